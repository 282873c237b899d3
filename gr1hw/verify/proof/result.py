"""What a proof found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Robustness


class Outcome(StrEnum):
    PROVEN = "proven"
    REFUTED = "refuted"
    UNPROVEN = "unproven"  # the budget ran out first


class Promise(StrEnum):
    """What can be proven of a module. The values are JSON keys."""

    SAFE = "safe"
    LIVE = "live"
    HARD = "hard"
    IN_RANGE = "in_range"
    MOORE = "moore"
    HOLDS_STILL = "holds_still"
    RECOVERS = "recovers"
    LIVE_AGAIN = "live_again"
    LIVE_UNDER_FAULTS = "live_under_faults"
    HARDENED = "hardened"
    RESTS_IN_RESET = "rests_in_reset"
    COVER = "cover"


_WORDING = {
    Promise.SAFE: "no violation before the first fault",
    Promise.LIVE: "without faults, fair assumptions give fair guarantees",
    Promise.HARD: "hard guarantee '{}' holds under all inputs",
    Promise.IN_RANGE: "outputs stay in range",
    Promise.MOORE: "no output depends on the inputs of its own cycle",
    Promise.HOLDS_STILL: "a cycle with the enable low changes no register",
    Promise.RECOVERS: "finitely many faults give finitely many violations",
    Promise.LIVE_AGAIN: "after the last fault, fair assumptions give fair guarantees",
    Promise.LIVE_UNDER_FAULTS: "fair assumptions give fair guarantees while faults go on",
    Promise.HARDENED: "recovers from any register contents",
    Promise.RESTS_IN_RESET: "every output is at rest while the reset is active",
    Promise.COVER: "some run without faults reaches '{}'",
}


@dataclass(frozen=True)
class Counterexample:
    """A run that breaks a promise, with all that it takes to repeat it.

    Registers are named as in the Verilog (`state`, `core.count`, `ram[3]`), with unsigned values.
    They hold `registers` before the reset edge, in which the inputs are `reset_inputs`. With
    `upset` there is no reset: they hold `registers` in cycle 0, which is not judged.
    """

    trace: Trace
    registers: Mapping[str, int]  # only those whose contents the run depends on
    reset_inputs: Mapping[str, int]
    upset: bool = False
    paused: bool = False  # the enable is low in the last cycle
    undefined: bool = False  # the run relies on a particular value of an x or an undriven net


@dataclass(frozen=True)
class Claim:
    """One promise and what became of it. A refuted one has a cause, and a run if one shows it."""

    promise: Promise
    outcome: Outcome
    subject: str = ""  # the name of the hard guarantee or of the cover
    cause: str = ""  # a sentence without its full stop, in the spec's names
    counterexample: Counterexample | None = None
    example: Trace | None = None  # the run that reaches a cover

    @property
    def statement(self) -> str:
        return _WORDING[self.promise].format(self.subject)

    @property
    def trace(self) -> Trace | None:
        return self.counterexample.trace if self.counterexample else None


@dataclass(frozen=True)
class Bound:
    """An exact worst case: `value` if there is one, else `unbounded`, else not computed."""

    value: int | None = None
    unbounded: bool = False

    @property
    def known(self) -> bool:
        return self.unbounded or self.value is not None

    def __str__(self) -> str:
        if self.value is not None:
            return str(self.value)
        return "unbounded" if self.unbounded else "unknown"


@dataclass(frozen=True)
class RuleResult:
    """What became of one guarantee, with the strongest promise that it keeps or the weakest that
    it breaks. A safety guarantee that no run violates keeps `HARD`."""

    name: str
    rule: str  # the name without its indices
    outcome: Outcome
    promise: Promise | None = None
    wait: Bound = Bound()  # most cycles, without faults, from a trigger to its goal


class Gap(StrEnum):
    """Why a proof says less than it seems to, the gravest first. The values are JSON keys."""

    NO_ENDLESS_RUN = "no_endless_run"
    NO_FAIR_RUN = "no_fair_run"
    CORNERS = "corners"
    STARVES = "starves"
    CONSTANT = "constant"
    UNTRIGGERED = "untriggered"


@dataclass(frozen=True)
class Vacuity:
    gap: Gap
    names: tuple[str, ...]  # the assumptions that cannot be met, or the guarantees that ask nothing


@dataclass(frozen=True)
class Proof:
    """The claims, weakest first, and the figures. Figures speak of runs from reset."""

    module: str
    robustness: Robustness
    harden: bool
    claims: tuple[Claim, ...]
    isolated_cost: Bound = Bound()  # most violating cycles from a run's only fault on
    per_fault: Bound = Bound()  # least k with violating cycles <= k * faults in every run
    recovery_time: Bound = Bound()  # most cycles from the last fault to a violation; 0: its own
    violated: tuple[str, ...] = ()  # the safety guarantees that some run violates
    never_violated: tuple[str, ...] = ()  # those that none does; the undecided are in neither
    work: int = 0  # in the unit of the budget
    exhausted: bool = False  # the budget ran out, so a claim or a figure is missing
    rules: tuple[RuleResult, ...] = ()
    vacuity: tuple[Vacuity, ...] | None = ()  # None if the budget ran out in that check

    @property
    def outcome(self) -> Outcome:
        outcomes = {claim.outcome for claim in self.claims}
        worst = (o for o in (Outcome.REFUTED, Outcome.UNPROVEN) if o in outcomes)
        return next(worst, Outcome.PROVEN)

    @property
    def proven(self) -> bool:
        return self.outcome is Outcome.PROVEN

    @property
    def refuted(self) -> tuple[Claim, ...]:
        return tuple(claim for claim in self.claims if claim.outcome is Outcome.REFUTED)
