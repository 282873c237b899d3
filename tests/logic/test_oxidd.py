"""The adapter on OxiDD, as on a machine for which dd has no CUDD."""

import subprocess
import sys
import weakref
from itertools import product
from random import Random

import pytest

import gr1hw
from gr1hw.logic import bdd as adapter
from gr1hw.logic import tuning
from gr1hw.logic.bdd import Manager
from gr1hw.logic.memory import collector_paused
from tests.game.audit import audit
from tests.oracle import random_spec

oxidd_backend = pytest.importorskip("gr1hw.logic.oxidd_backend")
NAMES = "abcde"
POINTS = [dict(zip(NAMES, bits, strict=True)) for bits in product((False, True), repeat=5)]


@pytest.fixture(autouse=True)
def without_cudd(monkeypatch):
    monkeypatch.setattr(adapter, "backend", lambda: oxidd_backend)


def truth(bdd, node):
    """The numbers of the points at which `node` holds, read off its branches alone."""

    def holds(node, point):
        while node not in (bdd.true, bdd.false):
            name, *children = bdd.branches(node)
            node = children[point[name]]
        return node == bdd.true

    return {k for k, point in enumerate(POINTS) if holds(node, point)}


@pytest.mark.parametrize("seed", range(10))
def test_each_operation_agrees_with_truth_tables(seed):
    bdd, random = Manager(), Random(seed)
    for name in NAMES:
        bdd.declare(name)
    fs, gs = ({k for k in range(32) if random.random() < 0.4} for _ in range(2))
    f, g = (bdd.any(bdd.cube(POINTS[k]) for k in table) for table in (fs, gs))

    def where(holds):
        return {k for k, point in enumerate(POINTS) if holds(point)}

    def at(table, point, **changes):
        return POINTS.index(point | changes) in table

    assert (truth(bdd, f & ~g), truth(bdd, bdd.xor(f, g))) == (fs - gs, fs ^ gs)
    assert f & g <= f and (f <= g) == (fs <= gs)
    assert truth(bdd, bdd.and_exists(["b"], f, g)) == where(
        lambda p: at(fs & gs, p, b=False) or at(fs & gs, p, b=True)
    )
    assert bdd.exists(["b"], f & g) == bdd.and_exists(["b"], f, g)
    for value in (False, True):
        assert truth(bdd, bdd.let({"c": value}, f)) == where(lambda p, v=value: at(fs, p, c=v))
    swapped = where(lambda p: at(fs, p, a=p["e"], e=p["a"]))
    assert truth(bdd, bdd.let({"a": "e", "e": "a"}, f)) == swapped
    assert truth(bdd, bdd.let({"d": g}, f)) == where(lambda p: at(fs, p, d=at(gs, p)))
    assert truth(bdd, bdd.restrict(f, g)) & gs == fs & gs
    assert bdd.restrict(f & bdd.var("a"), bdd.var("a")) == bdd.let({"a": True}, f)
    assert bdd.support(bdd.ite(bdd.var("e"), bdd.var("b"), ~bdd.var("c"))) == ["b", "c", "e"]
    assert bdd.load(bdd.export([f, ~g])) == [f, ~g]


def test_sifting_finds_the_interleaved_order_and_keeps_pairs_together():
    bdd = Manager()
    for name in (f"{word}{k}" for word in "xy" for k in range(8)):
        bdd.declare(name, name + "'")

    def equal():
        return bdd.all(~bdd.xor(bdd.var(f"x{k}"), bdd.var(f"y{k}'")) for k in range(8))

    node = equal()
    assert bdd.size(node) > 500
    bdd.reorder()
    assert bdd.size(node) < 40 and node == equal()
    assert [name + "'" for name in bdd.order()[::2]] == bdd.order()[1::2]


def test_a_manager_is_freed_without_the_cycle_collector():
    with collector_paused():
        bdd = Manager()
        bdd.declare("a", "b")
        bdd.let({"a": bdd.var("b")}, bdd.var("a"))
        inner = weakref.ref(bdd._bdd)
        del bdd
        assert inner() is None


def test_dead_nodes_are_freed_long_before_the_table_is_full(monkeypatch):
    monkeypatch.setattr(tuning, "OXIDD_GARBAGE", 0)
    bdd = oxidd_backend.BDD()
    bdd.declare(*(names := [f"v{k}" for k in range(20)]))
    for k in range(10_000):
        assert bdd.cube({name: bool(k >> j & 1) for j, name in enumerate(names)}).dag_size == 21
        if bdd._manager.gc_count():
            return
    pytest.fail("nothing was collected")


@pytest.mark.filterwarnings("ignore:.*during reset")
@pytest.mark.parametrize("name", ["handshake3", "wishbone_arbiter2"])
def test_a_controller_is_built_and_proven(name):
    assert gr1hw.synthesize(name).proven


def test_verdicts_and_diagnoses_agree_with_the_oracle():
    assert [problem for seed in range(8) for problem in audit(random_spec(seed))] == []


def test_oxidd_is_taken_without_a_warning():
    code = "import sys; sys.modules['dd.cudd'] = None; from gr1hw.cli import main; main()"
    words = [sys.executable, "-c", code, "check", "handshake2"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
