import pytest

from gr1hw.logic.work import OverBudget
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.metered import MeteredManager


def halves(bdd, count):
    """Two small BDDs whose conjunction has over 2**(2 * count) nodes."""
    names = [f"{side}{k}" for side in "ab" for k in range(2 * count)]
    for name in names:
        bdd.declare(name)
    found = [bdd.true, bdd.true]
    for k in range(2 * count):
        a, b = bdd.var(f"a{k}"), bdd.var(f"b{k}")
        found[k % 2] &= (a & b) | (~a & ~b)
    return found


def test_an_operation_that_cannot_be_paid_for_does_not_start():
    bdd = MeteredManager(budget=100)
    operands = halves(bdd, 6)
    with pytest.raises(OverBudget):
        bdd._run(lambda: pytest.fail("it started"), *operands)


def test_a_runaway_operation_is_stopped(monkeypatch):
    monkeypatch.setattr(tuning, "SPARE_BYTES", 30 << 20)
    monkeypatch.setattr("gr1hw.logic.tuning.PAIRS_A_UNIT", 10**9)
    bdd = MeteredManager(budget=200_000)
    with pytest.raises(OverBudget):
        bdd.both(*halves(bdd, 12))
    assert 0 < bdd.work < 200_000
