"""Specs that say less than their author thinks, and sound ones that must get no warning."""

from dataclasses import replace
from pathlib import Path

import pytest

from gr1hw import library
from gr1hw.game.diagnosis import tuning, warnings_of
from gr1hw.game.diagnosis.warnings import inspect
from gr1hw.game.solve import solve
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness

REQUIREMENTS = Path(__file__).resolve().parents[2] / "bench" / "requirements"
HEAD = "input a, b, x[3]\ninput n: 0..5\noutput o, p\n"
SHORT = {"delay": {"MIN": 5, "MAX": 9}, "power_sequencer": {"MIN": 5, "MAX": 9}}


def warnings(text, **options):
    found = warnings_of(loads(text, **options))
    return [remark for remark in found if "is unused" not in remark.cause]


@pytest.mark.parametrize(
    "rule",
    [
        "guarantee r: always true",
        "guarantee r: always o | !o",
        "guarantee r: always a & b -> a | o",
        "guarantee r: always count(x) <= 3",
        "guarantee r: always n <= 5",
        "assume r: always next n - n < 6",
        "guarantee r: initially at_most_one(o, !o)",
        "guarantee r: always eventually a | !a",
        "guarantee r: always a -> eventually a",
        "guarantee r: always a & o -> a within 7",
        "guarantee r: always rose(a) -> !prev(a)",
        "guarantee r: for i in 0..2: always x[i] -> any(x)",
        "guarantee r: always t != 6\nstate t: 0..7 reset 0 update (t + a) % 5",
        "guarantee r: always eventually t == 3\nstate t: 0..3 reset 0 update (t + 1) % 4",
        "guarantee r: always a -> t == 3 within 3\nstate t: 0..3 reset 0 update (t + 1) % 4",
    ],
)
def test_a_rule_that_nothing_can_break_is_reported_once(rule):
    (remark,) = warnings(HEAD + rule)
    assert remark.cause.startswith("'r' is constantly true")
    assert remark.location.line == 4


@pytest.mark.parametrize(
    ("rules", "hint"),
    [
        ("guarantee r: always a -> next o\nassume z: always !a", "ruled out by 'z'"),
        ("guarantee r: always a & b -> eventually o\nassume z: always a != b", "by 'z'"),
        ("guarantee r: always o -> p within 3\nguarantee z: always !o", "by 'z'"),
        ("guarantee r: always rose(a) -> o until b\nassume z: initially !a\n"
         "assume y: always a | !next a", "by 'z' and 'y'"),
        ("guarantee r: initially a -> o\nassume z: initially !a", "by 'z'"),
        ("assume r: always o -> next a\nguarantee z: always !o", "by 'z'"),
        ("guarantee r: always o -> next a", "cannot meet the guarantees afterwards"),
        ("guarantee r: always o -> next (eventually a)", "cannot meet the guarantees afterwards"),
        ("guarantee hard r: always o -> p\nguarantee hard z: always !o", "by 'z'"),
        ("guarantee r: always t > 3 -> o\nassume z: always a -> next !a\n"
         "state t: 0..7 reset 0 update a ? t + 1 : 0", "by 'z'"),
    ],
)  # fmt: skip
def test_a_trigger_that_never_occurs_is_reported_with_its_cause(rules, hint):
    (remark,) = warnings(HEAD + rules)
    assert remark.cause.startswith("the trigger of 'r' can never occur")
    assert hint in remark.hint


def test_one_instance_of_a_family_is_named():
    (remark,) = warnings(HEAD + "guarantee r: for i in 0..2: always x[i] -> o\nassume always x < 4")
    assert remark.cause.startswith("the trigger of 'r[2]' can")


@pytest.mark.parametrize(
    "rules",
    [
        "guarantee always x != 7 | n != 5 | !a | !b | !o | next x != 0 | next n != 0 | next o",
        "guarantee hard always n <= 5 | o",
        "guarantee hard always a & b -> o\nassume always !(a & b)",
        "guarantee for i in 0..2, j in 0..2: always x[i] & !x[j] -> o",
        "guarantee for i in 0..2: always i > 0 -> (x[i-1] -> o)",
        "guarantee always o & p -> false",
        "guarantee always a -> t == 3 within 2 \nstate t: 0..3 reset 0 update (t + 1) % 4",
        "param N = 1\ninput r[N]\noutput g[N]\nguarantee always at_most_one(g)",
        "param ON = 0 in 0..1\nguarantee always ON & a -> o",
    ],
)
def test_no_false_alarm(rules):
    assert warnings(HEAD + rules) == []


def test_a_parameter_that_is_no_switch_excuses_nothing():
    assert len(warnings(HEAD + "param LOW = 0\nguarantee always n >= LOW")) == 1


def test_a_placeholder_of_another_format_is_no_rule():
    text = "[INPUT]\na\n[OUTPUT]\no\n[ENV_INIT]\nTRUE\n[SYS_TRANS]\no' <-> a'\no | !o\n"
    assert [remark.location.line for remark in warnings(text)] == [9]


@pytest.mark.parametrize("size", [1, 3])
def test_the_bundled_specs_get_no_warning(size):
    for entry in library.entries():
        assert warnings_of(library.load(entry.name.replace("N", str(size)))) == [], entry.name


@pytest.mark.parametrize("path", sorted(REQUIREMENTS.glob("*.gr1")), ids=lambda path: path.stem)
def test_the_requirement_specs_get_no_warning(path):
    assert warnings_of(library.load(path, params=SHORT.get(path.stem))) == []


def test_a_game_with_fewer_guarantees_is_reused():
    spec = loads("""input a\noutput o, p
        guarantee z: always !o
        guarantee r: always o -> eventually p""")
    strategy = solve(replace(spec, guarantees=spec.guarantees[:1]), Robustness.NONE)
    strategy.game.bdd.work = before = 2 * tuning.WARNING_WORK
    assert warnings_of(spec, strategy)[0].hint == "it is ruled out by 'z'"
    assert strategy.game.bdd.work > before


def test_a_check_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr(tuning, "WARNING_WORK", 1)
    found = warnings_of(library.load("arbiter2"))
    assert found and all(remark.cause.endswith("ran out of budget") for remark in found)


def test_the_assumptions_still_rule_out_a_trigger_of_a_game_that_is_too_large():
    spec = loads("""input a\ninput x, y: 0..4095\noutput o, p
        assume z: always !a
        guarantee r: always a & p -> o
        guarantee always p == (x * y == 1234567)""")
    found = inspect(spec, None, 100_000)
    assert [remark.hint for remark in found.remarks] == [
        "it is ruled out by 'z'; mark a rule 'hard' that is meant for faults"
    ]
    assert "the check whether every trigger can occur ran out of budget" in found.gave_up
