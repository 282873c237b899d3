"""What a reviewer sees of synthesised controllers, and what their outputs do during reset."""

import re

import pytest
from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.hdl.checks import check_structure
from gr1hw.hdl.component import Controller
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.hdl.reset import active_in_reset
from gr1hw.hdl.verilog import emit
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests.hdl.tools import complaints, icarus, needs

pytestmark = needs("iverilog", "verilator", "yosys")

ENUMS = """
input  mode: {OFF, SLOW, FAST, reg}
input  a, b, c, d
output x, y
output copy: {OFF, SLOW, FAST, reg}
define both = a & b
define never_built = a ^ d
guarantee fast:   always x == (mode == FAST & both | c & !both)
guarantee other:  always y == (both ^ d)
guarantee start:  initially copy == SLOW
guarantee follow: always next copy == mode
guarantee soon:   always x -> x within 3
"""
BUSY = """
input  go
output cmd: {NOP, ACT, PRE}
output level: 2..5
output pass, quiet
guarantee always cmd == (prev(go) ? PRE : ACT)
guarantee always level == 5
guarantee always pass == go
guarantee always quiet == (go & prev(go))
"""


def synthesised(text):
    spec = loads(text)
    return spec, build(solve(spec, Robustness.NONE)).netlist


def verilog(folder, spec, circuit, **clocking):
    interface = Interface.of(spec, Clocking(**clocking))
    text = emit(spec, circuit, interface, "top").text
    assert complaints(folder, text, "top") == ""
    check_structure(text, spec, interface, robust=False, status=False)
    return text


def test_labels_defines_and_rules_are_named(tmp_path):
    text = verilog(tmp_path, *synthesised(ENUMS))
    assert "localparam [1:0] OFF = 2'd0, SLOW = 2'd1, FAST = 2'd2, reg_ = 2'd3;" in text
    assert "copy <= SLOW;" in text
    assert "copy <= mode;" in text
    assert re.search(r"wire both = (a & b|b & a);", text)
    assert "never_built" not in text
    assert re.search(r" x, +// rules: fast, soon\n", text)
    assert re.search(r" copy +// OFF, SLOW, FAST, reg; rules: start, follow\n", text)


MOORE = "moore\ninput a, b\noutput y[3]\nguarantee always next y == 4 * (a ^ b) + 2 * a + (a & b)"


def test_moore_outputs_are_flip_flops_even_if_that_takes_more(tmp_path):
    spec, circuit = synthesised(MOORE)
    assert "output reg  [2:0] y" in verilog(tmp_path, spec, circuit)
    gated = verilog(tmp_path, spec, circuit, reset_outputs=True)
    assert "assign y[0] = ~rst & " in gated


def test_outputs_that_are_active_in_reset_are_warned_of():
    spec, circuit = synthesised(BUSY)
    (warning,) = active_in_reset(spec, circuit, Interface.of(spec))
    assert warning.cause == "during reset, 'cmd' is ACT, 'level' is 5, 'pass' follows the inputs"
    assert not active_in_reset(spec, circuit, Interface.of(spec, Clocking(reset_outputs=True)))
    spec, circuit = synthesised("input a\noutput y\nguarantee always y == prev(a)")
    assert not active_in_reset(spec, circuit, Interface.of(spec))


RESETS = [0, 0, 1, 1, 0]
SEEN = [(1, 5, 1, 0), (2, 5, 1, 1), (0, 2, 0, 0), (0, 2, 0, 0), (1, 5, 1, 0)]


@pytest.mark.parametrize("inverted", [False, True])
def test_the_verilog_rests_from_the_first_cycle_of_reset(tmp_path, inverted):
    options = {"reset": "r", "reset_active_low": inverted, "reset_async": inverted}
    text = verilog(tmp_path, *synthesised(BUSY), reset_outputs=True, **options)
    cycles = [{"r": reset ^ inverted, "go": 1} for reset in RESETS]
    seen = icarus(tmp_path, text, "clk", cycles, ["cmd", "level", "pass", "quiet"])
    assert [tuple(cycle.values()) for cycle in seen] == SEEN


def test_the_component_rests_during_its_domains_reset():
    spec, circuit = synthesised(BUSY)
    made = Controller(spec, circuit, Interface.of(spec, Clocking(reset_outputs=True)))
    top, seen = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.controller = made

    async def bench(context):
        context.set(made.go, 1)
        for reset in RESETS:
            context.set(domain.rst, reset)
            seen.append(tuple(context.get(Value.cast(made[s.name])) for s in spec.outputs))
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == SEEN


def test_a_defined_bus_is_a_vector(tmp_path):
    spec = """input u[2], v[2], c, d
    output x[2], y[2]
    define both = u & v
    guarantee for i in 0..1: always x[i] == (both[i] ^ c) & y[i] == (both[i] ^ d)"""
    text = verilog(tmp_path, *synthesised(spec))
    assert "wire [1:0] both;" in text
    assert re.search(r"assign [xy]\[1\] = .*both\[1\]", text)
