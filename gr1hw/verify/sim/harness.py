"""The Verilog around the module under test.

A call across cocotb's boundary costs more than a cycle of a small circuit, so each cycle takes just
two: the bench writes the vector `command`, and a period later it reads the vector `seen`.
"""

from __future__ import annotations

from collections.abc import Iterator

from gr1hw.hdl.names import identifier
from gr1hw.spec.model import Kind
from gr1hw.verify.frontend.dut import Dut
from gr1hw.verify.sim.monitors import Rules

TOP = "gr1hw_bench"
DUMP = "waves.vcd"
PERIOD_NS = 100

# The lowest bits of `command`. The inputs follow, and then the registers to flip.
GO, RESET, ENABLE, EDGE, DUMPING = (1 << k for k in range(5))
CONTROL_BITS = 5


def harness(rules: Rules, dut: Dut, upsets: bool) -> str:
    return "\n".join(_lines(rules, dut, upsets)) + "\n"


def _lines(rules: Rules, dut: Dut, upsets: bool) -> Iterator[str]:
    interface = dut.interface
    input_bits, pin_bits = rules.bits(Kind.INPUT), rules.bits(Kind.OUTPUT, Kind.STATE)
    flips = CONTROL_BITS + input_bits
    ports = {interface.clock: "clock", interface.reset: "reset"}
    if interface.enable:
        ports[interface.enable] = "enable"
    if dut.has_fault_seen:
        ports[interface.fault_seen] = "fault_seen"

    # Each vector has a spare bit on top, because a spec may have no inputs or no outputs.
    yield "`timescale 1ns/1ps"
    yield f"module {TOP};"
    yield f"  reg [{flips + dut.register_bits - 1}:0] command;"
    yield f"  reg [{2 * pin_bits + dut.register_bits + 2}:0] seen;"
    yield f"  reg [{input_bits}:0] inputs;"
    yield f"  reg [{pin_bits}:0] early, late;"
    yield f"  wire [{pin_bits}:0] pins;"
    yield "  reg clock, reset, enable, flag, dumping, spare;"
    yield "  wire fault_seen;"
    for slot in rules.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE):
        signal, is_input = slot.signal, slot.signal.kind is Kind.INPUT
        low = slot.offset - (0 if is_input else input_bits)
        wires = f"{'inputs' if is_input else 'pins'}[{low + signal.width - 1}:{low}]"
        if signal.kind is Kind.STATE:
            yield f"  assign {wires} = dut.{identifier(signal.name)};"
        else:
            ports[signal.name] = wires
    connections = ",\n".join(f"    .{identifier(port)}({net})" for port, net in ports.items())
    yield f"  {identifier(dut.top)} dut (\n{connections}\n  );"

    apply_inputs = f"    inputs = command >> {CONTROL_BITS};"
    yield "  always @(command) begin"
    yield f"    if (command & {DUMPING} && dumping !== 1) begin"
    yield f'      dumping = 1; $dumpfile("{DUMP}"); $dumpvars(0, dut);'
    yield "    end"
    yield "    clock = 0;"
    yield f"    reset = {'~' if interface.reset_active_low else ''}|(command & {RESET});"
    yield f"    enable = |(command & {ENABLE});"
    if upsets and dut.registers:
        yield f"    if (command >> {flips}) begin"
        for path, width in dut.registers.items():
            # Only a concatenation lets plain bits into a register of an enum type.
            yield f"      {{spare, dut.{path}}} = dut.{path} ^ command[{flips} +: {width}];"
            flips += width
        yield "    end"
    if not rules.moore:
        yield apply_inputs
    yield "    #20 early = pins;"
    yield apply_inputs
    yield "    #29 late = pins;"
    yield "    flag = fault_seen;"
    yield f"    #1 clock = |(command & {EDGE});"
    state = "".join(f",\n      dut.{path}" for path in reversed([*dut.registers]))
    yield f"    #45 seen = {{flag, late, early{state}}};"
    yield "  end"
    yield "endmodule"
