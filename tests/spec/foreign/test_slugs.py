import pytest

from gr1hw.logic import expr
from gr1hw.spec.model import Shape
from tests.spec.foreign.samples import assert_means, read, refusal, shapes

BOOLEANS = "[INPUT]\na\nb\n[OUTPUT]\nc\nd\n"
HEAD = BOOLEANS + "x:0...3\ny: 2...6\n[SYS_TRANS]\n"  # a formula is on line 10


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a -> b -> c", lambda a, b, c: (a <= b) <= c),
        ("a <-> b -> c", lambda a, b, c: a == (b <= c)),
        ("a --> b <--> c", lambda a, b, c: (a <= b) == c),
        ("a | b ^ c", lambda a, b, c: (a | b) ^ c),
        ("a ^ b | c", lambda a, b, c: a ^ (b | c)),
        ("a ^ b -> c", lambda a, b, c: (a ^ b) <= c),
        ("a || b && ~c", lambda a, b, c: a or (b and not c)),
        ("[a \\/ b] /\\ c", lambda a, b, c: (a or b) and c),
        ("X a & b", lambda a_, b: a_ and b),
        ("next (a & !b) | () c", lambda a_, b_, c_: (a_ and not b_) or c_),
        ("! x = 1", lambda x: x != 1),
        ("X x = y", lambda x_, y_: x_ == y_),
        ("x' = x + 1", lambda x, x_: x_ == x + 1),
        ("x + y * 2 >= 9", lambda x, y: x + y * 2 >= 9),
        ("y - x - 1 < 1", lambda x, y: y - x - 1 < 1),
        ("y != 3 & TRUE | FALSE  # note", lambda y: y != 3),
        ("x LEASTSIGNIFICANTBITOVERWRITES 13 = 14", lambda x: x == 2),
        ("| ! a & b c'", lambda a, b, c_: not a or (b and c_)),
        ("! y@0.2.6", lambda y: y % 2 == 0),
        ("a & y@1'", lambda a, y_: a and y_ in (4, 5)),
    ],
)
def test_structured_formulas(text, meaning):
    spec = read(HEAD + text, "structuredslugs")
    assert_means(spec, spec.guarantees[0].formula, meaning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> (a U b)", "10:9: the temporal operator 'U' (until) is outside GR(1)"),
        ("  []<> a", "10:5: the temporal operator '<>' (eventually)"),
        ("X a'", "10:1: 'X' looks two cycles ahead"),
        ("a & b''", "10:5: 'b''' looks two cycles ahead"),
        ("a & x", "10:5: 'x' gives a number where a condition is needed"),
        ("a & true", "10:5: unknown variable 'true' (did you mean 'TRUE'?)"),
        ("a &", "10:4: the text ends too early: expected a formula"),
        ("[SYS_TRAN]", "10:1: unknown section [SYS_TRAN] (did you mean 'SYS_TRANS'?)"),
        ("[UNOBSERVABLE_INPUT]", "10:1: [UNOBSERVABLE_INPUT] belongs to slugs' games of"),
        ("[INPUT]\nz:0..3", "11:1: 'z:0..3' does not declare a variable"),
        ("[INPUT]\nz:3...0", "11:1: the range of 'z' is empty"),
        ("[INPUT]\nx", "11:1: 'x' is declared twice (the first is on line 7)"),
    ],
)
def test_structured_errors(text, message):
    assert refusal(HEAD + text, "structuredslugs").startswith(message)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("^ a | 0 & 1 ! b'", lambda a, b_: a == b_),
        ("$ 3 & a b | ? 0 c ^ ? 1 ? 0", lambda a, b, c: c and not (a and b)),
        ("$ 2 a & $ 2 b ! ? 0 ? 0", lambda a, b: a and not b),
    ],
)
def test_prefix_formulas(text, meaning):
    spec = read(f"{BOOLEANS}[SYS_TRANS]\n{text}", "slugsin")
    assert_means(spec, spec.guarantees[0].formula, meaning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("& a", "8:4: the line ends too early: '&' lacks an operand"),
        ("a & b", "8:3: unexpected '&' after a complete formula"),
        ("$ 2 a ? 0 b", "8:11: unexpected 'b' after a complete formula"),
        ("& a ? 0", "8:5: '?' stands outside any buffer"),
        ("$ 2 a ? 1", "8:7: '? 1' recalls an entry that its buffer does not hold yet"),
        ("$ 0", "8:3: '$' needs the size of its buffer"),
        ("& a !b", "8:5: unknown variable '!b' (prefix form has only"),
        ("[INPUT]\nx:0...3", "9:1: 'x:0...3' cannot name a variable (ranges need the format"),
    ],
)
def test_prefix_errors(text, message):
    assert refusal(f"{BOOLEANS}[SYS_TRANS]\n{text}", "slugsin").startswith(message)


@pytest.mark.parametrize("format", ["slugsin", "structuredslugs"])
def test_sections_repeat_in_any_case_and_order(format):
    spec = read(f"[sys_trans]\n ! c\n{BOOLEANS}[Env_Init]\na\n[SYS_LIVENESS]\nd'", format)
    assert shapes(spec.assumptions) == [("env_init_10", "initially")]
    assert shapes(spec.guarantees) == [("sys_trans_2", "step"), ("sys_liveness_12", "eventually")]
    assert (spec.guarantees[0].text, str(spec.guarantees[0].location)) == ("! c", "spec:2:2")


def test_lines_of_one_form_keep_their_own_variables_and_places():
    spec = read(HEAD + "a -> X b\nd' -> X c", "structuredslugs")
    assert_means(spec, spec.guarantees[1].formula, lambda c_, d_: d_ <= c_)
    message = refusal(HEAD + "a -> b\nx@0.0.3 -> y", "structuredslugs")
    assert message.startswith("11:12: 'y' gives a number")


def test_text_before_the_first_section_is_treated_as_slugs_treats_it():
    (remark,) = read("Title\n" + BOOLEANS, "structuredslugs").remarks
    assert remark.cause == "text before the first section is ignored"
    assert "before the first section" in refusal("Title\n" + BOOLEANS, "slugsin")


def test_one_remark_counts_the_assumptions_that_bind_late():
    text = BOOLEANS + "[ENV_TRANS]\nc -> a\na | b\n!a\na -> b\na' -> b'\nTRUE"
    (remark,) = read(text, "structuredslugs").remarks
    assert remark.location.line == 9
    assert "(and 1 more like it) binds one step late" in remark.cause
    assert remark.hint.startswith("prime its inputs, as in a'")


BITS = "[INPUT]\nn@0.3.5\nn@1\n[SYS_LIVENESS]\n& n@1 ! n@0.3.5\n"
FIRST, LATER = "[{}_INIT]\n| ! n@1 ! n@0.3.5\n", "[{}_TRANS]\n! & n@1' n@0.3.5'\n"


def test_bits_become_an_integer_whose_wires_carry_its_value():
    spec = read(BITS + FIRST.format("ENV") + LATER.format("ENV"), "slugsin")
    assert [(s.name, s.shape, s.lo, s.hi) for s in spec.signals] == [("n", Shape.INT, 3, 5)]
    assert_means(spec, spec.guarantees[0].formula, lambda n: n == 5)
    assert not spec.remarks


@pytest.mark.parametrize(
    "bounds",
    ["", FIRST.format("ENV"), LATER.format("ENV"), FIRST.format("SYS") + LATER.format("SYS")],
)
def test_a_range_that_no_formula_enforces_is_widened(bounds):
    spec = read(BITS + bounds, "slugsin")
    assert (spec.signals[0].lo, spec.signals[0].hi) == (3, 6)
    assert spec.remarks[0].cause.startswith("found no formula that keeps 'n' within 3..5")


def test_a_wide_range_is_recognised_without_trying_every_code():
    names = [f"n@0.0.{2**39}", *(f"n@{k}" for k in range(1, 40))]

    def bound(prime):
        return f"| ! n@39{prime} " + " ".join(f"& ! {name}{prime}" for name in names[:-1]) + " 1"

    lines = ["[OUTPUT]", *names, "[SYS_INIT]", bound(""), "[SYS_TRANS]", bound("'")]
    assert read("\n".join(lines), "slugsin").signals[0].hi == 2**39


def test_an_incomplete_set_of_bits_stays_boolean():
    spec = read("[INPUT]\nn@0.0.3\n[OUTPUT]\nn@1\n[SYS_INIT]\nn@1", "slugsin")
    assert [signal.name for signal in spec.signals] == ["n@0.0.3", "n@1"]
    assert spec.guarantees[0].formula is expr.var("n@1")
