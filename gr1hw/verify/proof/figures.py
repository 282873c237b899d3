"""Exact worst cases, as longest paths over the reachable states."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

from gr1hw import progress
from gr1hw.logic.bdd import Node
from gr1hw.verify.proof.result import Bound
from gr1hw.verify.proof.transitions import Transitions

UNBOUNDED = Bound(unbounded=True)


class Harm:
    """The violations of all runs from `start`. Finite runs count too."""

    def __init__(self, relation: Transitions, start: Node, legal: Node, violating: Node) -> None:
        self._bdd, self._start, self._all = relation.space.bdd, start, relation.domain
        self.legal = relation.where(legal)
        self._faults = relation.where(~legal)
        self._legal_violations = self.legal.where(violating)
        self._faulty_violations = self._faults.where(violating)

    @cached_property
    def clean(self) -> Node:
        """The states that are reached without a fault."""
        return self.legal.closure(self._start)

    @cached_property
    def owing(self) -> list[Node]:
        """Entry c holds the states from which c violations can come without another fault.

        The last entry stands for all later ones too, so it is empty if the circuit recovers.
        """
        levels = [self._all]
        while levels[-1] != self._bdd.false:
            progress.report("counting violations", len(levels), self._bdd.size(levels[-1]))
            level = self.legal.closure(self._legal_violations.preimage(levels[-1]), backward=True)
            if level == levels[-1] and len(levels) > 1:
                break
            levels.append(level)
        return levels

    @property
    def safe(self) -> bool:
        return not self._bdd.meet(self._start, self.owing[1])

    @property
    def recovers(self) -> bool:
        return bool(self.owing[-1] == self._bdd.false)

    @cached_property
    def _costing(self) -> list[Node]:
        """Entry c holds the states in which one fault can cost more than c violating cycles."""
        return [
            self._bdd.either(self._faulty_violations.preimage(level), self._faults.preimage(above))
            for level, above in zip(self.owing, [*self.owing[1:], self.owing[-1]], strict=True)
        ]

    def _worst_fault(self, states: Node) -> Bound:
        for cost, costly in enumerate(self._costing):
            if not self._bdd.meet(costly, states):
                return Bound(cost)
        return UNBOUNDED

    def isolated_cost(self) -> Bound:
        if self._costing[0] == self._bdd.false:
            return Bound(0)
        return self._worst_fault(self.clean)

    def per_fault(self) -> Bound:
        """It lies between the cost of a first fault and that of the worst fault of all."""
        if not (self.safe and self.recovers):
            return UNBOUNDED
        least, most = self.isolated_cost().value, self._worst_fault(self._all).value
        assert least is not None and most is not None
        least = max(least, min(most, 1))
        return Bound(least + bisect_left(range(least, most), True, key=self._allows))

    def _allows(self, k: int) -> bool:
        """Whether violations <= k * faults in every run, for k >= 1.

        Entry c grows to the states from which some run has violations - k * faults >= c. If a loop
        gains, the start joins entry 1 sooner or later; if none does, the entries stop growing.
        """
        bdd, levels = self._bdd, list(self.owing)

        def level(c: int) -> Node:
            return levels[c] if c < len(levels) else bdd.false

        while not bdd.meet(self._start, levels[1]):
            before = list(levels)
            for c in range(1, len(levels)):
                progress.report("counting violations per fault", c, bdd.size(levels[c]))
                sources = [
                    levels[c],
                    self._legal_violations.preimage(levels[c - 1]),
                    self._faults.preimage(level(c + k)),
                    self._faulty_violations.preimage(level(c + k - 1)),
                ]
                levels[c] = self.legal.closure(bdd.any(sources), backward=True)
            if levels == before:
                return True
            if levels[-1] != bdd.false:
                levels.append(bdd.false)
        return False

    def recovery_time(self) -> Bound:
        bdd, late, cycles = self._bdd, self.owing[1], 0
        if late == bdd.false:
            return Bound(0)
        after_fault = self._faults.image(self._all)
        while bdd.meet(late, after_fault):  # a violation can come `cycles` or more steps on
            progress.report("timing the recovery", cycles, bdd.size(late))
            later = self.legal.preimage(late)
            if later == late:
                return UNBOUNDED
            late, cycles = later, cycles + 1
        return Bound(cycles)
