"""The environment's winning strategy in a game that the controller loses.

The environment wins a run that breaks a hard guarantee, that violates before any fault, or that
meets one of a few Rabin pairs, and these are solved by the dual of the Streett fixpoint.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from gr1hw.game.diagnosis.tuning import FEW_FAULTS
from gr1hw.game.encoding import Game, Variant
from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Robustness


@dataclass(frozen=True)
class Rank:
    """From `states` the environment can force one of `moves`."""

    states: Node
    moves: Node


@dataclass(frozen=True)
class SubStrategy:
    """In `region` the environment wins by playing the lowest rank that holds the state.

    It meets its liveness assumptions in turn, and has one ranking for each of them.
    """

    region: Node
    rankings: tuple[tuple[Rank, ...], ...]

    def __add__(self, higher: SubStrategy) -> SubStrategy:
        rankings = (low + high for low, high in zip(self.rankings, higher.rankings, strict=True))
        return SubStrategy(self.region | higher.region, tuple(rankings))


@dataclass(frozen=True)
class _Pair:
    """A Rabin pair: in the end only `stay` moves, and infinitely many of each of `recur`."""

    stay: Node
    recur: Sequence[Node]
    inner: Sequence[_Pair] = ()  # how to win if the controller avoids `recur` for ever


@dataclass(frozen=True)
class CounterStrategy:
    opening: Node  # first moves that the environment can force
    before_fault: SubStrategy
    after_fault: SubStrategy


def counter_strategy(variant: Variant, level: Robustness) -> CounterStrategy:
    """How the environment wins. `level` must be out of the controller's reach under `variant`."""
    game, later = variant.game, variant.later
    bdd, solver = game.bdd, _Solver(game)
    fair = [fairness.node for fairness in game.fair] or [bdd.true]
    starve = [_Pair(later.legal & ~goal.node, fair) for goal in game.goals]
    pairs = []
    if level is not Robustness.NONE:
        pairs.append(_Pair(later.legal, [~later.ok], starve))
    if level is Robustness.FULL:
        provoke = _Pair(later.legal, [~later.ok])
        pairs += (_Pair(~goal.node, fair, [provoke]) for goal in game.goals)

    # Each stage but the last allows one more fault, so that an example has few.
    few = FEW_FAULTS if variant.kept or level is Robustness.RECOVER else 0
    after = solver.empty
    for stage in range(few if level is Robustness.FULL else 0, few + 1):
        escape = ~later.rules | game.into(after.region)
        if stage == few:
            after += solver.solve(escape, bdd.true, pairs)
        else:
            after += solver.solve(escape if stage else escape & later.legal, later.legal, pairs)
        escape = bdd.ite(later.legal, ~later.ok, ~later.rules | game.into(after.region))
        before = solver.solve(escape, later.legal, starve)
        if (opening := _opening(variant, before, after)) is not None:
            return CounterStrategy(opening, before, after)
    raise ValueError("the controller wins this game")


def _opening(variant: Variant, before: SubStrategy, after: SubStrategy) -> Node | None:
    """For a short example: win in the first cycle, or else enter a low rank without a fault."""
    game, bdd, first = variant.game, variant.game.bdd, variant.first
    targets = [_unions(bdd.false, part.rankings[0]) for part in (before, after)]
    choices = product((bdd.false, bdd.true), range(max(map(len, targets))))
    for faults, height in ((bdd.false, 0), (bdd.true, 0), *choices):
        clean, faulty = (game.into(target[min(height, len(target) - 1)]) for target in targets)
        opening = bdd.ite(first.legal, ~first.ok | clean, faults & (~first.rules | faulty))
        if game.cpre(game.first.rules & ~opening) == bdd.false:
            return opening
    return None


def _unions(states: Node, ranking: Iterable[Rank]) -> list[Node]:
    unions = [states]
    for rank in ranking:
        unions.append(unions[-1] | rank.states)
    return unions


class _Solver:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._turns = range(max(len(game.fair), 1))
        self.empty = SubStrategy(game.bdd.false, tuple(() for _ in self._turns))

    def _cpre(self, moves: Node) -> Node:
        """The states in which the environment can force one of `moves`."""
        game, bdd = self._game, self._game.bdd
        dodged = bdd.checkpoint(bdd.and_exists(game.mealy_outputs, game.later.rules, ~moves))
        return ~bdd.exists(game.moore_outputs, bdd.forall(game.inputs, dodged))

    def solve(self, escape: Node, stay: Node, pairs: Sequence[_Pair]) -> SubStrategy:
        """Where the environment can keep to `stay` until an `escape`, or meet one of `pairs`.

        mu X. cpre(escape | stay & X') | OR_p trap(p, escape | stay & X')
        """
        game, won = self._game, self.empty

        def onto(states: Node) -> Node:
            return escape | (stay & game.into(states))

        while True:
            steps = game.jumps.attractor(won.region, lambda x: self._cpre(onto(x)), game.bdd.true)
            if ranks := tuple(Rank(step.states, onto(step.onto)) for step in steps):
                won += SubStrategy(ranks[-1].states, tuple(ranks for _ in self._turns))
            traps = (self._trap(onto(won.region), stay & pair.stay, pair) for pair in pairs)
            if (trap := next((t for t in traps if not t.region <= won.region), None)) is None:
                return won
            won += trap

    def _trap(self, escape: Node, stay: Node, pair: _Pair) -> SubStrategy:
        """nu Y. AND_i solve(escape | stay & recur_i & Y', stay, inner)"""
        game, region = self._game, self._game.bdd.true
        while True:
            # Y lies where the environment can keep to `stay`, and that fixpoint jumps.
            region = game.jumps.greatest(region, lambda x: self._cpre(escape | stay & game.into(x)))
            again = stay & game.into(region)
            parts = [self.solve(escape | (again & r), stay, pair.inner) for r in pair.recur]
            smaller = region & game.bdd.all(part.region for part in parts)
            if smaller == region:
                rankings = (parts[k % len(parts)].rankings[k] for k in self._turns)
                return SubStrategy(region, tuple(rankings))
            region = smaller
