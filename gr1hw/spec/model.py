"""The one model that every format is read into.

Each cycle the environment picks the inputs, then the controller picks the outputs and its state.
A cycle that breaks a safety assumption, or has an input outside its range, is a *fault*; one that
breaks a safety guarantee is a *violation*.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from functools import cached_property
from itertools import filterfalse

from gr1hw.errors import Location
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec.parameters import Parameter
from gr1hw.spec.reads import ReadsAny


class Robustness(StrEnum):
    """What a controller promises, weakest first."""

    NONE = "none"
    RECOVER = "recover"
    FULL = "full"


class Kind(Enum):
    INPUT = "input"
    OUTPUT = "output"
    STATE = "state"  # picked by the controller like an output, but has no port
    MONITOR = "monitor"  # picked by nobody: `reset` in the first cycle, then `update`


class Shape(Enum):
    BOOL = "bool"
    BUS = "bus"  # `lo..hi` is 0..2**width-1
    INT = "int"
    ENUM = "enum"  # `labels[v]` names the value v


@dataclass(frozen=True)
class Signal:
    """A variable of the spec. Its wires carry its value, in two's complement if `lo < 0`.

    A monitor's `update` has no primes: read in one cycle, it gives the monitor's value in the
    next. It must fit the monitor's wires whatever the other wires carry. A `hidden` signal is one
    that a reader added, and the user never declared.
    """

    name: str
    kind: Kind
    shape: Shape = Shape.BOOL
    lo: int = 0
    hi: int = 1
    labels: tuple[str, ...] = ()
    location: Location | None = None
    reset: int = 0
    update: Expr | None = None
    hidden: bool = field(default=False, compare=False)

    @property
    def width(self) -> int:
        return expr.width_of(self.lo, self.hi)

    @property
    def signed(self) -> bool:
        return self.lo < 0

    def ref(self, primed: bool = False) -> Expr:
        return expr.var(self.name, self.width, self.signed, primed)

    def in_range(self, primed: bool = False) -> Expr:
        value = self.ref(primed)
        return expr.and_(expr.le(expr.const(self.lo), value), expr.le(value, expr.const(self.hi)))

    def decode(self, wires: int) -> int:
        """The value that the unsigned bit pattern `wires` stands for."""
        negative = self.signed and wires >> (self.width - 1)
        return wires - (1 << self.width) if negative else wires


class When(Enum):
    """The cycles in which a property is judged."""

    INITIALLY = "initially"  # the first. No primes.
    ALWAYS = "always"  # every one, the first included. No primes.
    STEP = "step"  # all but the first: primes read the judged cycle, the rest the one before
    EVENTUALLY = "eventually"  # must hold in infinitely many; read like STEP, primes allowed


@dataclass(frozen=True)
class Response:
    """What `trigger -> eventually goal` or `trigger -> goal within ...` asks. Nothing has primes.

    One goal meets all open obligations, so a wait is a run of cycles with `waiting`.
    """

    trigger: Expr
    goal: Expr
    waiting: Expr  # an obligation is open in this cycle, and the goal does not hold
    deadline: int | None = None  # the most cycles from the trigger to the goal
    earliest: int = 0  # a goal fewer cycles than this after the trigger breaks the rule
    monitors: tuple[str, ...] = ()  # the pending bit or the age counter; equal rules share it
    delayed: bool = False  # the obligation opens a cycle after its trigger; the bounds count that
    from_reset: bool = False  # one is open at the start, as if triggered in the cycle before


@dataclass(frozen=True)
class Property:
    """An assumption, a guarantee, a cover or a preference.

    `name` is unique in its spec. A safety assumption cannot read an output or a state variable of
    the judged cycle, because the environment moves first. `text` is the formula as written.
    `trigger` is the antecedent of a rule that has one, and is read like `formula`.
    """

    name: str
    when: When
    formula: Expr
    hard: bool = False
    location: Location | None = None
    text: str = ""
    trigger: Expr | None = field(default=None, compare=False)
    response: Response | None = field(default=None, compare=False)
    switched_off: bool = field(default=False, compare=False)  # made true by a parameter or index

    @property
    def rule(self) -> str:
        """The name without its indices: `serve` for `serve[2]`."""
        return re.sub(r"(\[-?\d+\])+$", "", self.name)

    @cached_property
    def own_cycle(self) -> Expr | None:
        """The part of a STEP rule that speaks of one cycle, and so is judged a cycle late.

        Where this holds in every cycle, as an ALWAYS rule would, that part is never broken.
        """
        if self.when is not When.STEP:
            return None
        parts = list(filterfalse(ReadsAny(), expr.conjuncts(self.formula)))
        return expr.and_(*parts) if parts else None

    @property
    def is_safety(self) -> bool:
        return self.when is not When.EVENTUALLY


@dataclass(frozen=True)
class Remark:
    """A warning about a spec that does not stop it from being used."""

    cause: str
    location: Location | None = None
    hint: str = ""


@dataclass(frozen=True)
class Duration:
    """A time in a spec, such as `1.5 ms`, and the cycles that it came to."""

    text: str
    cycles: int
    rounding: str = ""  # "up" or "down", unless the time is a whole number of cycles
    location: Location | None = None


@dataclass(frozen=True)
class SpecText:
    """A text and all that was chosen about how to read it: `load.read` makes the spec of it."""

    text: str
    file: str
    name: str
    params: Mapping[str, Parameter] = field(default_factory=dict)
    format: str | None = None
    hard: Sequence[str] = ()
    moore: bool = False


@dataclass(frozen=True)
class Spec:
    """A strict GR(1) specification, with signals and properties in the order written.

    With `moore`, the outputs of a cycle are picked before its inputs are seen. `covers` and
    `preferences` are ALWAYS or STEP properties that play no part in the verdict: some run must
    reach a cycle in which a cover holds, and a preference is a wish, the earlier ones first.
    """

    name: str
    signals: tuple[Signal, ...]
    assumptions: tuple[Property, ...] = ()
    guarantees: tuple[Property, ...] = ()
    moore: bool = False
    format: str = "gr1"
    description: str = ""
    parameters: tuple[tuple[str, Parameter], ...] = ()
    source: str = ""  # the file's name without its folder, or the bundled name
    digest: str = field(default="", compare=False)  # SHA-256 of the tidied text and its imports
    remarks: tuple[Remark, ...] = field(default=(), compare=False)
    covers: tuple[Property, ...] = ()
    preferences: tuple[Property, ...] = ()
    clock: str = field(default="", compare=False)  # as written, such as `50 MHz`
    durations: tuple[Duration, ...] = field(default=(), compare=False)
    # The bits of each `define` that is a condition or a bus without `next`: `row_2` for row(2).
    definitions: tuple[tuple[str, tuple[Expr, ...]], ...] = field(default=(), compare=False)
    imports: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # paths and texts
    read_from: SpecText | None = field(default=None, compare=False, repr=False)

    @property
    def properties(self) -> tuple[Property, ...]:
        return self.assumptions + self.guarantees + self.covers + self.preferences

    @cached_property
    def by_name(self) -> dict[str, Signal]:
        return {signal.name: signal for signal in self.signals}

    def of_kind(self, *kinds: Kind) -> tuple[Signal, ...]:
        return tuple(signal for signal in self.signals if signal.kind in kinds)

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return self.of_kind(Kind.INPUT)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return self.of_kind(Kind.OUTPUT)
