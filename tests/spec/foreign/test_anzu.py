import pytest

from tests.spec.foreign.samples import assert_means, read, refusal, shapes

HEAD = "[INPUT_VARIABLES]\na; b;\n[OUTPUT_VARIABLES]\nc; U; G; v<0>;\n[sys_transitions]\n"


@pytest.mark.parametrize(
    ("text", "meaning", "column"),
    [
        ("a=1 * b=0 + c=1", lambda a, b, c: (a and not b) or c, None),
        ("a=1 + b=1 -> X(c=1)", lambda a, b, c_: (a or b) <= c_, None),
        ("a=1 -> (b=1 * c=1)", lambda a, b, c: a <= (b and c), None),
        ("a=1 * !(b=1 ^ c=1)", lambda a, b, c: a and b == c, None),
        ("(!a=1) * b <-> FALSE", lambda a, b: a or not b, None),
        ("U=1 * G=0", lambda U, G: U and not G, None),
        ("a=1 + b=1 * c=1", lambda a, b, c: (a or b) and c, 13),
        ("a=1 -> b=1 * c=1", lambda a, b, c: (a <= b) and c, 14),
        ("a=1 -> b=1 -> c=1", lambda a, b, c: (a <= b) <= c, 14),
        ("!a=1 * b=1", lambda a, b: not (a and b), 3),
        ("a=1 * !(b=1) + c=1", lambda a, b, c: a and not (b or c), 9),
    ],
)
def test_left_to_right_with_a_remark_where_that_is_unusual(text, meaning, column):
    spec = read(f"{HEAD}G({text});", "anzu")
    assert_means(spec, spec.guarantees[0].formula, meaning)
    assert [remark.location.column for remark in spec.remarks] == [column] * bool(column)
    assert all("usual precedence would group differently" in r.cause for r in spec.remarks)


@pytest.mark.parametrize(
    ("habit", "proper", "remarks"),
    [
        (
            "G((a && (!b)) -> X(c));",
            "G((a * (!b)) -> X(c));",
            ["Anzu has no '&&'; it is read as '*'"],
        ),
        ("G(a==1 | (~c!=0));", "G(a=1 + (!c=1));", ["'=='", "'!='", "'~'", "'|'"]),
        (
            "G(a || false || c); [ENV_FAIRNESS] true;",
            "G(a + FALSE + c);",
            ["'false'", "'||'", "'true'"],
        ),
        ("G(c); [FORCE_ORDERING] c; a;", "G(c);", ["[FORCE_ORDERING] is ignored"]),
    ],
)
def test_habits_from_other_languages_are_read_with_a_remark(habit, proper, remarks):
    spec = read(HEAD + habit, "anzu")
    assert [p.formula for p in spec.properties] == [
        read(HEAD + proper, "anzu").guarantees[0].formula
    ]
    assert [word in r.cause for word, r in zip(remarks, spec.remarks, strict=True)] == [True] * len(
        remarks
    )


def test_formulas_with_monitors():
    spec = read(HEAD + "G(a=1 -> (c=1 U b=1));\n[SYS_FAIRNESS]\nF(c=0);", "anzu")
    assert [when for _, when in shapes(spec.guarantees)] == ["always", "eventually", "eventually"]
    assert ["read as it stands" in remark.cause for remark in spec.remarks] == [True]


def test_properties():
    text = "G(v<0>=1) *\n G(c=0);\n[SYS_FAIRNESS]\nG(F(FALSE));\n[ENV_TRANSITIONS]\nG(a=0);"
    spec = read(HEAD + text, "anzu")
    assert shapes(spec.guarantees) == [
        ("sys_transitions_6[0]", "step"),
        ("sys_transitions_6[1]", "step"),
        ("sys_fairness_9", "eventually"),
    ]
    assert spec.guarantees[0].text == "G(v<0>=1) * G(c=0)"
    assert "binds one step late" in spec.remarks[0].cause


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a=1 -> X(c=1);", "6:1: a formula in [SYS_TRANSITIONS] has the form G(...)"),
        ("[SYS_FAIRNESS]\nc=1;", "7:1: a formula in [SYS_FAIRNESS] has the form G(F(...))"),
        ("F(G(c=1));", "6:1: this formula is outside GR(1): it asks for 'eventually always'"),
        ("G(a=1 <-> Xc=0);", "6:11: unknown variable 'Xc' (did you mean 'X(c=0)'?)"),
        ("G(XFc);", "6:3: unknown variable 'XFc' (did you mean 'X(F(c=1))'?)"),
        ("G(a=2);", "6:5: a variable is 0 or 1, not '2'"),
        ("G(aa=1);", "6:3: unknown variable 'aa' (did you mean 'a'?)"),
        ("G(a=1)\nG(b=1);", "7:1: unexpected 'G'"),
        ("[SYS_FAIR]", "6:1: unknown section [SYS_FAIR] (did you mean 'SYS_FAIRNESS'?)"),
        ("[INPUT_VARIABLES]\np\nq;", "7:1: 'p q' cannot name a variable (end each name with ';')"),
    ],
)
def test_errors(text, message):
    assert refusal(HEAD + text, "anzu").startswith(message)
