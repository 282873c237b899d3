"""The excerpts of a run that the reports show."""

from __future__ import annotations

from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Kind
from gr1hw.verify.sim.monitors import Rules, members
from gr1hw.verify.sim.result import Episode
from gr1hw.verify.sim.run import JudgedCycle, Run
from gr1hw.verify.sim.scoreboard import Finding, split_pins

LENGTH = 28  # columns of a waveform
_LEAD = 6  # cycles shown before the first fault
_TAIL = 10  # and after the last, at least


def around_failure(run: Run, finding: Finding) -> Episode:
    start = max(finding.cycle + 5 - LENGTH, 0)
    stop = finding.cycle + 1 if finding.loop is not None else min(finding.cycle + 5, len(run))
    if finding.loop is not None and finding.loop >= start:
        return _cut(run, finding.cause, range(start, stop), loop=finding.loop - start)
    return _cut(run, finding.cause, range(start, stop))


def around_faults(run: Run, title: str, first: int, last: int) -> Episode:
    """The faults from cycle `first` to `last`, or the last of them, and what follows."""
    start = max(first - _LEAD, last + _TAIL - LENGTH, 0)
    shown = range(start, min(start + LENGTH, len(run)))
    unsettled = [t for t in shown if run.steps[t].disturbed or run.steps[t].violating]
    if not unsettled or unsettled[-1] == shown[-1]:
        return _cut(run, title, shown)
    for step in run.steps[shown.stop :]:
        if step.disturbed:
            break
        if step.violating:
            return _cut(run, title, shown)
    return _cut(run, title, shown, recovered=unsettled[-1] + 1 - start)


def _cut(
    run: Run, title: str, shown: range, recovered: int | None = None, loop: int | None = None
) -> Episode:
    steps = run.steps[shown.start : shown.stop]
    flag = [step.sample.fault_seen for step in steps]
    return Episode(
        title=title,
        start=shown.start,
        cycles=tuple(_cycle(run.rules, step) for step in steps),
        upsets=tuple(k for k, step in enumerate(steps) if step.action.flips),
        recovered=recovered,
        loop=loop,
        fault_seen=tuple(map(int, flag)) if set(flag) <= {"0", "1"} else (),
    )


def _cycle(rules: Rules, step: JudgedCycle) -> Cycle:
    shown, judged = rules.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE), step.judged
    values = {slot.signal.name: slot.read(step.word) for slot in shown}
    for name, bits in split_pins(rules, step.sample.pins, Kind.OUTPUT, Kind.STATE).items():
        if bits.strip("01"):
            del values[name]
    violations = members(judged.violations, rules.guarantees) + members(
        judged.out_of_range, rules.ranged
    )
    return Cycle(values, members(judged.faults, rules.assumptions), violations)
