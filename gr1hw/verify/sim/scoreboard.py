"""Checks one finished run against the promises of its robustness level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gr1hw.hdl.interface import rest
from gr1hw.spec.model import Kind, Robustness
from gr1hw.verify.sim import loops
from gr1hw.verify.sim.coverage import waits
from gr1hw.verify.sim.monitors import Rules, members
from gr1hw.verify.sim.result import Check
from gr1hw.verify.sim.run import JudgedCycle, Run


class Costs(NamedTuple):
    """What faults have cost in a run so far. The names are those of `Figure`."""

    isolated_cost: int
    per_fault: int
    recovery_time: int


COST_LABELS = (
    "violating cycles for an isolated fault",
    "violating cycles per fault",
    "cycles from the last fault to a violation",
)


@dataclass(frozen=True)
class Proven:
    """What a proof has shown about the module, for runs without upsets."""

    costs: tuple[int | None, ...] = (None, None, None)  # in the order of `Costs`
    never_violated: int = 0  # a mask over the safety guarantees
    waits: tuple[int | None, ...] = ()  # by obligation: its longest wait without faults
    holds: frozenset[Check] = frozenset()  # a timeout does not fail these
    holds_after_upsets: frozenset[Check] = frozenset()


@dataclass(frozen=True)
class Finding:
    check: Check
    cause: str
    cycle: int
    loop: int | None = None  # the cycles from this one to `cycle` can repeat for ever


def applicable(
    rules: Rules, robustness: Robustness, proven: Proven | None, reset_outputs: bool
) -> tuple[Check, ...]:
    applies = {
        Check.HARD: rules.hard,
        Check.RANGE: rules.ranged,
        Check.MOORE: rules.moore,
        Check.RESET: reset_outputs,
        Check.RECOVERY: robustness is not Robustness.NONE,
        Check.LIVENESS: rules.goals,
        Check.PROVEN: proven,
    }
    return tuple(check for check in Check if applies.get(check, True))


def costs(run: Run) -> Iterator[tuple[int, Costs]]:
    """The costs at each violating cycle after the first fault, up to the first upset."""
    faults = violations = last_fault = 0
    for cycle, step in enumerate(run.steps):
        if step.action.flips:
            return
        if step.judged.faults:
            faults, last_fault = faults + 1, cycle
        if step.judged.violations:
            violations += 1
            if faults:
                isolated = violations if faults == 1 else 0
                yield cycle, Costs(isolated, -(-violations // faults), cycle - last_fault)


class Scoreboard:
    def __init__(
        self, rules: Rules, robustness: Robustness, proven: Proven, timeout: int, observable: bool
    ) -> None:
        """Loops count only if the module is `observable`: all its registers are sampled."""
        self._observable = observable
        self._rules = rules
        self._robustness = robustness
        self._proven = proven
        self.timeout = timeout
        self.outlasted = False  # a wait went past the timeout while the module was counting

    def findings(self, run: Run) -> Iterator[Finding]:
        yield from self._reset(run)
        yield from self._safety(run)
        if self._robustness is not Robustness.NONE:
            yield from self._recovery(run)
        yield from self._liveness(run)
        yield from self._figures(run)
        if any(bound is not None for bound in self._proven.waits):
            yield from self._waits(run)

    def violating_loop(self, run: Run) -> loops.Window | None:
        return loops.violating_loop(run) if self._observable else None

    def starving_loop(self, run: Run) -> loops.Window | None:
        return loops.starving_loop(run, self._robustness) if self._observable else None

    def may_suspect(self, run: Run, check: Check) -> bool:
        if check is Check.RECOVERY and self._robustness is Robustness.NONE:
            return False
        upset = any(step.action.flips for step in run.steps)
        return check not in (self._proven.holds_after_upsets if upset else self._proven.holds)

    def _timed_out(self, run: Run, window: loops.Window) -> bool:
        if len(window) < self.timeout:
            return False
        counts = loops.counts(run, window)
        self.outlasted |= counts
        return not counts

    def _reset(self, run: Run) -> Iterator[Finding]:
        for pins in run.steps[0].sample.in_reset:
            seen = split_pins(self._rules, pins, Kind.OUTPUT)
            for slot in self._rules.of_kind(Kind.OUTPUT):
                name, width = slot.signal.name, slot.signal.width
                if seen[name] != f"{rest(slot.signal) % (1 << width):0{width}b}":
                    cause = f"'{name}' is {width}'b{seen[name].lower()} in the reset before the run"
                    yield Finding(Check.RESET, cause, 0)

    def _safety(self, run: Run) -> Iterator[Finding]:
        rules, faulted = self._rules, False
        if run.undefined:
            yield Finding(Check.DEFINED, _undefined(rules, run.steps[-1]), len(run) - 1)
        for cycle, step in enumerate(run.steps[:-1] if run.undefined else run.steps):
            if step.action.flips:
                return
            judged = step.judged
            faulted = faulted or step.disturbed
            if rules.moore and (moved := _moved(rules, step)):
                cause = f"{listed(moved)} changed with the inputs of the same cycle"
                yield Finding(Check.MOORE, cause, cycle)
            if judged.violations and not faulted:
                broken = listed(members(judged.violations, rules.guarantees))
                yield Finding(Check.CORRECT, f"{broken} violated with no earlier fault", cycle)
            elif judged.violations & rules.hard:
                broken = listed(members(judged.violations & rules.hard, rules.guarantees))
                yield Finding(Check.HARD, f"hard guarantee {broken} violated", cycle)
            if judged.out_of_range:
                yield Finding(Check.RANGE, _out_of_range(rules, step), cycle)

    def _broken(self, run: Run, window: loops.Window) -> str:
        violations = out_of_range = 0
        for step in run.steps[window.start : window.end + 1]:
            violations |= step.judged.violations
            out_of_range |= step.judged.out_of_range
        rules = self._rules
        return listed(members(violations, rules.guarantees) + members(out_of_range, rules.ranged))

    def _recovery(self, run: Run) -> Iterator[Finding]:
        if loop := self.violating_loop(run):
            cause = f"no recovery: {self._broken(run, loop)} violated, with no fault, {_in(loop)}"
            yield Finding(Check.RECOVERY, cause, loop.end, loop.start)
        elif self.may_suspect(run, Check.RECOVERY):
            window = loops.suspected_violations(run)
            if window and self._timed_out(run, window):
                broken, late = self._broken(run, window), f"{len(window):,} cycles"
                cause = f"no recovery: {broken} still violated {late} after the last fault"
                yield Finding(Check.RECOVERY, cause + _IF_SLOW, window.end)

    def _liveness(self, run: Run) -> Iterator[Finding]:
        if loop := self.starving_loop(run):
            starved = listed(members(loop.goals, self._rules.goals))
            faulty = any(step.disturbed for step in run.steps[loop.start : loop.end + 1])
            manner = "fair but faulty" if faulty else "legal and fair"
            cause = f"starvation: {starved} never served, with {manner} inputs, {_in(loop)}"
            yield Finding(Check.LIVENESS, cause, loop.end, loop.start)
        elif len(run) >= self.timeout and self.may_suspect(run, Check.LIVENESS):
            window = loops.suspected_starvation(run, self._robustness)
            if window and self._timed_out(run, window):
                starved = listed(members(window.goals, self._rules.goals))
                cause = f"starvation: {starved} not served in {len(window):,} fair cycles"
                yield Finding(Check.LIVENESS, cause + _IF_SLOW, window.end)

    def _waits(self, run: Run) -> Iterator[Finding]:
        for k, end, length in waits(run):
            if (bound := self._proven.waits[k]) is not None and length > bound:
                name = self._rules.obligations[k]
                cause = f"cycles of waiting for '{name}': {length:,} observed, {bound:,} proven"
                yield Finding(Check.PROVEN, cause, end - 1)

    def _figures(self, run: Run) -> Iterator[Finding]:
        for cycle, observed in costs(run):
            for label, seen, bound in zip(COST_LABELS, observed, self._proven.costs, strict=True):
                if bound is not None and seen > bound:
                    yield Finding(Check.PROVEN, f"{label}: {seen} observed, {bound} proven", cycle)
                    return
            if broken := run.steps[cycle].judged.violations & self._proven.never_violated:
                names = listed(members(broken, self._rules.guarantees))
                yield Finding(Check.PROVEN, f"{names} violated, but proven never to be", cycle)
                return


_IF_SLOW = " (if the module is only slow, simulate more cycles or prove it)"


def _in(loop: loops.Window) -> str:
    return f"in a loop of length {len(loop)} that can repeat for ever"


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 4} more" if len(names) > 4 else ""
    return ", ".join(f"'{name}'" for name in names[:4]) + more


def split_pins(rules: Rules, pins: str, *kinds: Kind) -> dict[str, str]:
    """The characters of each signal of these kinds in `Sample.pins`."""
    top = len(pins) + rules.bits(Kind.INPUT)
    return {
        slot.signal.name: pins[top - slot.offset - slot.signal.width : top - slot.offset]
        for slot in rules.of_kind(*kinds)
    }


def _undefined(rules: Rules, step: JudgedCycle) -> str:
    pins = split_pins(rules, step.sample.pins, Kind.OUTPUT, Kind.STATE)
    name, bits = next(item for item in pins.items() if item[1].strip("01"))
    return f"'{name}' is X or Z: {len(bits)}'b{bits.lower()}"


def _moved(rules: Rules, step: JudgedCycle) -> list[str]:
    if step.sample.early == step.sample.pins:
        return []
    early = split_pins(rules, step.sample.early, Kind.OUTPUT)
    late = split_pins(rules, step.sample.pins, Kind.OUTPUT)
    return [name for name in late if early[name] != late[name]]


def _out_of_range(rules: Rules, step: JudgedCycle) -> str:
    signal, value = next(
        (slot.signal, slot.read(step.word))
        for slot in rules.of_kind(Kind.OUTPUT, Kind.STATE)
        if not slot.signal.lo <= slot.read(step.word) <= slot.signal.hi
    )
    return f"'{signal.name}' is {value}, outside its range {signal.lo}..{signal.hi}"
