"""A circuit as a Verilog module.

Amaranth elaborates the `Controller`, and Yosys turns that into cells. Yosys would write those one
operator a line under numbered names, so they are read back and laid out for a person to review.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gr1hw.hdl import yosys
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.layout import lay_out
from gr1hw.hdl.names import check_names, comment
from gr1hw.hdl.nets import declarations
from gr1hw.hdl.readback import Readback
from gr1hw.hdl.reset import RESET
from gr1hw.hdl.vectors import as_hardware
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, Vector
from gr1hw.spec.model import Spec


@dataclass(frozen=True)
class VerilogModule:
    text: str
    name: str
    registers: Mapping[str, tuple[str, int]]  # each flip-flop's register in `text`, and its bit


def emit(spec: Spec, circuit: Circuit, interface: Interface, module: str) -> VerilogModule:
    """The same arguments give the same text on every machine."""
    check_names(spec, interface, module)
    hardware = _elaborated(spec, circuit, interface)
    text = lay_out(module, interface, declarations(spec, hardware, interface), hardware)
    places = {bit: (r.name, k) for r in hardware.registers for k, bit in enumerate(r.bits)}
    return VerilogModule(text, module, {bit.name: places[bit] for bit in circuit.nexts})


def with_header(text: str, lines: Sequence[str]) -> str:
    """`text` under a comment block. Whatever `lines` hold stays a comment."""
    header = [comment(part) for line in lines for part in line.splitlines() or [""]]
    return "\n".join([*header, "", text]) if header else text


def _elaborated(spec: Spec, circuit: Circuit, interface: Interface) -> Circuit:
    """The circuit of the `Controller`. `lay_out` writes the reset and the enable once for all."""
    named = as_hardware(spec, circuit, interface)
    inputs = {**named.inputs, **({interface.enable: (expr.TRUE,)} if interface.enable else {})}
    # Every signal is shown at a port, under a number, because Yosys takes fewer names than we do.
    port = {name: f"p{k}" for k, name in enumerate([*inputs, *named.outputs, *named.nets])}

    def rtlil() -> str:
        from amaranth.back.rtlil import convert
        from amaranth.hdl import Value

        from gr1hw.hdl.component import Controller

        controller = Controller(spec, circuit, interface)
        signals = {number: Value.cast(controller[name]) for name, number in port.items()}
        signals |= {f"r{k}": signal for k, signal in enumerate(controller.flip_flops.values())}
        shown = [(name, signal, None) for name, signal in signals.items()]
        return str(convert(controller, ports=shown, emit_src=False))

    leaves: dict[str, Vector] = {port[name]: bits for name, bits in inputs.items()}
    leaves |= {f"r{k}": register.bits for k, register in enumerate(named.registers)}
    found = Readback(yosys.netlist(rtlil), {"rst": (RESET,), **leaves})
    registers = tuple(replace(r, next=found.next(f"r{k}")) for k, r in enumerate(named.registers))
    clocked = Circuit({}, registers, {})
    running, reset = (clocked.rewritten({RESET: expr.const(x)}).registers for x in (0, 1))
    pairs = zip(running, reset, strict=True)
    registers = tuple(replace(r, reset=expr.cat(forced.next).value) for r, forced in pairs)
    outputs, nets = ({n: found.value(port[n]) for n in ns} for ns in (named.outputs, named.nets))
    return Circuit(named.inputs, registers, outputs, nets)
