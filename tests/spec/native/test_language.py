import itertools

import pytest

from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, Shape, When

HEAD = """
param N = 3
input a, b, c
input r[N], s[N]
input x: -3..2
input e: {IDLE, BUSY, DONE}
input f: {DONE, IDLE}
define twice(v) = v + v
define both = a & b
"""
RANGES = {"r": range(8), "s": range(8), "x": range(-4, 4), "e": range(3)}


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("a | b & !c", lambda a, b, c: a or (b and not c)),
        ("a || b && ~c", lambda a, b, c: a or (b and not c)),
        ("a ^ b & c", lambda a, b, c: a ^ (b & c)),
        ("a | b ^ c", lambda a, b, c: a | (b ^ c)),
        ("a -> b -> c", lambda a, b, c: not (a and b) or c),
        ("a | b -> c", lambda a, b, c: not (a or b) or c),
        ("a -> b <-> c", lambda a, b, c: (a <= b) == c),
        ("a <-> b ? c : a", lambda a, b, c: c if a == b else a),
        ("a ? b : c ? a : !b", lambda a, b, c: b if a else a if c else not b),
        ("a & b == c", lambda a, b, c: a and b == c),
        ("both -> c", lambda a, b, c: not (a and b) or c),
        ("r - s - 1 == x", lambda r, s, x: r - s - 1 == x),
        ("r + s * 2 > -x * 3", lambda r, s, x: r + s * 2 > -x * 3),
        ("x / 3 <= x % 3 - 2", lambda x: x // 3 <= x % 3 - 2),
        ("r << 1 + 1 >= 0xA + 0b1_0", lambda r: r << 2 >= 12),
        ("x >> 1 != -1", lambda x: x >> 1 != -1),
        ("x<-1", lambda x: x < -1),
        ("twice(r) == s", lambda r, s: 2 * r == s),
        ("(r & ~s) == 0", lambda r, s: r & ~s == 0),
        ("(r | s ^ 5) < 6", lambda r, s: (r | s ^ 5) < 6),
        ("(a ? r : 1) == s", lambda a, r, s: (r if a else 1) == s),
        ("(a ? r : 9) > s + 1", lambda a, r, s: (r if a else 9) > s + 1),
        ("r[1..2] == s", lambda r, s: r >> 1 == s),
        ("r[x]", lambda r, x: x >= 0 and r >> x & 1),
        ("x[2] & !x[0]", lambda x: x < 0 and x % 2 == 0),
        ("bus(a, r[0..1]) == s", lambda a, r, s: a + 2 * (r & 3) == s),
        ("bus(r[N-1-i] for i in 0..N-1) == s", lambda r, s: f"{r:03b}"[::-1] == f"{s:03b}"),
        ("any(r, a)", lambda r, a: r or a),
        ("all(r[0..1])", lambda r: r & 3 == 3),
        ("all(r[0..-1]) & !any(r[3..3-1])", lambda: True),
        ("count(r, s) == 4", lambda r, s: r.bit_count() + s.bit_count() == 4),
        ("at_most_one(r, a)", lambda r, a: r.bit_count() + a <= 1),
        ("exactly_one(r)", lambda r: r.bit_count() == 1),
        (
            "any(r[i] & s[j] for i in 0..2, j in 0..i if i != j)",
            lambda r, s: r > 2 * (s & -s) - 1 > 0,
        ),
        ("all(i > 0 -> r[i-1] for i in 0..2)", lambda r: r & 3 == 3),
        ("all(i == 0 | r[i-1] for i in 0..2)", lambda r: r & 3 == 3),
        ("sum(i * r[i] for i in 0..2) == 2", lambda r: r >> 1 == 2),
        ("min(r, s, 5) == max(x, 1)", lambda r, s, x: min(r, s, 5) == max(x, 1)),
        ("r == clog2(5) & clog2(1) == 0 & clog2(4) == 2", lambda r: r == 3),
        ("e == DONE & f == DONE", lambda e, f: e == 2 and f == 0),
        ("f != (a ? IDLE : DONE)", lambda f, a: f != a),
        ("e > IDLE", lambda e: e > 0),
    ],
)
def test_meaning(formula, meaning):
    (prop,) = loads(f"{HEAD}guarantee always {formula}").guarantees
    names = meaning.__code__.co_varnames
    for row in itertools.product(*(RANGES.get(name, (0, 1)) for name in names)):
        assert evaluate(prop.formula, dict(zip(names, row, strict=True))) == bool(meaning(*row)), (
            row
        )


def test_declarations():
    spec = loads("""
        # What it is.
        version 1
        param W = 2
        param TOP = (1 << W) + 1 in 0..9
        enum Colour = {RED, GREEN, "not sure"}
        input  a, r[W + 1]
        input  p, q: -TOP..TOP
        output c: Colour
        output ok: bool
        state  s: 7..7
        state  m[W] reset 3 update r[0..1]
    """)
    assert (spec.description, spec.parameters) == ("What it is.", (("W", 2), ("TOP", 5)))
    assert [(s.name, s.kind, s.shape, s.lo, s.hi) for s in spec.signals] == [
        ("a", Kind.INPUT, Shape.BOOL, 0, 1),
        ("r", Kind.INPUT, Shape.BUS, 0, 7),
        ("p", Kind.INPUT, Shape.INT, -5, 5),
        ("q", Kind.INPUT, Shape.INT, -5, 5),
        ("c", Kind.OUTPUT, Shape.ENUM, 0, 2),
        ("ok", Kind.OUTPUT, Shape.BOOL, 0, 1),
        ("s", Kind.STATE, Shape.INT, 7, 7),
        ("m", Kind.MONITOR, Shape.BUS, 0, 3),
    ]
    assert spec.by_name["c"].labels == ("RED", "GREEN", "not sure")
    assert (spec.by_name["m"].reset, evaluate(spec.by_name["m"].update, {"r": 6})) == (3, 2)


@pytest.mark.parametrize(
    ("rule", "when"),
    [
        ("initially a", When.INITIALLY),
        ("always a", When.ALWAYS),
        ("always a -> next b", When.STEP),
        ("always later(a)", When.STEP),
        ("always next true -> a", When.STEP),
        ("always N > 9 ? next a : b", When.STEP),
        ("always eventually a -> b", When.EVENTUALLY),
        ("always (eventually a & next b)", When.EVENTUALLY),
    ],
)
def test_when_a_rule_is_judged(rule, when):
    defines = "define later(v) = step(v)\ndefine step(v) = next v\n"
    assert loads(f"{HEAD}{defines}guarantee {rule}").guarantees[0].when is when


def test_next_binds_tightly_and_reaches_into_brackets():
    (prop,) = loads(HEAD + "guarantee always next r[0] == a & next (x + 1) == x").guarantees
    assert evaluate(prop.formula, {"a": 1, "x": 1}, {"r": 1, "x": 0}) == 1
    assert evaluate(prop.formula, {"a": 1, "x": 1}, {"r": 1, "x": 1}) == 0


def test_a_part_that_binds_late_gets_a_warning():
    (remark,) = loads("input a, b\nassume for i in 0..3: always (a -> next b) & b != i").remarks
    assert (str(remark.location), remark.cause[-20:]) == ("spec:2:48", "binds one cycle late")
    assert loads("input a, b\nassume always a & b -> next b").remarks == ()


def test_names_places_and_texts_of_properties():
    spec = loads(
        "input r[3]\n"
        "assume always r != 7\n"
        'guarantee hard "one # two": always r[0]  # why\n'
        "    | r[1]\n"
        "guarantee pair: for i in 1..2: for j in 0..i-1: always r[i] | r[j]\n"
        "guarantee hard initially r == 0\n"
        "guarantee none: for i in 0..-1: always false\n"
    )
    found = [(p.name, p.hard, p.location.line) for p in spec.assumptions + spec.guarantees]
    assert found == [
        ("assumption1", False, 2),
        ("one # two", True, 3),
        *[(f"pair{index}", False, 5) for index in ("[1][0]", "[2][0]", "[2][1]")],
        ("guarantee3", True, 6),
    ]
    texts = [p.text for p in (*spec.assumptions, spec.guarantees[0], spec.guarantees[-1])]
    assert texts == ["always r != 7", "always r[0] | r[1]", "initially r == 0"]


def test_only_reserved_words_need_quotes():
    names = ["state", "input", "reset", "update", "in", "until", "count", "prev", "nextx", "forx"]
    spec = loads(
        f'input {", ".join(names)}, "next", "a\\"b\\\\c[0]"\n'
        f'guarantee state: always {" & ".join(names)} & next "next" & count(count, in) == 2\n'
    )
    assert list(spec.by_name) == [*names, "next", 'a"b\\c[0]']
    assert evaluate(spec.guarantees[0].formula, dict.fromkeys(names, 1), {"next": 1}) == 1


def test_a_definition_hides_a_built_in_function():
    (prop,) = loads("input a\ndefine rose(v) = !v\nguarantee always rose(a)").guarantees
    assert evaluate(prop.formula, {"a": 0}) == 1
