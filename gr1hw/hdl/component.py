"""A netlist as an Amaranth component."""

from __future__ import annotations

import keyword
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import enum, wiring

from gr1hw.circuit.netlist import GateOp, Netlist
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import plain
from gr1hw.hdl.nets import control_outputs, register_names
from gr1hw.spec import model
from gr1hw.spec.model import Kind, Spec

# Amaranth walks an expression recursively, and copies whatever is shared within it.
_MAX_DEPTH = 12


class Controller(wiring.Component):
    """A synthesised controller, clocked and reset by the `sync` domain.

    Its members are the spec's inputs and outputs, then `fault_seen`, `ok_e` and `ok_s` where the
    circuit has them. The state variables and registers, `m` among them, are attributes to watch.
    A name that cannot be an attribute is respelt (`a.b` as `a_b`, `in` as `in_`), and
    `controller["a.b"]` finds any of these signals under the name that it has in Verilog.
    """

    def __init__(self, spec: Spec, netlist: Netlist, interface: Interface) -> None:
        self._netlist = netlist
        self._enable = interface.enable
        self._registers = register_names(spec, netlist, interface)
        controls = control_outputs(netlist, interface)
        self._driven = {
            **netlist.outputs,
            **netlist.state,
            **{name: (literal,) for name, literal in controls.items()},
        }

        members = {self._enable: wiring.In(1, init=1)} if self._enable else {}
        for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT):
            flow = wiring.In if signal.kind is Kind.INPUT else wiring.Out
            members[signal.name] = flow(_shape(signal))
        members |= dict.fromkeys(controls, wiring.Out(1))
        inner = {signal.name: (_shape(signal), 0) for signal in spec.of_kind(Kind.STATE)}
        inner |= {self._registers[r.name]: (1, int(r.reset)) for r in netlist.registers}

        self._attributes = _attributes([*members, *inner], dir(type(self)))
        super().__init__({self._attributes[name]: member for name, member in members.items()})
        for name, (shape, init) in inner.items():
            attribute = self._attributes[name]
            setattr(self, attribute, Signal(shape, init=init, name=attribute))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, self._attributes[name])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        netlist = self._netlist
        values = {0: Const(0, 1), 1: Const(1, 1)}
        for name, wires in netlist.inputs.items():
            values.update(zip(wires, Value.cast(self[name]), strict=True))
        for register in netlist.registers:
            values[2 * register.node] = self[self._registers[register.name]]

        def value(literal: int) -> Value:
            return values[literal] if literal in values else ~values[literal ^ 1]

        named = _named_gates(netlist, self._driven.values())
        for gate in netlist.gates:
            result = _apply(gate.op, [value(literal) for literal in gate.args])
            if gate.node in named:
                wire = Signal(name=f"gate{gate.node}")
                m.d.comb += wire.eq(result)
                result = wire
            values[2 * gate.node] = result

        for name, literals in self._driven.items():
            m.d.comb += Value.cast(self[name]).eq(Cat(*map(value, literals)))
        updates = [values[2 * r.node].eq(value(r.next)) for r in netlist.registers]
        if self._enable:
            with m.If(self[self._enable]):
                m.d.sync += updates
        else:
            m.d.sync += updates
        return m


def _apply(op: GateOp, args: Sequence[Value]) -> Value:
    if op is GateOp.MUX:
        return Mux(*args)
    return args[0] & args[1] if op is GateOp.AND else args[0] ^ args[1]


def _named_gates(netlist: Netlist, driven: Iterable[tuple[int, ...]]) -> set[int]:
    """The gates that get a signal. The rest become part of their one reader's expression."""
    readers = [*driven, *(g.args for g in netlist.gates), *((r.next,) for r in netlist.registers)]
    uses = Counter(literal >> 1 for literals in readers for literal in literals)
    depth: dict[int, int] = {}
    named = set()
    for gate in netlist.gates:
        own = 1 + max(depth.get(literal >> 1, 0) for literal in gate.args)
        if uses[gate.node] > 1 or own >= _MAX_DEPTH:
            named.add(gate.node)
        else:
            depth[gate.node] = own
    return named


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
