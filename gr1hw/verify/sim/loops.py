"""Recovery and liveness, checked on a finite run.

No time limit is right for every design, so the verdict rests on loops (lassos). When the module's
registers and the spec's state return to an earlier value, the cycles between can repeat for ever:
a violation among them never ends, and a goal that they miss never comes.

A module may close no loop in time, or its registers may be unknown. Then only the spec's state is
compared, which gives a *suspicion*. That fails a run once it has lasted for the bench's timeout,
unless the module is seen to count: it may be waiting for a timer of its own.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from gr1hw.spec.model import Robustness
from gr1hw.verify.sim.run import JudgedCycle, Run


@dataclass(frozen=True)
class Window:
    """The cycles `start` to `end`, both included, and the goals that none of them serves."""

    start: int
    end: int
    goals: int = 0

    def __len__(self) -> int:
        return self.end - self.start + 1


class _Waits:
    """Tracks which of some events has not happened for the longest time."""

    def __init__(self, count: int, start: int) -> None:
        self._groups = [(start, (1 << count) - 1)]

    def see(self, cycle: int, events: int) -> tuple[int, int]:
        """The first cycle of the longest wait, and the events that it is for."""
        if events:
            self._groups = [(since, rest) for since, old in self._groups if (rest := old & ~events)]
            self._groups.append((cycle + 1, events))
        return self._groups[0]


def _stretches(run: Run, barrier: Callable[[JudgedCycle], object]) -> Iterator[range]:
    """The maximal ranges of cycles in which `barrier` is false, from cycle 1 on."""
    start = 1
    for cycle, step in enumerate(run.steps):
        if barrier(step) or (run.undefined and cycle == len(run) - 1):
            if start < cycle:
                yield range(start, cycle)
            start = cycle + 1
    if start < len(run):
        yield range(start, len(run))


def _fault_free(run: Run) -> Iterator[range]:
    """The ranges between a fault or upset and the next, in which violations must stop."""
    for stretch in _stretches(run, lambda step: step.disturbed):
        if run.steps[stretch.start - 1].disturbed:
            yield stretch


def _live(run: Run, robustness: Robustness) -> list[range]:
    """The ranges of cycles in which this level promises the goals."""
    if not run.rules.goals:
        return []
    if robustness is Robustness.FULL:
        return list(_stretches(run, lambda step: step.action.flips))
    found = list(_stretches(run, lambda step: step.disturbed))
    if robustness is Robustness.RECOVER:
        return found
    return [s for s in found[:1] if s.start == 1 and not run.steps[0].disturbed]


def violating_loop(run: Run) -> Window | None:
    """A loop with a violation and no fault."""
    for stretch in _fault_free(run):
        entered: dict[Hashable, int] = {}
        violation = -1
        for cycle in stretch:
            step = run.steps[cycle]
            entered.setdefault(run.steps[cycle - 1].state, cycle)
            violation = cycle if step.violating else violation
            if entered.get(step.state, cycle + 1) <= violation:
                return Window(entered[step.state], cycle)
    return None


def starving_loop(run: Run, robustness: Robustness) -> Window | None:
    """A loop that meets every liveness assumption and misses a goal."""
    for stretch in _live(run, robustness):
        entered: defaultdict[Hashable, list[int]] = defaultdict(list)
        goals = _Waits(len(run.rules.goals), stretch.start)
        fairness = _Waits(len(run.rules.fairness), stretch.start)
        for cycle in stretch:
            step = run.steps[cycle]
            entered[run.steps[cycle - 1].state].append(cycle)
            owed_since, owed = goals.see(cycle, step.judged.goals)
            unfair_since, unmet = fairness.see(cycle, step.judged.fair)
            entries = entered.get(step.state, ())
            k = bisect_left(entries, owed_since)
            if k < len(entries) and (not unmet or entries[k] < unfair_since):
                return Window(entries[k], cycle, owed)
    return None


def counts(run: Run, window: Window) -> bool:
    """Whether a register bit changes once or twice late in the window, as a counter's top does."""
    once = twice = often = 0
    late = run.steps[window.start + len(window) // 4 : window.end + 1]
    for before, now in pairwise(step.sample.register_bits for step in late):
        changed = before ^ now
        once, twice, often = once | changed, twice | once & changed, often | twice & changed
    return once != often


def _repeats(run: Run) -> int:
    """Visits to one state of the spec: more than a controller's goal counter and `m` explain."""
    return 2 * len(run.rules.goals) + 6


def suspected_violations(run: Run) -> Window | None:
    """The cycles from the last fault to the last violation, if one state keeps violating."""
    start = run.last_disturbance + 1
    if not run.disturbances or run.last_violation < start:
        return None
    visits = Counter(step.visible for step in run.steps[start:] if step.violating)
    return Window(start, run.last_violation) if max(visits.values()) >= _repeats(run) else None


def suspected_starvation(run: Run, robustness: Robustness) -> Window | None:
    """The longest wait for a goal at the run's end, if fair rounds keep visiting one state."""
    stretches = _live(run, robustness)
    if not stretches or stretches[-1].stop != len(run):
        return None
    goals = _Waits(len(run.rules.goals), stretches[-1].start)
    for cycle in stretches[-1]:
        since, owed = goals.see(cycle, run.steps[cycle].judged.goals)
    visits: Counter[int] = Counter()
    this_round: set[int] = set()
    met = 0
    for step in run.steps[since:]:
        this_round.add(step.visible)
        met |= step.judged.fair
        if met.bit_count() == len(run.rules.fairness):
            visits.update(this_round)
            this_round, met = set(), 0
    if max(visits.values(), default=0) < _repeats(run):
        return None
    return Window(since, len(run) - 1, owed)
