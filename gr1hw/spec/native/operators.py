"""The meaning of each operator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.monitors import Pattern
from gr1hw.spec.native.values import (
    PATTERNS,
    Bus,
    Choice,
    Misuse,
    Rule,
    Value,
    alike,
    condition,
    constant,
    describe,
    number,
    numbers,
)

_BITWISE: dict[str, Callable[..., Expr]] = {"&": expr.and_, "|": expr.or_, "^": expr.xor}
_ARITHMETIC = {"+": expr.add, "-": expr.sub, "*": expr.mul}
_ORDER = {"<": expr.lt, "<=": expr.le, ">": expr.lt, ">=": expr.le}


def unary(word: str, a: Value) -> Value:
    """Any prefix but `next`, which needs the monitors."""
    if word == "-":
        return expr.sub(expr.FALSE, number(a))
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
        x, y = numbers(a, b)
        return _ORDER[word](x, y) if "<" in word else _ORDER[word](y, x)
    if word in _ARITHMETIC:
        return _ARITHMETIC[word](number(a), number(b))
    if word == "until":
        return Pattern(word, hold=condition(a), goal=condition(b))
    if word == "within":
        return Pattern(word, condition(a), cycles=_at_least(0, b, "the number of cycles"))
    if word in ("/", "%"):
        return (expr.div if word == "/" else expr.mod)(number(a), _at_least(1, b, "a divisor"))
    distance = _at_least(0, b, "the distance of a shift")
    limits.check_number(distance, None)
    if word == "<<":
        return expr.mul(number(a), expr.const(1 << distance))
    return expr.div(number(a), 1 << distance)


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


def equal(a: Value, b: Value) -> Expr:
    for bus, other in ((a, b), (b, a)):
        if isinstance(bus, Bus) and bus.whole is None:
            try:
                return expr.and_(*map(expr.iff, bus.bits, _bits(other, len(bus.bits))))
            except Misuse:
                break  # of unlike widths, so compare the numbers
    return expr.eq(*numbers(a, b))


def choose(test: Expr, a: Value, b: Value) -> Value:
    if shared := alike(a, b):
        return Choice({enum: expr.ite(test, x, y) for enum, (x, y) in shared.items()})
    if widths := [len(value.bits) for value in (a, b) if isinstance(value, Bus)]:
        try:
            pairs = zip(_bits(a, widths[0]), _bits(b, widths[0]), strict=True)
            return Bus(tuple(expr.ite(test, x, y) for x, y in pairs))
        except Misuse:
            pass  # of unlike widths, so choose between the numbers
    return expr.ite(test, number(a), number(b))


def select(a: Value, index: Value) -> Expr:
    """One bit. An index that is not constant gives false where it is outside the bus."""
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


def slice_(a: Value, indices: range) -> Bus:
    limits.check_width("slice", indices.stop - indices.start, None)
    return Bus(tuple(select(a, expr.const(k)) for k in indices))


def _check_index(k: int, width: int, index: Value) -> None:
    if not 0 <= k < width:
        hint = f"the bits are 0..{width - 1}, and a range includes both its ends"
        raise Misuse(f"there is no bit {k}", hint, index)
