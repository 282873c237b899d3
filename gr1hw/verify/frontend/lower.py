"""A flat module as a circuit over the spec's wires. What is not synchronous logic is refused."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import quote

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager
from gr1hw.logic.bits import variable
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Spec
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.binding import CLOCK, RESET, Wiring, leaves_of
from gr1hw.verify.frontend.flat import FLIP_FLOPS, LATCHES, Bit, Cell, FlatModule

_GATES: dict[str, tuple[tuple[str, ...], Callable[..., Expr]]] = {
    "$_BUF_": (("A",), lambda a: a),
    "$_NOT_": (("A",), expr.not_),
    "$_AND_": (("A", "B"), expr.and_),
    "$_OR_": (("A", "B"), expr.or_),
    "$_XOR_": (("A", "B"), expr.xor),
    "$_XNOR_": (("A", "B"), expr.iff),
    "$_MUX_": (("S", "B", "A"), expr.ite),
}


@dataclass(frozen=True)
class LoweredModule:
    """All that the spec's outputs and state variables depend on.

    The circuit's inputs are the spec's. Its formulas also read `RESET`, `ENABLE` and `undefined`,
    so `Register.reset` means nothing here. A register has only the bits that are needed.
    """

    circuit: Circuit
    positions: Mapping[Expr, int] = field(default_factory=dict)  # of each bit in its register
    cleared: Mapping[Expr, Expr] = field(default_factory=dict)  # by the reset, without a clock edge
    undefined: tuple[Expr, ...] = ()  # the leaves that take any value in every cycle
    undriven: tuple[str, ...] = ()  # the named nets among them


def lower(
    flat: FlatModule, wiring: Wiring, spec: Spec, interface: Interface, latches: bool = False
) -> LoweredModule:
    """With `latches`, a latch is not refused, and is undefined while it is closed."""
    return _Lowering(flat, wiring, interface, latches).module(spec)


def is_tautology(formula: Expr) -> bool | None:
    """Whether it always holds, or None if a little work does not tell."""
    if formula in (TRUE, FALSE):
        return formula is TRUE
    bdd = Manager()
    for leaf in expr.variables(formula):
        bdd.declare(variable(leaf))
    with suppress(OverBudget), bdd.allowance(tuning.TAUTOLOGY_WORK):
        return bool(bdd.conjunction([formula]) == bdd.true)
    return None


class _Lowering:
    def __init__(
        self, flat: FlatModule, wiring: Wiring, interface: Interface, latches: bool
    ) -> None:
        self._flat, self._wiring, self._interface, self._latches = flat, wiring, interface, latches
        self._undefined: list[Expr] = []
        self._undriven: dict[str, None] = {}
        self._flops: list[tuple[Expr, Cell, int]] = []
        self._cleared: dict[Expr, Expr] = {}
        self._kept: dict[Expr, Expr] = {}  # when a bit ignores the clock
        self._values: dict[Bit, Expr] = {"0": FALSE, "1": TRUE, **wiring.feeds}

    def module(self, spec: Spec) -> LoweredModule:
        flat = self._flat
        for bit in self._wiring.feeds:
            for cell, _ in flat.drivers.get(bit, ()):
                cause = f"the input {self._named(bit)} is driven inside the module"
                raise self._refuse(cause, cell, bit)
        outputs = {
            name: tuple(expr.xor(self._value(t.bit), expr.const(t.inverted)) for t in taps)
            for name, taps in self._wiring.taps.items()
        }
        found: dict[str, dict[int, Expr]] = {}
        updates = {}
        for leaf, cell, index in self._flops:  # grows as their inputs are lowered
            self._check_clock(cell, cell.outputs[index])
            update = self._value(cell.inputs["D"][index])
            update = expr.ite(self._kept.get(leaf, FALSE), leaf, update)
            if leaf in self._cleared:
                update = expr.ite(RESET, self._cleared[leaf], update)
            name, position = self._owner(cell.outputs[index])
            found.setdefault(name, {})[position], updates[leaf] = leaf, update
        vectors = {name: tuple(bits[k] for k in sorted(bits)) for name, bits in found.items()}
        registers = tuple(Register(n, v, tuple(updates[b] for b in v)) for n, v in vectors.items())
        circuit = Circuit({s.name: leaves_of(s) for s in spec.inputs}, registers, outputs)
        if CLOCK in expr.walk(*circuit.roots):
            bit = next(b for b, feed in self._wiring.feeds.items() if CLOCK in expr.walk(feed))
            source = flat.nets[self._owner(bit)[0]].source
            raise SpecError(f"the clock {self._named(bit)} is used as data", flat.locate(source))
        positions = {leaf: k for bits in found.values() for k, leaf in bits.items()}
        undefined, undriven = tuple(self._undefined), tuple(self._undriven)
        return LoweredModule(circuit, positions, self._cleared, undefined, undriven)

    def _value(self, root: Bit) -> Expr:
        values, entered, stack = self._values, set(), [root]
        while stack:
            bit = stack[-1]
            if bit in values or isinstance(bit, str):
                stack.pop()
                continue
            cell, index = self._driver(bit)
            if cell is None or cell.kind == "$anyseq":
                values[bit] = self._free()
            elif cell.kind in FLIP_FLOPS:
                self._flop(cell, index)
            else:
                is_gate = cell.kind in _GATES
                pins = _GATES[cell.kind][0] if is_gate else ("EN", "D")
                args = [cell.inputs[pin][index if pin == "D" else 0] for pin in pins]
                waiting = [arg for arg in args if arg not in values and isinstance(arg, int)]
                entered.add(bit)
                if not is_gate and args[0] not in waiting:
                    self._check_open(cell, bit)
                if not waiting:
                    known = [values.get(arg) or self._free() for arg in args]
                    values[bit] = _GATES[cell.kind][1](*known) if is_gate else known[1]
                    if not is_gate and self._latches:
                        values[bit] = expr.ite(self._active(cell, "EN"), known[1], self._free())
                elif waiting[0] in entered:
                    raise self._loop(stack[stack.index(waiting[0]) :], cell)
                else:
                    stack.append(waiting[0])
        return values.get(root) or self._free()

    def _driver(self, bit: Bit) -> tuple[Cell | None, int]:
        drivers = self._flat.drivers.get(bit)
        if not drivers:
            if bit in self._flat.owners:
                self._undriven[self._owner(bit)[0]] = None
            return None, 0
        cell, index = drivers[-1]
        if len(drivers) > 1:
            raise self._refuse(f"{self._named(bit)} has more than one driver", cell, bit)
        if cell.kind in LATCHES and cell.kind != "$dlatch":
            raise self._latch(cell, bit)
        if cell.kind not in _GATES and cell.kind not in (*FLIP_FLOPS, "$dlatch", "$anyseq"):
            cause = f"the proof has no model of Yosys' cell type '{cell.kind}'"
            raise self._refuse(cause, cell, bit)
        return cell, index

    def _free(self) -> Expr:
        self._undefined.append(expr.var(f"undefined{len(self._undefined)}"))
        return self._undefined[-1]

    def _check_open(self, cell: Cell, bit: Bit) -> None:
        """Yosys leaves a latch that never closes where the arms of a `case` cover all values."""
        if not (self._latches or is_tautology(self._active(cell, "EN"))):
            raise self._latch(cell, bit)

    def _flop(self, cell: Cell, index: int) -> None:
        bit = cell.outputs[index]
        name, position = self._owner(bit)
        leaf = self._values[bit] = expr.var(f"{quote(name)}#{position}")
        self._flops.append((leaf, cell, index))
        if cell.kind == "$dff":
            return
        value = None
        if cell.kind == "$adff":
            pin, value = "ARST", self._value(cell.parameters["ARST_VALUE"][-1 - index])
        elif cell.kind == "$aldff":
            pin, value = "ALOAD", self._value(cell.inputs["AD"][index])
        if value is leaf:  # its block has a reset, which leaves this bit as it is
            self._kept[leaf] = self._active(cell, pin)
            return
        if value is None or value not in (FALSE, TRUE, *self._undefined[-1:]):
            cause = f"{self._named(bit)} has an asynchronous set or load"
            raise self._refuse(cause, cell, bit, "only a reset to a constant can be asynchronous")
        if (active := self._active(cell, pin)) is RESET:
            self._cleared[leaf] = value
            self._values[bit] = expr.ite(RESET, value, leaf)
        elif active is not FALSE:
            interface = self._interface
            level = "low" if interface.reset_active_low else "high"
            how = "the other level of" if active is expr.not_(RESET) else "something but"
            cause = f"{self._named(bit)} is reset asynchronously by {how} '{interface.reset}'"
            raise self._refuse(cause, cell, bit, f"the reset is taken to be active {level}")

    def _active(self, cell: Cell, pin: str) -> Expr:
        level = self._value(cell.inputs[pin][0])
        return level if int(cell.parameters[f"{pin}_POLARITY"], 2) else expr.not_(level)

    def _check_clock(self, cell: Cell, bit: Bit) -> None:
        edge, clock = self._active(cell, "CLK"), self._interface.clock
        if edge is not CLOCK:
            falling = edge is expr.not_(CLOCK)
            how = f"on the falling edge of '{clock}'" if falling else f"by something but '{clock}'"
            hint = f"the proof needs every register on the rising edge of '{clock}', ungated"
            raise self._refuse(f"{self._named(bit)} is clocked {how}", cell, bit, hint)

    def _owner(self, bit: Bit) -> tuple[str, int]:
        return self._flat.owners.get(bit, (f"${bit}", 0))

    def _named(self, bit: Bit) -> str:
        return f"'{self._owner(bit)[0]}'" if bit in self._flat.owners else "an unnamed net"

    def _latch(self, cell: Cell, bit: Bit) -> SpecError:
        hint = "assign it on every path through its block"
        return self._refuse(f"{self._named(bit)} is a latch", cell, bit, hint)

    def _loop(self, loop: list[Bit], cell: Cell) -> SpecError:
        at = next((bit for bit in loop if bit in self._flat.owners), loop[-1])
        return self._refuse(f"there is a combinational loop through {self._named(at)}", cell, at)

    def _refuse(self, cause: str, cell: Cell, bit: Bit, hint: str = "") -> SpecError:
        net = self._flat.nets.get(self._owner(bit)[0])
        source = f"{cell.source}|{net.source if net else ''}"
        return SpecError(cause, self._flat.locate(source), hint)
