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
class Plan:
    """In `region` the environment wins by playing the first rung that holds the state.

    It meets its liveness assumptions in turn, and has one ladder for each turn.
    """

    region: Node
    ladders: tuple[tuple[Rank, ...], ...]


@dataclass(frozen=True)
class _Pair:
    """A run that has only `stay` moves in the end, and infinitely many of each of `recur`."""

    stay: Node
    recur: Sequence[Node]
    inner: Sequence[_Pair] = ()  # how to win if the controller avoids `recur` for ever


@dataclass(frozen=True)
class CounterStrategy:
    opening: Node  # first moves that the environment can force
    before_fault: Plan
    after_fault: Plan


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
    after = solver.conquer(~later.rules, bdd.true, pairs)
    escape = bdd.ite(later.legal, ~later.ok, ~later.rules | game.into(after.region))
    before = solver.conquer(escape, later.legal, starve)

    # The plainest example ends at once, or else opens without a fault into the lowest rungs.
    targets = [_growing(bdd.false, plan.ladders[0]) for plan in (before, after)]
    choices = product((bdd.false, bdd.true), range(max(map(len, targets))))
    for faults, height in ((bdd.false, 0), (bdd.true, 0), *choices):
        clean, faulty = (game.into(target[min(height, len(target) - 1)]) for target in targets)
        opening = bdd.ite(first.legal, ~first.ok | clean, faults & (~first.rules | faulty))
        if game.cpre(game.first.rules & ~opening) == bdd.false:
            return CounterStrategy(opening, before, after)
    raise ValueError("the controller wins this game")


def _growing(states: Node, ladder: Iterable[Rank]) -> list[Node]:
    unions = [states]
    for rung in ladder:
        unions.append(unions[-1] | rung.states)
    return unions


class _Solver:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._turns = range(max(len(game.fair), 1))

    def _pre(self, moves: Node) -> Node:
        """The states in which the environment can force one of `moves`."""
        game, bdd = self._game, self._game.bdd
        dodged = bdd.checkpoint(bdd.and_exists(game.mealy_outputs, game.later.rules, ~moves))
        return ~bdd.exists(game.moore_outputs, bdd.forall(game.inputs, dodged))

    def conquer(self, escape: Node, stay: Node, pairs: Sequence[_Pair]) -> Plan:
        """Where the environment can keep to `stay` until an `escape`, or meet one of `pairs`.

        mu X. pre(escape | stay & X') | OR_p trap(p, escape | stay & X')
        """
        region = self._game.bdd.false
        ladders: tuple[tuple[Rank, ...], ...] = tuple(() for _ in self._turns)
        while True:
            out = escape | (stay & self._game.into(region))
            states = self._pre(out)
            gain: Plan | None = Plan(states, tuple((Rank(states, out),) for _ in self._turns))
            if states <= region:
                traps = (self._trap(out, stay & pair.stay, pair) for pair in pairs)
                gain = next((trap for trap in traps if not trap.region <= region), None)
            if gain is None:
                return Plan(region, ladders)
            region |= gain.region
            ladders = tuple(old + new for old, new in zip(ladders, gain.ladders, strict=True))

    def _trap(self, escape: Node, stay: Node, pair: _Pair) -> Plan:
        """nu Y. AND_i conquer(escape | stay & recur_i & Y', stay, inner)"""
        region = self._game.bdd.true
        while True:
            again = stay & self._game.into(region)
            plans = [self.conquer(escape | (again & r), stay, pair.inner) for r in pair.recur]
            smaller = self._game.bdd.all(plan.region for plan in plans)
            if smaller == region:
                return Plan(region, tuple(plans[k % len(plans)].ladders[k] for k in self._turns))
            region = smaller
