"""Support minimisation and covers, against truth tables."""

import random
from itertools import product

import pytest

from gr1hw.circuit.cover import minimise_support, simplest
from gr1hw.logic.bdd import Manager
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.memory import collector_paused

NAMES = list("abcdef")
POINTS = [dict(zip(NAMES, bits, strict=True)) for bits in product((False, True), repeat=6)]


@pytest.fixture
def bdd():
    with collector_paused():
        manager = Manager()
        manager.declare(*NAMES)
        yield manager


def random_sets(bdd, seed):
    """Some points of an on set and of an off set, and those two sets."""
    chance = random.Random(seed)
    points = chance.sample(POINTS, chance.choice((6, 12, 40, 64)))
    sides = points[::2], points[1::2]
    return sides, [bdd.any(map(bdd.cube, side)) for side in sides]


@pytest.mark.parametrize("seed", range(20))
def test_the_formula_is_1_on_the_on_set_and_0_on_the_off_set(bdd, seed):
    (ones, zeros), sets = random_sets(bdd, seed)
    function = simplest(bdd, *sets)
    assert {evaluate(function.formula, point) for point in ones} == {1}
    assert {evaluate(function.formula, point) for point in zeros} == {0}
    assert bdd.formula(function.formula) == function.node


@pytest.mark.parametrize("seed", range(20))
def test_the_support_left_separates_the_sets_and_no_part_of_it_does(bdd, seed):
    sides, sets = random_sets(bdd, seed)

    def separates(names):
        ones, zeros = ({tuple(point[name] for name in names) for point in side} for side in sides)
        return ones.isdisjoint(zeros)

    on, off = minimise_support(bdd, *sets, NAMES)
    left = {*bdd.support(on), *bdd.support(off)}
    assert sets[0] <= on <= ~off <= ~sets[1]
    assert separates(left)
    assert not any(separates(left - {name}) for name in left)


@pytest.mark.parametrize(("order", "left"), [("ab", "b"), ("ba", "a")])
def test_the_elimination_order_decides_between_equal_variables(bdd, order, left):
    a, b = map(bdd.var, "ab")
    assert minimise_support(bdd, a & b, ~a & ~b, order)[0] == bdd.var(left)


def test_dont_cares_and_the_off_set_are_used_where_they_save_gates(bdd):
    a, b, c, d, e, f = map(bdd.var, NAMES)
    assert simplest(bdd, a & b & c, ~a).cost == 0
    clauses = (a | d) & (b | e) & (c | f)  # eight cubes, but three in the off set
    assert simplest(bdd, clauses, ~clauses).cost == 5
