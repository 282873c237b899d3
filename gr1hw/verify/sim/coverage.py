"""Functional coverage: which triggers and covers occurred, and how long each response took."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import or_

from gr1hw.verify.sim.monitors import Judgement, Rules, indices, members
from gr1hw.verify.sim.result import Latency, Share, Unexercised
from gr1hw.verify.sim.run import Run


@dataclass
class _Waits:
    """The totals of one obligation."""

    answers: int = 0  # an answer that is held over several cycles counts once
    waited: int = 0  # cycles, summed over those answers
    worst: int = 0
    requested: bool = False


class Coverage:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.triggers = dict.fromkeys(rules.triggered, 0)
        self.covers = dict.fromkeys(rules.covers, 0)
        self.shares: dict[str, Share] = {}
        self._binding = 0  # the triggers that occurred while their rule could not be broken
        self._waits = [_Waits() for _ in rules.obligations]

    def add(self, run: Run) -> None:
        judged = [step.judged for step in run.steps]
        legal = judged[: run.fault_free]
        upset = next((t for t, step in enumerate(run.steps) if step.action.flips), len(run))
        add_counts(self.triggers, (j.triggers for j in judged))
        add_counts(self.covers, (j.covers for j in legal))
        for triggers in {j.triggers for j in legal}:
            self._binding |= triggers
        for triggers in {j.triggers for j in judged[:upset]}:
            self._binding |= triggers & self._rules.unconditional
        if self._waits:
            self._time(run, legal)

    def add_shares(self, run: Run, clients: Sequence[int], conclusive: bool) -> None:
        """Take the shares of these obligations from a run in which all of them kept requesting.

        Only whole rounds count, unless that would leave out most of the run. A run that is
        not `conclusive` may be too short for one round, so it counts only if it served everyone.
        """
        group = sum(1 << k for k in clients)
        cycles = [m & group for m in self._served([s.judged for s in run.steps[: run.fault_free]])]
        first = next(filter(None, cycles), 0)
        rounds = [t for t, (old, new) in enumerate(pairwise([0, *cycles])) if new & ~old & first]
        whole = rounds[-1] if rounds and 2 * (rounds[-1] - rounds[0]) >= len(cycles) else None
        totals = dict.fromkeys(self._rules.obligations, 0)
        add_counts(totals, cycles[:whole])
        served = {name: totals[name] for name in (self._rules.obligations[k] for k in clients)}
        if (total := sum(served.values())) and (conclusive or all(served.values())):
            self.shares |= {name: Share(times, times / total) for name, times in served.items()}

    def _served(self, judged: Sequence[Judgement]) -> Iterator[int]:
        """For each cycle, the open obligations that the module answers in it."""
        delayed, earlier = self._rules.delayed, 0
        for j in judged:
            yield j.answers & (earlier | j.requests & ~delayed)
            earlier = j.waiting | j.requests & delayed

    def _time(self, run: Run, judged: Sequence[Judgement]) -> None:
        totals, ended = self._waits, {}
        for k, end, length in waits(run):
            ended[k, end] = length
            totals[k].worst = max(totals[k].worst, length)
        before = 0
        for cycle, served in enumerate(self._served(judged)):
            for k in indices(served & ~before):
                length = ended.get((k, cycle), self._rules.delayed >> k & 1)
                totals[k].answers += 1
                totals[k].waited += length
                totals[k].worst = max(totals[k].worst, length)
            before = served
        for k in indices(reduce(or_, (j.requests for j in judged), 0)):
            totals[k].requested = True

    def latencies(self) -> dict[str, Latency]:
        return {
            name: Latency(w.answers, w.waited / w.answers if w.answers else None, w.worst)
            for name, w in zip(self._rules.obligations, self._waits, strict=True)
        }

    def unexercised(self) -> dict[str, Unexercised]:
        binding = set(members(self._binding, self._rules.triggered))
        found = {
            name: Unexercised.AFTER_FAULTS if times else Unexercised.UNTRIGGERED
            for name, times in self.triggers.items()
            if name not in binding
        }
        for name, totals in zip(self._rules.obligations, self._waits, strict=True):
            if totals.requested and not totals.answers:
                found.setdefault(name, Unexercised.UNANSWERED)
        return found


def waits(run: Run) -> Iterator[tuple[int, int, int]]:
    """Each wait before the first fault: its obligation, the cycle after it, and its length."""
    since: dict[int, int] = {}
    before = 0
    for cycle, now in enumerate([*(s.judged.waiting for s in run.steps[: run.fault_free]), 0]):
        for k in indices(before & ~now):
            yield k, cycle, cycle - since[k]
        for k in indices(now & ~before):
            since[k] = cycle - (run.rules.delayed >> k & 1)
        before = now


def add_counts(totals: dict[str, int], masks: Iterable[int]) -> int:
    """Add the masks' bits to the totals of the same position, and say how many there were."""
    names, added = list(totals), 0
    for mask, times in Counter(masks).items():
        for k in indices(mask):
            totals[names[k]] += times
            added += times
    return added
