"""A netlist as a Verilog module, by way of Amaranth and Yosys."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gr1hw.circuit.netlist import MEMORY_BIT, Netlist
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.layout import Design, Flop, lay_out
from gr1hw.hdl.names import check_names, comment
from gr1hw.hdl.nets import Net, ports, register_names
from gr1hw.hdl.readback import Readback
from gr1hw.hdl.yosys import rtlil_to_verilog
from gr1hw.logic.expr import var
from gr1hw.spec.model import Kind, Spec

_NOTES = {MEMORY_BIT: "0 from a fault until the next goal is met"}


@dataclass(frozen=True)
class Module:
    text: str
    name: str
    registers: Mapping[str, str]  # each register's name in the netlist -> its name in `text`


def emit(spec: Spec, netlist: Netlist, interface: Interface, module: str) -> Module:
    """The same arguments give the same text on every machine."""
    check_names(spec, interface, module)
    registers = register_names(spec, netlist, interface)
    nets = ports(spec, interface, robust=MEMORY_BIT in registers, status=bool(netlist.status))
    nets += [Net.of(signal, "") for signal in spec.of_kind(Kind.STATE)]
    wired = [net for net in nets if net.name in netlist.inputs or net.direction != "input"]

    yosys = Readback(rtlil_to_verilog(lambda: _rtlil(spec, netlist, interface, wired)))
    yosys.bind({(f"r{k}", 0): var(name) for k, name in enumerate(registers.values())})
    for k, net in enumerate(wired):
        if net.direction == "input":
            yosys.bind({(f"p{k}", index): var(net.bit(index)) for index in range(net.width)})
    driven = {
        net.name: [yosys.formula((f"p{k}", index)) for index in range(net.width)]
        for k, net in enumerate(wired)
        if net.direction != "input"
    }
    flops = []
    for k, (held, name) in enumerate(registers.items()):
        following, reset = yosys.flop(f"r{k}")
        flops.append(Flop(name, reset, following, _NOTES.get(held, "")))
    return Module(lay_out(Design(module, interface, nets, driven, flops)), module, registers)


def with_header(text: str, lines: Sequence[str]) -> str:
    """`text` under a comment block. Whatever `lines` hold stays a comment."""
    header = [comment(part) for line in lines for part in line.splitlines() or [""]]
    return "\n".join([*header, "", text]) if header else text


def _rtlil(spec: Spec, netlist: Netlist, interface: Interface, nets: Sequence[Net]) -> str:
    """The `Controller`, with `nets` as the ports p0, p1... and its registers as r0, r1...

    Reset and enable are left out: `lay_out` writes them once, around all registers.
    """
    from amaranth.back import rtlil
    from amaranth.hdl import ClockDomain, Fragment, Value

    from gr1hw.hdl.component import Controller

    interface = replace(interface, enable=None)
    controller = Controller(spec, netlist, interface)
    domain = ClockDomain("sync", reset_less=True)
    fragment = Fragment.get(controller, None)
    fragment.add_domains(domain)
    registers = register_names(spec, netlist, interface).values()
    shown = {
        "clock": domain.clk,
        **{f"p{k}": Value.cast(controller[net.name]) for k, net in enumerate(nets)},
        **{f"r{k}": controller[name] for k, name in enumerate(registers)},
    }
    signals = {name: (signal, None) for name, signal in shown.items()}
    return str(rtlil.convert(fragment, ports=signals, emit_src=False))
