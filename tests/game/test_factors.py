import random

import pytest

from gr1hw.game import factors
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager

OURS, THEIRS = [f"o{k}" for k in range(8)], ["a", "b"]


def manager():
    bdd = Manager()
    bdd.declare(*OURS, *THEIRS)
    return bdd


@pytest.mark.parametrize("cluster", [0, 100])
@pytest.mark.parametrize("seed", range(5))
def test_quantifying_factor_by_factor_is_quantifying_the_whole(seed, cluster, monkeypatch):
    monkeypatch.setattr(factors, "CLUSTER_NODES", cluster)
    rng, bdd = random.Random(seed), manager()
    literals = [sign(expr.var(name)) for name in OURS + THEIRS for sign in (expr.not_, expr.and_)]
    formulas = [expr.or_(*rng.sample(literals, 2)) for _ in range(6)]
    found = factors.factorise(bdd, formulas, OURS)
    assert found.whole == bdd.conjunction(formulas)
    assert sorted(name for names, _ in found.factors for name in names) == OURS
    moves = target = bdd.xor(bdd.var("o0"), bdd.var("o5") & bdd.var("a"))
    for names, factor in found.factors:
        moves = bdd.and_exists(names, factor, moves)
    assert moves & found.rest == bdd.and_exists(OURS, found.whole, target)


def test_only_a_shared_quantified_variable_joins_two_formulas(monkeypatch):
    monkeypatch.setattr(factors, "CLUSTER_NODES", 0)
    pairs = [("o0", "o1"), ("o1", "o2"), ("o2", "a"), ("o3", "a"), ("a", "b")]
    bdd = manager()
    found = factors.factorise(bdd, [expr.or_(*map(expr.var, pair)) for pair in pairs], OURS[:5])
    assert sorted(names for names, _ in found.factors) == [["o0", "o1", "o2"], ["o3"], ["o4"]]
    assert found.rest == bdd.var("a") | bdd.var("b")


def test_factors_that_read_no_input_are_kept_apart():
    pairs = [("o0", "o1"), ("o2", "a"), ("o3", "b"), ("o3", "o4")]
    bdd, formulas = manager(), [expr.or_(*map(expr.var, pair)) for pair in pairs]
    found = factors.factorise(bdd, formulas, OURS, THEIRS)
    assert found.blind == ((["o0", "o1"], bdd.var("o0") | bdd.var("o1")),)
    assert found.whole == bdd.conjunction(formulas)
