"""The `streett` engine: the two-pair game and the ten-row strategy of the RATSY paper.

It departs from the paper in `excusable`, `guard` and `layers`. docs/robustness.md says why.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gr1hw.game.encoding import Fairness, Variant
from gr1hw.game.gr1 import Arena
from gr1hw.game.layered import Layered
from gr1hw.game.layers import Inputs, Layers
from gr1hw.game.strategy import STARTED, Case, CyclicCounter, Memory, Strategy, all_met
from gr1hw.game.streett_fixpoint import Pair, SubGame, streett
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Robustness

_OK_E, _OK_S, _FAULTED, _OWED, _STORM = "$ok_e", "$ok_s", "$faulted", "$owed", "$storm"


@dataclass(frozen=True)
class _Solved:
    memory: tuple[Memory, ...]
    successor: dict[str, Node]  # what each wire and memory bit is after a move
    allowed: Node
    won: SubGame


class Streett:
    """The state holds the counters `x` and `y`, `ok_e` and `ok_s`, besides the spec's wires."""

    name = "streett"

    def __init__(self, variant: Variant, sound: Inputs | None = None) -> None:
        self.variant = variant
        self.game = game = variant.game
        self.plain = Layered(variant, sound)
        self._x = CyclicCounter("$x", len(game.fair) + 1)
        self._y = CyclicCounter("$y", len(game.goals) + 1)
        self._ok_e = all_met(game, game.assumptions)
        self._memory = (
            *self._x.memory(self._x.select(_counted(game.fair))),
            *self._y.memory(self._y.select(_counted(game.goals))),
            Memory(_OK_E, self._ok_e, reset=True),
            Memory(_OK_S, all_met(game, game.guarantees), reset=True),
        )
        names = [STARTED, MEMORY_BIT, _FAULTED, _OWED, _STORM]
        game.bdd.declare_on_top(names + [bit.name for bit in self._memory])
        self._solved: dict[Robustness, _Solved] = {}

    def excusable(self) -> Node:
        """The moves that may violate: from the first fault on. The paper lets every move."""
        return self.game.bdd.var(_FAULTED) | ~self.variant.later.legal

    def guard(self, pair: Pair) -> Node:
        """Where rows 3, 4, 7 and 8 apply. The paper takes them in all of the first iterate."""
        return pair.b

    def layers(self, level: Robustness) -> Layers | None:
        """What confines the game to the moves of least harm. The paper has nothing like it."""
        found = self.plain.cooperation(level)
        return found and found.layers.steered()

    def pairs(self, level: Robustness) -> tuple[Pair, Pair]:
        bdd, encode = self.game.bdd, self.game.encode
        fault = ~bdd.var(_OK_E)
        served = encode(self._y.at(0)) | (fault if level is Robustness.RECOVER else bdd.false)
        return Pair(encode(self._x.at(0)), served), Pair(~bdd.var(_OK_S), fault)

    def wins(self, level: Robustness) -> bool:
        if level is Robustness.NONE:
            return self.plain.wins(level)
        return self.variant.can_start(self._region(level, False), self._region(level, True))

    def _region(self, level: Robustness, faulted: bool) -> Node:
        """The winning states before or after the first fault. Other memory does not matter."""
        bdd, later = self.game.bdd, self.variant.later
        if level not in self._solved:
            seen = Memory(_FAULTED, expr.or_(expr.var(_FAULTED), expr.not_(self._ok_e)))
            allowed = later.rules & (later.ok | self.excusable())
            self._solved[level] = self._solve(level, [seen], allowed)
        region = bdd.let({_FAULTED: faulted}, self._solved[level].won.region)
        return bdd.forall([bit.name for bit in self._memory], region)

    def _solve(self, level: Robustness, extra: Sequence[Memory], allowed: Node) -> _Solved:
        game, bdd = self.game, self.game.bdd
        memory = (*self._memory, *extra)
        successor = {wire: bdd.var(primed(wire)) for wire in game.wires}
        successor |= {bit.name: bdd.let({STARTED: True}, game.encode(bit.next)) for bit in memory}
        arena = Arena(game, allowed, bdd.false, bdd.true)
        won = streett(bdd, lambda x: arena.cpre_moves(bdd.let(successor, x)), self.pairs(level))
        return _Solved(memory, successor, allowed, won)

    def strategy(self, level: Robustness) -> Strategy | None:
        if level is Robustness.NONE:
            return self.plain.strategy(level)
        if not self.wins(level):
            return None
        bdd, variant, region = self.game.bdd, self.variant, self._region(level, True)
        layers = self.layers(level)
        solved = self._confined(level, layers) if layers else self._solved[level]
        pairs = self.pairs(level)
        (towards_b1, to_1), (towards_b2, to_0) = (self._rows(solved, pairs, k) for k in (0, 1))
        m = bdd.var(MEMORY_BIT)
        first = variant.openings(self._region(level, False), region)
        moves = bdd.ite(m, towards_b2, towards_b1)
        if layers:
            first = layers.least_harm(layers.openings(), variant.first)
            moves = layers.least_harm(moves, variant.later)
        m_next = bdd.as_formula(bdd.restrict(bdd.ite(m, ~to_0, to_1), solved.won.region))
        m_next = expr.or_(expr.not_(expr.var(STARTED)), m_next)
        memory = (*solved.memory, Memory(MEMORY_BIT, m_next, reset=True))
        cases = (Case(region & solved.won.region, moves),)
        used = self.game.encode(self._x.used(), self._y.used())
        strategy = Strategy(variant, self.name, level, memory, used, first, cases, region)
        cooperation = self.plain.cooperation(level)
        if cooperation is None:
            return strategy
        return replace(strategy.preferring(cooperation.targets()), late=cooperation.late)

    def _confined(self, level: Robustness, layers: Layers) -> _Solved:
        """The game on the moves of least harm. If that is lost, a second fault before all goals
        are met again sets `storm`, which allows every move until they are."""
        harmless = layers.harmless()
        solved = self._solve(level, [], harmless)
        if layers.arena <= solved.won.region:
            return solved
        owed, storm = expr.var(_OWED), expr.var(_STORM)
        fault, open_ = expr.not_(self._ok_e), expr.not_(self._y.at(0))
        extra = [
            Memory(_OWED, expr.or_(fault, expr.and_(owed, open_))),
            Memory(_STORM, expr.and_(open_, expr.or_(storm, expr.and_(owed, fault)))),
        ]
        return self._solve(level, extra, harmless | (self.game.bdd.var(_STORM) & layers.allowed))

    def _rows(self, solved: _Solved, pairs: Sequence[Pair], k: int) -> tuple[Node, Node]:
        """The five rows that lead to b of pair `k`, and the states in which they flip `m`."""
        game, bdd = self.game, self.game.bdd
        chain = solved.won.iterates[k]
        flips = chain[0].region & self.guard(pairs[k]) if chain else bdd.false

        def into(states: Node) -> Node:
            return bdd.let(solved.successor, states)

        closer = sub_closer = sub_reached = stay = lower = bdd.false
        for y in chain:
            here = y.region & ~lower
            closer |= here & into(lower)  # rows 1 and 2
            sub_lower = bdd.false
            for j, sub in enumerate(y.iterates[0]):
                sub_here = here & sub.region & ~sub_lower
                sub_closer |= sub_here & into(sub_lower)  # rows 5 and 6
                if j == 0:  # rows 7 and 8
                    sub_reached |= sub_here & self.guard(pairs[1 - k]) & into(y.region)
                stay = bdd.checkpoint(stay | (sub_here & into(sub.region)))  # rows 9 and 10
                sub_lower = sub.region
            lower = y.region
        reached = flips & into(solved.won.region)  # rows 3 and 4
        moves = bdd.false
        for row in (closer, reached, sub_closer, sub_reached, stay):
            unanswered = ~bdd.exists(game.controlled, moves)
            moves |= unanswered & game.playable(row & solved.allowed)
        return moves, flips


def _counted(formulas: Sequence[Fairness]) -> list[Expr]:
    """When a counter moves on: at 0 always, at i when formula i holds."""
    return [expr.TRUE, *(fairness.formula for fairness in formulas)]
