from dataclasses import replace
from pathlib import Path

import pytest

from gr1hw.game.diagnosis import Diagnosis, diagnose, tuning
from gr1hw.game.diagnosis.counterstrategy import counter_strategy
from gr1hw.game.diagnosis.tuning import WORK
from gr1hw.game.encoding import Game
from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests import corpus
from tests.game.audit import audit, audit_marks
from tests.oracle import Rules, random_spec

FAULTS = Path(__file__).with_name("faults")
REQUIREMENTS = Path(__file__).resolve().parents[2] / "bench" / "requirements"

CLASH = """input a, b
output p, q
guarantee first:  always a -> next p
guarantee noise:  always eventually p | !q
guarantee second: always b -> next q
guarantee mutex:  always !(p & q)
"""


def diagnosis(spec, level=Robustness.FULL, engine="auto", work=WORK, mends=False):
    """Without `mends` the spec has no text to edit, which saves the search."""
    spec = loads(spec) if isinstance(spec, str) else spec
    spec = spec if mends else replace(spec, read_from=None)
    return diagnose(spec, level, check(spec, level, engine), work)


def pitfall(name, level=Robustness.NONE, **options):
    return diagnosis(
        load(corpus.ROOT / "pitfalls" / f"{name}.structuredslugs", **options), level, mends=True
    )


def names(found):
    return [prop.name for prop in found.conflict]


def causes(found):
    return [remark.cause for remark in found.remarks]


@pytest.mark.parametrize("seed", range(80))
def test_conflicts_examples_and_warnings_agree_with_the_oracle(seed):
    assert audit(random_spec(seed)) == []


@pytest.mark.parametrize("name", ["arbiter4", "paper_arbiter3", "handshake4"])
def test_a_sound_spec_gets_nothing(name):
    assert diagnosis(load(name)) == Diagnosis()


@pytest.mark.parametrize("engine", ["auto", "streett"])
def test_a_safety_conflict_has_names_lines_and_a_shortest_example(engine):
    found = diagnosis(CLASH, engine=engine)
    assert [(p.name, p.location.line) for p in found.conflict] == [
        ("first", 3),
        ("second", 5),
        ("mutex", 6),
    ]
    assert found.minimal and found.trace.loop is None
    first, second = found.trace.cycles
    assert (first.values["a"], first.values["b"], second.violations) == (1, 1, ("mutex",))
    assert found.cause == (
        "No controller can meet 'first', 'second' and 'mutex' together. In the example, the "
        "environment keeps to every assumption, and in cycle 1 every answer violates one of them."
    )


def test_a_liveness_conflict_is_a_loop_that_is_fair():
    found = diagnosis("""input a\noutput o
        assume always eventually a
        assume always eventually !a
        guarantee rule: always o -> a & prev(a)
        guarantee goal: always eventually o""")
    assert names(found) == ["rule", "goal"]
    assert {c.values["a"] for c in found.trace.cycles[found.trace.loop :]} == {0, 1}
    assert found.cause.endswith("'goal' can be kept waiting for ever.")


def test_a_hard_conflict_shows_the_fault():
    found = diagnosis("""input a, b\noutput o
        assume apart: always !(a & b)
        guarantee hard up: always a -> o
        guarantee hard down: always b -> !o
        guarantee hard other: always !a & !b -> o""")
    assert names(found) == ["up", "down"]
    assert [cycle.faults for cycle in found.trace.cycles] == [("apart",)]
    assert found.cause.startswith("No controller can keep 'up' and 'down' under every input.")


def test_the_fault_without_recovery_is_shown():
    found = diagnosis("""input jam\noutput run
        assume initially !jam
        assume never_jams: always !jam -> !next jam
        guarantee stop: always jam -> !run
        guarantee work: always eventually run""")
    assert names(found) == ["stop", "work"]
    assert [c.faults for c in found.trace.cycles] == [(), ("never_jams",), ()]
    assert found.cause == (
        "There is a fault after which no controller gets back to meeting 'stop' and 'work'. "
        "In the example, the environment breaks 'never_jams' in cycle 1 only, and from cycle 2 on "
        "'work' can be kept waiting for ever."
    )


def test_endless_faults_that_starve_a_goal_are_shown():
    text = "input a\nassume on: always a\nguarantee seen: always eventually a"
    found = diagnosis(text)
    assert "the environment breaks 'on' again and again" in found.cause
    assert all(cycle.faults == ("on",) for cycle in found.trace.cycles[found.trace.loop :])
    assert diagnosis(text, Robustness.RECOVER) == Diagnosis()


def test_a_cornered_environment_is_reported():
    found = diagnosis("""input a\noutput o
        assume up: always o -> next a
        assume down: always o -> !next a
        guarantee always o""")
    assert causes(found) == [
        "the controller wins only by cornering the environment: "
        "it leaves no input that meets 'up' and 'down'"
    ]


SOMETIMES = """input ask, ack\noutput go
    assume initially !ack
    assume always next ack -> go
    assume acked: always eventually ack
    guarantee always ask -> eventually {}"""


def test_starving_after_some_inputs_is_reported():
    assert causes(diagnosis(SOMETIMES.format("false"), Robustness.NONE)) == [
        "after some legal inputs the controller wins only by starving the environment: "
        "it keeps 'acked' from holding"
    ]


def test_a_controller_that_could_starve_but_need_not_is_not_reported():
    assert causes(diagnosis(SOMETIMES.format("ack"), Robustness.NONE)) == []


def test_an_environment_that_dooms_itself_is_not_blamed_on_the_controller():
    found = diagnosis("""input a\noutput o
        assume always a -> next a
        assume always eventually !a
        guarantee always eventually o""")
    assert causes(found) == []


def test_unused_signals_are_reported_where_they_are_declared():
    found = diagnosis("input a\ninput b\noutput o\noutput p\nguarantee always o == prev(a)")
    assert [(r.location.line, r.cause.split(":")[0]) for r in found.remarks] == [
        (2, "input 'b' is unused"),
        (4, "output 'p' is unused"),
    ]


def test_without_budget_it_says_what_is_left_open():
    found = diagnosis(CLASH + "assume always eventually a", work=1, mends=True)
    assert names(found) == ["first", "noise", "second", "mutex"]
    assert (found.minimal, found.trace) == (False, None)
    assert found.gave_up == (
        "the search for fewer conflicting guarantees ran out of budget",
        "the search for an example ran out of budget",
        "the search for a mend ran out of budget",
        "the check whether the environment can meet its assumptions ran out of budget",
        "the check whether the controller corners or starves its environment ran out of budget",
        "the check whether every trigger can occur ran out of budget",
    )


def test_an_example_that_is_too_long_is_left_out(monkeypatch):
    monkeypatch.setattr(tuning, "LONGEST_PLAY", 30)
    found = diagnosis("""output n: 0..40
        guarantee initially n == 0
        guarantee always next n == n + 1""")
    assert found.trace is None
    assert found.gave_up[0] == "no example is shown: the one found is too long"


def test_a_rule_that_is_judged_late_is_blamed_in_its_own_cycle():
    found = diagnosis(load(FAULTS / "trace_blames_wrong_cycle.tlsf"))
    (cycle,) = found.trace.cycles
    assert cycle.values["key"] != cycle.values["led"] and cycle.violations == ("guarantee_5",)
    assert "the outputs of cycle 0" in found.cause


def test_a_rule_that_cannot_be_kept_in_its_own_cycle_is_reported():
    found = diagnosis("[INPUT]\na\n[OUTPUT]\no\n[ENV_TRANS]\n!o\n[SYS_TRANS]\no'\n!o\n")
    assert any("'sys_trans_9' is judged a cycle late" in cause for cause in causes(found))


@pytest.mark.parametrize(
    "path",
    [FAULTS / "example_breaks_hard_rule.gr1", REQUIREMENTS / "sdram.gr1"],
    ids=["apb", "sdram"],
)
def test_an_example_of_lost_robustness_keeps_the_hard_rules_and_the_specs_names(path):
    spec = load(path)
    trace = diagnosis(spec).trace
    assert any(cycle.faults for cycle in trace.cycles) and trace.length < 30
    assert {name for cycle in trace.cycles for name in cycle.violations} <= {"serve"}
    assert all(f" {name}" in path.read_text() for name in trace.cycles[0].values)


def test_a_breach_outside_the_conflict_is_marked():
    found = diagnosis("""input a\noutput o, p
        guarantee late: initially p within 1
        guarantee hard never: always !p
        guarantee up: always prev(prev(a)) -> o
        guarantee down: always !o""")
    assert len(found.conflict) == 2
    assert {n for cycle in found.trace.cycles for n in cycle.violations} & {"late", "never"}


@pytest.mark.parametrize("least", [40, 50_000_000])
def test_a_long_wait_is_one_row(least):
    spec = load(REQUIREMENTS / "delay.gr1", params={"MIN": least, "MAX": least - 1})
    found = diagnosis(spec, mends=True)
    assert (found.trace.length, found.gave_up) == (least, ())
    assert len(found.trace.cycles) < 10 and found.trace.cycles[-1].values["t"] == least - 1
    assert f"in cycle {least - 1:,} every answer" in found.cause
    assert found.mends[0].options == (f"with -p MAX={least}",)
    assert least > 100 or audit(spec) == []


TIMED = """input req, done\noutput go, ack
    assume prompt: always rose(go) -> done within {0}
    guarantee hard truth: always ack -> done
    guarantee hard busy: always go & !done -> next go
    guarantee serve: always req -> ack within {1}"""


def test_the_waits_of_a_loop_agree_with_the_oracle():
    spec = loads(TIMED.format(33, 40))
    found = diagnosis(spec)
    assert any(cycle.repeat > 1 for cycle in found.trace.cycles[found.trace.loop :])
    assert list(audit_marks(Rules(spec), found.trace.unfolded())) == []


BUSY = """input req[2]\noutput gnt[2], refresh
    guarantee one: always at_most_one(gnt, refresh)
    guarantee wait: for i in 0..1: always req[i] -> gnt[i] within 1
    guarantee fresh: always true -> refresh within {}"""


@pytest.mark.parametrize("deadline", [400, 401, 50_000_000])
def test_a_wait_that_repeats_a_pattern_is_one_row(deadline, monkeypatch):
    found = diagnosis(BUSY.format(deadline))
    assert len(found.trace.cycles) < 30 and abs(found.trace.length - deadline) < 3
    assert found.cause.endswith("the pattern just before them repeats.")
    if deadline < 1000:
        monkeypatch.setattr(tuning, "LONGEST_PERIOD", 0)
        played, skipped = diagnosis(BUSY.format(deadline)).trace, found.trace.unfolded()
        for whole, part in zip(played.cycles, skipped.cycles, strict=True):
            assert part.values.items() <= whole.values.items()
            assert part.violations == whole.violations


def test_no_counterstrategy_is_made_up_for_a_game_that_the_controller_wins():
    with pytest.raises(ValueError, match="the controller wins"):
        counter_strategy(Game(load("arbiter2")).keeping([]), Robustness.NONE)


@corpus.needs_corpus
class TestPitfalls:
    def test_unrealizable(self):
        found = pitfall("unrealizable")
        assert [prop.location.line for prop in found.conflict] == [8, 9, 10]
        assert found.trace.cycles[-1].values.items() >= {"a": 1, "b": 1}.items()

    def test_false_env_init(self):
        remark = pitfall("false_env_init").remarks[0]
        assert remark.cause.startswith("the assumptions cannot be met")
        assert remark.location.line == 6

    def test_block_env(self):
        (remark,) = pitfall("block_env").remarks
        assert remark.cause.startswith("the controller wins only by starving the environment")
        assert remark.location.line == 10

    def test_out_range(self):
        assert "can only be 0..2" in pitfall("out_range").mends[0].idea

    def test_mealy(self):
        assert pitfall("mealy") == Diagnosis()
        assert "not Moore" in pitfall("mealy", moore=True).mends[0].idea
