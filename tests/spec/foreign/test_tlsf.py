import random

import pytest

from gr1hw.errors import LimitReached, SpecError
from gr1hw.spec.foreign.tlsf import grammar
from gr1hw.spec.foreign.tlsf.flat import FlatParser
from gr1hw.spec.model import Shape
from tests.spec.foreign import runs
from tests.spec.foreign.samples import SAMPLES, assert_means, read, refusal, shapes, tlsf

DEFINITIONS = """
  fact(k) = otherwise : k * fact(k - 1)  k <= 0 : 1;  MAX = n + 1;  evens = {0,2..n};
  enum op = GET: 10 PUT: 01,11;  twice(f) = f && X f;
  turn(f) = f ~ p && q && r : r  f ~ !_ : false  f ~ p -> true : p  otherwise : f;
""".replace("\n", " ")
BUSES = "OUTPUTS { v[3]; R[2]; w[2]; }"


def asserted(text):
    return tlsf(f"{BUSES} ASSERT {{\n{text} }}", DEFINITIONS, "n = 4;")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a -> b -> c", lambda a, b, c: a <= (b <= c)),
        ("a -> b <-> c", lambda a, b, c: a <= (b == c)),
        ("a <-> b IMPLIES c", lambda a, b, c: a == (b <= c)),
        ("a OR NOT b AND c -> d", lambda a, b, c, d: (a or (not b and c)) <= d),
        ("X a && b", lambda a_, b: a_ and b),
        ("X[!] a || X[0] b || F[0:1] c", lambda a_, b, c, c_: a_ or b or c or c_),
        ("||[0 <= i < 2] v[i] && a", lambda v, a: v & 3 and a),
        ("EXISTS[0 < i <= 2, i <= j < 3] (v[i] && !v[j])", lambda v: v >> 1 == 1),
        ("a || &&[i IN evens (-) {4}] v[i]", lambda a, v: a or v & 5 == 5),
        ("||[1 <= i < 1] a || R[1]", lambda R: R >> 1),
        ("! w == GET", lambda w: w != 1),
        ("X PUT == w", lambda w_: w_ >= 2),
        ("w != R", lambda w, R: w != R),
        ("twice(a || b)", lambda a, b, a_, b_: (a or b) and (a_ or b_)),
        ("turn(a && b && c && d) && turn((a && b) && c)", lambda c, d: c and d),
        ("turn(!a) || turn(b -> true) || turn(c -> d)", lambda b, c, d: b or c <= d),
    ],
)
def test_formulas(text, meaning):
    spec = read(asserted(text), "tlsf")
    (only,) = spec.guarantees
    assert_means(spec, only.formula, meaning)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12 / 2 * 3", 2),
        ("12 / 6 / 2", 4),
        ("9 - 3 - 2", 4),
        ("1 PLUS 7 MOD 2 MUL 2", 4),
        ("5 + (0 - 7) / 2", 1),
        ("fact(3) + MAX", 11),
        ("SIZEOF v - 1", 2),
        ("+[0 < i <= n] i + 1", 11),
        ("PROD[i <- {2, 3}] (i + 1)", 12),
        ("|evens (+) {1} (*) {1, 2}|", 4),
        ("MAX ({9,7..2} SETMINUS {9}) - MIN {5, 3}", 4),
        ("SIZE ((+)[0 <= i < 3] {i, i + 1})", 4),
        ("SIZE (CAP[0 <= i < 2] {i, i + 1})", 1),
    ],
)
def test_numbers(text, value):
    spec = read(tlsf(f"{BUSES} INPUTS {{ x[{text}] }}", DEFINITIONS, "n = 4"), "tlsf")
    assert spec.by_name["x"].width == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a && v[3]", "5:6: 'v' has no bit 3 (its bits are 0..2)"),
        ("a && v", "5:6: 'v' gives a bus where a formula is needed"),
        ("v[n / 0]", "5:5: division by zero"),
        ("twise(a)", "5:1: unknown name 'twise' (did you mean 'twice'?)"),
        ("twice(a, b)", "5:1: twice(f) is given 2 argument(s)"),
        ("a(b)", "5:1: 'a' is a formula, not a function"),
        ("a == b", "5:3: '==' cannot compare a formula with a formula"),
        ("v == GET", "5:3: '==' compares 3 bit(s) with 2"),
        ("&&[i < 3] a", "5:6: this is no range"),
        ("a -> b\n  c -> d", "6:3: a second expression starts here (put ';'"),
        ("a && ;", "5:5: the text ends too early: expected a formula"),
        ("a & b", "5:3: unexpected character '&'"),
        ("} GARANTEE {", "5:3: unknown section 'GARANTEE' (did you mean 'GUARANTEE'?)"),
        ("} INPUTS { n;", "5:12: 'n' is declared twice (also on line 2)"),
        ("} INPUTS { req ack;", "5:12: unknown enum 'req' (is a ';' missing between two signals?)"),
        ("a /* /* */", "5:3: this comment is never closed"),
    ],
)
def test_errors(text, message):
    assert refusal(asserted(text), "tlsf").startswith(message)


@pytest.mark.parametrize(
    ("definitions", "error", "message"),
    [
        ("f(k) = f(k)", SpecError, "'f' is defined in terms of itself"),
        ("f(k) = k > 1 : a", SpecError, "no guard of 'f' holds for (0)"),
        ("f(k) = a : b", SpecError, "a guard cannot depend on signals"),
        ("enum e = P: 0* Q: 01", SpecError, "'Q' shares a value with 'P'"),
        ("enum e = P: 00 Q: 1", SpecError, "each value of 'e' needs 2 bit(s)"),
        ("f(k) = f(k + 1)", LimitReached, "calls of 'f' are nested too deeply"),
        ("f(k) = f(k * k + 2)", LimitReached, "a number has too many bits"),
        ("f(k) = &&[0 <= i < 9999999999] a", LimitReached, "expands to too many terms"),
        ("f(k) = k IN {0,1..9999999999}", LimitReached, "expands to too many terms"),
        ("f(k) = &&[0 <= i < 9999] ||[k <= j < 9999] f(k)", LimitReached, "too many terms"),
        ("f(k) = X[9999999999] a", LimitReached, "expands to too many terms"),
    ],
)
def test_bad_definitions(definitions, error, message):
    assert message in refusal(tlsf("ASSERT { f(0) }", definitions), "tlsf", error)


def test_calls_share_their_results():
    text = tlsf("ASSERT { f(200) }", "f(k) = k == 0 : a  otherwise : f(k - 1) && (b || f(k - 1))")
    spec = read(text, "tlsf")
    assert_means(spec, spec.guarantees[0].formula, lambda a, b: a)


def test_parameters():
    text = tlsf("inputs { x[m] }", parameters="m = n * 2; n = 1")
    assert read(text, "tlsf", n=3).parameters == (("m", 6), ("n", 3))
    assert read(text, "tlsf", n=3, m=2).by_name["x"].width == 2
    assert refusal(text, "tlsf", N=3) == "spec has no parameter 'N' (it has m and n)"
    assert refusal(tlsf(""), "tlsf", n=3) == "spec has no parameter 'n' (it has none)"
    assert "cannot have -2 bits" in refusal(text, "tlsf", n=-1)
    assert "'x' has too many bits" in refusal(text, "tlsf", LimitReached, n=10**9)


def test_a_big_conjunction_gives_a_property_for_each_index():
    spec = read(SAMPLES["tlsf"], "tlsf", n=3)
    assert shapes(spec.guarantees)[-2:] == [(f"guarantee_17[{i}]", "eventually") for i in (0, 1)]
    assert sum(prop.name.startswith("assert_15[") for prop in spec.guarantees) == 7


def test_enums():
    enum = "enum e = P: 00 Q: 10 Z: 01"
    signal = read(tlsf("INPUTS { e x }", enum, semantics="Mealy"), "tlsf").by_name["x"]
    assert (signal.shape, signal.hi, signal.labels) == (Shape.ENUM, 2, ("P", "Q", "Z"))
    strict = read(tlsf("INPUTS { e x }", enum), "tlsf")
    assert strict.by_name["x"].shape is Shape.BUS
    assert shapes(strict.assumptions) == [("require_4", "step")]
    assert_means(strict, strict.assumptions[0].formula, lambda x: x < 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Strict", "Finite", "semantics over finite runs are outside GR(1)"),
        ("Strict", "Moore", "unknown semantics 'Mealy,Moore'"),
        ("TARGET: Mealy", "TARGET: Meely", "unknown target 'Meely'"),
        ("TARGET", "TITLE", "INFO has a second TITLE"),
        ("SEMANTICS", "TAGS", "INFO does not give the SEMANTICS"),
        ('"t"', '"t', "this string is never closed"),
        ("INFO", "", "a TLSF spec starts with INFO"),
    ],
)
def test_bad_info(old, new, message):
    assert message in refusal(tlsf("").replace(old, new), "tlsf")


@pytest.mark.parametrize(("mistake", "column"), [("a && F G c", 6), ("G (a -> cc)", 9)])
def test_one_mistake_leaves_the_other_formulas_on_the_fast_path(monkeypatch, mistake, column):
    parse, parsed = grammar.parse, []
    monkeypatch.setattr(grammar, "parse", lambda *args: parsed.append(args) or parse(*args))
    text = tlsf(f"GUARANTEE {{ {'G (a -> X c); ' * 20}\n{mistake}; }}")
    assert refusal(text, "tlsf").startswith(f"5:{column}: ")
    assert len(parsed) <= 1


def test_the_fast_path_reads_what_the_grammar_reads(monkeypatch):
    rng = random.Random(2)
    texts = []
    for _ in range(150):
        tree = runs.formula(rng, 4, [*"!!X", "&&", "&&", "||", "->", "<->"], ["a", "c", "v[1]"])
        text = runs.written(tree)
        for bracket in "()" * rng.randrange(6):  # moves the grouping onto the precedence rules
            text = text.replace(bracket, "", 1)
        texts.append(tlsf(f"OUTPUTS {{ v[2] }} ASSERT {{ {text} }} GUARANTEE {{ G F!c; }}"))

    def outcomes():
        for text in texts:
            try:
                yield read(text, "tlsf")
            except SpecError as error:
                yield str(error)

    parse, taken = FlatParser.parse, []
    monkeypatch.setattr(FlatParser, "parse", lambda *a: taken.append(parse(*a)) or taken[-1])
    fast = list(outcomes())
    monkeypatch.setattr(FlatParser, "parse", lambda *a: None)
    assert fast == list(outcomes())
    assert sum(map(bool, taken)) > 100
