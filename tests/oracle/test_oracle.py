"""The oracle against cases whose answers are known without it."""

from collections import Counter
from dataclasses import replace

import pytest

from gr1hw.library import load
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.expr import and_, not_, or_, var
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, Robustness, When
from gr1hw.spec.validate import validate
from tests import corpus
from tests.oracle import answer, least_cost, model_check, mutants, random_spec

REQ = (var("req@0", primed=True), var("req@1", primed=True))
A, B, DEAD = map(var, ("a", "b", "dead"))
TWO_FLIP_FLOPS = Circuit({"req": REQ}, tuple(map(Register.single, "ab", REQ)), {"gnt": (A, B)})
FIRST_WINS = replace(TWO_FLIP_FLOPS, outputs={"gnt": (A, and_(not_(A), B))})
# Figure 1(a): two requests at once lead to a state that never grants again.
GIVES_UP = Circuit(
    {"req": REQ},
    (*TWO_FLIP_FLOPS.registers, Register.single("dead", or_(DEAD, and_(*REQ)))),
    {"gnt": (and_(A, not_(DEAD)), and_(B, not_(DEAD)))},
)
NOW, BEFORE = var("a@0", primed=True), var("a@0")


def wire(*bits):
    """A circuit with the input `a`, which it sees `NOW` and `BEFORE`, and the output `o`."""
    return Circuit({"a": (NOW,)}, (Register.single("a@0", NOW),), {"o": bits})


def small(text):
    return loads("input a\noutput o\n" + text)


@corpus.needs_corpus
def test_it_reproduces_the_verdicts_of_the_corpus():
    for row in corpus.rows("random"):
        found = answer(load(corpus.ROOT / row["file"]))
        assert (found.strongest or "") == row["strongest_robustness"], row["file"]
        assert found.violation_free == (row["note"] == "no violation is needed"), row["file"]


def test_least_cost_of_the_papers_examples():
    assert least_cost(load("paper_arbiter2"), Robustness.FULL) == 1
    assert least_cost(load("handshake2"), Robustness.FULL) == 0


def test_figure_1a_is_correct_but_not_robust():
    found = model_check(load("paper_arbiter2"), GIVES_UP)
    assert found.meets(Robustness.NONE)
    assert found.broken(Robustness.FULL) == ["recovers"]
    assert (found.isolated_cost, found.per_fault, found.recovery_time) == (None, None, None)


def test_figures_of_a_robust_arbiter():
    found = model_check(load("paper_arbiter2"), FIRST_WINS, harden=True)
    assert found.meets(Robustness.FULL, harden=True)
    assert (found.isolated_cost, found.per_fault, found.recovery_time) == (1, 1, 1)
    assert found.violated == {"serve[1]"}


def test_two_grants_break_a_hard_guarantee():
    assert model_check(load("arbiter2"), TWO_FLIP_FLOPS).broken(Robustness.FULL) == ["hard"]


@pytest.mark.parametrize(
    ("text", "output", "broken"),
    [
        ("guarantee always o", NOW, ["safe", "recovers"]),
        ("guarantee always eventually o", NOW, ["live", "live_again", "live_under_faults"]),
        ("assume always eventually a\nguarantee always eventually o", BEFORE, []),
        ("assume always a\nguarantee always eventually o", NOW, ["live_under_faults"]),
        ("moore\nguarantee always o == a", NOW, ["moore"]),
    ],
)
def test_each_promise_can_be_refuted(text, output, broken):
    assert model_check(small(text), wire(output)).broken(Robustness.FULL) == broken


def test_an_output_out_of_range_is_found():
    netlist = wire(NOW, NOW)
    assert not model_check(loads("input a\noutput o: 0..2"), netlist).in_range


def test_a_register_that_holds_an_upset_is_not_hardened():
    stuck = replace(wire(A), registers=(Register.single("a", A, 1),))
    found = model_check(small("guarantee always o"), stuck, harden=True)
    assert found.broken(Robustness.FULL, harden=True) == ["hardened"]


def test_mutants_differ_and_some_are_faulty():
    spec, found = load("paper_arbiter2"), mutants(FIRST_WINS)
    shapes = {(*c.roots, *c.resets.values()) for c in (FIRST_WINS, *dict(found).values())}
    assert len(shapes) == len(found) == 11  # one gate is an output, and is inverted as both
    assert {model_check(spec, netlist).meets(Robustness.FULL) for _, netlist in found} == {0, 1}
    assert mutants(FIRST_WINS, 3, seed=1) == mutants(FIRST_WINS, 3, seed=1)


def test_random_specs_are_valid_and_cover_the_model():
    specs = [random_spec(seed) for seed in range(60)]
    for spec in specs:
        validate(spec)
    assert {signal.kind for spec in specs for signal in spec.signals} == set(Kind)
    assert {prop.when for spec in specs for prop in spec.assumptions} == set(When)
    assert {prop.when for spec in specs for prop in spec.guarantees} == set(When)
    assert {spec.moore for spec in specs} == {True, False}
    mix = Counter(answer(spec).strongest for spec in specs)
    assert min(mix[level] for level in (None, *Robustness)) >= 4
