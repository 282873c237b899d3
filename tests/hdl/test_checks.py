from dataclasses import replace

import pytest

from gr1hw.errors import CheckFailed
from gr1hw.hdl.checks import check_structure
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.spec.model import Kind, Signal
from tests.hdl.circuits import arbiter

SPEC, _ = arbiter()
GOOD = """\
module top (input clk, input rst, input [1:0] req, output [1:0] gnt, output fault_seen);
  reg m = 1'b1;
  reg [1:0] held;
  wire both = req[0] & req[1];
  assign gnt[0] = held[0];
  assign gnt[1] = held[1] & ~gnt[0];
  assign fault_seen = ~m;
  always @(posedge clk) if (rst) held <= 2'b00; else held <= req;
  always @(posedge clk) if (rst) m <= 1'b1; else m <= ~both;
endmodule
"""
BOTH = "wire both = req[0] & req[1];"
HELD = "if (rst) held <= 2'b00; else held <= req;"
M = "always @(posedge clk) if (rst) m <= 1'b1; else m <= ~both;"


def check(*edits, spec=SPEC, clocking=None, status=False):
    text = GOOD
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    check_structure(text, spec, Interface.of(spec, clocking), robust=True, status=status)


def refusal(*edits, **options):
    with pytest.raises(CheckFailed) as failure:
        check(*edits, **options)
    return failure.value.cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", output fault_seen);", "); wire fault_seen;", "the port 'fault_seen' is missing"),
        ("input rst,", "input rst, input go,", "the port 'go' is not in the spec"),
        ("input [1:0] req", "output [1:0] req", "the port 'req' must be an input"),
        ("output [1:0] gnt", "inout [1:0] gnt", "the port 'gnt' must be an output"),
        ("input [1:0] req", "input [2:0] req", "'req' has width 3, and needs 2"),
        ("input [1:0] req", "input signed [1:0] req", "'req' must be unsigned"),
        ("input [1:0] req", "input [0:1] req", "line 1: the lowest bit of 'req' must be bit 0"),
        (M, "assign m = ~both;", "'m' must be a clocked register of one bit"),
        ("reg m =", "reg [1:0] m =", "'m' must be a clocked register of one bit"),
        (HELD, "held <= req;", "line 8: the register 'held[0]' is not reset"),
        ("held <= 2'b00", "held[0] <= 0", "line 8: the register 'held[1]' is not reset"),
        ("2'b00", "2'bxx", "line 8: the register 'held[0]' is not reset"),
        ("(rst)", "(!rst)", "line 8: the register 'held[0]' is not reset"),
        (HELD, f"if (m) begin {HELD} end", "line 8: the register 'held[0]' is not reset"),
        (
            HELD,
            f"begin {HELD} if (m) held <= 3; end",
            "line 8: the register 'held[0]' is not reset",
        ),
        ("m <= 1'b1", "m <= req[0]", "line 9: the register 'm' is not reset"),
        (
            "(posedge clk) if (rst) m",
            "(posedge req[1]) if (rst) m",
            "line 9: registers must run on posedge 'clk', not on posedge 'req[1]'",
        ),
        (
            "(posedge clk) if (rst) m",
            "(negedge clk) if (rst) m",
            "line 9: registers must run on posedge 'clk', not on negedge 'clk'",
        ),
        (
            "held[0];",
            "gnt[1];",
            "there is a combinational loop: 'gnt[0]' -> 'gnt[1]' -> 'gnt[0]'",
        ),
        (
            BOTH,
            "reg both; always @* if (req[0]) both = req[1];",
            "line 4: a block without a clock may hold a latch",
        ),
        (BOTH, "wire both;", "'both' is not driven"),
        ("assign gnt[1] = held[1] & ~gnt[0];", "", "'gnt[1]' is not driven"),
        (M, "", "'m' is not driven"),
        ("assign gnt[1]", "assign gnt[1:0]", "'gnt[0]' is driven twice, on lines 5 and 6"),
        (M, f"{M}\n{M}", "'m' is driven twice, on lines 9 and 10"),
        (M, f"{M} assign req[0] = 0;", "line 9: the input 'req[0]' is driven"),
        ("~both", "~neither", "line 9: 'neither' is not declared"),
        ("& req[1]", "& req[2]", "line 4: 'req' has no bit 2"),
        ("& req[1]", "& req[m]", "line 4: a width or an index must be a plain number"),
        (BOTH, f"{BOTH} wire both;", "line 4: 'both' is declared twice"),
        (M, f"{M} part p(clk);", "line 9: the structural check cannot follow a InstanceList"),
        (
            "endmodule",
            "endmodule module b; endmodule",
            "the Verilog must hold one module, and holds 2",
        ),
        ("assign gnt[0]", "gnt[0]", 'pyverilog cannot parse the Verilog: line:5: before: "["'),
        ("endmodule", "", "pyverilog cannot parse the Verilog: at end of input"),
    ],
)
def test_each_defect_is_named(old, new, cause):
    assert refusal((old, new)) == cause


def test_a_robust_module_needs_m():
    edits = [(" m ", " k "), ("~m;", "~k;")]
    assert refusal(*edits) == "the register 'm' is missing"


def test_status_and_state_must_be_there():
    assert refusal(status=True) == "the port 'ok_e' is missing"
    for name, cause in [
        ("busy", "the state variable 'busy' has no net"),
        ("held", "'held' has width 2, and needs 1"),
    ]:
        assert (
            refusal(spec=replace(SPEC, signals=(*SPEC.signals, Signal(name, Kind.STATE)))) == cause
        )


def test_the_reset_must_be_of_the_kind_asked_for():
    clocking = Clocking(reset="rst", reset_active_low=True, reset_async=True)
    low = [("(rst)", "(!rst)")]
    edges = ("posedge clk", "posedge clk or negedge rst")
    check(*low, edges, clocking=clocking)
    assert refusal(edges, clocking=clocking) == "line 8: the register 'held[0]' is not reset"
    assert refusal(*low, clocking=clocking) == (
        "line 8: registers must run on posedge 'clk' or negedge 'rst', not on posedge 'clk'"
    )


def test_a_moore_output_follows_no_input():
    moore, path = replace(SPEC, moore=True), ("held[0];", "held[0] & both;")
    check(spec=moore)
    check(path)
    assert refusal(path, spec=moore) == (
        "'gnt[0]' follows the input 'req[0]' within a cycle, which a Moore output must not"
    )
