"""Wrong modules fail for the right reason, and right ones never do."""

from dataclasses import replace
from itertools import count

import pytest

from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.logic.trace import Trace
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from gr1hw.verify.sim.result import Check
from gr1hw.verify.sim.scoreboard import Proven
from tests import corpus
from tests.oracle import Rules, answer, model_check, mutants, random_spec
from tests.verify.sim.model import causes, drive, job_for, play, synthesise

NONE, RECOVER, FULL = Robustness

ECHO = """
input a, bad
output y
assume good: always !bad
guarantee echo: always y == a
"""
SERVER = """
input go, bad
output y
assume good: always !bad
assume ready: always eventually go
guarantee serve: always eventually y
"""


def sulk(length):
    """Echoes, but for `length` cycles after each fault."""
    return lambda left, a, bad: ((a ^ (left > 0),), length if bad else max(left - 1, 0))


def test_a_violation_without_a_fault_is_found_late_in_a_long_run():
    job = job_for(loads(ECHO), cycles=3500)
    tally = drive(job, lambda age, a, bad: ((a ^ (age == 450),), age + 1))
    assert causes(tally) == {"correct": "'echo' violated with no earlier fault"}
    failure = tally.failures[Check.CORRECT]
    assert (failure.scenario, failure.cycle) == ("none", 450)
    rows = dict(Trace(failure.episode.cycles).numbered(failure.episode.start))
    assert rows[450].violations == ("echo",)


def test_the_cycle_of_the_first_fault_may_violate():
    tally = drive(job_for(loads(ECHO)), lambda _, a, bad: ((a ^ bad,), 0))
    assert causes(tally) == {}
    assert tally.violating == tally.faulty == tally.violations["echo"] > 0
    assert tally.costs == (1, 1, 0)


def test_hard_guarantees_and_ranges_bind_under_faults_at_every_level():
    spec = loads(ECHO.replace("guarantee", "output n: 0..2\nguarantee hard"))
    tally = drive(job_for(spec, NONE, 300), lambda _, a, bad: ((a ^ bad, 3 * bad), 0))
    assert causes(tally) == {
        "hard": "hard guarantee 'echo' violated",
        "range": "'n' is 3, outside its range 0..2",
    }


def test_a_moore_spec_forbids_answers_in_the_same_cycle():
    tally = drive(job_for(loads(ECHO, moore=True), cycles=50), sulk(0))
    assert causes(tally) == {"moore": "'y' changed with the inputs of the same cycle"}


@pytest.mark.parametrize("length", [3, 300])
def test_a_slow_recovery_is_measured_and_passes(length):
    tally = drive(job_for(loads(ECHO)), sulk(length))
    assert causes(tally) == {}
    assert tally.costs == (length, length, length)


def test_one_violation_may_come_arbitrarily_late():
    def grudge(owed, a, bad):
        return (a and not owed,), int(bad or (owed and not a))

    assert causes(drive(job_for(loads(ECHO)), grudge)) == {}


@pytest.mark.parametrize(("level", "failed"), [(NONE, []), (RECOVER, ["recovery"])])
def test_violations_without_end_fail_where_recovery_is_promised(level, failed):
    def every_fifth(phase, a, bad):
        return (a ^ (phase == 5),), phase % 5 + 1 if phase or bad else 0

    tally = drive(job_for(loads(ECHO), level, 500), every_fifth)
    assert list(causes(tally)) == failed
    assert all("can repeat for ever" in cause for cause in causes(tally).values())


def scrambled(state):
    """The next of two thousand million states, all of whose bits keep changing. Bit 0 stays."""
    return (state // 2 + 1) * 48271 % (2**31 - 1) * 2 | state & 1


def test_a_state_that_never_repeats_hides_nothing():
    def stuck(state, a, bad):
        return (a and not state & 1,), scrambled(state) | bad

    def mute(state, go, bad):
        return (0,), scrambled(state)

    lost = causes(drive(job_for(loads(ECHO), cycles=2500), stuck))
    assert list(lost) == ["recovery"] and "cycles after the last fault" in lost["recovery"]
    starved = causes(drive(job_for(loads(SERVER), cycles=2500), mute))
    assert starved["liveness"].startswith("starvation: 'serve' not served in 1,")


def test_a_module_that_counts_may_be_waiting_for_its_own_timer():
    def slow(age, go, bad):
        return (age == 50_000,), (age + 1) % 50_001

    for text, step in ((ECHO, sulk(50_000)), (SERVER, slow)):
        tally = drive(job_for(loads(text), cycles=3000), step)
        assert (causes(tally), tally.undecided) == ({}, True)


def test_too_few_cycles_leave_such_a_module_undecided():
    tally = drive(job_for(loads(ECHO), cycles=500), sulk(1400))
    assert (causes(tally), tally.undecided) == ({}, True)
    assert not drive(job_for(loads(ECHO), cycles=500), sulk(3)).undecided


def test_a_proof_clears_a_module_that_outlasts_the_bench():
    job = job_for(loads(ECHO), cycles=3000, observable=False)
    assert list(causes(drive(job, sulk(1400), hidden=-1))) == ["recovery"]
    proven = Proven(holds=frozenset({Check.RECOVERY}))
    assert causes(drive(replace(job, proven=proven), sulk(1400), hidden=-1)) == {}


def test_state_that_is_not_seen_closes_no_loop():
    job = job_for(loads(ECHO), cycles=500, observable=False)
    assert causes(drive(job, sulk(20), hidden=31)) == {}


def test_a_goal_behind_a_deep_counter_is_not_starvation():
    spec = loads(
        """
        input go
        output n: 0..4095
        guarantee start: initially n == 0
        guarantee climb: always next n <= n + 1
        guarantee top: always eventually n == 4095
        """
    )
    tally = drive(job_for(spec, cycles=3000), lambda n, go: ((n,), (n + 1) % 4096))
    assert (causes(tally), tally.goals) == ({}, {"top": 0})


def test_a_module_may_wait_for_an_unfair_environment():
    assert causes(drive(job_for(loads(SERVER)), lambda _, go, bad: ((go,), 0))) == {}


@pytest.mark.parametrize(
    ("step", "weakest"),
    [
        (lambda _, go, bad: ((0,), 0), NONE),
        (lambda hurt, go, bad: ((not hurt,), hurt | bad), RECOVER),
        (lambda _, go, bad: ((not bad,), 0), FULL),
    ],
    ids=["always", "after a fault", "while faults last"],
)
def test_starvation_counts_from_the_level_that_forbids_it(step, weakest):
    levels = list(Robustness)
    for level in levels:
        found = causes(drive(job_for(loads(SERVER), level, 600), step))
        assert bool(found) == (levels.index(level) >= levels.index(weakest))
        assert all(cause.startswith("starvation: 'serve' never served") for cause in found.values())


def test_a_loop_that_no_run_took_is_pieced_together_and_played():
    spec = loads("input key[4]\noutput y\nguarantee open: always eventually y")
    secret = [3, 14, 1, 5, 9, 2, 6]

    def lock(place, key):
        return (key != secret[place],), (place + 1) % len(secret)

    failure = drive(job_for(spec, cycles=2000), lock).failures[Check.LIVENESS]
    loop = failure.episode.cycles[failure.episode.loop :]
    assert failure.scenario == "replay"
    assert sorted(cycle.values["key"] for cycle in loop) == sorted(secret)


@pytest.mark.parametrize(
    ("proven", "cause"),
    [
        (Proven((2, 2, 2)), None),
        (Proven((1, None, None)), "violating cycles for an isolated fault: 2 observed, 1 proven"),
        (Proven((None, 1, None)), "violating cycles per fault: 2 observed, 1 proven"),
        (
            Proven((None, None, 1)),
            "cycles from the last fault to a violation: 2 observed, 1 proven",
        ),
        (Proven(never_violated=1), "'echo' violated, but proven never to be"),
    ],
)
def test_observing_more_than_was_proven_fails(proven, cause):
    tally = drive(job_for(loads(ECHO), cycles=300, proven=proven), sulk(2))
    assert causes(tally).get("proven") == cause


@pytest.mark.parametrize(
    ("bound", "cause"), [(3, None), (2, "cycles of waiting for 'serve': 3 observed, 2 proven")]
)
def test_a_wait_beyond_the_proven_one_fails(bound, cause):
    job = job_for(loads(SERVER), cycles=100, proven=Proven(waits=(bound,)))
    tally = drive(job, lambda phase, go, bad: ((phase == 3,), (phase + 1) % 4))
    assert causes(tally).get("proven") == cause


def test_upsets_find_a_code_that_is_never_left_and_measure_one_that_is():
    job = job_for(loads(ECHO), cycles=600, upset_bits=2, proven=Proven((0, 0, 0)))
    trapped = drive(job, lambda code, a, bad: ((a ^ (code == 3),), code))
    assert list(causes(trapped)) == ["recovery"]
    drained = drive(job, lambda code, a, bad: ((a ^ (code > 0),), max(code - 1, 0)))
    assert (causes(drained), drained.upset_recovery) == ({}, 2)
    assert drained.upsets == drained.scenarios["upsets"].faults >= 3


@pytest.mark.parametrize("seed", range(14))
def test_verdicts_and_figures_agree_with_the_oracle(seed):
    drawn = map(random_spec, count(100 * seed))
    spec = next(spec for spec in drawn if answer(spec).realizable)
    rules = Rules(spec)
    level = answer(rules).strongest
    netlist, job = synthesise(spec, level), job_for(spec, level, 600)
    for name, circuit in [("original", netlist), *mutants(netlist, 1, seed)]:
        truth = model_check(rules, circuit)
        bounds = Proven((truth.isolated_cost, truth.per_fault, truth.recovery_time))
        found = causes(play(replace(job, proven=bounds, until_failure=True), spec, circuit))
        assert (not found) == truth.meets(level), (name, found, truth.broken(level))


PITFALLS = [row for row in corpus.rows("pitfalls") if row["plain"] == "realizable"]


@corpus.needs_corpus
@pytest.mark.parametrize("row", PITFALLS, ids=lambda row: row["file"])
def test_circuits_for_the_pitfalls_pass(row):
    spec = load(corpus.ROOT / row["file"])
    level = check(spec, FULL).strongest
    assert causes(play(job_for(spec, level, 500), spec, synthesise(spec, level))) == {}
