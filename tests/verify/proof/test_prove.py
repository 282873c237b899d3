"""Verdicts and figures of designs whose behaviour is known. Each trace is replayed under Icarus."""

import shutil
from pathlib import Path

import pytest

from gr1hw.hdl.interface import Interface
from gr1hw.library import load
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import Outcome, Promise, prove
from tests.oracle import Rules
from tests.verify.proof.agreement import assert_shows
from tests.verify.proof.designs import (
    figures,
    module,
    proof_of,
    refuted,
    replay,
    round_robin,
    spec_of,
)

pytestmark = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")

QUIET = spec_of("input bad\noutput y\nassume good: always !bad\nguarantee low: always !y")
DELAY = spec_of(
    "input a\noutput y\nguarantee zero: initially !y\nguarantee copy: always a == next y"
)
SERVED = spec_of("input bad\noutput y\nassume good: always !bad\nguarantee on: always eventually y")


@pytest.fixture
def judge(tmp_path):
    def judged(spec, body, level=Robustness.FULL, harden=False, **clocking):
        proof = proof_of(spec, body, level, harden, **clocking)
        for claim in proof.refuted:
            assert_shows(Rules(spec), claim, level)
            text = module(spec, body, **clocking)
            replay(spec, text, "dut", claim.counterexample, tmp_path, **clocking)
        return proof

    return judged


def test_figure_1a_is_correct_and_not_robust(tmp_path):
    spec, text = load("paper_arbiter2"), (Path(__file__).parents[3] / "sim/figure1a.v").read_text()
    assert prove(spec, text, Interface.of(spec), robustness=Robustness.NONE).proven
    proof = prove(spec, text, Interface.of(spec), robustness=Robustness.FULL)
    (claim,) = proof.refuted
    assert (proof.module, proof.outcome) == ("figure1a", Outcome.REFUTED)
    assert claim.statement == "finitely many faults give finitely many violations"
    assert claim.cause == "'serve[1]' is violated again and again after the last fault"
    assert claim.trace.cycles[0].faults == ("one_request",)
    assert len(claim.trace.cycles) <= 3
    assert figures(proof) == ("unbounded",) * 3
    assert (proof.violated, proof.never_violated) == (("serve[0]", "serve[1]"), ("mutex",))
    assert_shows(Rules(spec), claim)
    replay(spec, text, "figure1a", claim.counterexample, tmp_path)


def test_a_round_robin_is_fair_only_once_faults_stop(judge):
    proof = judge(load("handshake8"), round_robin(8))
    assert set(refuted(proof)) == {"live_under_faults"}
    assert [str(claim.promise) for claim in proof.claims] == (
        ["safe", "live", "recovers", "live_again", "live_under_faults"]
    )
    assert figures(proof) == ("0", "0", "0")
    assert (proof.violated, len(proof.never_violated)) == ((), 10)


def test_a_fixed_priority_starves(judge):
    proof = judge(load("handshake3"), round_robin(3).replace("if (|gnt) mask", "if (0) mask"))
    assert set(refuted(proof)) == {"live", "live_again", "live_under_faults"}
    assert refuted(proof)["live"].cause == (
        "'answer[2]' is never met in a fair loop, in a run without faults"
    )


@pytest.mark.parametrize(
    ("update", "output", "expected"),
    [
        ("0", "bad", ("1", "1", "0")),
        ("bad ? 3 : n - |n", "|n", ("3", "3", "3")),
        ("bad ? 5 : n - |n", "n == 1", ("1", "1", "5")),
        # The second fault costs 6, so the two cost 3 each.
        ("n == 0 ? bad << 3 : n == 8 ? (bad ? 6 : 8) : n - 1", "|n[2:0]", ("0", "3", "6")),
        ("bad ? 1 : n == 1 ? 2 : 0", "n == 2 | bad", ("2", "2", "2")),
    ],
)
def test_figures(judge, update, output, expected):
    body = f"reg [3:0] n; always @(posedge clk) n <= rst ? 0 : {update}; assign y = {output};"
    proof = judge(QUIET, body)
    assert proof.proven
    assert figures(proof) == expected


def test_a_violation_that_can_wait_has_no_recovery_time(judge):
    spec = spec_of("input bad, go\noutput y\nassume good: always !bad\nguarantee low: always !y")
    body = (
        "reg owed; always @(posedge clk) owed <= !rst & (bad | owed & !go); assign y = owed & go;"
    )
    assert figures(judge(spec, body)) == ("1", "1", "unbounded")


@pytest.mark.parametrize(
    ("update", "broken"),
    [("!bad", {"live_under_faults"}), ("q & !bad", {"live_under_faults", "live_again"})],
)
def test_liveness_by_level(judge, update, broken):
    body = f"reg q; always @(posedge clk) q <= rst | {update}; assign y = q;"
    assert set(refuted(judge(SERVED, body))) == broken


def test_hard_guarantees_and_ranges_hold_under_faults_at_every_level(judge):
    spec = spec_of("""
        input a: -1..2
        output y: -1..2
        guarantee hard small: always y < 3
        guarantee hard above: always y > -5
    """)
    proof = judge(spec, "assign y = a;", Robustness.NONE)
    assert [(claim.statement, claim.cause) for claim in proof.refuted] == [
        ("hard guarantee 'small' holds under all inputs", "'small' is violated in cycle 0"),
        ("outputs stay in range", "'y' is 3 in cycle 0, outside -1..2"),
    ]
    assert proof.refuted[0].trace.cycles[0].faults == ("a",)


def test_an_initial_value_is_not_trusted(judge):
    body = "reg q = 0; always @(posedge clk) q <= rst ? q : a; assign y = q;"
    claim = refuted(judge(DELAY, body))["safe"]
    assert claim.cause == "'zero' is violated in cycle 0, before any fault"
    assert claim.counterexample.registers == {"q": 1}


def test_inputs_are_anything_during_reset(judge):
    claim = refuted(judge(DELAY, "reg q; always @(posedge clk) q <= a; assign y = q;"))["safe"]
    assert claim.counterexample.reset_inputs == {"a": 1}


def test_one_reset_edge_has_to_do(judge):
    body = "reg [1:0] q; always @(posedge clk) q <= rst ? q << 1 : {a, a}; assign y = q[1];"
    assert refuted(judge(DELAY, body))["safe"].counterexample.registers == {"q": 1}


def test_an_asynchronous_reset_needs_no_edge(judge):
    clocking = {"clock": "ck", "reset_active_low": True, "reset_async": True}
    body = "reg q; assign y = q; always @(posedge ck{}) if (!rst_n) q <= 0; else q <= a;"
    assert judge(DELAY, body.format(" or negedge rst_n"), **clocking).proven
    assert set(refuted(judge(DELAY, body.format(""), **clocking))) == {"safe"}


def test_the_enable(judge):
    body = "reg q; assign y = q; always @(posedge clk) {}"
    proof = judge(DELAY, body.format("if (rst) q <= 0; else if (en) q <= a;"), enable="en")
    assert proof.proven
    assert Promise.HOLDS_STILL in [claim.promise for claim in proof.claims]

    proof = judge(DELAY, body.format("if (en) q <= a & !rst;"), enable="en")
    assert refuted(proof)["safe"].counterexample.reset_inputs["en"] == 0

    (claim,) = proof_of(DELAY, body.format("q <= a & !rst;"), enable="en").refuted
    assert claim.cause == "'q' changes in cycle 0, in which the enable is low"
    assert claim.counterexample.paused


def test_moore_outputs_ignore_present_inputs_in_reachable_states(judge):
    spec = spec_of("input a\noutput y", moore=True)
    body = "reg q; always @(posedge clk) q <= !rst & {}; assign y = q & a;"
    assert judge(spec, body.format("q")).proven
    (claim,) = judge(spec, body.format("1")).refuted
    assert claim.cause == "'y' would be different in cycle 1 with a = 1"


def test_state_variables_are_inner_nets_and_patterns_are_monitored():
    spec = spec_of("""
        input a
        output y
        state s: 0..2
        guarantee count: always next s == (s == 2 ? 0 : s + 1)
        guarantee soon: always a -> y within 2
    """)
    body = "reg [1:0] s; always @(posedge clk) s <= rst | s == {} ? 0 : s + 1; assign y = s == 0;"
    assert proof_of(spec, body.format(2)).proven
    proof = proof_of(spec, body.format(3))
    assert proof.violated == ("count", "soon")
    assert refuted(proof)["in_range"].cause == "'s' is 3 in cycle 3, outside 0..2"


def test_hardening_covers_unused_codes(judge):
    body = "reg [1:0] n; always @(posedge clk) n <= rst | n == 2 ? 0 : {}; assign y = n == 1;"
    assert judge(SERVED, body.format("n + 1"), harden=True).proven
    (claim,) = judge(SERVED, body.format("n + (n != 3)"), harden=True).refuted
    assert claim.cause == "after an upset, 'on' is never met in a fair loop"
    assert (claim.counterexample.upset, claim.counterexample.registers) == (True, {"n": 3})


# An operation cannot be stopped halfway, and the one that passes 300,000 has a very large result.
@pytest.mark.parametrize(("budget", "most"), [(100_000, 130_000), (300_000, 2_000_000)])
def test_a_budget_stops_the_building_of_a_multiplier(budget, most):
    spec = spec_of("input a[24], b[24]\noutput y\nguarantee g: always y | !a[0]")
    proof = proof_of(spec, "wire [47:0] p = a * b; assign y = p[24];", budget=budget)
    assert (proof.outcome, proof.exhausted) == (Outcome.UNPROVEN, True)
    assert figures(proof) == ("unknown",) * 3
    assert proof.work < most
