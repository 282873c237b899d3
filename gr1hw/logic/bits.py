"""Formulas as Boolean functions of single wires.

A wire is a Boolean variable named `wire(signal, index)`. Where two cycles meet, `variable` tells
them apart by a trailing prime.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Protocol

from gr1hw.logic.expr import (
    FALSE,
    TRUE,
    Expr,
    Op,
    and_,
    iff,
    ite,
    not_,
    or_,
    var,
    walk,
    width_of,
    xor,
)

Bits = list[Expr]
"""A two's complement number, least significant bit first. The last bit repeats for ever."""


class Word(Protocol):
    """Anything with a name and a width, such as a signal or a register."""

    @property
    def name(self) -> str: ...
    @property
    def width(self) -> int: ...


def wire(signal: str, index: int) -> str:
    return f"{signal}@{index}"


def split_wire(name: str) -> tuple[str, int]:
    signal, _, index = name.rpartition("@")
    return signal, int(index)


def wires(*signals: Word) -> list[str]:
    return [wire(signal.name, index) for signal in signals for index in range(signal.width)]


def leaves(signal: Word, primed: bool) -> tuple[Expr, ...]:
    return tuple(var(name, primed=primed) for name in wires(signal))


def variable(leaf: Expr) -> str:
    return leaf.name + "'" if leaf.primed else leaf.name


def leaf(name: str) -> Expr:
    """The inverse of `variable`."""
    return var(name.removesuffix("'"), primed=name.endswith("'"))


def gate_count(*formulas: Expr) -> int:
    """How many AND gates of two inputs the formulas over wires take as they stand."""
    return sum(
        3 if node.op in (Op.XOR, Op.ITE) else max(len(node.args) - 1, 0) for node in walk(*formulas)
    )


class Blaster:
    """Rewrites formulas to CONST, NOT, AND, OR, XOR and ITE over wires, sharing what repeats.

    With `over_wires`, as in a circuit, a Boolean variable is a wire already and keeps its name.
    The Boolean nodes in `kept` stay as they are.
    """

    def __init__(self, over_wires: bool = False, kept: Iterable[Expr] = ()) -> None:
        self._over_wires = over_wires
        self._done: dict[Expr, Bits] = {node: [node, FALSE] for node in kept}

    def boolean(self, formula: Expr) -> Expr:
        return self.bits(formula, 1)[0]

    def bits(self, formula: Expr, width: int) -> Bits:
        """The lowest `width` bits of the formula's value."""
        for node in walk(formula, known=self._done):
            if self._over_wires and node.op is Op.VAR and node.is_boolean:
                self._done[node] = [node, FALSE]
            else:
                self._done[node] = _blast(node, [self._done[arg] for arg in node.args])
        return _resize(self._done[formula], width)


def _blast(node: Expr, args: list[Bits]) -> Bits:
    width = width_of(node.lo, node.hi)
    match node.op:
        case Op.CONST:
            bits = _constant(node.value, width)
        case Op.VAR:
            bits = [var(wire(node.name, k), primed=node.primed) for k in range(width)]
        case Op.NOT:
            bits = [not_(args[0][0])]
        case Op.AND:
            bits = [and_(*(arg[0] for arg in args))]
        case Op.OR:
            bits = [or_(*(arg[0] for arg in args))]
        case Op.XOR:
            bits = [xor(args[0][0], args[1][0])]
        case Op.ITE:
            bits = _select(args[0][0], _resize(args[1], width), _resize(args[2], width))
        case Op.EQ:
            size = max(map(len, args))
            bits = [and_(*map(iff, _resize(args[0], size), _resize(args[1], size)))]
        case Op.LT:
            bits = [_difference(args[0], args[1])[-1]]
        case Op.ADD:
            bits = _sum(args[0], args[1], width)
        case Op.MUL:
            bits = _product(node, args, width)
        case Op.DIV:
            bits = _resize(_quotient(args[0], node.value), width)
        case Op.BIT:
            bits = [args[0][min(node.value, len(args[0]) - 1)]]
        case Op.CAT:
            bits = [arg[0] for arg in args]
    return bits if node.lo < 0 else [*bits, FALSE]


def _constant(value: int, width: int) -> Bits:
    return [TRUE if value >> k & 1 else FALSE for k in range(width)]


def _resize(bits: Bits, width: int) -> Bits:
    return bits[:width] + bits[-1:] * (width - len(bits))


def _select(condition: Expr, then: Bits, otherwise: Bits) -> Bits:
    return [ite(condition, a, b) for a, b in zip(then, otherwise, strict=True)]


def _sum(a: Bits, b: Bits, width: int, carry: Expr = FALSE) -> Bits:
    total = []
    for x, y in zip(_resize(a, width), _resize(b, width), strict=True):
        half = xor(x, y)
        total.append(xor(half, carry))
        carry = or_(and_(x, y), and_(half, carry))
    return total


def _difference(a: Bits, b: Bits, width: int = 0) -> Bits:
    return _sum(a, [not_(y) for y in b], width or max(len(a), len(b)) + 1, TRUE)


def _product(node: Expr, args: list[Bits], width: int) -> Bits:
    a, b = args if node.args[1].op is Op.CONST else reversed(args)
    rows = [[FALSE] * k + [and_(x, y) for x in a] for k, y in enumerate(b)]
    # The sign bit of b weighs -2**k.
    positive = reduce(lambda total, row: _sum(total, row, width), rows[:-1], [FALSE])
    return _difference(positive, rows[-1], width)


def _quotient(a: Bits, divisor: int) -> Bits:
    """Long division. For negative a, floor(a / d) = ~(~a / d)."""
    sign = a[-1]
    size = divisor.bit_length() + 2
    remainder, quotient = [FALSE] * size, [sign]
    for x in reversed(a[:-1]):
        remainder = [xor(x, sign), *remainder[:-2], FALSE]
        less = _difference(remainder, _constant(divisor, size), size)
        remainder = _select(less[-1], remainder, less)
        quotient.append(xor(not_(less[-1]), sign))
    return quotient[::-1]
