"""The ports and inner nets that a controller declares."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import identifier, plain
from gr1hw.logic.bits import leaves, split_wire
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.expr import Expr, Op, walk
from gr1hw.spec.model import Kind, Shape, Signal, Spec


@dataclass(frozen=True)
class Declaration:
    """A port, an inner net or a register. `note` is a comment on it."""

    name: str
    direction: str = ""  # "input" or "output" for a port
    width: int = 1
    signed: bool = False
    note: str = ""
    labels: tuple[str, ...] = ()  # the names of its values, if it is an enum

    @staticmethod
    def of(signal: Signal, direction: str = "") -> Declaration:
        note = f"{signal.lo}..{signal.hi}" if signal.shape is Shape.INT else ""
        note = ", ".join(signal.labels) or note
        return Declaration(signal.name, direction, signal.width, signal.signed, note, signal.labels)

    @property
    def type(self) -> str:
        return "signed " * self.signed + (f"[{self.width - 1}:0] " if self.width > 1 else "")

    @cached_property
    def bits(self) -> list[str]:
        """The Verilog text that reads each bit."""
        name = identifier(self.name)
        return [f"{name}[{k}]" for k in range(self.width)] if self.width > 1 else [name]

    def constant(self, value: int) -> str:
        if 0 <= value < len(self.labels):
            return self.labels[value]
        return f"{self.width}'{'d' if self.width > 1 else 'b'}{value % (1 << self.width)}"


def clocking_ports(interface: Interface) -> list[Declaration]:
    timing = "asynchronous" if interface.reset_async else "synchronous"
    level = "low" if interface.reset_active_low else "high"
    notes = {interface.clock: "", interface.reset: f"{timing}, active {level}"}
    if interface.reset_outputs:
        notes[interface.reset] += "; holds the outputs at rest"
    if interface.enable:
        notes[interface.enable] = "clock enable; reset works without it"
    return [Declaration(name, "input", note=note) for name, note in notes.items()]


def ports(spec: Spec, interface: Interface, *, robust: bool, status: bool) -> list[Declaration]:
    """A controller's ports in order: clocking, the spec's as it declares them, then ours."""
    found = clocking_ports(interface)
    found += [Declaration.of(s, s.kind.value) for s in spec.of_kind(Kind.INPUT, Kind.OUTPUT)]
    notes = {}
    if robust:
        notes[interface.fault_seen] = "high for at least a cycle after a fault; may be left open"
    if status:
        notes[interface.ok_e] = "this cycle meets the assumptions"
        notes[interface.ok_s] = "this cycle meets the guarantees"
    return [*found, *(Declaration(name, "output", note=note) for name, note in notes.items())]


def declarations(spec: Spec, hardware: Circuit, interface: Interface) -> list[Declaration]:
    """The ports, the state variables, and the registers that there is something to say of."""
    robust, status = (name in hardware.outputs for name in (interface.fault_seen, interface.ok_e))
    found = ports(spec, interface, robust=robust, status=status)
    found += map(Declaration.of, spec.of_kind(Kind.STATE))
    rules = _rules(spec)
    for k, net in enumerate(found):
        if net.name in rules:
            note = "rules: " + (", ".join(rules[net.name]) or "none")
            found[k] = replace(net, note=f"{net.note}; {note}" if net.note else note)
    found += enum_registers(spec, hardware)
    note = "0 for at least a cycle after a fault"
    return [*found, Declaration(interface.memory_bit, note=note)] if robust else found


def enum_registers(spec: Spec, hardware: Circuit) -> list[Declaration]:
    """The registers that hold an enum: a monitor, or a signal's value of the cycle before."""
    enums = (signal for signal in spec.signals if signal.labels)
    held = {leaves(signal, primed): signal for signal in enums for primed in (False, True)}
    own = (r for r in hardware.registers if r.bits in held and r.name not in hardware.outputs)
    return [replace(Declaration.of(held[r.bits]), name=r.name, note="") for r in own]


def _rules(spec: Spec) -> dict[str, dict[str, None]]:
    """For each output and state variable, the guarantees that read it, through patterns too."""
    found: dict[str, dict[str, None]] = {s.name: {} for s in spec.of_kind(Kind.OUTPUT, Kind.STATE)}
    for guarantee in spec.guarantees:
        formulas, seen = [guarantee.formula], set[Expr]()
        while formulas:
            nodes = list(walk(formulas.pop(), known=seen))
            seen.update(nodes)
            for signal in (spec.by_name[node.name] for node in nodes if node.op is Op.VAR):
                found.get(signal.name, {})[guarantee.rule] = None
                formulas += [signal.update] if signal.hidden and signal.update else []
    return found


def boundary_names(spec: Spec, interface: Interface) -> list[str]:
    """Every name that an inner net of our choosing has to give way to."""
    found = [port.name for port in ports(spec, interface, robust=True, status=True)]
    return [*found, *(signal.name for signal in spec.of_kind(Kind.STATE)), interface.memory_bit]


def wire_name(spec: Spec, wire: str) -> str:
    """`req_2` for the wire `req@2`, and `go` for the only wire of `go`."""
    name, index = split_wire(wire)
    is_single = name in spec.by_name and spec.by_name[name].width == 1
    return plain(name) + ("" if is_single else f"_{index}")
