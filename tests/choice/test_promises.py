"""Whatever is chosen keeps every promise with the least harm, and a candidate is never trusted."""

import pytest

import gr1hw
from gr1hw.circuit import objective, tuning
from gr1hw.game.choice import tuning as choice_tuning
from gr1hw.logic.expr import variables
from tests.choice.clients import random_clients
from tests.choice.traffic import REQUIREMENTS, Controller
from tests.circuit.compare import OPTIMIZE, Comparison
from tests.oracle import model_check


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 8, 9, 10, 15, 18, 20, 21])
def test_competing_clients_under_the_oracle(seed):
    comparison = Comparison(random_clients(seed))
    levels = comparison.met or ["none"]
    level = levels[seed % len(levels)]
    harden = level != "none" and seed % 5 == 0
    if comparison.met:
        assert not list(comparison.circuit("auto", level, harden, seed % 4 == 0, "latency"))
    else:
        assert not list(comparison.refusal("auto", level, "latency"))


@pytest.mark.parametrize("optimize", OPTIMIZE)
def test_a_deadline_that_cannot_be_met_is_refused_without_the_proof_too(optimize):
    text = (REQUIREMENTS / "bounded_arbiter.gr1").read_text().replace("N-1\n", "N-2\n")
    with pytest.raises(gr1hw.Unrealizable):
        Controller(text, {"N": 3}, prove=False, optimize=optimize)


@pytest.mark.parametrize(("wait", "realizable"), [("N-1", True), ("N-2", False)])
def test_a_candidate_settles_check_only_if_it_is_proven(wait, realizable, monkeypatch):
    monkeypatch.setattr(tuning, "VERDICT_WORK", 0)
    text = (REQUIREMENTS / "bounded_arbiter.gr1").read_text().replace("N-1\n", f"{wait}\n")
    assert gr1hw.check(text, params={"N": 3}).realizable == realizable


def test_for_area_a_token_keeps_each_grant_to_one_lut():
    ring = Controller("handshake6", optimize="area")
    for grant in ring.circuit.outputs["gnt"]:
        assert len(variables(grant)) <= 4
    small = Controller("handshake3", optimize="area")
    found = model_check(small.spec, small.circuit)
    assert found.meets("full")
    assert not found.violated


@pytest.mark.parametrize(
    ("module", "budget"), [(choice_tuning, "CHOICE_WORK"), (tuning, "LATENCY_WORK")]
)
def test_latency_gives_way_to_area_and_says_so(module, budget, monkeypatch):
    def says_so(found):
        return any("optimised for area" in remark.cause for remark in found.solution.warnings)

    assert not says_so(Controller("handshake2"))
    monkeypatch.setattr(module, budget, 100)
    found = Controller("handshake2")
    assert says_so(found)
    assert model_check(found.spec, found.circuit).meets("full")


@pytest.mark.parametrize("level", ["none", "full"])
def test_a_spec_that_leaves_one_move_is_built_as_written(level, monkeypatch):
    monkeypatch.setattr(tuning, "DICTATED_WIRES", 0)
    monkeypatch.setattr(objective, "search", None)
    found = Controller("wishbone_arbiter2", robustness=level)
    assert model_check(found.spec, found.circuit).meets(level)


@pytest.mark.parametrize("rule", ["req[1] & !req[0] -> gnt[1]", "true"])
def test_such_a_circuit_counts_only_if_it_is_forced_and_proven(rule, monkeypatch):
    monkeypatch.setattr(tuning, "DICTATED_WIRES", 0)
    text = f"""input req[2]\noutput gnt[2]
        guarantee always at_most_one(gnt) & (gnt & ~req) == 0 & (req[0] -> gnt[0]) & ({rule})
        guarantee always eventually !req[1] | gnt[1] {"| req[0]" * (rule == "true")}"""
    if rule == "true":
        assert Controller(text).step(req=2) == {"gnt": 2}
    else:
        with pytest.raises(gr1hw.Unrealizable):
            Controller(text)


def test_ok_s_shows_a_deadline_that_a_fault_made_the_circuit_miss():
    found = Controller(
        """input req, stall\noutput gnt
        assume always !stall
        guarantee hard always gnt -> !stall
        guarantee always req -> gnt within 2""",
        robustness="none",
        status=True,
    )
    assert model_check(found.spec, found.circuit).status


def test_for_area_a_bare_ring_serves_clients_that_may_be_granted_unasked():
    text = """input req[3]\noutput gnt[3]
        guarantee always at_most_one(gnt)
        guarantee for i in 0..2: always req[i] -> eventually gnt[i]"""
    ring = Controller(text, optimize="area", robustness="none")
    assert ring.circuit.gates == 0
    assert model_check(ring.spec, ring.circuit).meets("none")
