"""The built-in functions. A spec's own definition of the same name hides one."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.native.monitors import Monitors
from gr1hw.spec.native.operators import equal
from gr1hw.spec.native.values import Bus, Misuse, Value, balanced, condition, constant, number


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
FUNCTIONS = (*_OF_BITS, *_OF_NUMBERS, "clog2", "prev", "rose", "fell", "stable")


def call(name: str, args: Sequence[Value], monitors: Monitors) -> Value:
    if name in _OF_BITS:
        groups = (arg.bits if isinstance(arg, Bus) else [condition(arg)] for arg in args)
        return _OF_BITS[name]([bit for group in groups for bit in group])
    if name in _OF_NUMBERS:
        if not args and name != "sum":
            raise Misuse(f"'{name}' of an empty range has no value")
        return balanced(_OF_NUMBERS[name], [number(arg) for arg in args] or [expr.FALSE])
    if name == "prev" and len(args) == 2:
        return monitors.previous(args[0], args[1])
    if len(args) != 1:
        raise Misuse(f"'{name}' takes 1 argument" + " or 2" * (name == "prev"))
    (now,) = args
    if name == "clog2":
        return expr.const(max(constant(now, "the argument of 'clog2'") - 1, 0).bit_length())
    before = monitors.previous(now)
    if name == "prev":
        return before
    if name == "stable":
        return equal(now, before)
    high, low = (now, before) if name == "rose" else (before, now)
    if isinstance(high, Bus) and isinstance(low, Bus):
        return Bus(tuple(map(expr.and_, high.bits, map(expr.not_, low.bits))))
    condition(now)
    return expr.and_(condition(high), expr.not_(condition(low)))
