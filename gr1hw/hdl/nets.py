"""The ports and registers that a netlist has once it is a module."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.circuit.netlist import MEMORY_BIT, Netlist
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import Scope, identifier, plain
from gr1hw.logic.bits import split_wire
from gr1hw.spec.model import Kind, Shape, Signal, Spec


@dataclass(frozen=True)
class Net:
    """A port or an inner net. `note` is a comment for its declaration."""

    name: str
    direction: str  # "input", "output", or "" for an inner net
    width: int = 1
    signed: bool = False
    note: str = ""

    @staticmethod
    def of(signal: Signal, direction: str) -> Net:
        note = ""
        if signal.shape is Shape.ENUM:
            note = ", ".join(f"{number}: {label}" for number, label in enumerate(signal.labels))
        elif signal.shape is Shape.INT:
            note = f"{signal.lo}..{signal.hi}"
        return Net(signal.name, direction, signal.width, signal.signed, note)

    def bit(self, index: int) -> str:
        return identifier(self.name) + (f"[{index}]" if self.width > 1 else "")


def clocking_ports(interface: Interface) -> list[Net]:
    timing = "asynchronous" if interface.reset_async else "synchronous"
    level = "low" if interface.reset_active_low else "high"
    found = [
        Net(interface.clock, "input"),
        Net(interface.reset, "input", note=f"{timing}, active {level}"),
    ]
    if interface.enable:
        found.append(Net(interface.enable, "input", note="clock enable; reset works without it"))
    return found


def ports(spec: Spec, interface: Interface, *, robust: bool, status: bool) -> list[Net]:
    """A controller's ports in order: clocking, the spec's as it declares them, then ours."""
    found = clocking_ports(interface)
    found += [Net.of(s, s.kind.value) for s in spec.of_kind(Kind.INPUT, Kind.OUTPUT)]
    if robust:
        note = "from a fault until the next goal is met; may be left open"
        found.append(Net(interface.fault_seen, "output", note=note))
    if status:
        found.append(Net(interface.ok_e, "output", note="this cycle meets the assumptions"))
        found.append(Net(interface.ok_s, "output", note="this cycle meets the guarantees"))
    return found


def control_outputs(netlist: Netlist, interface: Interface) -> dict[str, int]:
    """The literal of each output that is not the spec's."""
    found = {}
    for register in netlist.registers:
        if register.name == MEMORY_BIT:
            found[interface.fault_seen] = 2 * register.node + 1
    if netlist.status:
        found[interface.ok_e] = netlist.status["ok_e"]
        found[interface.ok_s] = netlist.status["ok_s"]
    return found


def boundary_names(spec: Spec, interface: Interface) -> list[str]:
    """Every name that an inner net of our choosing has to give way to."""
    found = [port.name for port in ports(spec, interface, robust=True, status=True)]
    return [*found, *(signal.name for signal in spec.of_kind(Kind.STATE)), interface.memory_bit]


def wire_name(spec: Spec, wire: str) -> str:
    """`req_2` for the wire `req@2`, and `go` for the only wire of `go`."""
    name, index = split_wire(wire)
    return plain(name) + (f"_{index}" if spec.by_name[name].width > 1 else "")


def register_names(spec: Spec, netlist: Netlist, interface: Interface) -> dict[str, str]:
    """Each register's name in hardware: `prev_req_2` for `req@2`, `goal_0` for `$goal_0`."""
    scope = Scope(boundary_names(spec, interface))
    found = {}
    for register in netlist.registers:
        if register.name == MEMORY_BIT:
            found[register.name] = interface.memory_bit
        elif "@" in register.name:
            found[register.name] = scope.fresh(f"prev_{wire_name(spec, register.name)}")
        else:
            found[register.name] = scope.fresh(register.name)
    return found
