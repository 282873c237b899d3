"""The environment's winning strategy in a game that the controller loses.

The environment wins a run that breaks a hard guarantee, that violates before any fault, or that
meets one of a few Rabin pairs, and these are solved by the dual of the Streett fixpoint.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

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
    game, later, first = variant.game, variant.later, variant.first
    bdd, solver = game.bdd, _Solver(game)
    fair = [fairness.node for fairness in game.fair] or [bdd.true]
    starve = [_Pair(later.legal & ~goal.node, fair) for goal in game.goals]
    pairs = []
    if level is not Robustness.NONE:
        pairs.append(_Pair(later.legal, [~later.ok], starve))
    if level is Robustness.FULL:
        provoke = _Pair(later.legal, [~later.ok])
        pairs += (_Pair(~goal.node, fair, [provoke]) for goal in game.goals)
    after = solver.solve(~later.rules, bdd.true, pairs)
    escape = bdd.ite(later.legal, ~later.ok, ~later.rules | game.into(after.region))
    before = solver.solve(escape, later.legal, starve)

    # For a short example: win in the first cycle, or else enter the lowest rank without a fault.
    targets = [_unions(bdd.false, part.rankings[0]) for part in (before, after)]
    choices = product((bdd.false, bdd.true), range(max(map(len, targets))))
    for faults, height in ((bdd.false, 0), (bdd.true, 0), *choices):
        clean, faulty = (game.into(target[min(height, len(target) - 1)]) for target in targets)
        opening = bdd.ite(first.legal, ~first.ok | clean, faults & (~first.rules | faulty))
        if game.cpre(game.first.rules & ~opening) == bdd.false:
            return CounterStrategy(opening, before, after)
    raise ValueError("the controller wins this game")


def _unions(states: Node, ranking: Iterable[Rank]) -> list[Node]:
    unions = [states]
    for rank in ranking:
        unions.append(unions[-1] | rank.states)
    return unions


class _Solver:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._turns = range(max(len(game.fair), 1))

    def _cpre(self, moves: Node) -> Node:
        """The states in which the environment can force one of `moves`."""
        game, bdd = self._game, self._game.bdd
        dodged = bdd.checkpoint(bdd.and_exists(game.mealy_outputs, game.later.rules, ~moves))
        return ~bdd.exists(game.moore_outputs, bdd.forall(game.inputs, dodged))

    def solve(self, escape: Node, stay: Node, pairs: Sequence[_Pair]) -> SubStrategy:
        """Where the environment can keep to `stay` until an `escape`, or meet one of `pairs`.

        mu X. cpre(escape | stay & X') | OR_p trap(p, escape | stay & X')
        """
        region = self._game.bdd.false
        rankings: tuple[tuple[Rank, ...], ...] = tuple(() for _ in self._turns)
        while True:
            out = escape | (stay & self._game.into(region))
            states = self._cpre(out)
            gain: SubStrategy | None = SubStrategy(
                states, tuple((Rank(states, out),) for _ in self._turns)
            )
            if states <= region:
                traps = (self._trap(out, stay & pair.stay, pair) for pair in pairs)
                gain = next((trap for trap in traps if not trap.region <= region), None)
            if gain is None:
                return SubStrategy(region, rankings)
            region |= gain.region
            rankings = tuple(old + new for old, new in zip(rankings, gain.rankings, strict=True))

    def _trap(self, escape: Node, stay: Node, pair: _Pair) -> SubStrategy:
        """nu Y. AND_i solve(escape | stay & recur_i & Y', stay, inner)"""
        region = self._game.bdd.true
        while True:
            again = stay & self._game.into(region)
            parts = [self.solve(escape | (again & r), stay, pair.inner) for r in pair.recur]
            smaller = self._game.bdd.all(part.region for part in parts)
            if smaller == region:
                return SubStrategy(
                    region, tuple(parts[k % len(parts)].rankings[k] for k in self._turns)
                )
            region = smaller
