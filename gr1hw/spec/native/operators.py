"""The meaning of each operator."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.monitors import Pattern
from gr1hw.spec.native.durations import Time
from gr1hw.spec.native.values import (
    PATTERNS,
    Array,
    Bus,
    EnumValue,
    Misuse,
    Rule,
    Value,
    alike,
    amount,
    condition,
    constant,
    describe,
    each,
    number,
    numbers,
    rounded_down,
)

_BITWISE: dict[str, Callable[..., Expr]] = {"&": expr.and_, "|": expr.or_, "^": expr.xor}
_ARITHMETIC = {"+": expr.add, "-": expr.sub, "*": expr.mul}
_ORDER = ("<", "<=", ">", ">=")
_EXACT = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def unary(word: str, a: Value) -> Value:
    """Any prefix but `next`, which needs the monitors."""
    if word == "-":
        return binary(word, expr.FALSE, a)
    if word == "~" and isinstance(a, Bus):
        return Bus(tuple(map(expr.not_, a.bits)))
    if word in ("!", "~"):
        return expr.not_(condition(a))
    if word == "eventually":
        return Pattern(word, condition(a))
    return Rule(word, a if isinstance(a, Pattern) else condition(a))


def binary(word: str, a: Value, b: Value) -> Value:
    if word == "->":
        return _implies(condition(a), b)
    if word == "<->":
        return expr.iff(condition(a), condition(b))
    if word == "^":
        return bitwise(word, [a, b])
    if word in ("==", "!="):
        return equal(a, b) if word == "==" else expr.not_(equal(a, b))
    if word in _ORDER:
        return _ordered(a, b, "=" in word) if "<" in word else _ordered(b, a, "=" in word)
    if (exact := _of_durations(word, a, b)) is not None:
        return exact
    if word in _ARITHMETIC:
        return _ARITHMETIC[word](number(a), number(b))
    if word == "until":
        return Pattern(word, hold=condition(a), goal=condition(b))
    if word == "within":
        return within(a, expr.FALSE, b)
    if word == "for":
        return Pattern(word, expr.FALSE, condition(a), cycles(b))
    if word in ("/", "%"):
        return (expr.div if word == "/" else expr.mod)(number(a), _at_least(1, b, "a divisor"))
    distance = _at_least(0, b, "the distance of a shift")
    limits.check_number(distance, None)
    if word == "<<":
        return expr.mul(number(a), expr.const(1 << distance))
    return expr.div(number(a), 1 << distance)


def within(goal: Value, earliest: Value, deadline: Value) -> Pattern:
    first, last = cycles(earliest), cycles(rounded_down(deadline))
    return Pattern("within", condition(goal), cycles=last, earliest=first)


def cycles(value: Value) -> int:
    return _at_least(0, value, "the number of cycles")


def _ordered(a: Value, b: Value, or_equal: bool) -> Expr:
    """`a < b` or `a <= b`. A duration is rounded so that the comparison stays exact."""
    if isinstance(a, Time) and isinstance(b, Time):
        return expr.const(a.cycles <= b.cycles if or_equal else a.cycles < b.cycles)
    return (
        expr.le(*numbers(a, rounded_down(b))) if or_equal else expr.lt(*numbers(rounded_down(a), b))
    )


def _of_durations(word: str, a: Value, b: Value) -> Value | None:
    """Arithmetic on a duration and a constant or another duration, which rounds nothing yet."""
    times = [x for x in (a, b) if isinstance(x, Time)]
    if not times or word not in (*_EXACT, "%", "<<", ">>"):
        return None
    if any(not isinstance(x, Time) and number(x).op is not Op.CONST for x in (a, b)):
        return None
    x, y = amount(a, ""), amount(b, "")
    if word == "/" and len(times) == 2 and y > 0:
        return expr.const(x // y)
    if word not in _EXACT or (
        word in "*/" and isinstance(b, Time) and (word == "/" or len(times) == 2)
    ):
        hint = "durations can be added and subtracted, and multiplied or divided by a number"
        raise Misuse(f"'{word}' cannot take {describe(times[-1])}", hint, times[-1])
    if word == "/":
        _at_least(1, b, "a divisor")
    return replace(times[0], cycles=_EXACT[word](x, y))


def _at_least(least: int, value: Value, what: str) -> int:
    found = constant(value, what)
    if found < least:
        raise Misuse(f"{what} must be {least} or more, not {found}", culprit=value)
    return found


def _implies(a: Expr, b: Value) -> Value:
    if isinstance(b, Pattern):
        return replace(b, trigger=expr.and_(a, b.trigger or expr.TRUE))
    return expr.implies(a, condition(b))


def delay(pattern: Pattern) -> Pattern:
    if pattern.delayed or pattern.trigger is not None:
        raise Misuse("'next' cannot stand here", f"a property can be {PATTERNS}")
    return replace(pattern, delayed=True)


def _bits(value: Value, width: int) -> Sequence[Expr]:
    """`value` as the partner of a bus."""
    if isinstance(value, Bus) and len(value.bits) == width:
        return value.bits
    if isinstance(value, Expr) and value.op is Op.CONST and 0 <= value.value < 1 << width:
        return [expr.bit(value, k) for k in range(width)]
    if width == 1:
        return [condition(value)]
    hint = "'==' binds before '&' and '|', so write (a & b) == 0"
    cause = f"expected a bus of {width} bits, but this is {describe(value)}"
    raise Misuse(cause, hint if describe(value) == "a condition" else "", value)


def bitwise(word: str, operands: Sequence[Value]) -> Value:
    join = _BITWISE[word[0]]
    widths = [len(operand.bits) for operand in operands if isinstance(operand, Bus)]
    if not widths or word not in _BITWISE:
        return join(*map(condition, operands))
    columns = zip(*(_bits(operand, max(widths)) for operand in operands), strict=True)
    return Bus(tuple(join(*column) for column in columns))


def _paired(a: Value, b: Value) -> dict[int, tuple[Value, Value]] | None:
    """If both are arrays with the same indices, their elements side by side."""
    if isinstance(a, Array) and isinstance(b, Array) and a.items.keys() == b.items.keys():
        return {index: (item, b.items[index]) for index, item in a.items.items()}
    return None


def equal(a: Value, b: Value) -> Expr:
    if (pairs := _paired(a, b)) is not None:
        return expr.and_(*(equal(x, y) for x, y in pairs.values()))
    if isinstance(a, Time) and isinstance(b, Time):
        return expr.const(a.cycles == b.cycles)
    for bus, other in ((a, b), (b, a)):
        if isinstance(bus, Bus) and bus.whole is None:
            try:
                return expr.and_(*map(expr.iff, bus.bits, _bits(other, len(bus.bits))))
            except Misuse:
                break  # of unlike widths, so compare the numbers
    return expr.eq(*numbers(a, b))


def choose(test: Expr, a: Value, b: Value) -> Value:
    if (arrays := _paired(a, b)) is not None:
        return Array({index: choose(test, x, y) for index, (x, y) in arrays.items()})
    if shared := alike(a, b):
        return EnumValue({enum: expr.ite(test, x, y) for enum, (x, y) in shared.items()})
    if widths := [len(value.bits) for value in (a, b) if isinstance(value, Bus)]:
        try:
            pairs = zip(_bits(a, widths[0]), _bits(b, widths[0]), strict=True)
            return Bus(tuple(expr.ite(test, x, y) for x, y in pairs))
        except Misuse:
            pass  # of unlike widths, so choose between the numbers
    return expr.ite(test, number(a), number(b))


def select(a: Value, index: Value) -> Value:
    """One bit, row or element. An index that is not constant gives 0 where there is none."""
    if isinstance(a, Array) or (isinstance(a, Bus) and a.rows):
        return _element(_elements(a), index)
    position = number(index)
    if isinstance(a, Bus) and position.op is not Op.CONST:
        hits = (expr.and_(expr.eq(position, expr.const(k)), b) for k, b in enumerate(a.bits))
        return expr.or_(*hits)
    k = constant(index, "the index of a bit of a number")
    if isinstance(a, Bus):
        _check_index(k, len(a.bits), index)
        return a.bits[k]
    whole = number(a)
    # A named signal has just its wires; a computed number has as many bits as are asked for.
    named = whole.op is Op.VAR
    _check_index(k, expr.width_of(whole.lo, whole.hi) if named else limits.MAX_NUMBER_BITS, index)
    return expr.bit(whole, k)


def _elements(a: Array | Bus) -> dict[int, Value]:
    if isinstance(a, Array):
        return a.items
    step = math.prod(a.rows)
    starts = enumerate(range(0, len(a.bits), step))
    return {k: Bus(a.bits[start : start + step], rows=a.rows[1:]) for k, start in starts}


def _element(items: dict[int, Value], index: Value) -> Value:
    position = number(index)
    if position.op is Op.CONST or not items:
        if position.value not in items:
            whole = items and len(items) == max(items) - min(items) + 1
            hint = f"the indices are {min(items)}..{max(items)}" if whole else ""
            raise Misuse(f"there is no element {position.value}", hint, index)
        return items[position.value]
    found = each(next(iter(items.values())), lambda _: expr.FALSE)
    for k, item in reversed(items.items()):
        found = choose(expr.eq(position, expr.const(k)), item, found)
    return (
        replace(found, rows=item.rows)
        if isinstance(found, Bus) and isinstance(item, Bus)
        else found
    )


def slice_(a: Value, indices: range) -> Bus | Array:
    limits.check_width("slice", indices.stop - indices.start, None)
    items = [select(a, expr.const(k)) for k in indices]
    if isinstance(a, Array):
        return Array(dict(enumerate(items)))
    bits = (
        bit for item in items for bit in (item.bits if isinstance(item, Bus) else [number(item)])
    )
    return Bus(tuple(bits), rows=a.rows if isinstance(a, Bus) else ())


def _check_index(k: int, width: int, index: Value) -> None:
    if not 0 <= k < width:
        hint = f"the bits are 0..{width - 1}, and a range includes both its ends"
        raise Misuse(f"there is no bit {k}", hint, index)
