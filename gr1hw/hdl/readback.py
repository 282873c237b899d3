"""Yosys' Verilog as formulas.

Yosys writes one operator a line, under numbered names. Read back, the same logic can be laid out
for a person to review. Only what Yosys writes for a `Controller` is understood.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from gr1hw.errors import CheckFailed
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr

Bit = tuple[str, int]
"""A net and an index. The net "" is the constant of that index."""

_DECLARATION = re.compile(
    r"(?:input|output|wire|reg)(?: signed)?(?: \[(\d+):0\])? (\S+?) *(?:= 1'h([01]))?"
)
_OPERAND = re.compile(r"(\d+)'h([0-9a-f]+)|(\\\S+|[\w$]+) ?(?:\[(\d+)(?::(\d+))?\])?")
_FLOP = re.compile(r"always @\(posedge \S+ ?\)\s+(.+) <= (.+)")
_GATES: dict[str, Callable[..., Expr]] = {
    "~": expr.not_,
    "&": expr.and_,
    "^": expr.xor,
    "?:": expr.ite,
}


class Readback:
    """The bits of one module. `bind` every input and register before asking for a `formula`."""

    def __init__(self, verilog: str) -> None:
        self._widths: dict[str, int] = {}
        self._drivers: dict[Bit, tuple[str, list[Bit]]] = {}
        self._next: dict[Bit, Bit] = {}
        self._initial: dict[Bit, bool] = {}
        self._formulas: dict[Bit, Expr] = {("", 0): expr.FALSE, ("", 1): expr.TRUE}
        _, *statements, _ = verilog[verilog.index("\nmodule ") :].split(";\n")
        for statement in statements:
            self._read(statement.strip())

    def bind(self, leaves: Mapping[Bit, Expr]) -> None:
        self._formulas.update((self._source(bit), leaf) for bit, leaf in leaves.items())

    def flop(self, net: str) -> tuple[Expr, bool]:
        """The next value and the initial value of the register that `net` shows."""
        bit = self._source((net, 0))
        return self.formula(self._next[bit]), self._initial[bit]

    def formula(self, root: Bit) -> Expr:
        stack = [root]
        while stack:
            bit = stack.pop()
            if bit in self._formulas:
                continue
            op, args = self._drivers[bit]
            if missing := [arg for arg in args if arg not in self._formulas]:
                stack += [bit, *missing]
            else:
                values = [self._formulas[arg] for arg in args]
                self._formulas[bit] = _GATES[op](*values) if op else values[0]
        return self._formulas[root]

    def _source(self, bit: Bit) -> Bit:
        while bit in self._drivers:
            _, (bit,) = self._drivers[bit]
        return bit

    def _read(self, statement: str) -> None:
        if statement.startswith("assign "):
            self._assign(*statement.removeprefix("assign ").split(" = "))
        elif found := _DECLARATION.fullmatch(statement):
            self._widths[found[2]] = int(found[1] or 0) + 1
            if found[3]:
                self._initial[found[2], 0] = found[3] == "1"
        elif found := _FLOP.fullmatch(statement):
            self._next.update(zip(self._bits(found[1]), self._bits(found[2]), strict=True))
        else:
            raise CheckFailed(f"Yosys wrote a statement that gr1hw cannot read: {statement}")

    def _assign(self, left: str, right: str) -> None:
        targets, args = self._bits(left), self._bits(right)
        op = re.sub(r"[\s{},]", "", _OPERAND.sub("", right))
        if not op:
            self._drivers.update((bit, ("", [arg])) for bit, arg in zip(targets, args, strict=True))
        elif op in _GATES and len(targets) == 1:
            self._drivers[targets[0]] = (op, args[::-1])
        else:
            raise CheckFailed(f"Yosys wrote an expression that gr1hw cannot read: {right}")

    def _bits(self, text: str) -> list[Bit]:
        """The bits that `text` mentions, from right to left."""
        bits: list[Bit] = []
        for size, digits, net, high, low in reversed(_OPERAND.findall(text)):
            if size:
                bits += [("", int(digits, 16) >> index & 1) for index in range(int(size))]
            elif high:
                bits += [(net, index) for index in range(int(low or high), int(high) + 1)]
            else:
                bits += [(net, index) for index in range(self._widths[net])]
        return bits
