"""Verilog-2005 with exactly the spec's ports: around the user's module, or for its netlist."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import identifier
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify.frontend.binding import ENABLE, control_ports, leaves_of
from gr1hw.verify.frontend.flat import FlatModule
from gr1hw.verify.frontend.lower import LoweredModule
from gr1hw.verify.frontend.module import BoundModule
from gr1hw.verify.frontend.selections import Tap

WRAPPER, NETLIST = "gr1hw$wrapper", "gr1hw$netlist"
INSTANCE = "the$module"
"""The user's module in the wrapper."""

_OPERATORS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}


def wrapper(module: BoundModule, spec: Spec, observer: LoweredModule | None = None) -> str:
    """The module `WRAPPER`. A `--free` input that `spec` lacks is 0."""
    flat, wiring, names = module.flat, module.wiring, _leaves(spec, module.interface)
    whole = {leaves_of(signal): identifier(signal.name) for signal in spec.inputs}
    lines, connections, pins = [], [], {}
    for number, port in enumerate(flat.ports.values()):
        if port.direction == "input":
            feeds = tuple(wiring.feeds[bit] for bit in flat.nets[port.name].bits)
            net = whole.get(feeds) or _joined([names.get(feed, "1'b0") for feed in feeds])
        else:
            net = pins[port.name] = f"port${number}"
            lines.append(f"wire [{port.width - 1}:0] {net};")
        connections.append(f".{identifier(port.name)}({net})")
    lines.append(f"{module.sources.instantiated(flat.name)} {INSTANCE} (")
    lines += (",\n".join(connections), ");")
    if (interface := module.interface).fault_seen in pins:
        lines.append(f"assign {identifier(interface.fault_seen)} = {pins[interface.fault_seen]};")
    for name, taps in wiring.taps.items():
        bits = [_tapped(tap, flat, pins, lines) for tap in taps]
        lines.append(f"assign {identifier(name)} = {_joined(bits)};")
    if observer:
        lines += _logic(observer, names, interface)
    return _module(WRAPPER, spec, interface, lines)


def netlist(module: LoweredModule, spec: Spec, interface: Interface) -> str:
    """The module `NETLIST`. An undefined value is x."""
    names = _leaves(spec, interface) | dict.fromkeys(module.undefined, "1'bx")
    return _module(NETLIST, spec, interface, list(_logic(module, names, interface)))


def netlist_registers(module: LoweredModule) -> dict[str, tuple[str, int]]:
    """The name and the width that each register has in the netlist."""
    return {
        r.name: (identifier(f"{r.name}$q"), module.positions.get(r.bits[-1], 0) + 1)
        for r in module.circuit.registers
    }


def _module(name: str, spec: Spec, interface: Interface, body: Sequence[str]) -> str:
    ports = [f"input wire {identifier(port)}" for port in control_ports(interface)]
    ports.append(f"output wire {identifier(interface.fault_seen)}")
    state = []
    for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE):
        net = f"wire [{signal.width - 1}:0] {identifier(signal.name)}"
        if signal.kind is Kind.STATE:
            state.append(f"{net};")
        else:
            ports.append(f"{signal.kind.value} {net}")
    return "\n".join([f"module {name} (", ",\n".join(ports), ");", *state, *body, "endmodule\n"])


def _leaves(spec: Spec, interface: Interface) -> dict[Expr, str]:
    names = {expr.FALSE: "1'b0", expr.TRUE: "1'b1", ENABLE: "1'b1"}
    for port, level in control_ports(interface).items():
        names[level] = identifier(port)
    for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE):
        names |= {b: f"{identifier(signal.name)}[{k}]" for k, b in enumerate(leaves_of(signal))}
    return {expr.not_(leaf): f"(~{name})" for leaf, name in names.items()} | names


def _joined(bits: Sequence[str]) -> str:
    return bits[0] if len(bits) == 1 else f"{{{', '.join(reversed(bits))}}}"


def _tapped(tap: Tap, flat: FlatModule, pins: dict[str, str], lines: list[str]) -> str:
    """One bit of a port or of an inner net, for which `pins` and `lines` get a wire."""
    if isinstance(tap.bit, str):
        return f"{'~' * tap.inverted}1'b{tap.bit}"
    name, position = flat.owners[tap.bit]
    if name not in pins:
        pins[name] = f"net${len(pins)}"
        path = name if "." in name or name.endswith("]") else identifier(name)
        lines.append(f"wire [{len(flat.nets[name].bits) - 1}:0] {pins[name]} = {INSTANCE}.{path};")
    return f"{'~' * tap.inverted}{pins[name]}[{position}]"


def _logic(module: LoweredModule, leaves: Mapping[Expr, str], ports: Interface) -> Iterator[str]:
    circuit, names = module.circuit, dict(leaves)
    declared = netlist_registers(module)
    for register in circuit.registers:
        name, width = declared[register.name]
        yield f"reg [{width - 1}:0] {name};"
        names |= {bit: f"{name}[{module.positions.get(bit, 0)}]" for bit in register.bits}
    for node in expr.walk(*circuit.roots, known=names):
        args = [names[arg] for arg in node.args]
        if node.op is Op.ITE:
            value = "{} ? {} : {}".format(*args)
        else:
            value = f"~{args[0]}" if node.op is Op.NOT else _OPERATORS[node.op].join(args)
        names[node] = f"gate${len(names)}"
        yield f"wire {names[node]} = {value};"
    for name, bits in circuit.outputs.items():
        yield f"assign {identifier(name)} = {_joined([names[bit] for bit in bits])};"
    clock, reset, low = identifier(ports.clock), identifier(ports.reset), ports.reset_active_low
    clocked = {bit: update for bit, update in circuit.nexts.items() if bit not in module.cleared}
    yield f"always @(posedge {clock}) begin"
    yield from (f"{names[bit]} <= {names[update]};" for bit, update in clocked.items())
    yield f"end\nalways @(posedge {clock} or {'negedge' if low else 'posedge'} {reset})"
    yield f"if ({'!' * low}{reset}) begin"
    yield from (f"{names[bit]} <= {names[value]};" for bit, value in module.cleared.items())
    yield "end else begin"
    yield from (f"{names[bit]} <= {names[circuit.nexts[bit]]};" for bit in module.cleared)
    yield "end"
