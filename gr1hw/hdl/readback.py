"""A Yosys netlist as formulas. Only the cells that a `Controller` elaborates to are understood."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

from gr1hw.errors import CheckFailed
from gr1hw.logic import expr
from gr1hw.logic.circuit import Vector
from gr1hw.logic.expr import Expr

_GATES: dict[str, Callable[..., Expr]] = {
    "$not": expr.not_,
    "$and": expr.and_,
    "$or": expr.or_,
    "$xor": expr.xor,
}
_WORDS = {"$add": expr.add, "$sub": expr.sub, "$mul": expr.mul, "$eq": expr.eq, "$lt": expr.lt}


class Readback:
    """The logic of one module, given the `leaves` at the ports that show inputs and registers."""

    def __init__(self, module: Any, leaves: Mapping[str, Vector]) -> None:
        self._ports = {name: port["bits"] for name, port in module["ports"].items()}
        self._bits: dict[int | str, Expr] = {"0": expr.FALSE, "1": expr.TRUE}
        for name, bits in leaves.items():
            self._bits.update(zip(self._ports.get(name, ()), bits, strict=False))
        self._next: dict[int, int | str] = {}
        cells = []
        for cell in module["cells"].values():
            if cell["type"] == "$dff":
                self._next.update(zip(*(cell["connections"][pin] for pin in "QD"), strict=True))
            else:
                cells.append(cell)
        driver = {bit: k for k, cell in enumerate(cells) for bit in cell["connections"]["Y"]}
        reads = {
            k: [driver[b] for p in "ABS" for b in cell["connections"].get(p, ()) if b in driver]
            for k, cell in enumerate(cells)
        }
        for k in TopologicalSorter(reads).static_order():
            output = cells[k]["connections"]["Y"]
            bits = expr.bits_of(self._result(cells[k]), len(output))
            self._bits.update(zip(output, bits, strict=True))

    def value(self, port: str) -> Vector:
        return self._vector(self._ports[port])

    def next(self, port: str) -> Vector:
        """What the register that `port` shows takes at a clock edge."""
        return self._vector([self._next[bit] for bit in self._ports[port]])

    def _vector(self, bits: Sequence[int | str]) -> Vector:
        return tuple(self._bits[bit] for bit in bits)

    def _result(self, cell: Any) -> Expr:
        kind, pins = cell["type"], cell["connections"]
        args = [self._vector(pins[pin]) or (expr.FALSE,) for pin in "SBA" if pin in pins]
        if kind == "$mux":
            return expr.ite(*map(expr.packed, args))
        if kind in _GATES and len(pins["Y"]) == 1:
            return _GATES[kind](*(bits[0] for bits in reversed(args)))
        if kind not in _WORDS:
            raise CheckFailed(f"Yosys made a cell that gr1hw cannot read: {kind}")
        signed = bool(int(cell["parameters"]["A_SIGNED"], 2))
        return _WORDS[kind](*(expr.cat(bits, signed) for bits in reversed(args)))
