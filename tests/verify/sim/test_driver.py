"""The environment is legal, fair and thorough, and breaks what it sets out to break."""

import pytest

from gr1hw.library import load
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests.verify.sim.model import causes, drive, job_for


def idle(state, *inputs):
    return (0,), 0


def run(text, step=idle, **options):
    return drive(job_for(loads(text + "\n"), Robustness.NONE, **options), step)


@pytest.mark.parametrize("cycles", [1, 2, 37, 1000])
def test_the_total_is_the_number_of_cycles_asked_for(cycles):
    tally = drive(job_for(load("arbiter1"), cycles=cycles), lambda state, req: ((state,), req))
    assert tally.cycles == sum(s.cycles for s in tally.scenarios.values()) == cycles


def test_each_scenario_injects_its_kind_of_fault():
    tally = run(
        """
        input a, b
        input n: 0..4
        output y
        assume calm: initially !a
        assume apart: always !(a & b)
        assume slow: always next n <= n + 1
        """,
        cycles=3000,
    )
    scenarios = tally.scenarios
    assert list(scenarios) == [
        *("none", "single", "first cycle", "burst", "each assumption", "out of range"),
        *("random rate", "storm", "periodic", "explore", "explore faults"),
    ]
    assert scenarios["none"].faults == scenarios["explore"].faults == 0
    for name in ("single", "first cycle", "each assumption", "out of range"):
        assert scenarios[name].runs - 1 <= scenarios[name].faults <= scenarios[name].runs
    assert scenarios["burst"].faults >= 2 * (scenarios["burst"].runs - 1)
    assert scenarios["storm"].faults >= 100
    assert list(tally.faults) == ["calm", "apart", "slow", "range of n"]
    pictures = {episode.title: episode for episode in tally.episodes()}
    for name in tally.faults:
        assert any(name in cycle.faults for cycle in pictures[f"Breaking '{name}'"].cycles)
    assert pictures["A fault in the first cycle"].cycles[0].faults


def test_a_wide_bus_reaches_its_corners():
    seen = set()

    def step(state, req, data):
        seen.add(req)
        return (int(data == 0xDEADBEEF << 64),), 0

    tally = run(
        f"""
        input req[128], data[128]
        output y
        assume one: always at_most_one(req)
        guarantee magic: always eventually y & data == {0xDEADBEEF << 64}
        """,
        step,
        cycles=3000,
    )
    assert tally.scenarios["none"].faults == 0
    assert tally.goals["magic"] > 0
    assert len({1 << k for k in range(128)} & seen) > 90 and 0 in seen


def test_dead_ends_are_avoided_many_steps_ahead():
    tally = run(
        """
        input doom: 0..7
        output y
        assume start: initially doom == 0
        assume slide: always doom > 0 -> next doom == doom + 1
        assume slope: always next doom <= doom + 1
        """,
        cycles=4200,
    )
    assert tally.scenarios["none"].cycles >= 600 > 10 * tally.scenarios["none"].runs
    assert tally.scenarios["none"].faults == 0


def test_a_liveness_assumption_many_steps_away_is_met_and_a_deep_one_is_broken():
    tally = run(
        """
        input n: 0..63
        input a
        output y
        assume start: initially n == 0
        assume climb: always next n == n + 1 | next n == 0
        assume summit: always n == 30 -> next a
        assume top: always eventually n == 40
        guarantee never: always eventually y
        """,
        cycles=6000,
    )
    assert tally.fairness["top"] > 10
    assert any("summit" in c.faults for episode in tally.episodes() for c in episode.cycles)
    assert list(causes(tally)) == ["liveness"]


def test_assumptions_may_read_the_specs_monitors():
    tally = run("input a\noutput y\nassume rest: always prev(prev(a)) -> !a")
    assert tally.scenarios["none"].faults == 0 < tally.faults["rest"]


@pytest.mark.parametrize(
    "text",
    [
        "output y\nguarantee low: always !y",
        "input a\noutput y",
        "input a\noutput y\nassume none: initially false\nguarantee high: always y",
        "input a\noutput y\nassume trap: always y | next a != next a\nguarantee low: always !y",
        "input a\noutput y\nassume up: always eventually y\nguarantee no: always eventually false",
    ],
    ids=["no inputs", "no properties", "no legal start", "cornered", "starved"],
)
def test_a_module_that_wins_by_default_passes(text):
    tally = run(text, cycles=400)
    assert (tally.cycles, causes(tally)) == (400, {})


def test_the_seed_decides_everything():
    def faults(seed):
        tally = run(
            "input a[3]\noutput y\nassume one: always at_most_one(a)", seed=seed, cycles=300
        )
        return tally.scenarios, tally.episodes()

    assert faults(5) == faults(5) != faults(6)
