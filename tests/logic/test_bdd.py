import gc

import pytest

from gr1hw import progress
from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.logic.bdd import Manager
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Robustness


def test_the_cycle_collector_rests_while_bdds_are_computed():
    spec, running = load("handshake2"), {}
    with progress.watching(lambda stage, *_: running.setdefault(stage, set()).add(gc.isenabled())):
        check(spec, Robustness.FULL)
        build(solve(spec, Robustness.FULL))
    assert running["encoding"] == running["solving"] == running["extracting"] == {False}
    assert gc.isenabled()


def test_a_collector_that_was_off_stays_off():
    with collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()


def test_the_collector_rests_until_the_last_thread_is_done():
    first, second = collector_paused(), collector_paused()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert not gc.isenabled()
    second.__exit__(None, None, None)
    assert gc.isenabled()


def test_an_allowance_bounds_work_and_size_and_then_ends():
    bdd = Manager()
    bdd.declare("a", "b", "c")
    node = bdd.all(map(bdd.var, "abc"))
    with pytest.raises(OverBudget), bdd.allowance(nodes=2):
        bdd.checkpoint(node)
    with pytest.raises(OverBudget), bdd.allowance(work=1000):
        for _ in range(1000):
            bdd.checkpoint(node)
    assert bdd.checkpoint(node) == node


def test_variables_declared_on_top_stay_there():
    bdd = Manager()
    for name in "ab":
        bdd.declare(name, name + "'")
    bdd.declare_on_top(["$m"])
    node = bdd.xor(bdd.var("$m"), bdd.var("b")) & bdd.var("a")
    bdd.reorder()
    assert bdd.support(node)[0] == bdd.order()[0] == "$m"


def test_variables_declared_beside_others_stand_above_their_pairs():
    bdd = Manager()
    for name in "abc":
        bdd.declare(name, name + "'")
    node = bdd.var("a") & bdd.var("c'")
    bdd.declare_beside({"x": "b", "y": "b", "z": "a", "c": "a"})
    assert bdd.order() == ["z", "a", "a'", "x", "y", "b", "b'", "c", "c'"]
    bdd.reorder()
    assert all(abs(bdd.level(name + "'") - bdd.level(name)) == 1 for name in "abc")
    assert node == bdd.var("a") & bdd.var("c'")
