import random

import pytest

from gr1hw.game.verdict import check
from gr1hw.logic import expr
from gr1hw.spec.model import Robustness, Shape
from tests.spec.foreign import runs
from tests.spec.foreign.samples import assert_means, ratsy, read, refusal, shapes

TYPES = {"n": "-3..3", "e": "{idle, busy}", "f": "{busy, done, 7}", "v": "array 2..4 of boolean"}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("G(a || b && c)", lambda a, b, c: a or (b and c)),
        ("G(a | b && c)", lambda a, b, c: (a or b) and c),
        ("G(not a and b or c xor d)", lambda a, b, c, d: (not a and b) or c != d),
        ("G(a=1 -> X(c=0) && X(d == TRUE))", lambda a, c_, d_: a <= (not c_ and d_)),
        ("always a -> next! c", lambda a, c_: a <= c_),
        ("never a & c;", lambda a, c: not (a and c)),
        ("G(X n = -1) -- a comment", lambda n_: n_ == -1),
        ("G(X(n) - 1 = n * 2)", lambda n, n_: n_ - 1 == n * 2),
        ("G(n / 2 = 0 && n mod 2 != -1)", lambda n: n in (0, 1)),
        ("G(e = busy -> X(e) = idle)", lambda e, e_: e == 0 or e_ == 0),
        ("G(e = f | f = 7)", lambda e, f: (e, f) == (1, 0) or f == 2),
        ("G(v[2] & !v[1 + 3])", lambda v: v & 5 == 1),
        ("G(forany i in {2, 4}: v[i])", lambda v: v & 5),
        (
            "G(a -> (forall i in {2:3}: forall t in boolean: v[i] >= t))",
            lambda a, v: a <= (v & 3 == 3),
        ),
    ],
)
def test_formulas(text, meaning):
    spec = read(ratsy(f"G {text}", **TYPES), "ratsy")
    (only,) = spec.guarantees
    assert_means(spec, only.formula, meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("G(X(c) && a)", lambda a, c_: c_ and a),
        ("G(next c && a)", lambda a_, c_: c_ and a_),
        ("G(X c && X d)", lambda c_, d_: c_ and d_),
        ("G(a -> b -> c)", lambda a, b, c: (a <= b) <= c),
        ("G(a) -> X(c)", lambda a, c_: a <= c_),
    ],
)
def test_a_remark_where_psl_and_ltl_differ(text, meaning):
    spec = read(ratsy("G G(c) && G(X(c) || X(d))", f"G {text}"), "ratsy")
    assert_means(spec, expr.and_(*(prop.formula for prop in spec.guarantees[2:])), meaning)
    (remark,) = spec.remarks
    assert remark.cause.startswith("PSL and LTL group this requirement differently")
    assert remark.location.line == 4


def test_conjuncts_are_classified_by_shape():
    text = ratsy(
        "A !a && G(!(a && b)) && G(c -> X a) && always eventually! b",
        "G forall i in {2:3}: G F v[i]",
        **TYPES,
    )
    spec = read(text, "ratsy")
    assert [p.when.value for p in spec.assumptions] == ["initially", "always", "step", "eventually"]
    assert shapes(spec.guarantees) == [("r1[0]", "eventually"), ("r1[1]", "eventually")]


def test_types():
    spec = read(ratsy(**TYPES, w="array -1..0 of array 0..0 of 0..2", k="{5, 1, 2}"), "ratsy")
    assert [(s.name, s.shape, s.lo, s.hi, s.labels) for s in spec.signals[4:]] == [
        ("n", Shape.INT, -3, 3, ()),
        ("e", Shape.ENUM, 0, 1, ("idle", "busy")),
        ("f", Shape.ENUM, 0, 2, ("busy", "done", "7")),
        ("v", Shape.BUS, 0, 7, ()),
        ("w_m1_0", Shape.INT, 0, 2, ()),
        ("w_0_0", Shape.INT, 0, 2, ()),
        ("k", Shape.INT, 1, 5, ()),
    ]
    (rule,) = spec.guarantees
    assert rule.hard
    assert_means(spec, rule.formula, lambda k: k in (1, 2, 5))


def test_what_is_switched_off_or_foreign_is_not_read():
    text = ratsy("G (((", "G c").replace("<toggled>1", "<toggled>0", 1)
    other = "<property_assurance><requirement><kind>?</kind></requirement></property_assurance>"
    text = '\n<?xml version="1.0" encoding="UTF-16"?>' + text.replace(
        "</project>", other + "</project>"
    )
    assert shapes(read(text, "ratsy").guarantees) == [("r1", "initially")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a && b && cc", "3:50: unknown signal 'cc' (did you mean 'c'?)"),
        ("a &&\n  b b", "4:5: unexpected 'b'"),
        ("G(a -> F G c)", "3:34: this formula is outside GR(1): it asks for 'eventually always'"),
        ("G(prev(F a))", "3:26: this formula is outside GR(1): a past operator is applied"),
        ("G(v[5])", "3:26: 'v' has no element 5 (its elements are 2..4)"),
        ("G(v[n])", "3:28: this must be a constant"),
        ("G(v)", "3:26: 'v' is an array"),
        ("G(n)", "3:26: 'n' gives a number where a condition is needed"),
        ("G(e = done)", "3:28: the two sides have no value in common (one has idle and busy)"),
    ],
)
def test_errors_point_into_the_xml(text, message):
    assert refusal(ratsy(f"G {text}", **TYPES), "ratsy").startswith(message)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("c</property>", "c && d</property>", "(in XML, write & as &amp; and < as &lt;)"),
        ("<kind>G", "<kind>Q", "unknown <kind> 'Q' (use A (assumption) or G (guarantee))"),
        ("<type>boolean</type>", "", "this <signal> has no <type>"),
        ("boolean", "word[3]", "unknown type 'word[3]'"),
        ("boolean", "{c, z}", "'c' names both a signal and a value"),
        ("project>", "html>", "this is no RATSY project: its root is <html>"),
        ("</project>", "", "malformed XML: no element found"),
    ],
)
def test_malformed_projects(old, new, message):
    assert message in refusal(ratsy("G c").replace(old, new), "ratsy")


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY y "c"><!ENTITY x "&y;&y;">]',
        '[<!ENTITY x SYSTEM "absent.txt">]',
        'SYSTEM "absent.dtd"',
    ],
)
def test_entities_are_refused(doctype):
    text = f"<!DOCTYPE project {doctype}>" + ratsy("G c").replace("c</prop", "&x;</prop")
    assert "XML entities and external references are refused" in refusal(text, "ratsy")


def test_a_guarantee_over_one_cycle_binds_in_that_cycle():
    """Breaking it would leave the environment no legal input, which is no way to win."""
    rules = ["A G(c -> X(a))", "A G(d -> X(!a))", "G G(!(c & d))", "G G(b -> !c)", "G G(F(c))"]
    assert not check(read(ratsy(*rules), "ratsy"), Robustness.NONE).realizable
    mixed = read(ratsy("G G((a -> c) & (a -> X(d)))"), "ratsy").guarantees
    assert [when for _, when in shapes(mixed)] == ["always", "step"]


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("a until! c", ("U", "a", "c")),
        ("a until_ c", ("R", "c", "a")),
        ("a before c", ("R", "a", ("!", "c"))),
        ("a before!_ c", ("U", ("!", "c"), "a")),
        ("next[2] (c)", ("X", ("X", "c"))),
        ("next_a[1:3] (c)", ("G[1:3]", "c")),
        ("next_e![0:2] (c)", ("F[0:2]", "c")),
        (
            "rose(c) || fell(a)",
            ("||", ("&&", "c", ("!", ("Y", "c"))), ("&&", ("!", "a"), ("Y", "a"))),
        ),
        ("stable(c) && prev(a)", ("&&", ("<->", "c", ("Y", "c")), ("Y", "a"))),
        ("X(X(c) + d = 1)", ("X", ("!", ("<->", ("X", "c"), "d")))),
    ],
)
def test_the_temporal_operators_of_psl(text, tree):
    spec, rng = read(ratsy(f"G G(b -> ({text}))"), "ratsy"), random.Random(1)
    samples = [runs.Run(rng, rounds=2) for _ in range(40)]
    expected = [run.holds(("G", ("->", "b", tree))) for run in samples]
    assert [run.wins(spec) for run in samples] == expected
    assert len(set(expected)) == 2


@pytest.mark.parametrize(("invariant", "realizable"), [("c -> a", True), ("a", False)])
def test_an_implication_beside_an_invariant_releases_only_its_own_side(invariant, realizable):
    spec = read(ratsy(f"G G({invariant})", "G (G(F(b)) && G(a)) -> G(F(b && c))"), "ratsy")
    assert check(spec, Robustness.NONE).realizable == realizable


def test_an_implication_without_brackets_is_not_regrouped_to_get_a_monitor():
    spec = read(ratsy("G G(c -> a)", "G G(F(a)) -> G(F(c))"), "ratsy")
    assert [when for _, when in shapes(spec.assumptions)] == ["eventually"]
    assert len(spec.signals) == 4
