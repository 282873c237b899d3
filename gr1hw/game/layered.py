"""The `layered` engine: the robust game, solved by its structure. See docs/robustness.md."""

from __future__ import annotations

from dataclasses import replace

from gr1hw import progress
from gr1hw.game import gr1
from gr1hw.game.bdd import Node
from gr1hw.game.encoding import Fairness, Terms
from gr1hw.game.layers import Layers, keepable
from gr1hw.game.strategy import LEGAL, MEMORY_BIT, STARTED, Chase, Counter, Memory, Strategy, all_met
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
        self._counter = Counter("$goal", len(gr1.goals_of(self.game)))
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
        chases = self._chases(layers)
        moves = self.game.playable(self._forward(layers, chases) & self.game.into(region))
        opening = self.terms.openings(region, region)
        return self._strategy(level, opening, moves, region, chases)

    def _plain(self, layers: Layers) -> Strategy:
        game, region, chases = self.game, layers.stack[0].region, self._chases(layers)
        correct = self._forward(layers, chases) & game.into(region)
        moves = game.playable(game.bdd.ite(self._legal() & region, correct, layers.allowed))
        strategy = self._strategy(Robustness.NONE, layers.openings(), moves, layers.arena, chases)
        return replace(strategy, after_fault=game.playable(layers.allowed))

    def _robust(self, layers: Layers, level: Robustness) -> Strategy:
        game, bdd, later = self.game, self.game.bdd, self.terms.later
        chases = self._chases(layers)
        pairs = list(zip(chases, gr1.goals_of(game), strict=True))
        forward = self._forward(layers, chases)
        on_legal = (forward & layers.thrifty) | layers.descending
        if game.early:
            moves = layers.least_harm(game.playable(bdd.ite(later.legal, on_legal, layers.allowed)))
        else:
            unharmed = layers.within(0)
            on_legal = bdd.ite(unharmed, on_legal, layers.least_harm(on_legal & ~unharmed))
            on_fault = layers.cheapest(layers.allowed)
            moves = bdd.checkpoint(bdd.ite(self._legal(), on_legal, on_fault))
        urgent = False
        if level is Robustness.FULL and game.goals:
            jump = layers.allowed & bdd.any(c.memory & self._into_goal(g) for c, g in pairs)
            forward &= layers.allowed
            urgent = not (self._answers_faults(layers, jump) or self._answers_faults(layers, forward | jump))
            if urgent:
                bdd.declare_on_top([_URGENT])
                hurry = bdd.any(c.memory & urgency(layers, g).moves(layers) for c, g in pairs)
                hurry = layers.least_harm(game.playable(hurry & layers.allowed))
                moves = bdd.ite(bdd.var(_URGENT), hurry, moves)
            elif not game.early:
                catch_up = self._catching_up(layers, forward, jump)
                moves = bdd.ite(bdd.var(MEMORY_BIT) | self._legal(), moves, catch_up)
        first = layers.least_harm(layers.openings(), self.terms.first)
        return self._strategy(level, first, bdd.checkpoint(moves), layers.arena, chases, urgent)

    def _catching_up(self, layers: Layers, forward: Node, jump: Node) -> Node:
        """The answers to a further fault: those that cost no more than the worst one has to."""
        moves = forward | jump
        for cost in range(layers.stack[-1].cost + 1):
            bounded = layers.costing(self.terms.later, cost)
            if self._answers_faults(layers, jump & bounded) or self._answers_faults(layers, moves & bounded):
                return moves & bounded
        return moves

    def _legal(self) -> Node:
        """`ok_e`. As a variable it keeps the cases of the strategy from multiplying in the BDD."""
        return self.terms.later.legal if self.game.early else self.game.bdd.var(LEGAL)

    def _chases(self, layers: Layers) -> tuple[Chase, ...]:
        counter = self._counter
        self.game.bdd.declare_on_top([STARTED, LEGAL, MEMORY_BIT, *reversed(counter.names)])
        return tuple(
            Chase(self.game.encode(counter.at(j)), layers.iterates(j)) for j in range(counter.size)
        )

    def _forward(self, layers: Layers, chases: tuple[Chase, ...]) -> Node:
        """The moves without a violation that meet the pursued goal or advance towards it."""
        game, bdd = self.game, self.game.bdd
        moves = bdd.false
        for index, (chase, goal) in enumerate(zip(chases, gr1.goals_of(game), strict=True)):
            progress.report("building the strategy", index, bdd.size(moves))
            onward = gr1.advancing(game, layers.good, goal, chase.iterates)
            moves = bdd.checkpoint(bdd.ite(chase.memory, onward, moves))
        return moves

    def _strategy(
        self,
        level: Robustness,
        first: Node,
        moves: Node,
        region: Node,
        chases: tuple[Chase, ...],
        urgent: bool = False,
    ) -> Strategy:
        memory, used = self._memory(level, urgent), self.game.encode(self._counter.used())
        return Strategy(self.terms, self.name, level, memory, used, first, moves, region, chases)

    def _memory(self, level: Robustness, urgent: bool) -> tuple[Memory, ...]:
        met = self._counter.select([goal.formula for goal in gr1.goals_of(self.game)])
        memory = self._counter.memory(met)
        ok_e, m = all_met(self.game.assumptions), expr.var(MEMORY_BIT)
        if level is not Robustness.NONE:
            memory.append(Memory(MEMORY_BIT, expr.and_(ok_e, expr.or_(m, met)), reset=True))
        if urgent:
            pressed = expr.or_(expr.var(_URGENT), expr.not_(expr.or_(ok_e, m)))
            memory.append(Memory(_URGENT, expr.and_(pressed, expr.not_(met))))
        return tuple(memory)
