"""Long counters and many deadlines. Budgets far below a counter's value show that it is jumped."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from gr1hw.hdl.interface import Interface
from gr1hw.library import load
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import Bound, prove, search, tuning
from tests.verify.proof import designs
from tests.verify.proof.designs import figures, module, proof_of, refuted, spec_of

REQUIREMENTS = Path(__file__).parents[3] / "bench/requirements"
BUDGET = 15_000_000
LONG = 50_000_000


def plain_rtl(name, rtl, verilog_params=(), level=Robustness.FULL, **params):
    spec = load(REQUIREMENTS / f"{name}.gr1", params=params)
    text = (REQUIREMENTS / f"{rtl}.v").read_text()
    for key, value in (params | dict(verilog_params)).items():
        text = re.sub(rf"\b{key} = \d+", f"{key} = {value}", text, count=1)
    return prove(spec, text, Interface.of(spec), robustness=level, budget=BUDGET)


def waits(proof):
    return {result.wait for result in proof.rules if result.wait.known}


def delay(least, most):
    return load(REQUIREMENTS / "delay.gr1", params={"MIN": least, "MAX": most})


@pytest.mark.parametrize(
    ("name", "rtl", "params", "wait"),
    [
        ("power_sequencer", "power_sequencer", {"MIN": 5000, "MAX": 9000}, 5000),
        ("dead_time", "dead_time", {"DEAD": 2500}, 2502),
        ("watchdog_arbiter", "watchdog_arbiter", {"N": 3, "T": 100_000}, 200_003),
        ("bounded_arbiter", "round_robin", {"N": 13}, 12),
        ("crossbar", "crossbar", {"N": 4}, 3),
    ],
)
def test_plain_rtl_is_proven_with_its_waits(name, rtl, params, wait):
    proof = plain_rtl(name, rtl, **params)
    assert (proof.proven, proof.exhausted, proof.vacuity) == (True, False, ())
    assert waits(proof) == {Bound(wait)}


@pytest.mark.parametrize(
    ("least", "rule", "cycle"), [(LONG - 1, "early", -1), (LONG + 1, "late", 0)]
)
def test_one_cycle_off_is_refuted_with_a_folded_run(least, rule, cycle):
    claim = refuted(plain_rtl("delay", "delay", {"MIN": least}, MIN=LONG, MAX=LONG))["safe"]
    assert claim.cause == f"'{rule}' is violated in cycle {LONG + cycle}, before any fault"
    wait, last = claim.trace.cycles
    assert (wait.values, wait.slopes) == ({"on": 1, "en": 0, "t": 0}, {"t": 1})
    assert (wait.repeat, last.violations) == (LONG + cycle, (rule,))


DOWN = """
    integer left;
    always @(posedge clk) if (rst || !on) left <= {}; else if (left != 0) left <= left - 1;
    assign en = on && left == 0;"""
BY_EIGHT = """
    reg [1:0] s; reg [31:0] c;
    always @(posedge clk) if (rst || !on) s <= 0; else case (s)
      0: begin c <= 16; s <= 1; end
      1: begin c <= c + 8; if (c >= 8 * {}) s <= 2; end
    endcase
    assign en = on && s == 2;"""
BESIDE_A_RING = """
    reg [2:0] ring; reg [26:0] t;
    always @(posedge clk) begin
      ring <= rst ? 1 : {{ring[1:0], ring[2]}};
      if (rst || !on) t <= 0; else if (t != {0}) t <= t + |ring;
    end
    assign en = on && t == {0};"""
PRESCALED = """
    reg [4:0] p; reg [9:0] q;
    always @(posedge clk)
      if (rst || !on) {{p, q}} <= 0;
      else if (p != 19) p <= p + 1'b1;
      else begin p <= 0; if (q != {0} / 20) q <= q + 1'b1; end
    assign en = on && q == {0} / 20;"""


@pytest.mark.parametrize(
    ("body", "cycles"), [(DOWN, LONG), (BY_EIGHT, LONG), (BESIDE_A_RING, LONG), (PRESCALED, 20_000)]
)
def test_counters_are_known_by_what_they_do(body, cycles):
    assert proof_of(delay(cycles, cycles), body.format(cycles), budget=BUDGET).proven


def test_a_wait_with_a_longer_period_is_skipped_in_the_run():
    proof = proof_of(delay(LONG, LONG), BESIDE_A_RING.format(LONG + 1), budget=BUDGET)
    trace = refuted(proof)["safe"].trace
    assert len(trace.cycles) < 40
    assert (trace.last.values, trace.last.violations) == ({"on": 1, "en": 0, "t": LONG}, ("late",))


def test_channels_are_proven_one_by_one():
    spec = spec_of("""
        input on[6], stop
        output en[6]
        guarantee early: for i in 0..5: always en[i] -> held(on[i], 1000)
        guarantee late: for i in 0..5: always on[i] -> (en[i] | !on[i] | stop) within 1003
        guarantee hard stops: always stop -> en == 0
    """)
    body = """
        reg [59:0] c; genvar i;
        for (i = 0; i < 6; i = i + 1) begin : channel
          wire done = c[10*i +: 10] == 1000;
          always @(posedge clk) c[10*i +: 10] <= rst || !on[i] ? 0 : c[10*i +: 10] + !done;
          assign en[i] = on[i] && done && !stop;
        end"""
    proof = proof_of(spec, body, budget=BUDGET)
    assert (proof.proven, waits(proof)) == (True, {Bound(1000)})
    broken = proof_of(spec, body.replace("&& !stop", ""), budget=BUDGET)
    assert (broken.violated, broken.exhausted) == (("stops",), False)


QUIET = spec_of("input bad\noutput y\nassume good: always !bad\nguarantee low: always !y")
PENALTY = """
    reg [23:0] c;
    always @(posedge clk) c <= rst ? 0 : bad ? {} : c - |c;
    assign y = {};"""


@pytest.mark.parametrize(
    ("load_", "output", "expected"),
    [
        ("3000000", "|c", ("3000000",) * 3),
        ("3000000", "c > 1000 && c <= 2000", ("1000", "1000", "2999000")),
        ("|c ? 90 : 40", "|c", ("40", "90", "90")),
    ],
)
def test_figures_are_exact_over_long_counters(load_, output, expected):
    assert figures(proof_of(QUIET, PENALTY.format(load_, output), budget=BUDGET)) == expected


def test_a_figure_is_given_up_and_the_promises_stand(monkeypatch):
    monkeypatch.setattr(tuning, "FIGURE_WORK", 2_000_000)
    proof = proof_of(QUIET, PENALTY.format("|c ? 3000000 : 1000000", "|c"))
    assert (proof.proven, proof.exhausted) == (True, True)
    assert figures(proof) == ("1000000", "unknown", "3000000")


STUCK = """
    reg [{}:0] c;
    always @(posedge clk) c <= rst || !go ? 0 : c + !(&c);
    assign y = c == 1;"""
SERVED = spec_of("input go\noutput y\nguarantee on: always eventually y | !go")


def test_a_loop_behind_a_long_wait_is_found():
    trace = refuted(proof_of(SERVED, STUCK.format(29), budget=BUDGET))["live"].trace
    assert (trace.number(trace.loop), trace.length) == (2**30 - 1, 2**30)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_a_folded_run_is_what_icarus_shows(tmp_path):
    spec, body = delay(300, 300), DOWN.format(301)
    for claim in proof_of(spec, body).refuted:
        assert max(row.repeat for row in claim.trace.cycles) > 250
        designs.replay(spec, module(spec, body), "dut", claim.counterexample, tmp_path)


def test_a_jump_that_the_circuit_does_not_take_is_caught(monkeypatch):
    monkeypatch.setattr(search.Leg, "cycles", property(lambda leg: 1))
    with pytest.raises(AssertionError, match="a run that the circuit does not take"):
        proof_of(delay(300, 300), DOWN.format(301))


def test_a_step_that_no_run_reaches_is_caught(monkeypatch):
    monkeypatch.setattr(search.Transitions, "within", lambda self, _: replace(self, closed=True))
    with pytest.raises(AssertionError, match="a step that no run reaches"):
        proof_of(QUIET, "reg q; always @(posedge clk) q <= q & !rst; assign y = q & !bad;")


@pytest.mark.parametrize(("wait", "violated"), [(2, 0), (1, 9)])
def test_rules_are_judged_alike_on_the_circuit_alone(monkeypatch, wait, violated):
    rule = f"for k in 0..8: always req[k] -> gnt[k] | !req[k] within {wait}"
    text = (REQUIREMENTS / "crossbar.gr1").read_text() + f"guarantee soon: {rule}"
    spec = spec_of(text.replace("N = 4", "N = 3"))
    rtl = (REQUIREMENTS / "crossbar.v").read_text().replace("N = 4", "N = 3")
    shared = prove(spec, rtl, Interface.of(spec), robustness=Robustness.NONE)
    monkeypatch.setattr(tuning, "SPARE_STATE_BITS", 1)
    monkeypatch.setattr(tuning, "SHARED_WORK", 1)
    alone = prove(spec, rtl, Interface.of(spec), robustness=Robustness.NONE)
    assert (len(alone.violated), alone.exhausted) == (violated, False)
    assert (alone.violated, waits(alone)) == (shared.violated, waits(shared))
