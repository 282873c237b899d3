from itertools import product

import pytest

from gr1hw.logic import expr
from gr1hw.logic.counters import Comparisons, counters, thresholds
from gr1hw.spec.load import loads
from tests.oracle.rules import compiled

ROWS = [{"a": a, "b": b, "n": n, "t": t} for a, b, n, t in product(*map(range, (2, 2, 4, 16)))]


def spec(update, rule="o"):
    signals = "input a, b\ninput n: 0..3\noutput o\n"
    return loads(f"{signals}state t: 0..11 reset 0 update {update}\nguarantee always {rule}")


def table(*formulas):
    run = compiled(formulas, lambda leaf: f"now[{leaf.name!r}]")
    return [run(None, row) for row in ROWS]


@pytest.mark.parametrize(
    ("update", "steps"),
    [
        ("a ? t + 1 : 0", {1}),
        ("a ? 11 : t - 1", {-1}),
        ("t + a", {0, 1}),
        ("t + a - b", {-1, 0, 1}),
        ("(a ? t : 0) + 2", {2}),
        ("t == 9 ? 0 : 1 + t", {1}),
        ("(t + 1) % 12", {1, -11}),
        ("a ? n : b ? t - 1 : t", {-1, 0}),
        ("a * (t + 1)", {1}),
    ],
)
def test_the_arms_of_a_counter_are_its_update(update, steps):
    read = spec(update, "o == (t > 3)")
    (found,) = counters(read.signals)
    assert {arm.step for arm in found.arms} - {None} == steps
    whens, values = (table(*(getattr(a, part) for a in found.arms)) for part in ("when", "value"))
    taken = [
        tuple(v for w, v in zip(*row, strict=True) if w) for row in zip(whens, values, strict=True)
    ]
    assert taken == table(read.by_name["t"].update)


@pytest.mark.parametrize("update", ["2 * t + 1", "a ? n : t", "t + n", "11 - t", "t / 2"])
def test_other_words_are_not_counters(update):
    assert counters(spec(update, "o == (t > 3)").signals) == []


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("t >= 5", [5]),
        ("t > 5", [6]),
        ("t == 5", [5, 6]),
        ("t != 0", [1]),
        ("t + 2 <= 9", [8]),
        ("10 - t < 3", [8]),
        ("3 * t > 10", [4]),
        ("7 - 2 * t == 1", [3, 4]),
        ("t >= (a ? 4 : 9)", [4, 9]),
        ("(a ? t : n) == 2", [2, 3]),
        ("t == n", None),
        ("t[1]", None),
    ],
)
def test_comparisons_become_thresholds(test, expected):
    formula = spec("t + 1", f"a | ({test})").guarantees[0].formula
    plain = Comparisons(["t"]).plain(formula)
    assert table(plain) == table(formula)
    assert thresholds("t", [plain]) == expected


def test_what_reads_no_counter_is_left_alone():
    formula = expr.eq(expr.var("n", 2), expr.const(2))
    assert Comparisons(["t"]).plain(formula) is formula
