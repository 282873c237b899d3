import random
from itertools import pairwise

from gr1hw.logic import expr
from gr1hw.logic.order import hubs_first, initial_order, interleaved

XS, YS = ([f"{bus}{k}" for k in range(8)] for bus in "xy")


def test_wires_that_meet_become_neighbours():
    equal = expr.and_(*(expr.iff(expr.var(x), expr.var(y)) for x, y in zip(XS, YS, strict=True)))
    order = initial_order([*XS, "unread", *YS], [equal])
    assert sorted(order) == sorted([*XS, *YS, "unread"])
    assert {abs(order.index(x) - order.index(y)) for x, y in zip(XS, YS, strict=True)} == {1}


def test_a_pairwise_mutual_exclusion_does_not_pull_its_wires_together():
    x, y = (list(map(expr.var, names)) for names in (XS, YS))
    mutex = [expr.not_(expr.and_(a, b)) for k, a in enumerate(y) for b in y[:k]]
    order = initial_order(XS + YS, [*mutex, *map(expr.implies, y, x)])
    assert max(abs(order.index(a) - order.index(b)) for a, b in zip(XS, YS, strict=True)) <= 2


def test_a_chain_is_laid_out_in_a_line_however_it_is_declared():
    links = [expr.implies(expr.var(a), expr.var(b)) for a, b in pairwise(XS)]
    order = initial_order(random.Random(1).sample(XS, len(XS)), links)
    assert sum(abs(order.index(a) - order.index(b)) for a, b in pairwise(XS)) <= 14


def test_words_are_interleaved_by_significance_below_their_controls():
    order = ["x0", "f", "x1", "x2", "a", "y0", "b", "y1"]
    found = interleaved(order, [["x0", "x1", "x2"], ["y0", "y1"]], ["f"], {"a"})
    assert found == ["a", "x2", "x1", "y1", "x0", "y0", "f", "b"]


def test_wires_that_every_client_reads_come_first_and_leave_each_client_together():
    x, y = (list(map(expr.var, names)) for names in (XS, YS))
    ready, owner = expr.var("ready"), expr.var("owner")
    rules = [expr.or_(hub, a, b) for a, b in zip(x, y, strict=True) for hub in (ready, owner)]
    order = hubs_first([*XS, "ready", *YS, "owner"], [*rules, expr.or_(*x)])
    assert sorted(order[:2]) == ["owner", "ready"]
    assert {abs(order.index(a) - order.index(b)) for a, b in zip(XS, YS, strict=True)} == {1}


def test_without_such_wires_the_order_is_the_usual_one():
    links = [expr.implies(expr.var(a), expr.var(b)) for a, b in pairwise(XS)]
    assert hubs_first(XS, links) == initial_order(XS, links)
    assert hubs_first([], []) == []
