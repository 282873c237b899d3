"""The record of one run: the cycles from a reset to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple

from gr1hw.spec.model import Kind
from gr1hw.verify.sim.monitors import Judgement, Rules

START: Hashable = "start"
"""The state before the first cycle."""

_UNDEFINED_AS_ZERO = str.maketrans("XZxz", "0000")


class Action(NamedTuple):
    """What the bench does to the module in one cycle."""

    inputs: int
    flips: int = 0  # a mask over the module's register bits


class Sample(NamedTuple):
    """What the bench sees in one cycle. Bits are characters, highest first, and may be X or Z."""

    pins: str  # the outputs and state variables, just before the clock edge
    registers: str  # just after it
    early: str  # the same pins, before this cycle's inputs were applied
    fault_seen: str  # for display only; empty if the module has no such port
    time_ns: int
    in_reset: tuple[str, ...] = ()  # the pins in the reset before this cycle, if they are to rest

    @property
    def register_bits(self) -> int:
        """The registers, in the order of `Action.flips`."""
        return int(self.registers.translate(_UNDEFINED_AS_ZERO) or "0", 2)


class JudgedCycle(NamedTuple):
    action: Action
    sample: Sample
    word: int
    judged: Judgement
    disturbed: bool  # by a fault or an upset
    violating: bool  # a guarantee or an output's range is broken
    visible: int  # the spec's state: the bits that the next cycle's formulas read
    state: Hashable  # `visible` and the module's registers: the state of their product


class Run:
    """Applies the monitors cycle by cycle, and keeps what a driver needs to know."""

    def __init__(self, rules: Rules, monitor: Callable[[int | None, int], Judgement]) -> None:
        self.rules = rules
        self.steps: list[JudgedCycle] = []
        self.before: int | None = None
        self.state = START
        self.undefined = False  # the last cycle showed X or Z, and so ends the run
        self.fault_free = 0  # the cycles before the first fault or upset
        self.disturbances = 0
        self.last_disturbance = -1
        self.last_violation = -1
        self._all_fair = (1 << len(rules.fairness)) - 1
        self.owed = (
            self._all_fair
        )  # the liveness assumptions not yet met; when all are, a round ends
        self.round_started = 0
        self._monitor = monitor
        self._monitors = rules.monitors_at_reset
        self._input_bits = rules.bits(Kind.INPUT)
        self._word_bits = rules.bits(*Kind)

    def __len__(self) -> int:
        return len(self.steps)

    def record(self, action: Action, sample: Sample) -> None:
        now = len(self.steps)
        self.undefined = bool(sample.pins.strip("01"))
        pins = sample.pins.translate(_UNDEFINED_AS_ZERO) if self.undefined else sample.pins
        monitors = self.rules.monitors_at_reset if action.flips else self._monitors
        word = action.inputs | int(pins or "0", 2) << self._input_bits | monitors
        judged = self._monitor(self.before, word)
        if action.flips or self.undefined:
            judged = Judgement(judged.monitors)

        disturbed = bool(judged.faults or action.flips)
        violating = bool(judged.violations or judged.out_of_range)
        if disturbed:
            self.disturbances += 1
            self.last_disturbance = now
        elif not self.disturbances:
            self.fault_free += 1
        if violating:
            self.last_violation = now
        self.owed &= ~judged.fair
        if not self.owed:
            self.owed, self.round_started = self._all_fair, now + 1

        visible = word & self.rules.remembered | judged.monitors << self._word_bits
        self.before, self._monitors = word, judged.monitors
        self.state = (visible, sample.registers)
        self.steps.append(
            JudgedCycle(action, sample, word, judged, disturbed, violating, visible, self.state)
        )
