"""A circuit as an Amaranth component."""

from __future__ import annotations

import keyword
from collections import Counter
from collections.abc import Container, Sequence
from contextlib import nullcontext
from functools import reduce
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ResetSignal, Shape, Signal, Value
from amaranth.lib import enum, wiring

from gr1hw.hdl import tuning
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import plain
from gr1hw.hdl.reset import RESET
from gr1hw.hdl.vectors import as_hardware
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.logic.evaluate import FOLDS
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec import model
from gr1hw.spec.model import Kind, Spec


class Controller(wiring.Component):
    """A synthesised controller, clocked and reset by the `sync` domain.

    Its members are the spec's inputs and outputs, then `fault_seen`, `ok_e` and `ok_s` where the
    circuit has them. The state variables and registers, `m` among them, are attributes to watch.
    A name that cannot be an attribute is respelt (`a.b` as `a_b`, `in` as `in_`), and
    `controller["a.b"]` finds any of these signals under the name that it has in Verilog.
    `flip_flops` has the signal of each register by that name.
    """

    def __init__(self, spec: Spec, circuit: Circuit, interface: Interface) -> None:
        self._circuit = circuit = as_hardware(spec, circuit, interface)
        self._enable = interface.enable
        members = {self._enable: wiring.In(1, init=1)} if self._enable else {}
        for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT):
            flow = wiring.In if signal.kind is Kind.INPUT else wiring.Out
            members[signal.name] = flow(_shape(signal))
        members |= {name: wiring.Out(1) for name in circuit.outputs if name not in spec.by_name}
        inner = {signal.name: _shape(signal) for signal in spec.of_kind(Kind.STATE)}
        inner |= {name: len(bits) for name, bits in circuit.nets.items()}
        own = [r.name for r in circuit.registers if r.name not in circuit.outputs]

        self._attributes = _attributes([*members, *inner, *own], [*dir(self), "flip_flops"])
        super().__init__({self._attributes[name]: member for name, member in members.items()})
        self.flip_flops = {
            r.name: Signal(len(r.bits), init=r.reset, name=self._attributes[r.name])
            for r in circuit.registers
        }
        for name, shape in inner.items():
            setattr(self, self._attributes[name], Signal(shape, name=self._attributes[name]))
        for name in own:
            setattr(self, self._attributes[name], self.flip_flops[name])

    def __getitem__(self, name: str) -> Any:
        return getattr(self, self._attributes[name])

    def elaborate(self, platform: object) -> Module:
        m, circuit = Module(), self._circuit
        values: dict[Expr, Value] = {RESET: ResetSignal()}
        for name, bits in circuit.inputs.items():
            values.update(zip(bits, Value.cast(self[name]), strict=True))
        for register in circuit.registers:
            values.update(zip(register.bits, self.flip_flops[register.name], strict=True))

        driven = {**circuit.outputs, **circuit.nets}
        roots = [*flat(driven.values()), *circuit.nexts.values()]
        nodes = list(expr.walk(*roots, known=values))
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        depth: dict[Expr, int] = {}
        for number, node in enumerate(nodes):
            args = [values[arg] for arg in node.args]
            if node.op is Op.ADD and (less := expr.negated(node.args[1])):
                values[node] = _fitted(node, args[0] - values.get(less, less.value))
            else:
                values[node] = _fitted(node, _apply(node, args))
            depth[node] = 1 + max((depth.get(arg, 0) for arg in node.args), default=0)
            # Amaranth copies whatever is shared within an expression.
            if node.args and (uses[node] > 1 or depth[node] >= tuning.AMARANTH_DEPTH):
                wire = Signal(values[node].shape(), name=f"gate{number}")
                m.d.comb += wire.eq(values[node])
                values[node], depth[node] = wire, 0

        for name, bits in driven.items():
            m.d.comb += Value.cast(self[name]).eq(Cat(values[bit] for bit in bits))
        with m.If(self[self._enable]) if self._enable else nullcontext():
            for r in circuit.registers:
                m.d.sync += self.flip_flops[r.name].eq(Cat(values[bit] for bit in r.next))
        return m


def _apply(node: Expr, args: Sequence[Value]) -> Value:
    if node.op is Op.CONST:
        return Const(node.value, Shape(expr.width_of(node.lo, node.hi), node.lo < 0))
    if node.op is Op.NOT:
        return ~args[0]
    if node.op is Op.BIT:
        return args[0][node.value]
    if node.op is Op.CAT:
        return Cat(args)
    return Mux(*args) if node.op is Op.ITE else reduce(FOLDS[node.op], args)


def _fitted(node: Expr, value: Value) -> Value:
    """`value` on just as many wires as the node's range takes."""
    width, signed = expr.width_of(node.lo, node.hi), node.lo < 0
    if value.shape() == Shape(width, signed):
        return value
    return value[:width].as_signed() if signed else value[:width]


def _shape(signal: model.Signal) -> Any:
    shape = Shape(signal.width, signal.signed)
    if signal.shape is not model.Shape.ENUM:
        return shape
    title = plain(signal.name).title().replace("_", "")
    body = enum.EnumType.__prepare__(title, (enum.Enum,))
    reserved = [*dir(enum.EnumType), *dir(enum.EnumView), "mro"]
    for number, label in enumerate(_attributes(signal.labels, reserved).values()):
        body[label] = number
    return enum.EnumType(title, (enum.Enum,), body, shape=shape)


def _attributes(names: Sequence[str], reserved: Container[str]) -> dict[str, str]:
    """A distinct public attribute for each name. A name that can stay as it is does."""
    unfit = {
        name for name in names if name != plain(name) or name in reserved or keyword.iskeyword(name)
    }
    taken = set(names)
    found = {}
    for name in names:
        attribute = name
        if name in unfit:
            attribute = plain(name)
            while attribute in taken or attribute in reserved or keyword.iskeyword(attribute):
                attribute += "_"
            taken.add(attribute)
        found[name] = attribute
    return found
