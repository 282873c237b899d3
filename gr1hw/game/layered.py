"""The `layered` engine: the robust game, solved by its structure. See docs/robustness.md."""

from __future__ import annotations

from dataclasses import replace

from gr1hw import progress
from gr1hw.game import gr1
from gr1hw.game.bdd import Node
from gr1hw.game.encoding import Fairness, Terms
from gr1hw.game.layers import Layers, keepable
from gr1hw.game.strategy import MEMORY_BIT, STARTED, Chase, Counter, Memory, Strategy, all_met
from gr1hw.game.urgent import urgency
from gr1hw.spec import expr
from gr1hw.spec.model import Kind, Robustness

_URGENT = "$urgent"


class Layered:
    """The game under one set of terms. What is solved for one level is reused for the next."""

    name = "layered"

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.game = terms.game
        self._won: dict[Robustness, Layers | None] = {}

    def wins(self, level: Robustness) -> bool:
        return self.layers(level) is not None

    def layers(self, level: Robustness) -> Layers | None:
        """The layers of the largest arena in which `level` can be met, or None if it cannot."""
        if level not in self._won:
            if level is Robustness.NONE:
                won = self._found(self.game.bdd.true)
            else:
                weaker = Robustness.RECOVER if level is Robustness.FULL else Robustness.NONE
                won = self._narrow(self.layers(weaker), level)
            self._won[level] = won
        return self._won[level]

    def _found(self, within: Node) -> Layers | None:
        arena = keepable(self.terms, within)
        return Layers(self.terms, arena).founded() if self.terms.can_start(arena, arena) else None

    def _narrow(self, layers: Layers | None, level: Robustness) -> Layers | None:
        while layers is not None:
            layers = layers.completed()
            region = layers.stack[-1].region
            if level is Robustness.FULL:
                for goal in self.game.goals:
                    if region == layers.arena and not self._in_one_step(layers, goal):
                        region &= urgency(layers, goal).region
            if region == layers.arena:
                return layers
            if not self.terms.kept and not self.game.spec.of_kind(Kind.MONITOR):
                return None  # any state can follow any other, so all are winning or none is
            layers = self._found(region)
        return None

    def _into_goal(self, goal: Fairness) -> Node:
        """The moves that meet `goal`, or after which every move does."""
        game = self.game
        sure = game.bdd.forall(game.early + game.inputs + game.late, goal.node)
        return goal.node | game.into(sure)

    def _answers_faults(self, layers: Layers, moves: Node) -> bool:
        game, legal = self.game, self.terms.later.legal
        if game.early:  # Moore outputs cannot answer the fault of their own cycle
            return bool(layers.arena <= game.bdd.forall(game.inputs, legal))
        return bool(layers.arena <= legal | game.bdd.and_exists(game.late, layers.allowed, moves))

    def _in_one_step(self, layers: Layers, goal: Fairness) -> bool:
        return self._answers_faults(layers, self._into_goal(goal))

    def strategy(self, level: Robustness) -> Strategy | None:
        layers = self.layers(level)
        if layers is None:
            return None
        if level is Robustness.NONE:
            return self._plain(layers)
        return self._robust(layers.steered(), level)

    def unconditional(self, level: Robustness) -> Strategy | None:
        """A strategy that needs no safety assumption, and so never violates anything."""
        true = self.game.bdd.true
        first, later = (replace(step, legal=true) for step in (self.terms.first, self.terms.later))
        layers = Layers(replace(self.terms, first=first, later=later), true).founded()
        if layers is None:
            return None
        region = layers.stack[0].region
        counter, chases = self._chases(layers)
        moves = self.game.playable(later.ok & later.rules & self._progress(region, chases))
        memory = self._memory(counter, level, urgent=False)
        opening = self.terms.openings(region, region)
        return Strategy(self.terms, self.name, level, memory, opening, moves, region, chases)

    def _plain(self, layers: Layers) -> Strategy:
        game, later, region = self.game, self.terms.later, layers.stack[0].region
        counter, chases = self._chases(layers)
        correct = ~region | ~later.legal | (later.ok & self._progress(region, chases))
        return Strategy(
            self.terms,
            self.name,
            Robustness.NONE,
            self._memory(counter, Robustness.NONE, urgent=False),
            layers.openings(),
            game.playable(layers.allowed & correct),
            layers.arena,
            chases,
            after_fault=game.playable(layers.allowed),
        )

    def _robust(self, layers: Layers, level: Robustness) -> Strategy:
        game, bdd, later = self.game, self.game.bdd, self.terms.later
        counter, chases = self._chases(layers)
        goals = gr1.goals_of(game)
        forward = self._progress(bdd.true, chases)
        moves = ~later.legal | (layers.thrifty & forward)
        urgent = False
        if level is Robustness.FULL and game.goals:
            pairs = list(zip(chases, goals, strict=True))
            catch_up = forward | bdd.any(c.memory & self._into_goal(goal) for c, goal in pairs)
            urgent = not self._answers_faults(layers, catch_up)
            if urgent:
                bdd.declare_on_top([_URGENT])
                hurry = bdd.any(c.memory & urgency(layers, g).moves(layers) for c, g in pairs)
                moves = bdd.ite(bdd.var(_URGENT), hurry, moves)
            else:
                moves &= bdd.var(MEMORY_BIT) | later.legal | catch_up
        return Strategy(
            self.terms,
            self.name,
            level,
            self._memory(counter, level, urgent),
            layers.least_harm(layers.openings(), self.terms.first),
            layers.least_harm(game.playable(bdd.checkpoint(layers.allowed & moves)), later),
            layers.arena,
            chases,
        )

    def _chases(self, layers: Layers) -> tuple[Counter, tuple[Chase, ...]]:
        counter = Counter("$goal", len(gr1.goals_of(self.game)))
        self.game.bdd.declare_on_top([STARTED, *reversed(counter.names), MEMORY_BIT])
        places = range(counter.size)
        return counter, tuple(
            Chase(self.game.encode(counter.at(j)), layers.iterates(j)) for j in places
        )

    def _progress(self, region: Node, chases: tuple[Chase, ...]) -> Node:
        """The moves that meet the pursued goal and end in `region`, or that advance towards it."""
        game, bdd = self.game, self.game.bdd
        moves = bdd.false
        for index, (chase, goal) in enumerate(zip(chases, gr1.goals_of(game), strict=True)):
            progress.report("building the strategy", index, bdd.size(moves))
            onward = (goal.node & game.into(region)) | gr1.advancing(game, chase.iterates)
            moves = bdd.checkpoint(bdd.ite(chase.memory, onward, moves))
        return moves

    def _memory(self, counter: Counter, level: Robustness, urgent: bool) -> tuple[Memory, ...]:
        met = counter.select([goal.formula for goal in gr1.goals_of(self.game)])
        memory = counter.memory(met)
        ok_e, m = all_met(self.game.assumptions), expr.var(MEMORY_BIT)
        if level is not Robustness.NONE:
            memory.append(Memory(MEMORY_BIT, expr.and_(ok_e, expr.or_(m, met)), reset=True))
        if urgent:
            pressed = expr.or_(expr.var(_URGENT), expr.not_(expr.or_(ok_e, m)))
            memory.append(Memory(_URGENT, expr.and_(pressed, expr.not_(met))))
        return tuple(memory)
