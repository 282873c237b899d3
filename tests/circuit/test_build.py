"""Circuits under the oracle: their promises, and the least harm."""

import random

import pytest

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.library import load
from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.logic.expr import FALSE, var
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests import corpus
from tests.circuit.compare import ENGINES, OPTIMIZE, Comparison
from tests.oracle import Rules, model_check, random_spec
from tests.oracle.checker import Product
from tests.oracle.machine import Machine

FULL = Robustness.FULL
FLAWLESS = [
    row["file"]
    for row in corpus.rows("random", "paper")
    if row["note"] == "no violation is needed"
    and not any(f"handshake{n}." in row["file"] for n in (8, 16, 32))
]


def netlist(spec, engine="auto", level=FULL, **options):
    return build(solve(spec, level, engine, **options)).netlist


@pytest.mark.parametrize("seed", range(40))
def test_random_circuits_keep_their_promises_with_the_least_harm(seed):
    comparison = Comparison(random_spec(seed))
    engine, optimize = ENGINES[seed % 2], OPTIMIZE[seed // 2 % 2]
    refused = (level for level in Robustness if level not in comparison.met)
    problems = [line for level in refused for line in comparison.refusal(engine, level, optimize)]
    for turn, level in enumerate(reversed(comparison.met), seed):
        harden = level is not Robustness.NONE and turn % 3 == 0
        problems += comparison.circuit(ENGINES[turn % 2], level, harden, turn % 5 < 2, optimize)
    assert problems == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["arbiter2", "arbiter4", "paper_arbiter2", "paper_arbiter3"])
def test_arbiters_answer_a_clash_with_exactly_one_requested_grant(name, engine):
    spec = load(name)
    circuit = netlist(spec, engine)
    found = model_check(spec, circuit)
    assert found.meets(FULL)
    assert "mutex" not in found.violated
    assert (found.isolated_cost, found.per_fault, found.recovery_time) == (1, 1, 1)
    runs = Product(Rules(spec), circuit)
    for moves in runs.moves:
        for (requests,), move in zip(runs.rules.inputs, moves, strict=True):
            for (grants,), *_ in runs.cycles(runs.states[move.target][0]):
                assert not requests or (grants.bit_count() == 1 and grants & requests)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("clients", [1, 2, 3])
def test_handshakes_never_violate_whatever_the_clients_do(clients, engine):
    spec = load(f"handshake{clients}")
    found = model_check(spec, netlist(spec, engine))
    assert found.meets(FULL)
    assert not found.violated


@corpus.needs_corpus
@pytest.mark.parametrize("file", FLAWLESS or ["no corpus"])
def test_corpus_specs_that_need_no_violation_get_none(file):
    spec = load(corpus.ROOT / file)
    found = model_check(spec, netlist(spec))
    assert found.meets(FULL)
    assert not found.violated


@pytest.mark.parametrize("name", ["arbiter3", "handshake3"])
def test_hardened_circuits_recover_from_any_registers(name):
    spec = load(name)
    assert model_check(spec, netlist(spec, harden=True), harden=True).meets(FULL, harden=True)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("lines", [("up", "down"), ("down", "up")])
def test_of_two_clashing_guarantees_the_later_gives_way(lines, engine):
    rules = {"up": "a -> next o", "down": "b -> !next o"}
    text = "input a, b\noutput o\nassume always !(a & b)\n"
    spec = loads(text + "".join(f"guarantee {n}: always {rules[n]}\n" for n in lines))
    assert model_check(spec, netlist(spec, engine)).violated == {lines[1]}


@pytest.mark.parametrize("engine", ENGINES)
def test_an_isolated_fault_costs_no_violation_for_the_sake_of_liveness(engine):
    # While faults go on, the goal can be met only by breaking `gate`.
    spec = loads("""input a\noutput o
        assume always a
        guarantee gate: always o -> a
        guarantee always eventually o""")
    found = model_check(spec, netlist(spec, engine))
    assert found.meets(FULL)
    assert (found.violated, found.isolated_cost) == ({"gate"}, 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_output_invariant_gives_way_only_if_the_level_needs_it(engine):
    spec = loads("""input a\noutput o
        assume always a
        guarantee low: always !o
        guarantee always eventually a | o""")
    assert not model_check(spec, netlist(spec, engine, Robustness.RECOVER)).violated
    found = model_check(spec, netlist(spec, engine))
    assert found.meets(FULL)
    assert found.violated == {"low"}


@pytest.mark.parametrize("level", Robustness)
def test_only_robust_circuits_have_m_and_it_resets_to_1(level):
    registers = netlist(load("arbiter2"), level=level).registers
    resets = [register.reset for register in registers if register.name == MEMORY_BIT]
    assert resets == ([] if level is Robustness.NONE else [True])


def test_netlists_are_free_of_dead_registers_and_repeatable():
    circuit = netlist(load("handshake3"))
    assert circuit.nexts.keys() <= circuit.cone([*circuit.outputs["gnt"], var(MEMORY_BIT)])
    assert netlist(load("handshake3")) == circuit


@corpus.needs_corpus
def test_the_toggle_pitfall_toggles():
    spec = load(corpus.ROOT / "pitfalls" / "toggle.structuredslugs")
    outputs = Machine(spec, netlist(spec)).run([(0,), (1,), (1,), (0,), (1,)])
    assert outputs == [(0,), (1,), (0,), (0,), (1,)]


def test_an_output_with_one_value_still_has_a_wire():
    assert netlist(loads("input a\noutput k: 0..0")).outputs["k"] == (FALSE,)


@pytest.mark.parametrize("harden", [False, True])
@pytest.mark.parametrize("name", ["arbiter32", "paper_arbiter32"])
def test_large_arbiters_grant_the_first_of_several_requests(name, harden):
    spec, chance = load(name), random.Random(0)
    requests = [chance.getrandbits(32) << chance.randrange(30) & 2**32 - 1 for _ in range(300)]
    outputs = Machine(spec, netlist(spec, harden=harden)).run([(r,) for r in requests])
    for request, (grant,) in zip(requests, outputs[1:], strict=False):
        assert not request or grant == request & -request
