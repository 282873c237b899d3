"""`gr1hw sim` on modules as their authors wrote them, and what it says of its own coverage."""

import shlex
from pathlib import Path

import pytest

from tests.cli.specs import write

REQUIREMENTS = Path(__file__).parents[2] / "bench" / "requirements"

SOURCES = {
    "inc/style.svh": "`define LOWEST(x) (x & ~(x - 1'b1))\n",
    "bus_pkg.sv": "package bus_pkg; typedef struct packed { logic [2:0] g; } state_t; endpackage\n",
    "pick.sv": """\
`include "style.svh"
module pick #(parameter int PORTS = 8, parameter type data_t = logic [63:0]) (
    input logic clk_i, rst_ni, test_i, hurry_i,
    input logic [PORTS-1:0] want_n_i,
    input data_t data_i,
    output data_t data_o,
    output logic [PORTS-1:0] grant_o);
  bus_pkg::state_t q;
  wire [PORTS-1:0] want = ~want_n_i;
  always_ff @(posedge clk_i)
    if (!rst_ni) q <= '{g: '0};
    else q <= '{g: test_i | (`RUSH & hurry_i) ? want : `LOWEST(want)};
  assign grant_o = q.g;
  assign data_o = data_i;
endmodule
""",
    "files.f": "bus_pkg.sv\npick.sv\n",
}
FLAGS = shlex.split(
    "-f files.f -I inc -G PORTS=3 --clock clk_i --reset rst_ni --reset-active-low --tie test_i=0 "
    "--port req=~want_n_i --port gnt=grant_o --free hurry_i,data_i --cycles 400"
)
PIPELINE = """\
module late(input clk, rst, a, output reg y);
  reg clear;
  always @(posedge clk) begin clear <= rst; y <= clear & rst ? 1'b0 : a; end
endmodule
"""
ECHO = "input a\noutput y\nguarantee start: initially !y\nguarantee echo: always next y == a\n"


@pytest.fixture
def sources(tmp_path):
    (tmp_path / "inc").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / name).write_text(text)


def test_system_verilog_beyond_icarus_runs_as_its_netlist_and_says_so(gr1hw, sources):
    data = gr1hw("sim", "priority_arbiter3", *FLAGS, "-D", "RUSH=0", "--json").data
    assert (data["passed"], data["module"], data["simulated"]) == (True, "pick", "netlist")
    assert data["proof"]["status"] == "proven"
    assert data["never_exercised"] == {}
    assert "netlist was simulated in place of the source" in data["notes"][0]


def test_a_free_input_is_driven_and_shown_where_it_matters(gr1hw, sources, tmp_path):
    result = gr1hw("sim", "priority_arbiter3", *FLAGS, "-D", "RUSH=1", "--no-prove")
    heads = next(line for line in result.out.splitlines() if line.split()[:1] == ["cycle"])
    assert (result.code, heads.split()) == (1, ["cycle", "req", "hurry_i", "gnt"])
    assert "-D RUSH=1 -G PORTS=3 --port 'req=~want_n_i'" in result.out.partition("to repeat")[2]


def test_a_reset_lasts_as_long_as_asked(gr1hw, tmp_path):
    (tmp_path / "late.v").write_text(PIPELINE)
    command = ["sim", write(tmp_path, ECHO), "--verilog", "late.v", "--cycles", 400]
    short = gr1hw(*command)
    assert short.out.startswith("late: FAILED") and "with --reset-cycles 2 it is" in short.out
    assert gr1hw(*command, "--reset-cycles", 2, "--no-prove").code == 0


def test_state_that_the_module_lacks_is_computed_from_its_ports(gr1hw, tmp_path):
    """The module's own `above` is the spec's of a cycle earlier."""
    module = REQUIREMENTS / "round_robin.v"
    data = gr1hw("sim", "fair_arbiter4", "--verilog", module, "--cycles", 800, "--json").data
    assert (data["exit_code"], data["simulated"], data["computed"]) == (0, "source", ["above"])
    assert [share["served"] for share in data["shares"].values()] == [9] * 4
    assert {(wait["worst"], wait["proven"]) for wait in data["latency"].values()} == {(3, 3)}


def test_a_delay_beyond_the_cycles_is_named_as_never_exercised(gr1hw, tmp_path):
    spec, module = REQUIREMENTS / "delay.gr1", REQUIREMENTS / "delay.v"
    options = ["--verilog", module, "--no-prove", "--cycles", 1000, "--report", "page.html"]
    data = gr1hw("sim", spec, *options, "--json").data
    assert data["passed"]
    assert data["triggers"] == dict.fromkeys(["early", "late", "stays"], 0)
    assert data["never_exercised"] == dict.fromkeys(data["triggers"], "never triggered")
    assert data["too_few_cycles"]["parameters"] == {"MIN": 25, "MAX": 50}
    assert (
        "Use --cycles 2000000, or scale the timers down with -p MIN=25 -p MAX=50"
        in data["notes"][1]
    )
    page = (tmp_path / "page.html").read_text()
    assert "Never exercised: early, late, stays" in page
    assert "<title>Ordinary operation</title>" in page
