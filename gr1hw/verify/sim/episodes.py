"""The excerpts of a run that the reports show. A long wait takes three rows of them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Kind
from gr1hw.verify.sim.monitors import Rules, members
from gr1hw.verify.sim.result import Episode
from gr1hw.verify.sim.run import JudgedCycle, Run
from gr1hw.verify.sim.scoreboard import Finding, split_pins

LENGTH = 28  # rows, which are the columns of a waveform
_LEAD = 6  # rows shown before the first fault
_TAIL = 10  # and after the last, at least
_SHORTEST_WAIT = 12  # cycles; fewer are easier to read one by one
_ENOUGH_CHANGES = 8  # of the outputs, in a picture of ordinary operation

Interest = tuple[int, ...]
"""How much an excerpt shows. The greatest is kept."""


def around_failure(run: Run, finding: Finding) -> Episode:
    rows = _rows(run, len(run), (finding.cycle, finding.loop))
    failing = _row_of(rows, finding.cycle)
    start = max(failing + 5 - LENGTH, 0)
    if finding.loop is None:
        return _cut(run, finding.cause, rows[start : failing + 5])
    loop = _row_of(rows, finding.loop) - start
    episode = _cut(run, finding.cause, rows[start : failing + 1])
    return replace(episode, loop=loop if loop >= 0 else None)


def around_faults(run: Run, title: str, first: int, last: int) -> Episode:
    """The faults from cycle `first` to `last`, or the last of them, and what follows."""
    rows = _rows(run, len(run))
    start = max(_row_of(rows, first) - _LEAD, _row_of(rows, last) + _TAIL - LENGTH, 0)
    shown = rows[start : start + LENGTH]
    episode = _cut(run, title, shown)
    steps = [run.steps[row.start] for row in shown]
    unsettled = [k for k, step in enumerate(steps) if step.disturbed or step.violating]
    later = next((s for s in run.steps[shown[-1].stop :] if s.disturbed or s.violating), None)
    if not unsettled or unsettled[-1] == len(shown) - 1 or (later and not later.disturbed):
        return episode
    return replace(episode, recovered=unsettled[-1] + 1)


def ordinary(run: Run, least: Interest) -> tuple[Interest, Episode] | None:
    """The run's most eventful excerpt before any fault, if that shows more than `least`."""
    rows = _rows(run, run.fault_free or 1)
    starts = range(0, max(len(rows) - LENGTH // 2, 1), LENGTH // 2)
    excerpts = [rows[start : start + LENGTH] for start in starts]
    interest, best = max((_interest(run, shown), -k) for k, shown in enumerate(excerpts))
    if interest <= least:
        return None
    return interest, _cut(run, "Ordinary operation", excerpts[-best])


def _interest(run: Run, rows: Sequence[range]) -> Interest:
    """First every output moves and every rule is triggered; then the inputs are easy to follow."""
    steps = [run.steps[row.start] for row in rows]
    inputs, pins = run.rules.bits(Kind.INPUT), (1 << run.rules.bits(Kind.OUTPUT, Kind.STATE)) - 1
    moved = triggers = changes = noise = 0
    for before, now in pairwise(steps):
        outputs = (before.word ^ now.word) >> inputs & pins
        moved |= outputs
        triggers |= now.judged.triggers
        changes += bool(outputs)
        noise += (before.action.inputs ^ now.action.inputs).bit_count()
    busy = (moved.bit_count(), triggers.bit_count(), min(changes, _ENOUGH_CHANGES))
    return run.fault_free > 0, *busy, len(rows), rows[0].start == 0, -noise


def _rows(run: Run, stop: int, alone: Collection[int | None] = ()) -> list[range]:
    """The cycles before `stop`, row by row. In a wait, only counters change, at a steady rate."""
    steps = run.steps
    counters = sum(s.mask for s in run.rules.of_kind(Kind.MONITOR) if not s.signal.hidden)

    def look(t: int) -> object:
        step = steps[t]
        if t in alone or t == 0:
            return t
        slopes = (step.word & counters) - (steps[t - 1].word & counters)
        broken = step.judged.faults, step.judged.violations
        return step.action, step.sample.pins, step.sample.fault_seen, broken, slopes

    rows = []
    for _, group in groupby(range(stop), look):
        same = list(group)
        starts = [same[0], same[1], same[-1]] if len(same) >= _SHORTEST_WAIT else same
        rows += [range(*ends) for ends in pairwise([*starts, same[-1] + 1])]
    return rows


def _row_of(rows: Sequence[range], cycle: int) -> int:
    return bisect_right(rows, cycle, key=lambda row: row.start) - 1


def _cut(run: Run, title: str, rows: Sequence[range]) -> Episode:
    steps = [run.steps[row.start] for row in rows]
    flag = [step.sample.fault_seen for step in steps]
    return Episode(
        title=title,
        start=rows[0].start,
        cycles=tuple(_row(run, row) for row in rows),
        upsets=tuple(k for k, step in enumerate(steps) if step.action.flips),
        fault_seen=tuple(map(int, flag)) if set(flag) <= {"0", "1"} else (),
    )


def _row(run: Run, row: range) -> Cycle:
    first = _cycle(run.rules, run.steps[row.start])
    if len(row) == 1:
        return first
    second = _cycle(run.rules, run.steps[row.start + 1]).values
    slopes = {name: second[name] - v for name, v in first.values.items() if second[name] != v}
    return replace(first, repeat=len(row), slopes=slopes)


def _cycle(rules: Rules, step: JudgedCycle) -> Cycle:
    values = {s.signal.name: s.read(step.word) for s in rules.slots if not s.signal.hidden}
    for name, bits in split_pins(rules, step.sample.pins, Kind.OUTPUT, Kind.STATE).items():
        if bits.strip("01"):
            values.pop(name, None)
    judged = step.judged
    violations = members(judged.violations, rules.guarantees)
    violations += members(judged.out_of_range, rules.ranged)
    return Cycle(values, members(judged.faults, rules.assumptions), violations)
