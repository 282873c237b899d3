"""Structural checks of a controller's Verilog, parsed back with pyverilog."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from gr1hw.errors import CheckFailed
from gr1hw.hdl.dataflow import Bit, Dataflow, Effect, Process
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.nets import Net, ports
from gr1hw.spec.model import Kind, Spec

_Drivers = Mapping[Bit, tuple[Process, Effect]]


def check_structure(
    text: str, spec: Spec, interface: Interface, *, robust: bool, status: bool
) -> None:
    """Raise `CheckFailed` at the first thing that no controller of `spec` may have."""
    flow = Dataflow.of(text)
    _check_ports(flow, ports(spec, interface, robust=robust, status=status))
    _check_state(flow, spec)
    drivers = _single_drivers(flow)
    _check_driven(flow, drivers)
    for process in flow.processes:
        if process.edges:
            _check_clock(flow, process, interface)
            _check_reset(flow, process, interface)
    order = _check_combinational(flow, drivers)
    if robust:
        _check_memory_bit(flow, drivers, interface.memory_bit)
    if spec.moore:
        _check_moore(flow, drivers, order, spec)


def _show(flow: Dataflow, bit: Bit) -> str:
    name, index = bit
    return f"'{name}[{index}]'" if flow.nets[name].width > 1 else f"'{name}'"


def _check_ports(flow: Dataflow, expected: Sequence[Net]) -> None:
    present = set(flow.ports)
    for port in expected:
        if port.name not in present or port.name not in flow.nets:
            raise CheckFailed(f"the port '{port.name}' is missing")
        found = flow.nets[port.name]
        if found.direction != port.direction:
            raise CheckFailed(f"the port '{port.name}' must be an {port.direction}")
        _check_type(found, port)
    if extra := present - {port.name for port in expected}:
        raise CheckFailed(f"the port '{min(extra)}' is not in the spec")


def _check_state(flow: Dataflow, spec: Spec) -> None:
    for signal in spec.of_kind(Kind.STATE):
        if signal.name not in flow.nets:
            raise CheckFailed(f"the state variable '{signal.name}' has no net")
        _check_type(flow.nets[signal.name], Net.of(signal, ""))


def _check_type(found: Net, expected: Net) -> None:
    if found.width != expected.width:
        raise CheckFailed(f"'{found.name}' has width {found.width}, and needs {expected.width}")
    if found.signed != expected.signed:
        raise CheckFailed(f"'{found.name}' must be {'signed' if expected.signed else 'unsigned'}")


def _single_drivers(flow: Dataflow) -> _Drivers:
    drivers: dict[Bit, tuple[Process, Effect]] = {}
    for process in flow.processes:
        for bit, effect in flow.effects(process.body, {}).items():
            if flow.nets[bit[0]].direction == "input":
                raise CheckFailed(f"line {process.line}: the input {_show(flow, bit)} is driven")
            if bit in drivers:
                lines = f"lines {drivers[bit][0].line} and {process.line}"
                raise CheckFailed(f"{_show(flow, bit)} is driven twice, on {lines}")
            drivers[bit] = (process, effect)
    return drivers


def _check_driven(flow: Dataflow, drivers: _Drivers) -> None:
    for net in flow.nets.values():
        for index in range(net.width):
            if net.direction != "input" and (net.name, index) not in drivers:
                raise CheckFailed(f"{_show(flow, (net.name, index))} is not driven")


def _check_clock(flow: Dataflow, process: Process, interface: Interface) -> None:
    expected = [("posedge", (interface.clock, 0))]
    if interface.reset_async:
        edge = "negedge" if interface.reset_active_low else "posedge"
        expected.append((edge, (interface.reset, 0)))
    if sorted(process.edges) != sorted(expected):
        found, wanted = (
            " or ".join(f"{edge} {_show(flow, bit)}" for edge, bit in edges)
            for edges in (process.edges, expected)
        )
        raise CheckFailed(f"line {process.line}: registers must run on {wanted}, not on {found}")


def _check_reset(flow: Dataflow, process: Process, interface: Interface) -> None:
    in_reset = flow.effects(process.body, {(interface.reset, 0): 1 - interface.reset_active_low})
    for bit in flow.effects(process.body, {}):
        if bit not in in_reset or in_reset[bit].constant is None:
            raise CheckFailed(f"line {process.line}: the register {_show(flow, bit)} is not reset")


def _check_combinational(flow: Dataflow, drivers: _Drivers) -> list[Bit]:
    """No latch and no loop. Gives the bits, each after those that it follows within a cycle."""
    graph = {}
    for bit, (process, effect) in drivers.items():
        if not process.edges:
            if not effect.always:
                cause = f"{_show(flow, bit)} is a latch: some path does not assign it"
                raise CheckFailed(f"line {process.line}: {cause}")
            graph[bit] = sorted(effect.reads)
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        loop = " -> ".join(_show(flow, bit) for bit in error.args[1])
        raise CheckFailed(f"there is a combinational loop: {loop}") from error


def _check_memory_bit(flow: Dataflow, drivers: _Drivers, name: str) -> None:
    if name not in flow.nets:
        raise CheckFailed(f"the register '{name}' is missing")
    if flow.nets[name].width != 1 or not drivers[name, 0][0].edges:
        raise CheckFailed(f"'{name}' must be a clocked register of one bit")


def _check_moore(flow: Dataflow, drivers: _Drivers, order: Sequence[Bit], spec: Spec) -> None:
    follows: dict[Bit, Bit] = {}
    for bit in order:
        if bit not in drivers:
            follows[bit] = bit
        elif not drivers[bit][0].edges and (
            inputs := [follows[read] for read in drivers[bit][1].reads if read in follows]
        ):
            follows[bit] = min(inputs)
    outputs = {signal.name for signal in spec.outputs}
    for bit, source in follows.items():
        if bit[0] in outputs:
            path = f"{_show(flow, bit)} follows the input {_show(flow, source)} within a cycle"
            raise CheckFailed(f"{path}, which a Moore output must not")
