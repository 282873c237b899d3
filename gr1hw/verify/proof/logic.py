"""A design as formulas, one clock cycle at a time. Whatever is not synchronous logic is refused.

The leaves are the spec's input wires (primed), register bits, and undefined values.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.logic.bits import wires
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.logic.expr import rewrite as rewrite
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify.frontend import FLIP_FLOPS, LATCHES, Bit, Cell, Design

# No leaf of ours has an `@` in its name, and every wire of a spec has.
ENABLE = expr.var("enable")
_CLOCK = expr.var("clock")
_RESET = expr.var("reset")

_GATES: dict[str, tuple[str, Callable[..., Expr]]] = {
    "$_BUF_": ("A", lambda a: a),
    "$_NOT_": ("A", expr.not_),
    "$_AND_": ("AB", expr.and_),
    "$_OR_": ("AB", expr.or_),
    "$_XOR_": ("AB", expr.xor),
    "$_XNOR_": ("AB", expr.iff),
    "$_MUX_": ("SBA", expr.ite),
}


@dataclass(frozen=True)
class Flop:
    """One bit of a register, and what it holds after each kind of cycle."""

    leaf: str
    register: str
    index: int
    next: Expr
    after_reset: Expr  # may read `ENABLE`
    after_pause: Expr  # with the enable low


@dataclass(frozen=True)
class Logic:
    """All that the spec's outputs and state variables depend on."""

    driven: Mapping[str, Expr]  # by wire of the spec
    flops: tuple[Flop, ...]
    undefined: tuple[str, ...]  # the leaves that take any value in every cycle
    undriven: tuple[str, ...] = ()  # the named nets among them


def logic_of(design: Design, spec: Spec, interface: Interface) -> Logic:
    return _Lowering(design, spec, interface).logic()


class _Lowering:
    def __init__(self, design: Design, spec: Spec, interface: Interface) -> None:
        self._design, self._spec, self._interface = design, spec, interface
        self._undefined: list[str] = []
        self._undriven: dict[str, None] = {}
        self._flops: list[tuple[Expr, Cell, int]] = []
        self._values: dict[Bit, Expr] = {"0": FALSE, "1": TRUE}
        reset = expr.not_(_RESET) if interface.reset_active_low else _RESET
        ports = {interface.clock: [_CLOCK], interface.reset: [reset]}
        if interface.enable:
            ports[interface.enable] = [ENABLE]
        for signal in spec.inputs:
            ports[signal.name] = [expr.var(wire, primed=True) for wire in wires(signal)]
        for name, leaves in ports.items():
            for bit, leaf in zip(design.nets[name].bits, leaves, strict=True):
                if bit in design.drivers:
                    cell = design.drivers[bit][0][0]
                    raise self._refuse(f"the input '{name}' is driven inside the module", cell, bit)
                self._values[bit] = leaf

    def logic(self) -> Logic:
        driven = {
            wire: self._value(bit)
            for signal in self._spec.of_kind(Kind.OUTPUT, Kind.STATE)
            for wire, bit in zip(wires(signal), self._design.nets[signal.name].bits, strict=True)
        }
        updates, pulsed = [], []
        for leaf, cell, index in self._flops:  # grows as their inputs are lowered
            self._check_clock(cell, cell.outputs[index])
            update, cleared = self._value(cell.inputs["D"][index]), self._cleared(cell, index)
            updates.append(update if cleared is None else expr.ite(_RESET, cleared, update))
            pulsed.append(leaf if cleared is None else cleared)
        self._check_clock_is_no_data([*driven.values(), *updates])

        running = rewrite([*updates, *driven.values()], {_RESET: FALSE, ENABLE: TRUE})
        # An asynchronous reset has to work without a clock edge.
        resets = pulsed if self._interface.reset_async else rewrite(updates, {_RESET: TRUE})
        pauses = [leaf for leaf, _, _ in self._flops]
        if self._interface.enable:
            pauses = rewrite(updates, {_RESET: FALSE, ENABLE: FALSE})
        flops = tuple(
            Flop(leaf.name, *self._owner(cell.outputs[index]), running[k], resets[k], pauses[k])
            for k, (leaf, cell, index) in enumerate(self._flops)
        )
        outputs = dict(zip(driven, running[len(updates) :], strict=True))
        return Logic(outputs, flops, tuple(self._undefined), tuple(self._undriven))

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
                values[bit] = self._flop(cell, index)
            else:
                pins, build = _GATES[cell.kind]
                args = [cell.inputs[pin][0] for pin in pins]
                waiting = [arg for arg in args if arg not in values and isinstance(arg, int)]
                entered.add(bit)
                if not waiting:
                    values[bit] = build(*(values.get(arg) or self._free() for arg in args))
                elif waiting[0] in entered:
                    loop = stack[stack.index(waiting[0]) :]
                    at = next((b for b in loop if b in self._design.owners), bit)
                    cause = f"there is a combinational loop through {self._named(at)}"
                    raise self._refuse(cause, cell, at)
                else:
                    stack.append(waiting[0])
        return values.get(root) or self._free()

    def _driver(self, bit: Bit) -> tuple[Cell | None, int]:
        drivers = self._design.drivers.get(bit)
        if not drivers:
            if bit in self._design.owners:
                self._undriven[self._owner(bit)[0]] = None
            return None, 0
        cell, index = drivers[-1]
        if len(drivers) > 1:
            raise self._refuse(f"{self._named(bit)} has more than one driver", cell, bit)
        if cell.kind in LATCHES:
            hint = "assign it on every path through its block"
            raise self._refuse(f"{self._named(bit)} is a latch", cell, bit, hint)
        if cell.kind not in _GATES and cell.kind not in (*FLIP_FLOPS, "$anyseq"):
            cause = f"the proof has no model of Yosys' cell type '{cell.kind}'"
            raise self._refuse(cause, cell, bit)
        return cell, index

    def _free(self) -> Expr:
        self._undefined.append(f"undefined{len(self._undefined)}")
        return expr.var(self._undefined[-1])

    def _flop(self, cell: Cell, index: int) -> Expr:
        leaf = expr.var(f"flop{len(self._flops)}")
        self._flops.append((leaf, cell, index))
        if cell.kind != "$adff":
            return leaf
        value = cell.parameters["ARST_VALUE"][-1 - index]
        return expr.ite(_RESET, self._value(value), leaf)

    def _active(self, cell: Cell, pin: str) -> Expr:
        level = self._value(cell.inputs[pin][0])
        return level if int(cell.parameters[f"{pin}_POLARITY"], 2) else expr.not_(level)

    def _check_clock(self, cell: Cell, bit: Bit) -> None:
        edge, clock = self._active(cell, "CLK"), self._interface.clock
        if edge is not _CLOCK:
            falling = edge is expr.not_(_CLOCK)
            how = f"on the falling edge of '{clock}'" if falling else f"by something but '{clock}'"
            hint = f"the proof needs every register on the rising edge of '{clock}', ungated"
            raise self._refuse(f"{self._named(bit)} is clocked {how}", cell, bit, hint)

    def _cleared(self, cell: Cell, index: int) -> Expr | None:
        """The value that the reset forces on a flip-flop at once, if it does."""
        if cell.kind == "$dff":
            return None
        bit, interface = cell.outputs[index], self._interface
        if cell.kind != "$adff":
            cause = f"{self._named(bit)} has an asynchronous set or load"
            raise self._refuse(cause, cell, bit, "only a reset to a constant can be asynchronous")
        if (active := self._active(cell, "ARST")) is not _RESET:
            level = "low" if interface.reset_active_low else "high"
            how = "the other level of" if active is expr.not_(_RESET) else "something but"
            cause = f"{self._named(bit)} is reset asynchronously by {how} '{interface.reset}'"
            raise self._refuse(cause, cell, bit, f"the reset is taken to be active {level}")
        return self._value(cell.parameters["ARST_VALUE"][-1 - index])

    def _check_clock_is_no_data(self, roots: Sequence[Expr]) -> None:
        if _CLOCK in expr.walk(*roots):
            net = self._design.nets[self._interface.clock]
            cause = f"the clock '{self._interface.clock}' is used as data"
            raise SpecError(cause, self._design.location(net.source))

    def _owner(self, bit: Bit) -> tuple[str, int]:
        return self._design.owners.get(bit, (f"${bit}", 0))

    def _named(self, bit: Bit) -> str:
        return f"'{self._owner(bit)[0]}'" if bit in self._design.owners else "an unnamed net"

    def _refuse(self, cause: str, cell: Cell, bit: Bit, hint: str = "") -> SpecError:
        net = self._design.nets.get(self._owner(bit)[0])
        source = f"{cell.source}|{net.source if net else ''}"
        return SpecError(cause, self._design.location(source), hint)
