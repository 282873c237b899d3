"""The whole bench, under Icarus."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from gr1hw.errors import CheckFailed, SpecError, ToolMissing
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.library import load
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof.result import Bound, Proof
from gr1hw.verify.sim import simulation, tuning
from gr1hw.verify.sim.environment import plan_moves
from gr1hw.verify.sim.result import Check
from gr1hw.verify.sim.simulation import simulate

FIGURE_1A = (Path(__file__).parents[3] / "sim" / "figure1a.v").read_text()
DELAY = "input a\noutput y\nguarantee start: initially !y\nguarantee delay: always next y == a\n"


def delay(body):
    return f"module delay(input clk, input rst, input a, output y);\n{body}\nendmodule\n"


def run(spec, verilog, clocking=None, cycles=300, **options):
    spec = loads(spec) if isinstance(spec, str) else spec
    return simulate(spec, verilog, Interface.of(spec, clocking), cycles=cycles, **options)


def causes(result):
    return {failure.check: failure.cause for failure in result.failures}


@pytest.fixture(autouse=True)
def no_litter(tmp_path, monkeypatch):
    for name in ("work", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    yield
    assert [*(tmp_path / "work").iterdir(), *(tmp_path / "temporary").iterdir()] == []


def test_figure_1a_is_caught_and_leaves_the_failing_run(tmp_path):
    dump = tmp_path / "failure.vcd"
    result = run(load("paper_arbiter2"), FIGURE_1A, cycles=500, failure_waves=dump)
    (failure,) = result.failures
    assert (result.passed, result.module, result.cycles) == (False, "figure1a", 500)
    assert failure.check is Check.RECOVERY
    assert failure.cause.startswith("no recovery: 'serve[")
    assert result.violations["mutex"] == 0 < result.guarantee_violations
    assert result.assumption_violations == result.faults["one_request"] > 0

    text = dump.read_text()
    times = [int(time) // 1000 for time in re.findall(r"^#(\d+)", text, re.MULTILINE)]
    code = re.search(r"\$var reg 2 (\S+) state", text)[1]
    assert result.waves == dump
    assert 0 < times[0] < failure.time_ns < times[-1] < 500 * 100 // 4
    assert f"\nb11 {code}\n" in text


def test_names_conventions_state_upsets_and_figures(tmp_path):
    spec = """
    input "a.b": -4..3
    input reg
    output "new": -4..3
    state held: -4..3
    guarantee start: initially held == -1
    guarantee load: always next held == (reg ? "a.b" : held)
    guarantee show: always "new" == held
    """
    verilog = r"""
    module core(input c, input r, input e, input [2:0] d, output [2:0] q);
      reg [2:0] \odd.name [0:0];
      always @(posedge c or negedge r)
        if (!r) \odd.name [0] <= 7; else if (e) \odd.name [0] <= #1 d;
      assign q = \odd.name [0];
    endmodule
    module \top! (input ck, input rst_n, input ce, input signed [2:0] \a.b , input \reg ,
                  output signed [2:0] new, output spare);
      wire signed [2:0] held;
      core inner(ck, rst_n, ce & \reg , \a.b , held);
      assign new = held;
    endmodule
    """
    clocking = Clocking(clock="ck", reset_active_low=True, reset_async=True, enable="ce")
    proof = Proof("top!", Robustness.FULL, False, (), Bound(0), Bound(unbounded=True))
    dump, unused = tmp_path / "all.vcd", tmp_path / "unused.vcd"
    result = run(
        spec, verilog, clocking, 600, upsets=True, proof=proof, waves=dump, failure_waves=unused
    )
    assert (causes(result), result.module, result.cycles) == ({}, "top!", 600)
    assert [(f.name, f.observed, f.proven.value, f.proven.unbounded) for f in result.figures] == [
        ("isolated_cost", 0, 0, False),
        ("per_fault", 0, None, True),
        ("recovery_time", 0, None, False),
        ("upset_recovery", 0, None, False),
    ]
    assert result.notes == ("the spec has no safety assumption, so no input is a fault",)
    assert result.waves == dump and "rst_n" in dump.read_text() and not unused.exists()

    (episode,) = result.episodes
    before, upset = episode.cycles[episode.upsets[0] - 1 : episode.upsets[0] + 1]
    assert upset.values["held"] != before.values["a.b" if before.values["reg"] else "held"]


@pytest.mark.parametrize(
    ("body", "clocking"),
    [
        ("reg q = 0; always @(posedge clk) q <= a;", Clocking()),
        ("reg q; always @(posedge clk) q <= !rst & a;", Clocking(reset_async=True)),
        ("input ce; reg q; always @(posedge clk) q <= !rst & a;", Clocking(enable="ce")),
    ],
    ids=["no reset", "reset needs a clock", "enable ignored"],
)
def test_reset_and_enable_are_put_to_the_test(body, clocking):
    ports = "clk, rst, a, y" + (", ce" if clocking.enable else "")
    verilog = f"module m({ports}); input clk, rst, a; output y; {body} assign y = q; endmodule"
    result = run(DELAY, verilog, clocking, cycles=1000, until_failure=True)
    assert list(causes(result)) == [Check.CORRECT]


@pytest.mark.parametrize(("gate", "failed"), [("q & !rst", []), ("q", [Check.RESET])])
def test_outputs_that_are_to_rest_are_checked_during_reset(gate, failed):
    body = f"reg q = 0; always @(posedge clk) q <= !rst & a; assign y = {gate};"
    result = run(DELAY, delay(body), Clocking(reset_outputs=True), until_failure=True)
    assert (list(causes(result)), Check.RESET in result.checks) == (failed, True)


def test_a_register_of_an_enum_type_can_be_upset():
    body = """
    typedef enum logic [1:0] {LOW, HIGH, STUCK} state_t;
    state_t q;
    always @(posedge clk) if (rst) q <= LOW; else if (q != STUCK) if (a) q <= HIGH; else q <= LOW;
    assign y = q == HIGH;
    """
    result = run(DELAY, delay(body), cycles=400, file="delay.sv", upsets=True, until_failure=True)
    assert (list(causes(result)), result.netlist) == ([Check.RECOVERY], "")


def test_x_and_z_fail_and_are_shown():
    spec = "input a\noutput y[2]\n"
    verilog = "module m(input clk, rst, a, output [1:0] y); assign y = a ? 2'bzx : 0; endmodule"
    result = run(spec, verilog, cycles=50)
    assert causes(result) == {Check.DEFINED: "'y' is X or Z: 2'bzx"}
    assert result.failures[0].episode.cycles[-1].values == {"a": 1}


def test_a_module_that_only_icarus_reads_is_simulated():
    body = "reg q; assign y = q; initial forever begin @(posedge clk); q <= !rst & a; end"
    bench = "module bench; delay d(1'b0, 1'b0, 1'b0, ); initial $finish; endmodule"
    result = run(DELAY, delay(body) + bench, upsets=True)
    assert (result.passed, result.module) == (True, "delay")
    assert result.notes[1:] == (
        "not all of the module's state could be found, so no run counts as a loop",
        "no register was found to upset",
    )


def test_a_module_that_finishes_is_an_error():
    body = "reg q; assign y = q; always @(posedge clk) begin q <= a; if (!rst && a) $finish; end"
    with pytest.raises(CheckFailed, match=r"module 'delay' ended the simulation after \d+ cycles"):
        run(DELAY, delay(body))


def test_a_module_that_hangs_is_an_error(monkeypatch):
    monkeypatch.setattr(tuning, "HANG_SECONDS", 0.5)
    with pytest.raises(CheckFailed, match=r"module 'delay' hangs after \d+ cycles"):
        run(DELAY, delay("assign y = a & !rst ? !y : 0;"))


@pytest.mark.parametrize(
    ("verilog", "message"),
    [
        (delay("assign y = ;"), r"^mine\.v:2:\d+: .*syntax error"),
        (delay("assign y = a;\nalways @(posedge clk) y <= a;"), r"^mine\.v:3:1: Icarus cannot"),
        (delay("").replace("input a", "input [1:0] a"), "'a' has width 2, not 1"),
        (delay("initial wait (b);").replace("input a", "input b"), "it has no input 'a'"),
    ],
    ids=["syntax", "elaboration", "ports", "ports from Icarus"],
)
def test_bad_verilog_is_refused_with_its_place(verilog, message):
    with pytest.raises(SpecError, match=message):
        run(DELAY, verilog, file="mine.v")


def test_a_bench_that_does_not_start_is_no_pass(monkeypatch):
    monkeypatch.setenv("LIBPYTHON_LOC", "no-such-library.so")
    with pytest.raises(ToolMissing, match="cocotb did not start under Icarus"):
        run(DELAY, delay("assign y = a;"))


def test_a_bench_that_breaks_off_is_no_pass(monkeypatch):
    def without_nodes(*arguments):
        return replace(plan_moves(*arguments), nodes=())

    monkeypatch.setattr(simulation, "plan_moves", without_nodes)
    with pytest.raises(
        CheckFailed, match=r"(?s)the simulator stopped after \d+ cycles.*IndexError"
    ):
        run(DELAY + "assume always a -> next !a", delay("assign y = a;"))


def test_no_cycles_is_refused():
    with pytest.raises(SpecError, match="cannot simulate 0 cycles"):
        run(DELAY, delay(""), cycles=0)


def test_a_missing_icarus_names_the_command_for_this_system(tmp_path, monkeypatch):
    (tmp_path / "dnf").touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolMissing) as caught:
        run(DELAY, delay(""))
    assert caught.value.hint == "install it with: sudo dnf install iverilog"
