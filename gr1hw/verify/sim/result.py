"""What a simulation found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Robustness, Spec
from gr1hw.spec.parameters import Parameter
from gr1hw.verify.proof.result import Bound

DEFAULT_CYCLES = 20_000
_UNKNOWN = Bound()


class Check(StrEnum):
    """The ways in which a simulation can fail."""

    DEFINED = "defined"
    CORRECT = "correct"
    HARD = "hard"
    RANGE = "range"
    MOORE = "moore"
    RESET = "reset"
    RECOVERY = "recovery"
    LIVENESS = "liveness"
    PROVEN = "proven"

    @property
    def promise(self) -> str:
        return _PROMISES[self]


_PROMISES = {
    Check.DEFINED: "no output is X or Z",
    Check.CORRECT: "no violation before the first fault",
    Check.HARD: "hard guarantees always hold",
    Check.RANGE: "outputs stay in range",
    Check.MOORE: "outputs do not follow the inputs of the same cycle",
    Check.RESET: "outputs rest during reset",
    Check.RECOVERY: "violations stop when faults stop",
    Check.LIVENESS: "no goal starves in a fair environment",
    Check.PROVEN: "nothing exceeds the proven figures",
}


class Unexercised(StrEnum):
    """Why a simulation says nothing about a rule."""

    UNTRIGGERED = "never triggered"
    AFTER_FAULTS = "triggered only after faults"
    UNANSWERED = "triggered, but never answered by the module"


@dataclass(frozen=True)
class Episode:
    """Consecutive cycles of one run, with long waits folded. A run starts at a reset."""

    title: str
    start: int  # the number of the first cycle shown; a run's first cycle is 0
    cycles: tuple[Cycle, ...]  # a signal that is X or Z has no value
    upsets: tuple[int, ...] = ()  # indices into `cycles` where registers were flipped
    recovered: int | None = None  # the index from which faults and violations have ceased
    loop: int | None = None  # the cycles from this index on can repeat for ever
    fault_seen: tuple[int, ...] = ()  # that port in each cycle, if the module has it; never judged


@dataclass(frozen=True)
class Failure:
    check: Check
    cause: str  # a sentence without its full stop, in the spec's names
    scenario: str
    cycle: int  # counted from the run's reset
    time_ns: int  # where that cycle starts in the waveform dump
    episode: Episode


@dataclass(frozen=True)
class ScenarioTotals:
    """The totals of one way to drive the module. Faults and violations count cycles."""

    name: str
    runs: int
    cycles: int
    faults: int  # upsets included
    violations: int
    recovery: int  # the most cycles from the last fault or upset to a violation
    goals_served: int

    @property
    def violations_per_fault(self) -> float:
        return self.violations / self.faults if self.faults else 0.0


@dataclass(frozen=True)
class Figure:
    """A worst case as observed, beside the bound that a proof gave."""

    name: str  # a JSON key
    label: str
    observed: int
    proven: Bound


@dataclass(frozen=True)
class Latency:
    """The cycles from a request to its answer, before any fault. 0 is the request's own cycle."""

    answers: int  # one that is held over several cycles counts once
    mean: float | None
    worst: int  # also of the requests that were withdrawn, or still open when their run ended
    proven: Bound = _UNKNOWN  # the worst case over all runs


@dataclass(frozen=True)
class Share:
    """What one client got while all of its group kept requesting."""

    served: int  # cycles
    share: float  # of the group's total


@dataclass(frozen=True)
class TooFewCycles:
    """The cycles are too few for the longest timer."""

    timer: str  # the monitor or, if the spec does not name that, a rule that reads it
    length: int  # in cycles
    cycles_needed: int
    parameters: Mapping[str, Parameter]  # with these the cycles are enough; empty if none do


@dataclass(frozen=True)
class SimResult:
    spec: Spec  # with the module's free inputs that matter as further inputs
    module: str
    robustness: Robustness
    seed: int
    cycles: int  # steps of the spec: cycles in reset or with the clock enable low do not count
    assumption_violations: int  # cycles with a fault on the inputs
    guarantee_violations: int  # cycles with a violation
    upsets: int  # cycles in which registers were flipped
    faults: Mapping[str, int]  # by safety assumption, and by input that can leave its range
    violations: Mapping[str, int]  # by safety guarantee
    fairness: Mapping[str, int]  # by liveness assumption: the cycles in which it held
    goals: Mapping[str, int]  # by liveness guarantee: the cycles in which it was served
    triggers: Mapping[str, int]  # by property that has a trigger: the cycles in which it occurred
    unexercised: Mapping[str, Unexercised]
    covers: Mapping[str, int]  # the cycles, before any fault, in which each held
    latencies: Mapping[str, Latency]  # by response rule and goal
    shares: Mapping[str, Share]  # by those of them that compete with others
    scenarios: tuple[ScenarioTotals, ...]
    figures: tuple[Figure, ...]
    checks: tuple[Check, ...]  # those that apply to this spec at this robustness
    failures: tuple[Failure, ...]  # the first of each check that failed, earliest first
    ordinary: Episode  # the most eventful cycles without a fault
    episodes: tuple[Episode, ...]  # one example of each kind of fault
    notes: tuple[str, ...] = ()  # what this simulation could not exercise
    netlist: str = ""  # that the netlist stood in for the source, and why
    shortfall: TooFewCycles | None = None
    waves: Path | None = None  # the VCD file that was written, if any

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def violations_per_fault(self) -> float:
        faults = self.assumption_violations + self.upsets
        return self.guarantee_violations / faults if faults else 0.0
