"""Ranges and calls that say less than their author thinks."""

import pytest

from gr1hw import library
from gr1hw.errors import SpecError
from gr1hw.game.verdict import check
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness

HEAD = "param N = 4\nparam K = 2 in 0..3\ninput x[8], a\noutput g[4]\n"


def read(rule, **params):
    return loads(f"{HEAD}guarantee r: {rule}", params=params)


@pytest.mark.parametrize(
    ("rule", "down", "up"),
    [
        ("always g == x[{}]", "7..4", "4..7"),
        ("always g == x[{}]", "N-1..0", "0..3"),
        ("always any(x[{}])", "1..0", "0..1"),
        ("for i in {}: always x[i] -> g[i]", "N-1..0", "0..3"),
        ("always g == bus(x[i+2] for i in {})", "1..-2", "-2..1"),
        ("for i in 3..3: always all(x[j] for j in {})", "i..0x0", "0..3"),
    ],
)
def test_high_to_low_means_the_same_indices(rule, down, up):
    turned, plain = read(rule.format(down)), read(rule.format(up))
    assert [(p.name, p.formula) for p in turned.guarantees] == [
        (p.name, p.formula) for p in plain.guarantees
    ]
    (remark,) = turned.remarks
    assert remark.cause.endswith(f"is read as {up}")
    assert plain.remarks == ()


def test_a_mutex_written_high_to_low_binds():
    text = "input r[4] output g[4] guarantee always at_most_one(g[3..0])\n"
    spec = loads(text + "guarantee for i in 0..3: always r[i] -> next g[i]")
    assert check(spec, Robustness.NONE).strongest is None


@pytest.mark.parametrize(
    "rule",
    [
        "always any(x[N..N-1])",
        "always any(x[2*N..N-1])",
        "always any(x[N/2..N/2-1])",
        "always any(x[4..K])",
        "always any(x[0..-1])",
        "always any(x[3+1..1+2])",
        "for i in 0..N-1: always any(x[i+1..i])",
        "for i in 0..N-1: always any(x[N..i])",
        "for i in 0..3, j in 4..i: always a",
        "always f(1) define f(i) = any(x[i..i-1])",
    ],
)
def test_a_range_that_is_always_empty_gets_a_warning(rule):
    (remark,) = read(rule).remarks
    assert remark.cause == "this range is empty for every parameter and index"


@pytest.mark.parametrize("bounds", ["N-1..1", "2*N-1..N", "N..K"])
def test_so_does_one_that_looks_high_to_low(bounds):
    (remark,) = read(f"always any(x[{bounds}])").remarks
    assert remark.cause.endswith("which is empty")


@pytest.mark.parametrize(
    "rule",
    [
        "for i in 1..N-1: always a",
        "for i in 2..N-1: always a",
        "for i in 0..N-1: always any(x[0..i-1]) | any(x[i+1..N-1]) | any(x[i+2..N-1])",
        "for i in N+3..3: always a",
        "always any(x[3..K])",
        "always f(0) define f(i) = any(x[0..i-1])",
    ],
)
def test_a_range_that_has_only_run_out_gets_none(rule):
    assert read(rule, N=1).remarks == ()


def test_no_bundled_spec_gets_a_warning():
    for entry in library.entries():
        for clients in "12":
            assert library.load(entry.name.replace("N", clients)).remarks == ()


def test_prev_with_a_number_names_past():
    (remark,) = read("always g == prev(g, 3)").remarks
    assert "past(x, 3)" in remark.hint
    assert read("always g == prev(g, 0x3) -> prev(a, 1)").remarks == ()
    with pytest.raises(SpecError, match=r"past\(x, 2\)"):
        read("always prev(a, 2) -> a")
