"""`prefer` lines: kept wherever they cost no promise, after the rules on harm."""

import pytest

from tests.choice.traffic import Controller
from tests.oracle import model_check

BOTH = pytest.mark.parametrize("optimize", ["latency", "area"])


@BOTH
@pytest.mark.parametrize(("lines", "kept"), [("a b", (1, 0)), ("b a", (0, 1))])
def test_the_earlier_line_goes_first(lines, kept, optimize):
    text = "input shared\noutput a, b\nguarantee always shared -> !(a & b)\n"
    found = Controller(
        text + "".join(f"prefer on_{x}: {x}\n" for x in lines.split()), optimize=optimize
    )
    assert tuple(found.step(shared=1).values()) == kept
    assert found.step() == {"a": 1, "b": 1}


@BOTH
@pytest.mark.parametrize("deadline", [3, 500])
def test_a_preference_outranks_promptness_but_not_the_deadline(deadline, optimize):
    lazy = Controller(
        f"""input req\noutput gnt
        guarantee always req -> gnt within {deadline}
        prefer saving: !gnt""",
        optimize=optimize,
    )
    lazy.step(req=1)
    assert lazy.run(deadline + 2, "gnt") == [0] * (deadline - 1) + [1, 0, 0]


@pytest.mark.parametrize("moore", ["", "moore"])
def test_a_goal_waits_for_a_cycle_that_suits_the_preference(moore):
    polite = Controller(f"""input req, busy\noutput gnt\n{moore}
        assume always eventually !busy
        guarantee always req -> eventually gnt
        prefer polite: busy -> next !gnt""")
    polite.step(req=1, busy=1) if moore else (polite.step(busy=1), polite.step(req=1, busy=1))
    assert polite.run(4, "gnt", busy=1) == [0] * 4
    assert polite.run(3, "gnt") == [0, 1, 0]


def test_the_controller_acts_now_to_keep_a_preference_later():
    warm = Controller("""input req\noutput heat, alarm
        guarantee always next (req & !alarm) -> heat
        prefer calm: !alarm""")
    assert [warm.step(req=req) for req in (0, 0, 1)] == [{"heat": 1, "alarm": 0}] * 3


@BOTH
def test_a_preference_starves_nobody(optimize):
    arbiter = Controller(
        """input req[2]\noutput gnt[2]
        guarantee always at_most_one(gnt)
        guarantee for i in 0..1: always req[i] -> eventually gnt[i] | !req[i]
        prefer vip: req[0] -> gnt[0]""",
        optimize=optimize,
    )
    assert 2 in arbiter.run(6, "gnt", req=3)
    assert model_check(arbiter.spec, arbiter.circuit).meets("full")


def test_a_preference_gets_the_slack_of_the_deadlines():
    arbiter = Controller("""input req[2]\noutput gnt[2]
        guarantee always at_most_one(gnt)
        guarantee for i in 0..1: always req[i] -> gnt[i] | !req[i] within 3
        prefer vip: req[0] -> gnt[0]""")
    assert arbiter.run(8, "gnt", req=3) == [1, 1, 1, 2] * 2


@BOTH
def test_the_rules_on_harm_come_first(optimize):
    arbiter = Controller(
        """input req[2]\noutput gnt[2]
        assume always at_most_one(req)
        guarantee always at_most_one(gnt)
        guarantee for i in 0..1: always req[i] -> gnt[i]
        prefer off: gnt == 0""",
        optimize=optimize,
    )
    assert [arbiter.step(req=req)["gnt"] for req in (0, 3, 0)] == [0, 1, 0]
