import pytest

from tests.spec.foreign.samples import SAMPLES, assert_means, read, refusal, shapes

HEAD = "ENV: a b;\nSYS: c d x [0,5];\n"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a | b & c", lambda a, b, c: (a or b) and c),
        ("a & b | c | a & d", lambda a, b, c, d: ((a and b) or c or a) and d),
        ("!a & b", lambda a, b: not a and b),
        ("a -> b -> c", lambda a, b, c: (a <= b) <= c),
        ("a <-> b -> c'", lambda a, b, c_: a == (b <= c_)),
        ("a -> b | c", lambda a, b, c: a <= (b or c)),
        ("!x' < 2 & x != 4", lambda x, x_: x_ >= 2 and x != 4),
        ("x = 9 | False | x >= 5 & True", lambda x: x == 5),
    ],
)
def test_precedence(text, meaning):
    spec = read(f"{HEAD}SYSTRANS: [] {text};", "gr1c")
    assert_means(spec, spec.guarantees[0].formula, meaning)


def test_each_part_of_a_section_is_a_property():
    spec = read(SAMPLES["gr1c"].replace("SYSGOAL", "SysGoal"), "gr1c")
    assert shapes(spec.assumptions) == [
        ("envinit_3", "initially"),
        ("envtrans_4[0]", "step"),
        ("envtrans_4[1]", "step"),
        ("envgoal_5", "eventually"),
    ]
    last = spec.guarantees[-1]
    assert (last.name, last.text, str(last.location)) == ("sysgoal_8[1]", "[]<> ack", "spec:8:25")


def test_an_unprimed_assumption_gets_a_remark():
    (remark,) = read(HEAD + "ENVTRANS: [] a | b;", "gr1c").remarks
    assert "binds one step late" in remark.cause


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ENVINIT: a & c;", "3:14: ENVINIT cannot read the system's variable 'c'"),
        ("SYSINIT: c -> a;", "3:15: SYSINIT cannot read the environment's variable 'a'"),
        ("ENVTRANS: []c';", "3:13: ENVTRANS cannot read the next value of the system's"),
        ("SYSGOAL: []<>c';", "3:14: SYSGOAL cannot read the next value of 'c'"),
        ("SYSINIT: c;\nSYSINIT: d;", "4:1: the spec has a second SYSINIT"),
        ("SYSGOAL: <>c;", "3:10: '<>' alone asks for something once"),
        ("SYS: y [1,3];", "3:9: in gr1c a range starts at 0"),
        ("SYS: a;", "3:6: 'a' is declared twice"),
        ("SYSINIT: x;", "3:10: 'x' is a number, not a condition"),
        ("SYSTRANS: c;", "3:11: unexpected 'c': expected ';' or '[]'"),
    ],
)
def test_errors(text, message):
    assert refusal(HEAD + text, "gr1c").startswith(message)


def test_a_spec_needs_a_variable():
    assert refusal("ENV:;\nSYSINIT: True;", "gr1c").startswith(
        "1:1: the spec declares no variables"
    )
