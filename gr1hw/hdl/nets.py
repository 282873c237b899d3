"""The ports and inner nets that a controller declares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import identifier, plain
from gr1hw.logic.bits import split_wire
from gr1hw.logic.circuit import Circuit
from gr1hw.spec.model import Kind, Shape, Signal, Spec


@dataclass(frozen=True)
class Declaration:
    """A port, an inner net or a register. `note` is a comment on it."""

    name: str
    direction: str = ""  # "input" or "output" for a port
    width: int = 1
    signed: bool = False
    note: str = ""

    @staticmethod
    def of(signal: Signal, direction: str = "") -> Declaration:
        note = ""
        if signal.shape is Shape.ENUM:
            note = ", ".join(f"{number}: {label}" for number, label in enumerate(signal.labels))
        elif signal.shape is Shape.INT:
            note = f"{signal.lo}..{signal.hi}"
        return Declaration(signal.name, direction, signal.width, signal.signed, note)

    @property
    def type(self) -> str:
        return "signed " * self.signed + (f"[{self.width - 1}:0] " if self.width > 1 else "")

    @cached_property
    def bits(self) -> list[str]:
        """The Verilog text that reads each bit."""
        name = identifier(self.name)
        return [f"{name}[{k}]" for k in range(self.width)] if self.width > 1 else [name]

    def constant(self, value: int) -> str:
        return f"{self.width}'{'d' if self.width > 1 else 'b'}{value % (1 << self.width)}"


def clocking_ports(interface: Interface) -> list[Declaration]:
    timing = "asynchronous" if interface.reset_async else "synchronous"
    level = "low" if interface.reset_active_low else "high"
    notes = {interface.clock: "", interface.reset: f"{timing}, active {level}"}
    if interface.enable:
        notes[interface.enable] = "clock enable; reset works without it"
    return [Declaration(name, "input", note=note) for name, note in notes.items()]


def ports(spec: Spec, interface: Interface, *, robust: bool, status: bool) -> list[Declaration]:
    """A controller's ports in order: clocking, the spec's as it declares them, then ours."""
    found = clocking_ports(interface)
    found += [Declaration.of(s, s.kind.value) for s in spec.of_kind(Kind.INPUT, Kind.OUTPUT)]
    notes = {}
    if robust:
        notes[interface.fault_seen] = "from a fault until the next goal is met; may be left open"
    if status:
        notes[interface.ok_e] = "this cycle meets the assumptions"
        notes[interface.ok_s] = "this cycle meets the guarantees"
    return [*found, *(Declaration(name, "output", note=note) for name, note in notes.items())]


def declarations(spec: Spec, hardware: Circuit, interface: Interface) -> list[Declaration]:
    """The ports, the state variables, and `m`."""
    robust, status = (name in hardware.outputs for name in (interface.fault_seen, interface.ok_e))
    found = ports(spec, interface, robust=robust, status=status)
    found += map(Declaration.of, spec.of_kind(Kind.STATE))
    note = "0 from a fault until the next goal is met"
    return [*found, Declaration(interface.memory_bit, note=note)] if robust else found


def boundary_names(spec: Spec, interface: Interface) -> list[str]:
    """Every name that an inner net of our choosing has to give way to."""
    found = [port.name for port in ports(spec, interface, robust=True, status=True)]
    return [*found, *(signal.name for signal in spec.of_kind(Kind.STATE)), interface.memory_bit]


def wire_name(spec: Spec, wire: str) -> str:
    """`req_2` for the wire `req@2`, and `go` for the only wire of `go`."""
    name, index = split_wire(wire)
    is_single = name in spec.by_name and spec.by_name[name].width == 1
    return plain(name) + ("" if is_single else f"_{index}")
