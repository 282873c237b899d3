"""A simulation says what it has exercised, and how promptly the module answered."""

import pytest

from gr1hw.spec.load import loads
from gr1hw.verify.sim.coverage import Coverage
from gr1hw.verify.sim.monitors import compile_rules
from gr1hw.verify.sim.result import Latency, Share, Unexercised
from gr1hw.verify.sim.run import Action, Run, Sample
from tests.verify.sim.model import drive, job_for


def replay(rules, **waves):
    """The coverage of one run of `input a, bad` and `output y`, each given as a row of bits."""
    spec = loads(f"input a, bad\noutput y\nassume good: always !bad\n{rules}\n")
    compiled = compile_rules(spec)
    run, coverage = Run(compiled, compiled.monitor()), Coverage(compiled)
    for t, y in enumerate(waves["y"]):
        a, bad, flips = (int(waves.get(name, "0" * 99)[t]) for name in ("a", "bad", "flips"))
        run.record(Action(a | bad << 1, flips), Sample(y, "", y, "", 0))
    coverage.add(run)
    return coverage


def test_triggers_are_counted_in_the_cycles_that_judge_them():
    rules = """
    guarantee same: always a -> y
    guarantee step: always a -> next y
    guarantee first: initially a -> y
    guarantee plain: always y == a
    assume back: always y -> next !a
    """
    coverage = replay(rules, a="10101", y="11111")
    assert coverage.triggers == {"same": 3, "step": 2, "first": 1, "back": 4}
    assert coverage.unexercised() == {}


def test_a_trigger_exercises_its_rule_only_where_the_rule_binds():
    rules = """
    guarantee soft: always a -> y
    guarantee hard firm: always a -> y
    guarantee idle: always a & !y -> y
    """
    after_fault = replay(rules, bad="100", a="011", y="011").unexercised()
    assert after_fault == {"soft": Unexercised.AFTER_FAULTS, "idle": Unexercised.UNTRIGGERED}
    assert "firm" in replay(rules, flips="100", a="011", y="011").unexercised()


def test_a_response_that_the_environment_always_withdraws_is_not_exercised():
    rules = """
    guarantee timed: always a -> (y | !a) within 50
    guarantee sometime: always a -> eventually (y | fell(a))
    guarantee goal: always eventually a -> y
    """
    withdrawn = replay(rules, a="0110110", y="0000000").unexercised()
    assert withdrawn == dict.fromkeys(["timed", "sometime", "goal"], Unexercised.UNANSWERED)
    assert replay(rules, a="0110110", y="0000010").unexercised() == {}


def test_latency_runs_from_the_oldest_request_to_the_answer():
    rules = """
    guarantee timed: always a -> (y | !a) within 9
    guarantee goal: always eventually !a | y
    """
    # Answered after 2 cycles and held, answered at once, withdrawn after 4, and one after a fault.
    waves = {"a": "1111101011110111", "y": "0011101000000001", "bad": "0000000000000100"}
    expected = Latency(answers=2, mean=1.0, worst=4)
    assert replay(rules, **waves).latencies() == {"timed": expected, "goal": expected}


def test_latency_of_a_pulse_counts_the_cycle_that_next_adds():
    rules = "guarantee late: always a -> next (y within 5)"
    assert replay(rules, a="1001000", y="0100001").latencies()["late"] == Latency(2, 2.0, 3)
    assert replay(rules, a="0100", y="1000").latencies()["late"] == Latency(0, None, 3)


@pytest.mark.parametrize(
    "rules",
    [
        "guarantee wait: for i in 0..1: always req[i] -> (gnt[i] | !req[i]) within 3",
        "guarantee wait: for i in 0..1: always eventually !req[i] | gnt[i]",
        "guarantee cpu: always req[0] -> eventually gnt[0]\n"
        "guarantee dma: always req[1] -> eventually gnt[1]",
    ],
    ids=["deadlines", "goals", "named clients"],
)
def test_shares_are_those_of_clients_that_always_request(rules):
    def biased(turn, req):
        return (req if req != 3 else 1 + (turn == 3),), (turn + 1) % 4

    spec = loads(f"input req[2]\noutput gnt[2]\n{rules}\n")
    shares = drive(job_for(spec, cycles=800), biased).coverage.shares
    assert list(shares.values()) == [Share(27, 0.75), Share(9, 0.25)]


@pytest.mark.parametrize(
    ("timer", "tenure", "shares"),
    [(50, 50, [0.5, 0.5]), (500, 500, []), (500, 5, [0.5, 0.5]), (50, 500, [1, 0])],
)
def test_shares_count_whole_rounds_and_are_left_out_if_none_fits(timer, tenure, shares):
    spec = loads(
        f"""
        input req[2]
        output gnt[2]
        guarantee evict: always held(gnt[0], {timer}) -> !gnt[0]
        guarantee serve: for i in 0..1: always req[i] -> eventually gnt[i]
        """
    )
    tally = drive(job_for(spec, cycles=800), lambda t, _: ((1 << t // tenure % 2,), t + 1))
    assert [each.share for each in tally.coverage.shares.values()] == shares


def test_a_busy_client_lets_go_where_the_environment_must():
    spec = loads(
        """
        input req[2]
        output gnt[2], busy
        assume release: always eventually !busy
        guarantee serve: for i in 0..1: always eventually req[i] -> gnt[i]
        """
    )

    def holding(owner, req):
        return (1 << owner, req >> owner & 1), owner ^ (~req >> owner & 1)

    first, second = drive(job_for(spec, cycles=800), holding).coverage.shares.values()
    assert (first.served, second.served) == (15, 16)


def test_a_rare_trigger_and_a_rare_cover_are_aimed_at():
    spec = loads(
        """
        input a[24]
        output y
        guarantee rare: always a[0..11] == ~a[12..23] & a[3] -> next y
        cover magic: a[0..11] == 1234 & a[12..23] == 77
        """
    )
    coverage = drive(job_for(spec, cycles=300), lambda _, a: ((1,), 0)).coverage
    assert coverage.triggers["rare"] > 5 and coverage.covers["magic"] > 5


def test_the_ordinary_picture_has_no_fault_and_shows_the_rare_output():
    spec = loads("input key[5], bad\noutput y\nassume good: always !bad\n")
    tally = drive(job_for(spec, cycles=1000), lambda _, key, bad: ((key == 21,), 0))
    cycles = tally.ordinary.cycles
    assert {cycle.values["y"] for cycle in cycles} == {0, 1}
    assert not any(cycle.faults for cycle in cycles)


def test_there_is_a_picture_even_if_no_input_is_legal():
    spec = loads("input a\noutput y\nassume none: initially false\n")
    assert drive(job_for(spec, cycles=5), lambda _, a: ((a,), 0)).ordinary.cycles[0].faults
