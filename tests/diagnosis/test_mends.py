"""Each mend is applied here as a user would apply it, and judged by the explicit oracle."""

from functools import partial

import pytest

from gr1hw.game.diagnosis.mends import phrases
from gr1hw.library import load
from gr1hw.report import verdict
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests.diagnosis.test_failures import FAULTS, REQUIREMENTS, diagnosis
from tests.oracle import Rules, wins

mended = partial(diagnosis, mends=True)

ARBITER = (
    "param N = 3\ninput req[N]\noutput gnt[N]\nguarantee hard mutex: always at_most_one(gnt)\n"
)
BROKEN = {
    "guarantee serve: for i in 0..N-1: always req[i] -> eventually (gnt[i] | !req[i])": (
        (FAULTS / "withdrawn_request.gr1").read_text().replace("N = 4", "N = 2")
    ),
    "assume quick: always go -> done within 2": """input req, done\noutput go, ack
        assume quick: always rose(go) -> done within 2
        guarantee hard truth: always ack -> done
        guarantee hard busy: always go & !done -> next go
        guarantee serve: always req -> ack within 4""",
    "guarantee wait: for i in 0..N-1: always req[i] -> gnt[i] within N-1": ARBITER
    + "guarantee wait: for i in 0..N-1: always req[i] -> gnt[i] within N-3",
    "guarantee serve: for i in 0..N-1: always req[i] & !any(req[j] for j in 0..i-1) -> next gnt[i]": (  # noqa: E501
        ARBITER + "guarantee serve:\n  for i in 0..N-1:  # each\n    always req[i] -> next gnt[i]"
    ),
    "param T = 3 in 0..9": """param T = 1 in 0..9\ninput a\noutput o
        guarantee hard slow: always o -> held(a, 3)
        guarantee soon: always a -> (o | !a) within T""",
    "param T = 3000 us": """clock 1 kHz\nparam T = 1500 us\nparam MIN = 3 ms\ninput a\noutput o
        guarantee hard slow: always o -> held(a, MIN)
        guarantee soon: always a -> (o | !a) within T""",
    "output n: 0..5": "output n: 0..2\nguarantee always eventually n == 5",
    "guarantee hard off: always err -> next !en": """input err\noutput en\nmoore
        guarantee hard off: always err -> !en
        guarantee always eventually en | err""",
    "guarantee safe: always go -> ready": """input ready\noutput go
        assume always eventually ready
        guarantee safe: always go -> next ready
        guarantee always eventually go""",
    'assume always eventually "bus.ready"': """input valid, "bus.ready"\noutput go
        guarantee hard always go -> "bus.ready"
        guarantee always valid -> eventually go""",
    "assume always !pop -> pop within 2": """input push, pop\noutput take
        state level: 0..2 reset 0 update level + (push & take) - pop
        guarantee hard always level == 2 -> !take
        guarantee always push -> take within 2""",
    "assume always !(a & busy)": """input a, b\noutput o\ndefine busy = b
        guarantee always a -> o
        guarantee always busy -> !o""",
    "guarantee hard down: always b & !a -> !o": """input a, b\noutput o
        assume always !(a & b)
        guarantee hard up: always a -> o
        guarantee hard down: always b -> !o""",
    "guarantee two: always o == b": """input a, b\noutput o
        assume always a == b
        guarantee hard one: always o == a
        guarantee hard two: always o == b""",
    "assume always eventually ready": """input a, b, ready\noutput p, r
        guarantee always a -> p
        guarantee always b -> !p
        guarantee always r -> ready
        guarantee always eventually r""",
    "": "output o\nguarantee always o\nguarantee always eventually !o",
}


def applied(text, mend):
    lines = text.split("\n")
    for change in sorted(mend.changes, key=lambda change: -(change.first or 0)):
        if change.first:
            lines[change.first - 1 : change.last] = [change.text]
        else:
            lines.append(change.text)
    return "\n".join(lines)


@pytest.mark.parametrize("line", BROKEN)
def test_the_expected_line_is_proposed_and_every_mend_works(line):
    mends = mended(BROKEN[line]).mends
    assert line in [change.text for mend in mends for change in mend.changes]
    for mend in mends:
        assert wins(Rules(loads(applied(BROKEN[line], mend))), mend.level), mend
    assert len(mends) == 1 or not any("'hard'" in mend.idea for mend in mends)


def test_sdram_keeps_its_timing_rules():
    first, second = mended(load(REQUIREMENTS / "sdram.gr1")).mends
    assert (first.level, first.options) == (Robustness.RECOVER, ("with --robustness recover",))
    assert [change.text.split(":")[0] for change in second.changes] == ["guarantee serve"]


def test_options_are_mended_as_options():
    text = "input a, b\noutput o\nassume always a == b\nguarantee x: always o == a\n"
    (mend,) = mended(loads(text + "guarantee y: always o == b", hard=["x", "5"])).mends
    assert (mend.changes, mend.options) == ((), ("without --hard 5",))
    assert mended(loads(text, moore=True)).mends[0].options == ("without --moore",)


def test_a_mend_that_would_be_vacuous_is_not_proposed():
    found = mended("""input a\noutput o
        guarantee up: always a -> o
        guarantee down: always a -> !o""")
    assert [mend.idea for mend in found.mends] == ["give up 'down'"]


def test_a_parameter_that_would_empty_a_rule_is_not_proposed():
    found = mended("""param K = 1\ninput a\noutput o
        guarantee always o -> a
        guarantee for i in 0..K-1: always eventually o""")
    assert not any(mend.idea == "change K" for mend in found.mends)


def test_a_line_with_two_rules_is_not_deleted_for_one():
    found = mended("output o, p\nguarantee x: always o\nguarantee y: always !o guarantee always p")
    assert [mend.idea for mend in found.mends] == ["give up 'x'"]


def test_an_edited_text_still_finds_its_imports(tmp_path):
    (tmp_path / "shared.gr1").write_text("\n\ndefine free = ready & !stall\n")
    (tmp_path / "top.gr1").write_text(
        'import "shared.gr1"\ninput ready, stall\noutput go\n'
        "guarantee hard always go -> ready & !stall\nguarantee always eventually go\n"
    )
    (change,) = mended(load(tmp_path / "top.gr1")).mends[0].changes
    assert change.text == "assume always eventually ready & !stall"


def test_the_hint_prints_the_line_and_its_place():
    spec = load(FAULTS / "trace_blames_wrong_cycle.tlsf")
    text = verdict.diagnosis_text(spec, mended(spec))
    assert "trace_blames_wrong_cycle.tlsf:1  INFO {" in text
    assert "SEMANTICS: Mealy TARGET: Mealy" in text


def test_another_format_is_mended_in_its_converted_form():
    spec = loads("[INPUT]\na\n[OUTPUT]\no\n[SYS_TRANS]\no' -> a'\n[SYS_LIVENESS]\no\n")
    data = verdict.diagnosis_data(spec, mended(spec))
    assert data["mends"][0]["converted"]
    assert "add  assume always eventually a" in data["hint"] and "gr1hw convert" in data["hint"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("a", "!a"), ("!a[i]", "a[i]"), ("!(a | b)", "a | b"), ("!a & b", "!(!a & b)"),
     ("(a) | (b)", "!((a) | (b))"), ('"x | (y"', '!"x | (y"')],
)  # fmt: skip
def test_negation_keeps_the_meaning(text, expected):
    assert phrases.negated(text) == expected
