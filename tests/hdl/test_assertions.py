"""`convert --to sva` in Verilator and Yosys, by the commands of the docs, and LiteX."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.hdl.sva import to_sva
from gr1hw.spec.load import loads
from tests.hdl.tools import complaints, needs, run

DOCS = Path(__file__).parents[2] / "docs"
GR1HW = (sys.executable, "-m", "gr1hw")

# With `flaw`, it grants a fourth client beside the first.
ARBITER = """module my_arbiter (input clk, rst, input [3:0] req, output reg [3:0] gnt);
  reg flaw = FLAW, again = 0;
  always @(posedge clk) again <= !rst & req[0];
  always @(posedge clk) gnt <= rst ? 4'd0 : req & -req | {flaw & again & req[0], 3'd0};
endmodule
"""
BENCH = """module bench;
  reg clk = 0, rst = 1;
  reg [3:0] req = 0;
  wire [3:0] gnt;
  my_arbiter dut (.clk(clk), .rst(rst), .req(req), .gnt(gnt));
  initial forever #1 clk = !clk;
  initial begin
    #2 rst = 0; req = 4; dut.flaw = $test$plusargs("flaw") != 0;
    #4 req = $test$plusargs("fault") != 0 ? 3 : 1;
    #10 $finish;
  end
endmodule
"""


def documented(program):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / "assertions.md").read_text(), re.S)
    block = next(block for block in blocks if block.startswith(program))
    return shlex.split(re.sub(r"\n +", " ", block).splitlines()[0])


def attempt(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture
def project(tmp_path):
    run(tmp_path, *GR1HW, *documented("gr1hw convert")[1:])
    (tmp_path / "my_arbiter.v").write_text(ARBITER.replace("FLAW", "0"))
    return tmp_path


@needs("verilator", "make", "g++")
def test_verilator_names_the_broken_rule(project):
    (project / "bench.v").write_text(BENCH)
    quick = ("-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0")
    run(project, *documented("verilator"), *quick)
    assert attempt(project, "obj_dir/Vbench")[0] == 0
    for argument, rule in [("+flaw", "(mutex|asked_3)"), ("+fault", "one_request")]:
        code, printed = attempt(project, "obj_dir/Vbench", argument)
        assert code
        assert re.search(rf"Assertion failed in \S*bench.dut.gr1hw_checks.{rule}:", printed)


@needs("yosys")
def test_yosys_proves_and_refutes(project):
    assert "Import proof for assert" in run(project, *documented("yosys"))
    (project / "my_arbiter.v").write_text(ARBITER.replace("FLAW", "1"))
    code, printed = attempt(project, *documented("yosys"))
    assert (code, "proof did fail" in printed) == (1, True)


SPEC = loads(
    """
input  go, stop
output y, mode: {OFF, ON}
state  busy
assume         apart:  always !(go & stop)
assume         often:  always eventually go
guarantee hard quiet:  always stop -> !y
guarantee      wait:   always go -> y within 1_000_000
guarantee      shown:  always busy == go
guarantee      live:   always eventually y
cover          both:   y & busy
""".replace("y, mode", "y\noutput mode")
)
DESIGN = """module dut (input clk, rst_n, ce, go, stop, output y, mode);
  wire busy = go;
  assign y = {};
  assign mode = 0;
endmodule
"""
CLOCKING = Clocking(reset_active_low=True, enable="ce", reset_outputs=True)


@needs("yosys")
@pytest.mark.parametrize(
    ("y", "macro", "holds"),
    [
        ("rst_n & go", "", True),
        ("go", "", False),  # active in reset
        ("rst_n & go", "-DGR1HW_FAULTS", False),  # `quiet` is hard
        ("rst_n & (go & !stop | !ce)", "-DGR1HW_FAULTS", True),
    ],
)
def test_options_macros_and_state_variables(tmp_path, y, macro, holds):
    (tmp_path / "c.sv").write_text(to_sva(SPEC, Interface.of(SPEC, CLOCKING), "c", "dut"))
    (tmp_path / "dut.v").write_text(DESIGN.format(y))
    script = (
        f"read_verilog -formal {macro} dut.v c.sv; expose dut/w:busy; prep -flatten -top c_top;"
        " chformal -cover -remove;"
        " sat -tempinduct-baseonly -maxsteps 4 -prove-asserts -set-assumes -verify"
    )
    code, printed = attempt(tmp_path, "yosys", "-p", script)
    assert (code, "proof did fail" in printed) == (not holds, not holds)


@needs("yosys", "verilator")
def test_liveness_is_behind_a_macro_and_the_rest_lints_clean(tmp_path):
    text = to_sva(SPEC, Interface.of(SPEC, CLOCKING), "c", "dut")
    (tmp_path / "c.sv").write_text(text)
    (tmp_path / "dut.v").write_text(DESIGN.format("go"))
    lint = ("verilator", "--lint-only", "--assert", "-Wall", "-Wno-fatal", "dut.v", "c.sv")
    assert "c.sv" not in run(tmp_path, *lint)
    assert "both: cover property (@(posedge clk) disable iff (!rst_n) both_hit);" in text
    assert "live: assert property (@(posedge clk) disable iff (!rst_n) s_eventually" in text
    for macro, live, fair in [("", 0, 0), ("-DGR1HW_LIVENESS", 1, 2)]:
        counts = f"select -assert-count {live} t:$live; select -assert-count {fair} t:$fair"
        run(tmp_path, "yosys", "-q", "-p", f"read_verilog -formal {macro} c.sv; proc; {counts}")


@needs("iverilog", "verilator", "yosys")
def test_a_monitor_needs_no_synthesis(tmp_path):
    text = "input a\noutput y\nguarantee always a -> y within 5_000_000\nguarantee always !y\n"
    (tmp_path / "never.gr1").write_text(text)
    monitor = run(tmp_path, *GR1HW, "convert", "never.gr1", "--to", "monitor", "--clock", "ck")
    assert complaints(tmp_path, monitor, "never_monitor") == ""
    assert "23'd5000000" in monitor
    assert "posedge ck" in monitor


@needs("iverilog")
def test_litex_instantiates_a_controller(tmp_path):
    pytest.importorskip("litex")
    page = re.search(r"```python\n(.*?)```", (DOCS / "hardware.md").read_text(), re.S)[1]
    (tmp_path / "soc.py").write_text(f"""{page}
from litex.build.generic_platform import GenericPlatform, Pins
from migen import ClockDomain

widths = dict(clk=1, rst=1, req=2, gnt=2)
platform = GenericPlatform("any", [(name, 0, Pins(width)) for name, width in widths.items()])
clk, rst, req, gnt = map(platform.request, widths)
top = LiteXModule()
top.cd_sys = ClockDomain("sys")
top.arbiter = Arbiter(platform, 2)
top.comb += [top.cd_sys.clk.eq(clk), top.cd_sys.rst.eq(rst)]
top.comb += [top.arbiter.req.eq(req), gnt.eq(top.arbiter.gnt)]
platform.toolchain = type("Plain", (), dict(attr_translate=dict()))
platform.get_verilog(top, name="soc").write("soc.v")
print(platform.sources[0][0])
""")
    source = run(tmp_path, sys.executable, "soc.py").split()[-1]
    (tmp_path / "bench.v").write_text("""module bench;
      reg clk = 0, rst = 1;
      wire [1:0] gnt;
      soc soc (.clk(clk), .rst(rst), .req(2'b10), .gnt(gnt));
      initial repeat (8) #1 clk = !clk;
      initial begin #2 $write("%b ", gnt); rst = 0; #4 $write("%b", gnt); end
    endmodule""")
    run(tmp_path, "iverilog", "-o", "bench.vvp", "soc.v", source, "bench.v")
    assert run(tmp_path, "vvp", "bench.vvp") == "00 10"


@needs("yosys")
@pytest.mark.parametrize(("grant", "holds"), [("line & -line", True), ("req & -req", False)])
def test_state_that_the_rules_determine_needs_no_net(tmp_path, grant, holds):
    run(tmp_path, *GR1HW, "convert", "fair_arbiter3", "--module", "rr", "-o", "c.sv")
    (
        tmp_path / "rr.v"
    ).write_text(f"""module rr (input clk, rst, input [2:0] req, output [2:0] gnt);
      reg [2:0] mask;
      wire [2:0] line = |(req & mask) ? req & mask : req;
      assign gnt = {grant};
      always @(posedge clk) if (rst) mask <= 0; else if (|req) mask <= -(gnt << 1);
    endmodule""")
    script = "read_verilog -formal rr.v c.sv; prep -flatten -top c_top; chformal -cover -remove; "
    script += "sat -seq 6 -prove-asserts -set-assumes -verify"
    code, printed = attempt(tmp_path, "yosys", "-p", script)
    assert (code, "proof did fail" in printed) == (not holds, not holds)
