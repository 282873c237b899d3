"""Circuits from a strategy's outline, which small specs are made to take, under the oracle."""

import random
from dataclasses import replace

import pytest

from gr1hw import flow
from gr1hw.circuit import objective, tuning
from gr1hw.logic.bdd import Table
from gr1hw.options import Options
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import Outcome, checker, fairness
from gr1hw.verify.proof import tuning as proof_tuning
from tests.oracle import Rules, answer, model_check, mutants, random_spec
from tests.oracle.blocking import blocks
from tests.oracle.timed import timed_spec
from tests.verify.proof.agreement import compare

FULL = Robustness.FULL
TAKING_TURNS = """
input req[3], ready
output gnt[3]
assume calm: always !(req[0] & req[1] & req[2])
assume eventually_ready: always eventually ready
guarantee hard one: always at_most_one(gnt)
guarantee stall: always !ready -> next gnt == gnt
guarantee reply: always req == 7 -> next false
guarantee serve: for i in 0..2: always eventually gnt[i]
"""


@pytest.fixture
def outlined(monkeypatch):
    """Every strategy that has an outline is built from it. The list grows with each."""
    made, extract = [], objective.goal_by_goal
    monkeypatch.setattr(tuning, "QUICK_NODES", 0)
    monkeypatch.setattr(tuning, "HOPELESS_NODES", 0)
    monkeypatch.setattr(objective.choose, "with_token", lambda *_: None)
    monkeypatch.setattr(objective, "goal_by_goal", lambda o: made.append(o) or extract(o))
    return made


def solved(spec, level):
    return flow.solve(spec, Options(robustness=level, optimize="area", status=True), Stopwatch())


def sweep(specs):
    for spec in specs:
        rules, levels = Rules(spec), list(Robustness)
        strongest = answer(rules).strongest
        for level in levels[: levels.index(strongest) + 1] if strongest else ():
            solution = solved(spec, level)
            found = model_check(rules, solution.circuit.netlist, fresh_monitors=False)
            assert found.meets(level), (spec.name, level)
            assert found.violated.isdisjoint(solution.kept)
            assert found.status
            assert found.memory_bit or level is Robustness.NONE


@pytest.mark.parametrize("seeds", [range(25), (*range(25, 50), 291)])
def test_random_specs_keep_their_promises(outlined, seeds):
    sweep(map(random_spec, seeds))
    assert any(each.recovering for each in outlined)
    assert any(len(each.frame.rankings) > 1 for each in outlined)


def test_specs_with_timers_keep_theirs(outlined):
    sweep(map(timed_spec, range(6)))
    assert outlined


def test_a_fault_costs_its_own_cycle_and_a_warning_says_that_it_might_not(outlined):
    spec = loads(TAKING_TURNS)
    solution = solved(spec, FULL)
    assert any("least harmful answer" in remark.cause for remark in solution.warnings)
    assert model_check(spec, solution.circuit.netlist).isolated_cost <= 2


def test_the_controller_does_not_win_by_starving_its_environment(outlined):
    spec = loads(
        "input answer\noutput ask, done\n"
        "assume only: always next answer -> ask\nassume fair: always eventually answer\n"
        "guarantee after: always done -> answer\nguarantee goal: always eventually done"
    )
    assert blocks(Rules(spec), solved(spec, Robustness.NONE).circuit.netlist) == (False, False)
    assert outlined


def test_a_preference_is_kept(outlined):
    spec = loads("input a\noutput x, y\nguarantee always a -> x\nprefer high: y")
    circuit = solved(spec, FULL).circuit.netlist
    assert model_check(loads("input a\noutput x, y\nguarantee always y"), circuit).meets(FULL)
    assert outlined


def test_sifting_leaves_the_goal_counter_above_the_wires_in_the_proof(outlined, monkeypatch):
    orders, hints = [], checker.Hints

    def after_sifting(product, certificate):
        product.bdd.reorder()
        orders.append([name for name in product.bdd.order() if "@" in name or "goal" in name])
        return hints(product, certificate)

    monkeypatch.setattr(checker, "Hints", after_sifting)
    options = Options(optimize="area")
    assert flow.synthesize(loads(TAKING_TURNS), options, "turns", Stopwatch()).proof.proven
    counter = [name for name in orders[-1] if "goal" in name]
    assert counter
    assert orders[-1][: len(counter)] == counter


def upside_down(ranking):
    ranks, below = [], ranking.where & ~ranking.where
    for lowest in ranking.ranks:
        ranks.insert(0, lowest & ~below)
        below |= lowest
    return ranking._replace(ranks=tuple(ranks))


@pytest.mark.parametrize("arranged", [lambda ranking: ranking, upside_down])
@pytest.mark.parametrize("cluster", [10, 30_000])
def test_the_rankings_leave_the_prover_nothing_to_search(outlined, monkeypatch, cluster, arranged):
    monkeypatch.setattr(proof_tuning, "CLUSTER_NODES", cluster)
    left, suspects = [], fairness.suspects

    def noted(relation, fair, rankings):
        left.append(suspects(relation, fair, list(map(arranged, rankings))))
        return left[-1]

    monkeypatch.setattr(fairness, "suspects", noted)
    spec = loads(TAKING_TURNS)
    built = solved(spec, FULL).circuit
    assert compare(Rules(spec), built.netlist, FULL, False, built.certificate).proven
    assert left
    assert all(states == states & ~states for states in left)


@pytest.mark.parametrize("cluster", [10, 30_000])
def test_rankings_that_are_wrong_or_of_another_circuit_hide_no_loop(outlined, monkeypatch, cluster):
    monkeypatch.setattr(proof_tuning, "CLUSTER_NODES", cluster)
    spec, chance = loads(TAKING_TURNS), random.Random(0)
    rules, built = Rules(spec), solved(spec, FULL).circuit
    true, starved = built.certificate, 0
    everything = Table(true.table.rows, (*true.table.roots, 0))
    certificates = [
        true,
        replace(true, ranks=tuple(tuple(chance.sample(r, len(r))) for r in true.ranks)),
        replace(true, table=everything, ranks=((len(true.table.roots),),) * len(true.ranks)),
    ]
    for index, (_, netlist) in enumerate(mutants(built.netlist, 15)):
        proof = compare(rules, netlist, FULL, False, certificates[index % 3])
        starved += any(c.outcome is Outcome.REFUTED and "live" in c.promise for c in proof.claims)
    assert starved
