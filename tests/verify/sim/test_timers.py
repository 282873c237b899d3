"""The driver reaches long timers, and the bench says when it cannot."""

from pathlib import Path

import pytest

from gr1hw.library import load
from gr1hw.logic.trace import Trace
from gr1hw.spec.load import loads
from gr1hw.verify.sim import environment
from gr1hw.verify.sim.result import Check, TooFewCycles
from gr1hw.verify.sim.scaling import shortfall
from gr1hw.verify.sim.timers import find_timers
from tests.verify.sim.model import causes, drive, job_for

REQUIREMENTS = Path(__file__).parents[3] / "bench" / "requirements"
SLOW_SERVER = """
param N = 300
input done
output start
state age: 0..N reset 0 update done ? 0 : age + 1
assume deadline: always age == N -> done
assume patient: always eventually age == N - 1
"""


def requirement(name, **params):
    return load(REQUIREMENTS / f"{name}.gr1", params=params)


@pytest.mark.parametrize(
    ("state", "test", "expected"),
    [
        ("0..999 reset 0 update a ? t + 1 : 0", "t >= 100", {(1, (100,), 100)}),
        ("0..99 reset 0 update (t + 1) % 100", "t < 10", {(1, (10, 99), 99)}),
        ("0..50 reset 0 update a ? 50 : t - 1", "t == 0", {(-1, (0,), 50)}),
        ("0..64 reset 0 update t + a - y", "t > 0 & t < 64", {(1, (64,), 64), (-1, (0,), 64)}),
        ("0..7 reset 0 update t + 1", "t == 7", set()),
    ],
    ids=["generous range", "wraps", "counts down", "both ways", "short"],
)
def test_timers_are_found_with_their_expiries(state, test, expected):
    spec = loads(f"input a\noutput y\nstate t: {state}\nguarantee always y == ({test})\n")
    assert {(t.step, t.expiries, t.cycles) for t in find_timers(spec)} == expected


def test_a_prescaled_timer_is_as_long_as_the_product():
    spec = loads(
        """
        output y
        state tick: 0..49 reset 0 update (tick + 1) % 50
        state t: 0..20 reset 0 update tick == 49 ? t + 1 : t
        guarantee always y == (t == 20)
        """
    )
    assert {timer.name: timer.cycles for timer in find_timers(spec)} == {"tick": 49, "t": 1000}


def delay(cycles):
    return lambda t, on: ((on and t == cycles,), min(t + 1, cycles) if on else 0)


@pytest.mark.parametrize(("after", "broken"), [(399, "early"), (400, ""), (800, ""), (801, "late")])
def test_a_delay_that_is_a_cycle_out_is_caught_even_with_few_cycles(after, broken):
    tally = drive(job_for(requirement("delay", MIN=400, MAX=800), cycles=1100), delay(after))
    assert [name for name, times in tally.violations.items() if times] == [broken] * bool(broken)
    assert list(causes(tally)) == ["correct"] * bool(broken)


def test_the_trace_of_a_late_module_folds_its_wait():
    job = job_for(requirement("delay", MIN=400, MAX=800), cycles=2000, until_failure=True)
    episode = drive(job, delay(801)).failures[Check.CORRECT].episode
    wait = max(episode.cycles, key=lambda row: row.repeat)
    assert wait.repeat > 790 and wait.slopes == {"t": 1}
    assert [c.values["t"] for c in Trace(episode.cycles).unfolded().cycles][:801] == [*range(801)]


def sequencer(waits):
    """`waits[was, on]` are the cycles before the rails leave `was`, if not 100."""

    def step(state, on, pg):
        t, was = divmod(state, 8)
        en = was
        if t >= waits.get((was, on), 100):
            en = was | (was & pg & 3) << 1 | 1 if on else was >> 1
        return (en, en == pg == 7), 8 * (0 if en != was else min(t + 1, 300)) + en

    return step


@pytest.mark.parametrize("stage", [(0, 1), (3, 1), (3, 0), (1, 0)])
@pytest.mark.parametrize("cycles", [99, 202])
def test_each_stage_of_a_sequencer_is_timed(stage, cycles):
    job = job_for(requirement("power_sequencer", MIN=100, MAX=200), cycles=4000, until_failure=True)
    assert list(causes(drive(job, sequencer({stage: cycles})))) == ["correct"]


def test_a_right_sequencer_passes_with_every_rule_exercised():
    job = job_for(requirement("power_sequencer", MIN=100, MAX=200), cycles=4000)
    tally = drive(job, sequencer({}))
    assert (causes(tally), tally.coverage.unexercised()) == ({}, {})
    assert tally.ordinary and {row.values["en"] for row in tally.ordinary.cycles} == {0, 1, 3, 7}


@pytest.mark.parametrize("settle", [(99, 100), (100, 99), (101, 100), (100, 101)])
def test_both_edges_of_an_input_are_timed(settle):
    spec = loads(
        """
        input raw
        output clean
        guarantee always clean == (held(stable(raw), 99) ? prev(raw) : prev(clean))
        """
    )

    def debouncer(state, raw):
        t = min((state >> 2) + 1, 200) if raw == state >> 1 & 1 else 0
        return (state & 1,), (raw if t >= settle[raw] - 1 else state & 1) | raw << 1 | t << 2

    tally = drive(job_for(spec, cycles=2000, until_failure=True), debouncer)
    assert list(causes(tally)) == ["correct"]


@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_faults_come_just_before_at_and_just_after_an_expiry(offset):
    spec = loads(
        """
        input on, bad
        output y
        state t: 0..999 reset 0 update on ? t + 1 : 0
        assume good: always !bad
        guarantee hard exact: always y == (t >= 100)
        """
    )

    def glitch(t, on, bad):
        return ((t >= 100) ^ (bad and t == 100 + offset),), min(t + 1, 999) if on else 0

    tally = drive(job_for(spec, cycles=3000, until_failure=True), glitch)
    assert tally.failures[Check.HARD].scenario == "timer faults"


def test_an_assumption_with_a_deadline_is_waited_for_met_and_broken():
    tally = drive(job_for(loads(SLOW_SERVER), cycles=6000), lambda _, done: ((0,), 0))
    assert tally.scenarios["timers"].faults == tally.scenarios["none"].faults == 0
    assert tally.scenarios["each assumption"].faults > 0
    assert tally.fairness["patient"] > 5


def test_planning_takes_no_round_for_each_count(monkeypatch):
    def rounds(length):
        calls = []
        after = environment._Game.after
        with monkeypatch.context() as patch:
            patch.setattr(environment._Game, "after", lambda *a: calls.append(0) or after(*a))
            job_for(loads(SLOW_SERVER, params={"N": length}))
        return len(calls)

    assert rounds(100_000_000) == rounds(300) < 100


def test_too_few_cycles_come_with_the_number_needed_and_parameters_that_do():
    found = shortfall(requirement("delay"), 20_000)
    assert found == TooFewCycles("t", 100_000, 2_000_000, {"MIN": 500, "MAX": 1000})
    assert shortfall(requirement("delay"), found.cycles_needed) is None
    assert shortfall(requirement("delay", **found.parameters), 20_000) is None


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        ("SOON..LATE", {"SOON": "10us", "LATE": "15us"}),
        ("WAITS[0]..WAITS[1]", {"WAITS": (300, 700)}),
        ("1 ms", {"MHZ": 1}),
    ],
)
def test_durations_lists_and_the_clock_are_scaled(window, expected):
    spec = loads(
        f"""
        param MHZ = 50
        param SOON = 1 ms
        param LATE = 1.5 ms
        param WAITS = [30_000, 70_000]
        clock MHZ MHz
        input a
        output y
        guarantee always a -> y within {window}
        """
    )
    assert shortfall(spec, 20_000).parameters == expected


def test_parameters_that_set_no_long_time_are_not_scaled():
    assert shortfall(requirement("dead_time", DEAD=2500), 20_000).parameters == {"DEAD": 500}
    watchdog = requirement("watchdog_arbiter", N=8, T=1_000_000)
    assert shortfall(watchdog, 20_000).parameters == {"T": 1000}
    fixed = loads("input a\noutput y\nguarantee soon: always a -> y within 5000\n")
    assert shortfall(fixed, 20_000) == TooFewCycles("soon", 5000, 100_000, {})
