"""Random arithmetic, written as Verilog and run in Icarus."""

import random

import pytest

from gr1hw.hdl.checks import check_structure
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.layout import lay_out
from gr1hw.hdl.nets import ports
from gr1hw.hdl.verilog import emit
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.spec.model import Kind, Shape, Signal, Spec
from tests.hdl.circuits import Machine, bus, inputs_of, random_inputs
from tests.hdl.tools import complaints, icarus, needs
from tests.spec import formulas

INPUTS = (
    Signal("a", Kind.INPUT),
    bus("u", Kind.INPUT, 3),
    Signal("s", Kind.INPUT, Shape.INT, -4, 3),
    Signal("t", Kind.INPUT, Shape.INT, -1, 0),
)
OUTPUTS = tuple(bus(f"y{k}", Kind.OUTPUT, 1 + k % 7) for k in range(70))
SPEC = Spec("words", INPUTS + OUTPUTS)


@needs("iverilog", "verilator", "yosys")
@pytest.mark.parametrize(("seed", "by_amaranth"), [(0, False), (2, True)])
def test_numbers_keep_their_value_at_every_width(tmp_path, seed, by_amaranth):
    rng, inputs, interface = random.Random(seed), inputs_of(SPEC), Interface.of(SPEC)
    words = {s.ref(): expr.cat(inputs[s.name], s.signed) for s in INPUTS}

    def bits(width):
        formula = formulas.number(rng, list(words), 3)[0]
        if by_amaranth and any(node.op is expr.Op.DIV for node in expr.walk(formula)):
            return bits(width)  # a controller never divides
        return expr.bits_of(expr.rewrite([formula], words)[0], width)

    registers = [
        Register(f"r{k}", tuple(expr.var(f"$r{k}_{i}") for i in range(s.width)), bits(s.width))
        for k, s in enumerate(OUTPUTS[:21])
    ]
    outputs = {s.name: bits(s.width) for s in OUTPUTS}
    outputs |= {s.name: r.bits for s, r in zip(OUTPUTS, registers, strict=False)}
    circuit = Circuit(inputs, tuple(registers), outputs)
    if by_amaranth:
        text = emit(SPEC, circuit, interface, "top").text
    else:
        text = lay_out(
            "top", interface, ports(SPEC, interface, robust=False, status=False), circuit
        )
    assert complaints(tmp_path, text, "top") == ""
    check_structure(text, SPEC, interface, robust=False, status=False)
    machine, cycles = Machine(circuit, interface), random_inputs(SPEC, seed, 60)
    expected = [machine.cycle(cycle) for cycle in cycles]
    assert (
        icarus(tmp_path, text, "clk", [c | {"rst": 0} for c in cycles], list(outputs)) == expected
    )
