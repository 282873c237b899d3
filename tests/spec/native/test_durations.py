"""The clock, and how durations become cycles."""

import pytest

from gr1hw.errors import LimitReached, SpecError
from gr1hw.spec.load import loads
from gr1hw.spec.parameters import parse_parameter, show_parameter

HEAD = "input a\noutput b\ninput t: 0..999\nparam K = 70\nparam T = 50 ns\nparam L = [30 ns, 7]\n"


def formulas(rule, clock="50 MHz", **params):
    spec = loads(f"{HEAD}clock {clock}\nguarantee always {rule}", params=params)
    return [spec.guarantees[0].formula, *(signal.update for signal in spec.signals)]


@pytest.mark.parametrize(
    ("timed", "counted"),
    [
        ("a -> b within 50 ns..110ns", "a -> b within 3..5"),
        ("a -> b within 1.5 ms", "a -> b within 75_000"),
        ("a -> b within 0.06 us", "a -> b within 3"),
        ("a -> b within 2 s", "a -> b within 100_000_000"),
        ("a -> b within T + L[0]", "a -> b within 4"),
        ("a -> b within 3 * T / 2 - 1", "a -> b within 2"),
        ("a -> b within min(T, 9, 1 \u00b5s)", "a -> b within 2"),
        ("a -> b within sum(L)", "a -> b within 8"),
        ("a -> b within K ns", "a -> b within 3"),
        ("a -> b within (K > 0 ? T : 1)", "a -> b within 2"),
        ("a -> b for T", "a -> b for 3"),
        ("held(a, T) -> past(b, 20_001 ps)", "held(a, 3) -> past(b, 2)"),
        ("t >= T", "t >= 3"),
        ("t < T", "t < 3"),
        ("t <= T", "t <= 2"),
        ("t > T", "t > 2"),
        ("T >= t", "2 >= t"),
        ("t == (T < 51 ns) + 1 us / T", "t == 21"),
    ],
)
def test_a_minimum_rounds_up_and_a_deadline_down(timed, counted):
    assert formulas(timed) == formulas(counted)


@pytest.mark.parametrize(
    ("clock", "cycles"), [("12.5MHz", 12_500), ("K kHz", 70), ("1 GHz", 10**6)]
)
def test_frequencies(clock, cycles):
    assert formulas("a -> b within 1 ms", clock) == formulas(f"a -> b within {cycles}")


def test_the_spec_lists_what_each_duration_came_to():
    spec = loads(
        HEAD + "clock 50MHz guarantee a -> b within T..T + 0.05 us guarantee b -> a within T"
    )
    assert spec.clock == "50 MHz"
    found = [(d.text, d.cycles, d.rounding) for d in spec.durations]
    assert found == [("50 ns", 3, "up"), ("100 ns", 5, ""), ("50 ns", 2, "down")]
    assert spec.parameters == (("K", 70), ("T", "50ns"), ("L", ("30ns", 7)))


def test_parameters_take_cycles_durations_and_lists():
    rule, expected = "a -> b within L[0]..T", formulas("a -> b within 2..9")
    assert formulas(rule, T=9, L=2) == formulas(rule, T="0.19 us", L=["21ns", 0]) == expected
    with pytest.raises(SpecError, match="T is one value, but a list"):
        formulas(rule, T=[1, 2])


def test_parameters_as_words_of_a_command():
    values = {"-4": -4, "50_000": 50000, "1.5 ms": "1.5ms", "[3]": (3,), "1, 2ns": (1, "2ns")}
    for text, value in values.items():
        assert parse_parameter(text) == value == parse_parameter(show_parameter(value))
    assert {parse_parameter(text) for text in ("", "[]", "1.5", "1,", "3 MHz", "x")} == {None}


def test_the_new_words_can_still_name_things():
    spec = loads(
        "input clock, held, ms, s, past, cover, import\noutput prefer, len\n"
        "guarantee cover: always prefer == (held(held, 2) &\n clock & ms | s & past)\n"
        "guarantee s: always len == any(cover & import for # each\n ns\n in 0..1)\n"
        "cover clock: clock\nclock 1 Hz"
    )
    assert [prop.name for prop in spec.properties] == ["cover", "s", "clock"]


def test_a_long_past_is_refused_with_what_to_use():
    with pytest.raises(LimitReached, match="'held', 'within' and 'for'"):
        formulas("b == past(t, 1 s)")
