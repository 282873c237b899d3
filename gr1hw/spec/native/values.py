"""What a piece of a formula stands for. A plain `Expr` is a number, or a condition if in 0..1."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Shape, Signal
from gr1hw.spec.monitors import Pattern
from gr1hw.spec.native.durations import Time
from gr1hw.spec.text import shorten


@dataclass(frozen=True, eq=False)
class Bus:
    """Bits, least significant first. `whole` is the variable that they are, if they are one.

    `rows` are the sizes of its dimensions after the first: (3,) for `x[2][3]`.
    """

    bits: tuple[Expr, ...]
    whole: Expr | None = None
    rows: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Array:
    """Values by their indices: signals that are declared together, or a list."""

    items: dict[int, Value]

    @cached_property
    def depth(self) -> int:
        return 1 + max((x.depth for x in self.items.values() if isinstance(x, Array)), default=0)

    @cached_property
    def size(self) -> int:
        """How many formulas it holds."""
        return sum(max(size_of(item), 1) for item in self.items.values())


@dataclass(frozen=True, eq=False)
class EnumValue:
    """A value of an enum. A label may belong to several, so this is its number in each."""

    numbers: dict[tuple[str, ...], Expr]


@dataclass(frozen=True, eq=False)
class Rule:
    """`initially body` or `always body`."""

    word: str
    body: Expr | Pattern


Value: TypeAlias = Expr | Bus | Array | EnumValue | Time | Pattern | Rule

PATTERNS = (
    "'always a -> eventually b', or 'always a -> b' and then 'within N', 'for N' or 'until c'"
)


class Misuse(Exception):
    """A value in a place where it has no meaning. The evaluator knows where `culprit` is."""

    def __init__(self, cause: str, hint: str = "", culprit: Value | None = None) -> None:
        super().__init__(cause)
        self.cause, self.hint, self.culprit = cause, hint, culprit


def of_signal(signal: Signal) -> Value:
    whole = signal.ref()
    if signal.shape is Shape.BUS:
        return Bus(tuple(expr.bit(whole, k) for k in range(signal.width)), whole)
    return EnumValue({signal.labels: whole}) if signal.shape is Shape.ENUM else whole


def size_of(value: object) -> int:
    """The bits of a bus or the formulas of an array: what an operator on it costs."""
    return (
        len(value.bits) if isinstance(value, Bus) else value.size if isinstance(value, Array) else 0
    )


def describe(value: Value) -> str:
    if isinstance(value, Bus):
        return f"a bus of {len(value.bits)} bit" + "s" * (len(value.bits) != 1)
    if isinstance(value, EnumValue):
        return f"a value of {{{shorten(', '.join(next(iter(value.numbers))))}}}"
    if isinstance(value, Array):
        return f"an array of {len(value.items)}"
    if isinstance(value, Time):
        return f"the duration {shorten(value.text)}"
    if isinstance(value, Pattern | Rule):
        return f"a formula with '{value.word}'"
    if value.op is Op.CONST:
        return f"the number {shorten(str(value.value))}"
    return "a condition" if value.is_boolean else "a number"


def number(value: Value) -> Expr:
    """A duration counts as a minimum, and is rounded up."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Bus):
        weights = (expr.ite(b, expr.const(1 << k), expr.FALSE) for k, b in enumerate(value.bits))
        if len(value.bits) == 1:
            return value.bits[0]
        return value.whole or balanced(expr.add, [*weights] or [expr.FALSE])
    if isinstance(value, EnumValue):
        first, *others = value.numbers.values()
        if any(other is not first for other in others):
            cause = "this label belongs to several enums, so it is no one number"
            raise Misuse(cause, "compare it with a signal of one of them", value)
        return first
    if isinstance(value, Time):
        return expr.const(value.rounded(up=True))
    if isinstance(value, Array):
        raise Misuse(
            f"expected one value, but this is {describe(value)}", "pick one with [i]", value
        )
    if isinstance(value, Rule):
        cause = f"'{value.word}' must come first in its property"
        raise Misuse(cause, "write each rule as a property of its own", value)
    raise Misuse(f"'{value.word}' cannot stand here", f"a property can be {PATTERNS}", value)


def condition(value: Value) -> Expr:
    found = None if isinstance(value, EnumValue | Time) else number(value)
    if found is None or not found.is_boolean:
        hint = (
            "compare it with a label"
            if isinstance(value, EnumValue)
            else "compare it, as in (x != 0)"
        )
        if isinstance(value, Bus):
            hint = "take one bit with [i], or use any(...), all(...) or == 0"
        raise Misuse(f"expected a condition, but this is {describe(value)}", hint, value)
    return found


def constant(value: Value, what: str) -> int:
    found = number(value)
    if found.op is not Op.CONST:
        raise Misuse(f"{what} must be a constant", "use numbers, parameters and indices", value)
    return found.value


def amount(value: Value, what: str) -> Fraction:
    """A constant, or the exact number of cycles in a duration."""
    return value.cycles if isinstance(value, Time) else Fraction(constant(value, what))


def rounded_down(value: Value) -> Value:
    return expr.const(value.rounded(up=False)) if isinstance(value, Time) else value


def flattened(items: Iterable[Value]) -> Iterator[Value]:
    """The values, with the elements of each array in its place."""
    for item in items:
        yield from flattened(item.items.values()) if isinstance(item, Array) else [item]


def alike(a: Value, b: Value) -> dict[tuple[str, ...], tuple[Expr, Expr]]:
    """If both are enum values, their numbers in each enum that they share."""
    if not (isinstance(a, EnumValue) and isinstance(b, EnumValue)):
        return {}
    shared = {enum: (x, b.numbers[enum]) for enum, x in a.numbers.items() if enum in b.numbers}
    if not shared:
        raise Misuse(f"expected {describe(a)}, but this is {describe(b)}", culprit=b)
    return shared


def numbers(a: Value, b: Value) -> tuple[Expr, Expr]:
    """Two values as numbers that can be compared."""
    return next(iter(alike(a, b).values()), None) or (number(a), number(b))


def each(value: Value, change: Callable[[Expr], Expr]) -> Value:
    """A value of the same type, with `change` applied to each formula in it."""
    if isinstance(value, Bus):
        return Bus(tuple(map(change, value.bits)), value.whole and change(value.whole), value.rows)
    if isinstance(value, Array):
        return Array({index: each(item, change) for index, item in value.items.items()})
    if isinstance(value, EnumValue):
        return EnumValue({enum: change(x) for enum, x in value.numbers.items()})
    return change(number(value))


def balanced(join: Callable[[Expr, Expr], Expr], items: Sequence[Expr]) -> Expr:
    """`items` joined as a tree, which keeps sums narrow and shallow."""
    while len(items) > 1:
        pairs = [join(a, b) for a, b in zip(items[::2], items[1::2], strict=False)]
        items = [*pairs, *items[2 * len(pairs) :]]
    return items[0]
