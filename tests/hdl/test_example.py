import json
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

from cocotb_tools.runner import get_runner

from tests.hdl.tools import needs, run

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "rtl" / "examples"
ARBITER = ROOT / "rtl" / "wishbone_arbiter4.v"
DEMO = [
    ARBITER,
    *(EXAMPLES / f"{n}.v" for n in ("wishbone_ram", "shared_ram", "ram_tester", "ram_demo")),
]


def bench_failures(folder, monkeypatch, arbiter):
    """The message of each failure of the cocotb bench, which must have run."""
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # or the runner exits on a failure
    runner, top = get_runner("icarus"), "shared_ram_tb"
    sources = [arbiter, *DEMO[1:3], EXAMPLES / f"{top}.v"]
    runner.build(sources=sources, hdl_toplevel=top, build_dir=folder, timescale=("1ns", "1ps"))
    results = ElementTree.parse(runner.test(hdl_toplevel=top, test_module=top))
    assert [case.get("name") for case in results.iter("testcase")] == ["one_master_misbehaves"]
    return [str(failure.attrib) for failure in results.iter("failure")]


@needs("iverilog")
def test_data_stays_intact_and_service_resumes(tmp_path, monkeypatch):
    assert bench_failures(tmp_path, monkeypatch, ARBITER) == []


@needs("iverilog")
def test_the_bench_catches_an_arbiter_that_trusts_its_masters(tmp_path, monkeypatch):
    trusting = tmp_path / "trusting.v"
    trusting.write_text(
        ARBITER.read_text().replace("module wishbone_arbiter4", "module inner")
        + """module wishbone_arbiter4 (input clk, rst, slave_ack, input [3:0] cyc, stb,
               output [3:0] ack, gnt, output slave_cyc, slave_stb, fault_seen);
             inner inner (.*, .slave_cyc(), .slave_stb());
             assign slave_stb = |(gnt & stb), slave_cyc = slave_stb;  // "STB implies CYC"
           endmodule"""
    )
    (failure,) = bench_failures(tmp_path, monkeypatch, trusting)
    assert "wrong data" in failure


@needs("iverilog", "verilator")
def test_the_demo_lints_clean_and_lights_no_error(tmp_path):
    assert "%" not in run(tmp_path, "verilator", "--lint-only", "-Wall", *DEMO)
    (tmp_path / "bench.v").write_text("""
        module bench;
          reg clk = 0;
          wire [7:0] leds;
          reg [7:0] lit = 0;
          ram_demo #(7) demo (clk, leds[7:5], leds[4:2], leds[1], leds[0]);
          initial begin
            repeat (1200) #1 clk = !clk;
            repeat (8000) begin #1 clk = !clk; lit = lit | leds; end
            $display("%b %0d", lit, demo.master[0].tester.count > 128);
          end
        endmodule""")
    run(tmp_path, "iverilog", "-o", "bench.vvp", "bench.v", *DEMO)
    assert run(tmp_path, "vvp", "bench.vvp") == "11100011 1\n"


@needs("make", "yosys", "nextpnr-ice40", "icepack")
def test_make_fpga(tmp_path):
    for name in ("rtl", "scripts", "gr1hw/library"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Makefile", tmp_path)
    settings = [f"BIN={Path(sys.executable).parent}", "READY=", "FPGA_ARBITERS=arbiter8"]
    printed = run(tmp_path, "make", "fpga", *settings)
    rows = re.findall(r"^(\w+) +(\d+) +(\d+) +(\d+) +([\d.]+)$", printed, re.MULTILINE)
    assert [(name, rams) for name, _, _, rams, _ in rows] == [("ram_demo", "2"), ("arbiter8", "0")]
    (clock,) = json.loads((tmp_path / "build/fpga/ram_demo.timing.json").read_text())[
        "fmax"
    ].values()
    assert rows[0][4] == f"{clock['achieved']:.1f}"
    assert float(rows[1][4]) >= 100
    assert b"\x7e\xaa\x99\x7e" in (tmp_path / "build/fpga/ram_demo.bin").read_bytes()[:64]
