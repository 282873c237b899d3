"""Verdicts at true sizes, within work that could not count that far."""

import math
import random
from pathlib import Path

import pytest

from gr1hw.game import bounds, solve, tuning
from gr1hw.game.grouping import grouped
from gr1hw.game.verdict import _exactly, by_bounds, check
from gr1hw.library import load
from gr1hw.logic.work import allowance
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness

NONE, RECOVER, FULL = Robustness
FOLDERS = Path(__file__).parents[2] / "bench" / "requirements", Path(__file__).with_name("specs")
LONG = 50_000_000


def timer_spec(name, **params):
    (path,) = (path for folder in FOLDERS if (path := folder / f"{name}.gr1").exists())
    return load(path, params=params)


@pytest.mark.parametrize(
    ("name", "params", "strongest"),
    [
        ("delay", {"MIN": LONG, "MAX": LONG}, FULL),
        ("delay", {"MIN": LONG, "MAX": LONG - 1}, None),
        ("power_sequencer", {"MIN": LONG, "MAX": LONG}, FULL),
        ("power_sequencer", {"MIN": LONG, "MAX": LONG - 1}, None),
        ("watchdog_arbiter", {"N": 8, "T": 1_000_000}, FULL),
        ("sdram", {"REFI": 780_000}, RECOVER),
        ("relay", {"SLACK": 0}, FULL),
        ("relay", {"SLACK": -1}, None),
        ("retry", {"SLACK": 0}, FULL),
        ("retry", {"SLACK": -1}, None),
        ("answer", {"SLACK": 0}, FULL),
        ("answer", {"SLACK": -1}, None),
        ("prescaled", {}, FULL),
        ("cooldown", {}, FULL),
        ("wearing", {}, None),
    ],
    ids=str,
)
def test_verdict(name, params, strongest):
    with allowance(10_000_000):
        assert check(timer_spec(name, **params), FULL).strongest is strongest


@pytest.mark.parametrize(("cycles", "cost"), [(5, 5), (2_000_000, math.inf)])
def test_a_fault_that_costs_a_whole_wait_is_not_counted(cycles, cost):
    with allowance(10_000_000):
        assert solve.solve(timer_spec("cooldown", COOL=cycles), FULL).fault_cost == cost


def test_counters_are_grouped_by_the_outputs_that_they_time():
    groups = [[c.name for c in g.counters] for g in grouped(timer_spec("dead_time", DEAD=100))]
    assert groups == [[f"off{k}", f"hi_on_{k}_age", f"lo_on_{k}_age"] for k in (0, 1)]


def test_a_word_that_a_counter_meets_is_interleaved_with_it():
    spec = timer_spec("pwm")
    assert [word.name for word in grouped(spec)[0].words] == ["duty", "phase", "latched"]
    with allowance(1_000_000):
        assert check(spec, FULL).strongest is FULL


def competing(seed):
    rng = random.Random(seed)
    lines = ["input a, b", "output x, y", "state t: 0..3 reset 0 update x | y ? 0 : t + 1"]
    lines += [f"guarantee hard always x | y -> t >= {rng.randint(1, 3)}"]
    lines += rng.sample(
        ["guarantee always !(x & y)", "assume always !(a & b)", "guarantee always x -> a"], 2
    )
    for asked, served in "ax", "by":
        goal = f"({served}{rng.choice(['', f' | !{asked}'])}) within {rng.randint(2, 7)}"
        rule = f"{asked} -> {rng.choice([goal, f'next ({goal})'])}"
        lines.append(f"guarantee {rng.choice(['', '', 'hard'])} always {rule}")
    return loads("\n".join(lines))


def test_the_bounds_hold_the_exact_verdict_between_them(monkeypatch):
    monkeypatch.setattr(tuning, "LONG_BITS", 2)
    monkeypatch.setattr(tuning, "CROWD", 2)
    levels, settled = [None, *Robustness], set()

    def height(spec):
        return levels.index(_exactly(spec, FULL, "auto").strongest)

    for spec in map(competing, range(10)):
        crowds, exact = bounds.crowded_deadlines(spec), _exactly(spec, FULL, "auto")
        lowest = min(map(height, bounds.weaker(spec, crowds)))
        assert height(bounds.stronger(spec, crowds)) <= levels.index(exact.strongest) <= lowest
        if verdict := by_bounds(spec, FULL):
            assert verdict == exact
            settled.add(verdict.realizable)
    assert settled == {False, True}
