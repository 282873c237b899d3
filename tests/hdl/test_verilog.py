import os
import random
import re
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from gr1hw.errors import SpecError
from gr1hw.hdl.checks import check_structure
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.hdl.names import CPP_WORDS, KEYWORDS
from gr1hw.hdl.verilog import emit, with_header
from gr1hw.logic import expr
from gr1hw.logic.circuit import MEMORY_BIT, OK_E, Circuit, Register, flat
from tests.hdl.circuits import (
    MIXED,
    Machine,
    arbiter,
    inputs_of,
    named,
    random_inputs,
    random_netlist,
)
from tests.hdl.tools import complaints, icarus, needs, run

pytestmark = needs("iverilog", "verilator", "yosys")
ROOT = Path(__file__).parents[2]

ARBITER = """\
module top (
  input  wire       clk,
  input  wire       rst,        // synchronous, active high
  input  wire [1:0] req,
  output wire [1:0] gnt,        // rules: none
  output wire       fault_seen  // high for at least a cycle after a fault; may be left open
);

  reg m;  // 0 for at least a cycle after a fault
  reg [1:0] prev_req;

  assign gnt[0] = prev_req[0];
  assign gnt[1] = ~prev_req[0] & prev_req[1];
  assign fault_seen = ~m;

  always @(posedge clk)
    if (rst) begin
      prev_req <= 2'd0;
      m <= 1'b1;
    end else begin
      prev_req <= req;
      m <= ~req[0] | ~req[1];
    end

  initial begin  // power-up is a reset
    prev_req = 2'd0; m = 1'b1;
  end

endmodule
"""


def emit_arbiter(clocking=None, module="top"):
    spec, netlist = arbiter()
    return emit(spec, netlist, Interface.of(spec, clocking), module)


def assert_sound(folder, spec, netlist, clocking=None):
    """The module lints clean, passes the structural checks, and from power-up is the netlist."""
    interface = Interface.of(spec, clocking)
    text = emit(spec, netlist, interface, "top").text
    assert complaints(folder, text, "top") == ""
    robust = any(register.name == MEMORY_BIT for register in netlist.registers)
    check_structure(text, spec, interface, robust=robust, status=OK_E in netlist.outputs)

    rng, machine = random.Random(0), Machine(netlist, interface)
    cycles, expected = [], []
    for number, inputs in enumerate(random_inputs(spec, 1, 80)):
        reset = number > 5 and rng.random() < 0.15
        enabled = not interface.enable or rng.random() < 0.6
        controls = {interface.reset: int(reset != interface.reset_active_low)}
        cycles.append(
            inputs | controls | ({interface.enable: int(enabled)} if interface.enable else {})
        )
        if reset and interface.reset_async:
            machine.reset()
        expected.append(machine.cycle(inputs, advance=enabled))
        if reset:
            machine.reset()
    assert icarus(folder, text, interface.clock, cycles, list(expected[0])) == expected
    return text


def test_an_arbiter_reads_like_a_written_one():
    module = emit_arbiter()
    assert module.text == ARBITER
    assert module.registers == {
        "req@0": ("prev_req", 0),
        "req@1": ("prev_req", 1),
        MEMORY_BIT: ("m", 0),
    }


@pytest.mark.parametrize("seed", range(6))
def test_random_netlists(tmp_path, seed):
    netlist = random_netlist(MIXED, seed, gates=5 + 30 * seed, registers=seed, status=seed % 2)
    text = assert_sound(tmp_path, MIXED, netlist)
    assert max(len(line) for line in text.splitlines() if "//" not in line) <= 100
    assert not re.search(r"\\|\$|^  wire \w+ = ~?\w+;", text, re.MULTILINE)


@pytest.mark.parametrize(
    "clocking",
    [
        Clocking(clock="aclk", reset="aresetn", reset_active_low=True),
        Clocking(reset_async=True),
        Clocking(enable="started"),
        Clocking(clock="edge", reset="a.b", reset_active_low=True, reset_async=True, enable="if"),
    ],
)
def test_clocking_options(tmp_path, clocking):
    assert_sound(tmp_path, MIXED, random_netlist(MIXED, 7), clocking)


def test_a_module_without_registers_still_has_its_clocking_ports(tmp_path):
    netlist = random_netlist(MIXED, 1, registers=0)
    text = assert_sound(tmp_path, MIXED, netlist, Clocking(enable="ce"))
    assert "wire unused = &{1'b0, clk, rst, ce" in text
    assert "always" not in text


@pytest.mark.parametrize(("inputs", "outputs"), [([], ["y"]), (["x"], []), ([], [])])
def test_a_spec_may_lack_inputs_or_outputs(inputs, outputs):
    spec = named(inputs, outputs)
    interface = Interface.of(spec)
    text = emit(spec, random_netlist(spec, 0, gates=0, registers=0), interface, "top").text
    check_structure(text, spec, interface, robust=False, status=False)
    assert text.count(" wire ") == 3 + len(inputs + outputs)


def test_keywords_are_names(tmp_path):
    words = sorted((KEYWORDS | CPP_WORDS) - {"this", "super"})  # Verilator reads no such net
    spec = named(words[::3], words[1::3], words[2::3])
    assert_sound(tmp_path, spec, random_netlist(spec, 0, registers=20))


def test_odd_names_and_ours_are_the_specs(tmp_path):
    spec = named(
        ["a.b", "a[0]", "a@0", "a$b", "1a", "_x", "a_b", "clk", "m", "x'", "a=b", "$x", "a;b"],
        ["signature", "elaborate", "metadata", "rst", "n1", "unused", "p0", "r0", "fault_seen"],
        ["started", "prev_m", "ok_e", "clock", "gate40"],
    )
    text = assert_sound(tmp_path, spec, random_netlist(spec, 0, registers=50, status=True))
    assert "always @(posedge clk_)\n    if (rst_) begin" in text
    assert "assign fault_seen_ = ~m_;" in text


@pytest.mark.parametrize("name", ["my-arbiter", "v1.2", "module", "2way", "m", "prev_req"])
def test_a_module_is_named_after_an_odd_file(tmp_path, name):
    assert complaints(tmp_path, emit_arbiter(module=name).text, name) == ""


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("my arbiter", "cannot be called 'my arbiter': a Verilog name cannot hold ' '"),
        ("schön", "cannot be called 'schön': a Verilog name cannot hold 'ö'"),
        ("a`b", "cannot be called 'a`b': a Verilog name cannot hold '`'"),
        ("a//b", "cannot be called 'a//b': a Verilog name cannot hold '//'"),
        ("", "has an empty name"),
    ],
)
def test_a_name_that_verilog_cannot_spell_is_refused(name, cause):
    with pytest.raises(SpecError) as refusal:
        emit_arbiter(module=name)
    assert refusal.value.cause == f"the module {cause}"
    assert "letters, digits and underscores" in refusal.value.hint
    with pytest.raises(SpecError, match=re.escape(f"the clock enable {cause}")):
        emit_arbiter(Clocking(enable=name))
    spec = named([name], ["y"])
    with pytest.raises(SpecError, match=re.escape(f"a signal {cause}")):
        emit(spec, random_netlist(spec, 0), Interface.of(spec), "top")


def test_a_header_stays_a_comment(tmp_path):
    lines = ["one\nwire x;\rwire y;", "", "verilator x.gr1", "synopsys translate_off", "é\0 \\"]
    text = with_header(ARBITER, [*lines, "*/ `define A"])
    assert text.startswith("// one\n// wire x;\n// wire y;\n//\n")
    assert text.endswith("\n\n" + ARBITER)
    assert complaints(tmp_path, text, "top") == ""
    assert "top" in run(tmp_path, "yosys", "-p", "ls", "top.v").rpartition("modules:")[2]


def test_modules_coexist(tmp_path):
    (tmp_path / "both.v").write_text(ARBITER + emit_arbiter(module="other").text)
    assert run(tmp_path, "iverilog", "-Wall", "-o", "both.vvp", "both.v") == ""


def test_reset_and_enable_use_the_flip_flops_own_pins(tmp_path):
    spec = named(["a", "b"], ["y", "z"])
    registers = tuple(Register.single(x.name, x) for x in flat(inputs_of(spec).values()))
    y, *z = flat(register.bits for register in registers)
    netlist = Circuit(inputs_of(spec), registers, {"y": (y,), "z": tuple(z)})
    for clocking, expected in [
        (Clocking(), {"SB_DFFSR": 3}),
        (Clocking(reset_async=True, enable="ce"), {"SB_DFFER": 3}),
        (Clocking(enable="ce"), {"SB_DFFESR": 3, "SB_LUT4": 1}),  # its reset needs its enable
    ]:
        (tmp_path / "top.v").write_text(
            emit(spec, netlist, Interface.of(spec, clocking), "top").text
        )
        run(tmp_path, "yosys", "-q", "-p", "synth_ice40; write_blif top.blif", "top.v")
        cells = re.findall(r"^\.(?:subckt|gate) (\w+)", (tmp_path / "top.blif").read_text(), re.M)
        assert Counter(cells) == expected


def test_a_deep_circuit_needs_no_recursion():
    spec, netlist = arbiter()
    chain, *sources = *netlist.inputs["req"], *netlist.nexts
    for k in range(1500):
        chain = (expr.and_, expr.xor)[k % 2](chain, sources[k % 3])
    netlist = replace(netlist, outputs={**netlist.outputs, "gnt": (sources[1], chain)})
    interface = Interface.of(spec)
    text = emit(spec, netlist, interface, "top").text
    check_structure(text, spec, interface, robust=True, status=False)
    assert text.count("^") == 750
    assert text.count("\n") < 500


def sample():
    return emit(MIXED, random_netlist(MIXED, 3, 200), Interface.of(MIXED), "top").text


def test_the_text_depends_on_nothing_around_it(tmp_path):
    (tmp_path / "pyosys.py").write_text("raise SystemExit('a file of the user ran')")
    program = (
        "import os; from tests.hdl.test_verilog import *; before = dict(os.environ);"
        "print(sample(), end='');"
        "assert os.environ == before"
    )
    settings = {"AMARANTH_USE_YOSYS": "system", "YOSYS": "false", "PYTHONHASHSEED": "7"}
    environment = {**os.environ, **settings, "PYTHONPATH": str(ROOT)}
    text = run(tmp_path, sys.executable, "-P", "-c", program, env=environment)
    assert text == sample()
    assert [path.name for path in tmp_path.iterdir()] == ["pyosys.py"]
