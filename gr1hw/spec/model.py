"""The one model that every format is read into.

Each cycle the environment picks the inputs, then the controller picks the outputs and its state.
A cycle that breaks a safety assumption, or has an input outside its range, is a *fault*; one that
breaks a safety guarantee is a *violation*.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, StrEnum
from functools import cached_property

from gr1hw.errors import Location
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr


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
    next. It must fit the monitor's wires whatever the other wires carry.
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
class Property:
    """An assumption or a guarantee.

    `name` is unique in its spec. A safety assumption cannot read an output or a state variable of
    the judged cycle, because the environment moves first. `text` is the formula as written.
    """

    name: str
    when: When
    formula: Expr
    hard: bool = False
    location: Location | None = None
    text: str = ""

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
class Spec:
    """A strict GR(1) specification, with signals and properties in the order written.

    With `moore`, the outputs of a cycle are picked before its inputs are seen.
    """

    name: str
    signals: tuple[Signal, ...]
    assumptions: tuple[Property, ...] = ()
    guarantees: tuple[Property, ...] = ()
    moore: bool = False
    format: str = "gr1"
    description: str = ""
    parameters: tuple[tuple[str, int], ...] = ()
    source: str = ""  # the file's name without its folder, or the bundled name
    digest: str = field(default="", compare=False)  # SHA-256 of the text, as decoded and tidied
    remarks: tuple[Remark, ...] = field(default=(), compare=False)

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
