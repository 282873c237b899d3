"""The strategy of the `layered` engine, read off the layers of a game that is won."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gr1hw import progress
from gr1hw.game import gr1
from gr1hw.game.encoding import Fairness, Game
from gr1hw.game.layers import Layers
from gr1hw.game.strategy import (
    STARTED,
    Case,
    CyclicCounter,
    Memory,
    Ranking,
    Strategy,
    all_met,
    merged,
)
from gr1hw.game.urgent import into_goal, urgency
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.spec.model import Robustness

_URGENT = "$urgent"


def goal_counter(game: Game) -> CyclicCounter:
    """The counter that names the pursued goal. Declares it, with the rest of the memory."""
    counter = CyclicCounter("$goal", len(gr1.goals_of(game)))
    game.bdd.declare_on_top([STARTED, _URGENT, MEMORY_BIT, *reversed(counter.names)])
    return counter


class StrategyBuilder:
    """A counter names the goal that is pursued, and moves on in the cycle that meets it."""

    def __init__(self, layers: Layers, level: Robustness) -> None:
        self._layers, self._level = layers, level
        self._game = game = layers.variant.game
        self._legal = layers.variant.later.legal
        self._goals = gr1.goals_of(game)
        self._counter = counter = goal_counter(game)
        self._rankings = tuple(
            Ranking(game.encode(counter.at(j)), layers.iterates(j)) for j in range(counter.size)
        )
        self._forward: list[Node] = []  # by goal: the moves that make progress without a violation
        staying = game.bdd.checkpoint(layers.good & layers.not_ascending)
        for goal, ranking in zip(self._goals, self._rankings, strict=True):
            progress.report("building the strategy", len(self._forward))
            forward = gr1.advancing(game, staying, goal, ranking.iterates)
            self._forward.append(forward | (staying & layers.leaving))

    def unconditional(self) -> Strategy:
        """For layers that were solved with every input taken as legal."""
        region = self._layers.stack[0].region
        cases = self._by_goal(region, map(self._game.playable, self._forward))
        return self._strategy(self._layers.variant.openings(region, region), cases, region)

    def plain(self) -> Strategy:
        game, layers = self._game, self._layers
        region, free = layers.within(0), game.playable(layers.allowed)
        if game.moore_outputs:
            moves = (game.playable(game.bdd.ite(self._legal, f, free)) for f in self._forward)
            cases = self._by_goal(region, moves)
        else:
            cases = self._by_goal(region & self._legal, self._forward)
        return replace(self._strategy(layers.openings(), cases, layers.arena), after_fault=free)

    def robust(self) -> Strategy:
        game, layers = self._game, self._layers
        cases = list(
            self._moore_cases() if game.moore_outputs else [*self._on_legal(), *self._on_fault()]
        )
        urgent = False
        if self._level is Robustness.FULL and game.goals and not layers.arena <= self._legal:
            answers = list(map(self._one_step_answers, self._goals, self._forward))
            urgent = any(answer is None for answer in answers)
            if urgent:
                owed = game.bdd.var(_URGENT)
                answers = list(map(self._urgent_moves, self._goals))
            else:
                owed = ~game.bdd.var(MEMORY_BIT) & ~self._legal
            cases = [Case(case.when & ~owed, case.moves) for case in cases]
            cases += self._by_goal(layers.arena & owed, answers)
        first = layers.least_harm(layers.openings(), layers.variant.first)
        return self._strategy(first, cases, layers.arena, urgent)

    def _by_goal(self, when: Node, moves: Iterable[Node]) -> list[Case]:
        return [Case(when & c.memory, m) for c, m in zip(self._rankings, moves, strict=True)]

    def _answered(self, when: Node, moves: Node) -> Case:
        if when == self._game.bdd.false:
            return Case(when, moves)
        return Case(when & self._game.bdd.exists(self._game.mealy_outputs, moves), moves)

    def _on_legal(self) -> Iterator[Case]:
        """On legal inputs: progress in the layer, else a step down, else one that may violate."""
        game, layers = self._game, self._layers
        yield from self._by_goal(layers.within(0) & self._legal, self._forward)
        left = layers.arena & self._legal & ~layers.within(0)
        for cost in range(layers.highest + 2):
            if left == game.bdd.false:
                break
            here = layers.within(cost)
            offers = [
                *self._by_goal(here, self._forward),
                Case(~here, layers.good & game.into(here)),
                Case(game.bdd.true, layers.allowed & game.into(layers.within(cost - 1))),
            ]
            for offer in offers:
                yield (case := self._answered(left & offer.when, offer.moves))
                left &= ~case.when

    def _on_fault(self) -> Iterator[Case]:
        layers = self._layers
        left = layers.arena & ~self._legal
        for cost in range(layers.highest + 2):
            moves = layers.allowed & layers.costing(layers.variant.later, cost)
            yield (case := self._answered(left, moves))
            left &= ~case.when

    def _moore_cases(self) -> list[Case]:
        """Moore outputs must suit legal inputs and faults at once."""
        game, layers = self._game, self._layers
        moves = (
            game.bdd.ite(self._legal, f | layers.descending, layers.allowed) for f in self._forward
        )
        return self._by_goal(layers.arena, (layers.least_harm(game.playable(m)) for m in moves))

    def _one_step_answers(self, goal: Fairness, forward: Node) -> Node | None:
        """The answers to a further fault that make progress or meet the goal, within the least
        bound on violations that suits every fault. None if some fault has no such answer."""
        layers = self._layers
        if layers.leaving != self._game.bdd.false:  # faults could go round between two rankings
            forward = self._game.bdd.false
        moves = self._game.bdd.checkpoint(forward | (layers.allowed & into_goal(self._game, goal)))
        for cost in range(layers.highest + 2):
            bounded = moves & layers.costing(layers.variant.later, cost)
            if layers.answers_faults(bounded):
                return bounded
        return None

    def _urgent_moves(self, goal: Fairness) -> Node:
        layers = self._layers
        moves = self._game.by_rank(urgency(layers, goal).ranks) & layers.allowed
        return layers.least_harm(self._game.playable(moves))

    def _strategy(
        self, first: Node, cases: list[Case], region: Node, urgent: bool = False
    ) -> Strategy:
        game, counter = self._game, self._counter
        met = counter.select([goal.formula for goal in self._goals])
        memory = counter.memory(met)
        ok_e, m = all_met(game, game.assumptions), expr.var(MEMORY_BIT)
        if self._level is not Robustness.NONE:
            memory.append(Memory(MEMORY_BIT, expr.and_(ok_e, expr.or_(m, met)), reset=True))
        if urgent:
            owed = expr.or_(expr.var(_URGENT), expr.not_(expr.or_(ok_e, m)))
            memory.append(Memory(_URGENT, expr.and_(owed, expr.not_(met))))
        return Strategy(
            variant=self._layers.variant,
            engine="layered",
            robustness=self._level,
            memory=tuple(memory),
            used=game.encode(counter.used()),
            first=first,
            cases=merged(game, cases),
            region=region,
            rankings=self._rankings,
        )
