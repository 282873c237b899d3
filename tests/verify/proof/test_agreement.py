"""The prover agrees with the explicit-state oracle, whatever its certificate and budget."""

import random
from dataclasses import replace

import pytest

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.library import load
from gr1hw.logic.bdd import Table
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import Outcome, tuning
from gr1hw.verify.proof.cones import Cones
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.product import Product
from tests.oracle import Rules, model_check, mutants
from tests.verify.proof.agreement import (
    compare,
    directly,
    model_of,
    sweep,
    sweep_timers,
    through_verilog,
)
from tests.verify.proof.timers import EAGER, timer_case

FULL = Robustness.FULL


@pytest.fixture(scope="module")
def handshake():
    spec = load("handshake3")
    return Rules(spec), build(solve(spec, FULL))


@pytest.mark.parametrize(("cluster", "seeds"), [(10, range(1, 13)), (30_000, range(13, 25))])
def test_mutants_of_random_circuits(monkeypatch, cluster, seeds):
    monkeypatch.setattr(tuning, "CLUSTER_NODES", cluster)
    assert sweep(seeds, 5, directly).keys() >= {"proven", "refuted", "hardened"}


@pytest.mark.parametrize(("cluster", "seeds"), [(150, range(4)), (30_000, range(12, 19))])
def test_jumps_over_small_counters(monkeypatch, cluster, seeds):
    for name, value in (EAGER | {"CLUSTER_NODES": cluster}).items():
        monkeypatch.setattr(tuning, name, value)
    assert sweep_timers(seeds).keys() >= {"refuted", "safe", "live"}


def test_every_search_for_a_violation_gives_the_oracles_answer(monkeypatch):
    for name, value in EAGER.items():
        monkeypatch.setattr(tuning, name, value)
    seen = set()
    for seed in range(40):
        spec, circuit = timer_case(seed)
        rule = spec.guarantees[-1]
        if len(circuit.nexts) < 7 and rule.response and rule.response.deadline:
            violated = rule.name in model_check(spec, circuit).violated
            with collector_paused():
                product = Product(MeteredManager(None), spec, model_of(spec, circuit), {}, ())
                cones, steps = Cones(product, product.start, []), ~product.guarantees[rule.name]
                base = cones._base(cones.cone(steps))
                assert cones._leads_to(steps, base) == violated
                with product.bdd.attempt(300_000):
                    seen.add((violated, cones._ends_sooner(steps, base)))
    assert seen >= {(True, False), (False, True)}
    assert (True, True) not in seen


def test_mutants_as_verilog(handshake):
    rules, circuit = handshake
    outcomes = {
        compare(rules, netlist, FULL, False, circuit.certificate, through_verilog).outcome
        for netlist in (circuit.netlist, *dict(mutants(circuit.netlist, 4)).values())
    }
    assert outcomes == {Outcome.PROVEN, Outcome.REFUTED}


def wrong_certificates(true):
    rows, roots = true.table.rows, true.table.roots
    shuffled = random.Random(0).sample(true.order, len(true.order))
    yield replace(true, table=Table(rows, tuple(root ^ 1 for root in roots)))
    yield replace(true, table=Table(rows, (1,) * len(roots)))  # it claims that nothing is reached
    yield replace(true, table=Table(tuple((v, high, low) for v, low, high in rows), roots))
    yield replace(true, table=Table(tuple((v, 2 * len(rows), 99_999) for v, _, _ in rows), roots))
    yield replace(true, order=(*shuffled, "nothing@0", shuffled[0]), invariant=len(roots))
    yield replace(true, order=(), pursuits=(true.invariant,))


def test_a_wrong_certificate_changes_no_finding(handshake):
    rules, circuit = handshake
    for netlist in (circuit.netlist, *dict(mutants(circuit.netlist, 3, seed=1)).values()):
        truth = compare(rules, netlist, FULL, False, None)
        for certificate in wrong_certificates(circuit.certificate):
            proof = directly(rules.spec, netlist, FULL, False, certificate)
            assert [c.outcome for c in proof.claims] == [c.outcome for c in truth.claims]
            assert replace(proof, claims=(), work=0) == replace(truth, claims=(), work=0)


def test_a_small_budget_keeps_what_was_settled(handshake):
    rules, circuit = handshake
    arguments = (rules.spec, circuit.netlist, FULL, True, circuit.certificate)
    whole = directly(*arguments)
    assert directly(*arguments, budget=whole.work) == whole
    settled = []
    for tenths in range(10):
        proof = directly(*arguments, budget=whole.work * tenths // 10)
        assert proof.exhausted
        for claim, final in zip(proof.claims, whole.claims, strict=True):
            assert claim.outcome in (Outcome.UNPROVEN, final.outcome)
        settled.append(sum(claim.outcome is not Outcome.UNPROVEN for claim in proof.claims))
    assert settled == sorted(settled)
    assert settled[0] == 0
    assert any(0 < count < len(whole.claims) for count in settled)
