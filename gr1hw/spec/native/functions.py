"""The built-in functions. A spec's own definition of the same name hides one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.monitors import Monitors
from gr1hw.spec.native.durations import Time
from gr1hw.spec.native.operators import binary, cycles, equal
from gr1hw.spec.native.values import (
    Array,
    Bus,
    EnumValue,
    Misuse,
    Value,
    alike,
    amount,
    balanced,
    condition,
    constant,
    describe,
    each,
    flattened,
    number,
)


def _total(items: Sequence[Expr]) -> Expr:
    return balanced(expr.add, items or [expr.FALSE])


def _bus(bits: Sequence[Expr]) -> Bus:
    limits.check_width("bus", len(bits), None)
    return Bus(tuple(bits))


_OF_BITS: dict[str, Callable[[Sequence[Expr]], Value]] = {
    "any": lambda bits: expr.or_(*bits),
    "all": lambda bits: expr.and_(*bits),
    "count": _total,
    "at_most_one": expr.at_most_one,
    "exactly_one": lambda bits: expr.and_(expr.or_(*bits), expr.at_most_one(bits)),
    "bus": _bus,
}
_OF_NUMBERS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "sum": expr.add,
    "min": lambda a, b: expr.ite(expr.lt(b, a), b, a),
    "max": lambda a, b: expr.ite(expr.lt(a, b), b, a),
}
FUNCTIONS = (
    *_OF_BITS,
    *_OF_NUMBERS,
    "clog2",
    "len",
    "prev",
    "past",
    "held",
    "rose",
    "fell",
    "stable",
)


def _present(monitors: Monitors, formula: Expr) -> Expr:
    if monitors.reads_next(formula):
        raise Misuse("the past of a 'next' cannot be taken", "remove both")
    return formula


def _look_back(monitors: Monitors, name: str, value: Value, depth: int) -> Value:
    if name == "held":
        return monitors.held(_present(monitors, condition(value)), depth)
    if isinstance(value, Array):
        return Array({k: _look_back(monitors, name, x, depth) for k, x in value.items.items()})
    value = Bus(value.bits, rows=value.rows) if isinstance(value, Bus) else value
    return each(value, lambda formula: monitors.past(_present(monitors, formula), depth))


def _of_durations(name: str, args: Sequence[Value]) -> Value:
    """Exactly, so that a deadline is still rounded down."""
    if name == "sum":
        return reduce(partial(binary, "+"), args)
    return (min if name == "min" else max)(args, key=lambda arg: amount(arg, ""))


def _length(value: Value) -> int:
    if isinstance(value, Bus):
        return len(value.bits) // math.prod(value.rows)
    if not isinstance(value, Array):
        raise Misuse(
            f"expected a list, an array or a bus, but this is {describe(value)}", "", value
        )
    return len(value.items)


def _previous(monitors: Monitors, value: Value, first: Value = expr.FALSE) -> Value:
    """`prev(value, first)`. A bus is remembered bit by bit, so unread bits cost nothing."""

    def remember(formula: Expr, start: int) -> Expr:
        return monitors.previous(_present(monitors, formula), start)

    if isinstance(value, Array):
        return Array({k: _previous(monitors, item, first) for k, item in value.items.items()})
    what = "the first value of 'prev'"
    if shared := alike(value, first):
        return EnumValue({e: remember(x, constant(k, what)) for e, (x, k) in shared.items()})
    start = constant(first, what)
    if not isinstance(value, Bus):
        return each(value, lambda formula: remember(formula, start))
    if not 0 <= start < 1 << len(value.bits):
        raise Misuse(f"{start} does not fit a bus of {len(value.bits)} bits", culprit=first)
    return Bus(
        tuple(remember(b, start >> k & 1) for k, b in enumerate(value.bits)), rows=value.rows
    )


def call(name: str, args: Sequence[Value], monitors: Monitors) -> Value:
    if name in _OF_BITS:
        groups = (arg.bits if isinstance(arg, Bus) else [condition(arg)] for arg in flattened(args))
        return _OF_BITS[name]([bit for group in groups for bit in group])
    if name in _OF_NUMBERS:
        args = list(flattened(args))
        others = [number(arg) for arg in args if not isinstance(arg, Time)]
        if len(others) < len(args) and all(other.op is expr.Op.CONST for other in others):
            return _of_durations(name, args)
        if not args and name != "sum":
            raise Misuse(f"'{name}' of an empty range has no value")
        return balanced(_OF_NUMBERS[name], [number(arg) for arg in args] or [expr.FALSE])
    if name == "prev" and len(args) == 2:
        return _previous(monitors, *args)
    if name in ("past", "held"):
        if len(args) != 2:
            raise Misuse(f"'{name}' takes 2 arguments", f"write {name}(x, N) for N cycles")
        return _look_back(monitors, name, args[0], cycles(args[1]))
    if len(args) != 1:
        raise Misuse(f"'{name}' takes 1 argument" + " or 2" * (name == "prev"))
    (now,) = args
    if name == "len":
        return expr.const(_length(now))
    if name == "clog2":
        return expr.const(max(constant(now, "the argument of 'clog2'") - 1, 0).bit_length())
    before = _previous(monitors, now)
    if name == "prev":
        return before
    if name == "stable":
        return equal(now, before)
    high, low = (now, before) if name == "rose" else (before, now)
    if isinstance(high, Bus) and isinstance(low, Bus):
        return Bus(tuple(map(expr.and_, high.bits, map(expr.not_, low.bits))))
    condition(now)
    return expr.and_(condition(high), expr.not_(condition(low)))
