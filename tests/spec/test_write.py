import random
from dataclasses import replace

import pytest

from gr1hw import library
from gr1hw.errors import SpecError
from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.logic import expr
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, Property, Robustness, Shape, Signal, Spec, When
from gr1hw.spec.write import lost_in_slugsin, to_gr1, to_slugsin
from tests import corpus
from tests.spec import formulas

SIGNALS = (
    Signal("a", Kind.INPUT),
    Signal("next", Kind.INPUT, Shape.BUS, 0, 7),
    Signal("one", Kind.INPUT, Shape.BUS, 0, 1),
    Signal("t1", Kind.OUTPUT, Shape.INT, -3, 2),
    Signal("x.y[0]", Kind.OUTPUT, Shape.INT, 5, 9),
    Signal("e", Kind.OUTPUT, Shape.ENUM, 0, 2, ("A", "in", "1")),
    Signal("f", Kind.OUTPUT, Shape.ENUM, 0, 1, ("in", "A")),
    Signal("h", Kind.OUTPUT, Shape.ENUM, 0, 0, ("only",)),
)
LEAVES = [signal.ref(primed) for signal in SIGNALS for primed in (False, True)]


def through_gr1(spec):
    return loads(to_gr1(spec), format="gr1")


def through_slugsin(spec):
    return loads(to_slugsin(spec), format="slugsin")


def outline(spec):
    signals = [replace(s, location=None, update=None) for s in spec.signals]
    return signals, [(p.name, p.when, p.hard) for p in spec.assumptions + spec.guarantees]


def realizable(spec):
    return check(spec, Robustness.NONE).realizable


def random_guarantees(rng, count):
    made = [formulas.condition(rng, LEAVES, 4) for _ in range(count)]
    guarantees = [Property(f"p[{k}]", When.STEP, f, k % 2 == 0) for k, (f, _) in enumerate(made)]
    return Spec("random", SIGNALS, (), tuple(guarantees)), [compute for _, compute in made]


def test_gr1_keeps_the_value_of_random_formulas():
    rng = random.Random(0)
    spec, meanings = random_guarantees(rng, 300)
    again = through_gr1(spec)
    assert outline(again) == outline(spec)
    for prop, compute in zip(again.guarantees, meanings, strict=True):
        for _ in range(6):
            values, now, following = formulas.assignment(rng, LEAVES)
            assert evaluate(prop.formula, now, following) == compute(values), prop.text


def test_slugsin_keeps_the_value_of_random_formulas():
    rng = random.Random(1)
    spec, meanings = random_guarantees(rng, 60)
    again = through_slugsin(spec)
    assert [(s.name, s.lo, s.hi) for s in again.signals[:-1]] == [
        (s.name, s.lo, s.hi) for s in SIGNALS[:-1]
    ]
    for prop, compute in zip(again.guarantees[-len(meanings) :], meanings, strict=True):
        for _ in range(6):
            now, following = ({s.name: rng.randint(s.lo, s.hi) for s in SIGNALS} for _ in "ab")
            values = {leaf: (following if leaf.primed else now)[leaf.name] for leaf in LEAVES}
            assert evaluate(prop.formula, now, following) == compute(values)


@pytest.mark.parametrize("write", [to_gr1, to_slugsin])
def test_shared_and_deep_formulas_stay_small(write):
    a, b = (Signal(name, Kind.OUTPUT) for name in "ab")
    shared = deep = a.ref()
    for _ in range(600):
        shared = expr.or_(expr.and_(shared, b.ref()), expr.xor(shared, a.ref(True)))
        deep = expr.xor(expr.and_(deep, b.ref()), a.ref(True))
    props = (Property("p", When.STEP, shared), Property("q", When.EVENTUALLY, deep))
    text = write(Spec("big", (a, b), (), props))
    assert len(text) < 60_000
    assert [p.formula for p in loads(text).guarantees] == [shared, deep]


def test_gr1_is_readable():
    spec = loads(
        "input r[2]\noutput e: {A, B, C}\nguarantee hard n: for i in 0..0: "
        "always r[i] & e != B -> next e == C",
        name="x.gr1",
        moore=True,
    )
    assert to_gr1(spec) == (
        "# Converted by gr1hw from x.gr1.\n\nversion 1\nmoore\n\n"
        "input r[2]\noutput e: {A, B, C}\n\n"
        'guarantee hard "n[0]": always r[0] & e != B -> next e == C\n'
    )


def test_odd_names():
    names = ["a b", "a_b", "1", "&", "x'", "[", "#", 'q"\\', "i@0.0.1", "n", "n@1", "\xe9"]
    signals = [Signal(name, Kind.OUTPUT) for name in names]
    signals[-3] = Signal("n", Kind.OUTPUT, Shape.INT, 0, 3)
    rule = Property("a\\b", When.ALWAYS, expr.and_(*(expr.bit(s.ref(), 0) for s in signals)))
    spec = Spec("odd", tuple(signals), (), (rule,), description="two\nlines")
    assert outline(through_gr1(spec)) == outline(spec)
    assert len(through_slugsin(spec).signals) == len(names)
    assert "which change: a b to a_b_, 1 to _1," in lost_in_slugsin(spec)[0].cause
    with pytest.raises(SpecError, match=r"cannot write the name 'a\\nb'"):
        to_gr1(Spec("odd", (Signal("a\nb", Kind.INPUT),)))


def test_an_enum_whose_label_is_a_signal_becomes_a_range():
    signals = (Signal("a", Kind.INPUT), Signal("e", Kind.INPUT, Shape.ENUM, 0, 2, ("a", "b", "c")))
    assert "input e: 0..2\n" in to_gr1(Spec("clash", signals))


def test_slugsin_says_what_it_loses():
    spec = load("fair_arbiter2", moore=True)
    causes = [remark.cause for remark in lost_in_slugsin(spec)]
    assert [cause.partition(",")[0] for cause in causes] == [
        f"slugsin has no {what}" for what in ("hard guarantees", "internal state", "Moore games")
    ]
    assert all(f"# Note: {cause}.\n" in to_slugsin(spec) for cause in causes)
    assert lost_in_slugsin(load("handshake2")) == ()


@pytest.mark.parametrize("moore", [False, True])
@pytest.mark.parametrize(
    ("rules", "mealy_wins", "moore_wins"),
    [
        ("guarantee always g == a", True, False),
        ("guarantee initially g == a", True, False),
        ("guarantee always next g == a", True, True),
        ("guarantee always g == prev(a, true)", True, True),
        ("assume initially a\nguarantee initially g == a", True, True),
        ("assume always a\nguarantee always a", True, True),
        ("assume always next true -> a\nguarantee always a", False, False),
        ("assume always next true -> a\nguarantee always next true -> a", True, True),
        ("guarantee always eventually next g == next a", True, False),
        ("guarantee always x != -2 & x != 3", False, False),
        ("guarantee always x >= -2 & x <= 3", True, True),
        ("guarantee always n == x + 7", False, False),
        ("guarantee always n == max(x + 7, 6)", True, False),
        ("guarantee always n > 10", False, False),
        ("assume g -> a within 2\nguarantee always eventually a", True, True),
        ("assume g -> a within 2\nguarantee always a within 1", False, False),
        ("state s\nguarantee always s == a", True, True),
    ],
)
def test_a_round_trip_keeps_the_verdict(rules, mealy_wins, moore_wins, moore):
    spec = loads("input a\ninput x: -2..3\noutput g\noutput n: 6..10\n" + rules, moore=moore)
    verdicts = [realizable(s) for s in (spec, through_gr1(spec), through_slugsin(spec))]
    assert verdicts == [moore_wins if moore else mealy_wins] * 3


@pytest.mark.parametrize("entry", library.entries(), ids=lambda entry: entry.name)
def test_round_trips_of_the_library(entry):
    short = {name: 3 for name, value in entry.parameters if isinstance(value, str)}
    spec = load(entry.name.replace("N", "3"), params=short)
    again = through_gr1(spec)
    assert outline(again) == outline(spec)
    assert check(again, Robustness.FULL).strongest is Robustness.FULL
    assert realizable(through_slugsin(spec))


@corpus.needs_corpus
@pytest.mark.parametrize("folder", ["pitfalls", "random", "gr1c", "slugs", "ratsy"])
def test_round_trips_of_the_corpus(folder):
    for row in corpus.rows(folder)[:15]:
        path = corpus.ROOT / row["file"]
        if row["plain"] in ("realizable", "unrealizable") and path.stat().st_size < 4000:
            spec = load(path)
            again = through_gr1(spec)
            assert outline(again) == outline(spec), path
            verdicts = [realizable(again), realizable(through_slugsin(spec))]
            assert verdicts == [row["plain"] == "realizable"] * 2, path
