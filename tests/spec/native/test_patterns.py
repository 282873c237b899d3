"""Monitors against the patterns as written, which keep a list of open obligations here."""

import itertools
import random

import pytest

from gr1hw.game.verdict import check
from gr1hw.logic.counters import counter
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, Robustness, When
from tests.spec.runs import broken_in, columns, with_monitors

HEAD = "input a, b, c\n"
SIDES = ["assume", "guarantee"]
# How a pattern is set off, and the cycles in which obligations start.
TRIGGERS = {
    "always a -> {}": lambda run: [t for t, cycle in enumerate(run) if cycle["a"]],
    "always a -> next ({})": lambda run: [t + 1 for t, cycle in enumerate(run) if cycle["a"]],
    "always true -> next ({})": lambda run: range(1, len(run)),
    "always {}": lambda run: range(len(run)),
    "always rose(a) -> {}": lambda run: [
        t for t, cycle in enumerate(run) if cycle["a"] and not (t and run[t - 1]["a"])
    ],
    "initially {}": lambda run: [0],
    "initially next ({})": lambda run: [1],
    "initially a -> {}": lambda run: [0] * run[0]["a"],
}


def read(rule, side="guarantee", head=HEAD):
    spec = loads(f"{head}{side} p: {rule}")
    return spec, (spec.assumptions + spec.guarantees)[0]


def monitor_bits(spec):
    return sum(monitor.width for monitor in spec.of_kind(Kind.MONITOR))


def random_runs(count=25, length=14):
    rng = random.Random(1)
    for _ in range(count):
        odds = {name: rng.choice([0.15, 0.5, 0.85]) for name in "abc"}
        yield [{name: int(rng.random() < odds[name]) for name in "abc"} for _ in range(length)]


def misses(run, starts, met, broken):
    """The cycles in which an open obligation is broken. Each such cycle drops all open ones."""
    found, waiting = [], []
    for t, cycle in enumerate(run):
        waiting = [] if met(cycle) else waiting + [t] * (t in starts)
        if any(broken(cycle, t - start) for start in waiting):
            found.append(t)
            waiting = []
    return found


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("trigger", TRIGGERS)
def test_within(trigger, side):
    for cycles in range(5):
        spec, prop = read(trigger.format(f"b within {cycles}"), side)
        for run in random_runs(10):
            late = lambda cycle, age: age >= cycles  # noqa: B023, E731
            expected = misses(run, TRIGGERS[trigger](run), lambda cycle: cycle["b"], late)
            assert broken_in(spec, prop, run) == expected


@pytest.mark.parametrize("trigger", TRIGGERS)
def test_a_window_counts_from_the_oldest_open_trigger(trigger):
    for first, last in [(0, 2), (1, 1), (1, 3), (3, 4), (1, 0), (3, 2)]:
        spec, prop = read(trigger.format(f"b within {first}..{last}"))
        assert bool(spec.remarks) == (first > last)
        for run in random_runs(10):
            starts, oldest, expected = TRIGGERS[trigger](run), None, []
            for t, cycle in enumerate(run):
                oldest = t if oldest is None and t in starts else oldest
                if oldest is not None and (cycle["b"] or t == oldest + last):
                    expected += [t] * (not cycle["b"] or t < oldest + first)
                    oldest = None
            assert broken_in(spec, prop, run) == expected


@pytest.mark.parametrize("trigger", TRIGGERS)
def test_for(trigger):
    for cycles in range(5):
        spec, prop = read(trigger.format(f"b for {cycles}"))
        for run in random_runs(10):
            low = lambda cycle, age: age < cycles and not cycle["b"]  # noqa: B023, E731
            expected = misses(run, TRIGGERS[trigger](run), lambda cycle: False, low)
            assert broken_in(spec, prop, run) == expected


def test_held_and_past_look_at_the_cycles_before():
    forms = ["always held(a, {})", "always next held(a, {})", "always past(b, {})"]
    rules = "".join(f"guarantee {form.format(n)}\n" for n in range(6) for form in forms)
    spec = loads(HEAD + rules)
    assert [m.hi for m in spec.of_kind(Kind.MONITOR) if m.hi > 1] == [5]
    for run, n in itertools.product(random_runs(8), range(6)):
        held, next_held, past = (broken_in(spec, p, run) for p in spec.guarantees[3 * n :][:3])
        cycles = range(len(run))
        assert held == [t for t in cycles if t < n or not all(c["a"] for c in run[t - n : t])]
        assert next_held == [t for t in held if t]
        assert past == [t for t in cycles if t < n or not run[t - n]["b"]]


@pytest.mark.parametrize("rule", ["a -> b within 9..N", "a -> b for N", "always held(a, N)"])
def test_a_long_delay_is_one_plain_counter(rule):
    spec, _ = read(rule, head=HEAD + "param N = 1_000_000_000_000\n")
    (monitor,) = spec.of_kind(Kind.MONITOR)
    assert monitor.width == 40
    assert {arm.step for arm in counter(monitor.ref(), monitor.update).arms} <= {None, 0, 1}


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("trigger", TRIGGERS)
def test_until(trigger, side):
    spec, prop = read(trigger.format("b until c"), side)
    for run in random_runs():
        starts = TRIGGERS[trigger](run)
        expected = misses(run, starts, lambda cycle: cycle["c"], lambda cycle, age: not cycle["b"])
        assert broken_in(spec, prop, run) == expected


@pytest.mark.parametrize("trigger", TRIGGERS)
def test_eventually_on_every_short_lasso(trigger):
    spec, prop = read(trigger.format("eventually b"))
    assert prop.when is When.EVENTUALLY
    letters = [{"a": a, "b": b, "c": 0} for a in (0, 1) for b in (0, 1)]
    for word in itertools.product(letters, repeat=4):
        run = [*word[:2], *word[2:] * 5]
        starts = [t for t in TRIGGERS[trigger](run) if t < 8]
        answered = all(any(cycle["b"] for cycle in run[t:]) for t in starts)
        assert answered != ({10, 11} <= set(broken_in(spec, prop, run)))


def test_a_missed_deadline_is_one_violation():
    spec, prop = read("a -> b within 2")
    assert broken_in(spec, prop, columns(a="11100000", b="00000000", c="00000000")) == [2]
    assert broken_in(spec, prop, columns(a="11111111", b="00000000", c="00000000")) == [2, 5]


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("prev(a)", "011001"),
        ("prev(a, true)", "111001"),
        ("prev(!a)", "000110"),
        ("prev(prev(a))", "001100"),
        ("rose(a)", "100010"),
        ("fell(a)", "001001"),
        ("stable(a)", "010100"),
        ("prev(true)", "011111"),
        ("prev(x) == 0", "100000"),
        ("prev(x, -2) == -2", "111000"),
        ("stable(x)", "010100"),
        ("prev(r) == 2", "001100"),
        ("rose(r) == 2", "010000"),
        ("any(fell(r))", "010101"),
        ("prev(e) == IDLE", "100100"),
        ("prev(e, DONE) == DONE", "101000"),
    ],
)
def test_the_past(formula, values):
    head = "input a\ninput x: -2..3\ninput r[2]\ninput e: {IDLE, BUSY, DONE}\n"
    spec, prop = read(f"always {formula}", head=head)
    run = columns(a="110010", x=[-2, -2, 3, 3, 1, 2], r="122110", e="120111")
    assert broken_in(spec, prop, run) == [t for t, value in enumerate(values) if value == "0"]


@pytest.mark.parametrize(
    ("rule", "bits"),
    [
        ("always eventually b", 0),
        ("always a -> eventually b", 1),
        ("always a -> b until c", 1),
        ("always a -> next (b until c)", 1),
        ("initially b until c", 1),
        ("always a -> b within 0", 0),
        ("always a -> b within 7", 3),
        ("always a -> b within 8", 4),
        ("always a -> next (b within 6)", 3),
        ("always a -> next stable(r)", 0),
        ("always rose(a) | fell(a) | prev(a)", 1),
        ("always prev(a & b & c)", 1),
        ("always prev(r)[2] | prev(r[2])", 1),
    ],
)
def test_monitors_are_as_small_as_can_be(rule, bits):
    assert monitor_bits(read(rule, head=HEAD + "input r[8]\n")[0]) == bits


def test_monitors_are_named_after_what_they_hold_and_give_way():
    spec, _ = read("always rose(a) & prev_a -> b within 3", head=HEAD + "input prev_a\n")
    assert [m.name for m in spec.of_kind(Kind.MONITOR)] == ["prev_a_2", "p_age"]


def test_a_declared_monitor_saturates():
    spec = loads("input up\nstate n: 1..5 reset 4 update up ? n + 1 : n - 3")
    run = with_monitors(spec, columns(up="110011"))
    assert [cycle["n"] for cycle in run] == [4, 5, 5, 2, 1, 2]


@pytest.mark.parametrize(
    ("rules", "realizable"),
    [
        ("guarantee always a -> g within 2\nguarantee always !g", False),
        ("guarantee always a -> eventually g\nguarantee always !g", False),
        ("guarantee always a -> g until b\nguarantee always g -> a", False),
        ("guarantee always a -> g within 2\nguarantee always g -> b", False),
        ("guarantee a -> g within 2\nguarantee always g -> b\nassume a -> b within 2", True),
        ("guarantee a -> g within 2\nguarantee always g -> b\nassume a -> b within 3", False),
        ("guarantee always eventually b\nassume g -> b within 2", True),
        ("guarantee always eventually b\nassume always g -> eventually b", True),
    ],
)
def test_a_controller_cannot_dodge_a_pattern(rules, realizable):
    spec = loads("input a, b\noutput g\n" + rules)
    assert check(spec, Robustness.NONE).realizable is realizable
