"""What holds for every reader."""

import random
import re

import pytest

from gr1hw.errors import LimitReached, SpecError
from gr1hw.library import load
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec import limits
from gr1hw.spec.load import loads
from tests.corpus import ROOT, needs_corpus, rows
from tests.spec.foreign.samples import SAMPLES, ratsy, read, refusal, tlsf

FLAT = tlsf("INPUTS { v[2]; } REQUIRE { a && !X b -> (c || v[1]); } GUARANTEE { G F (c <-> a); }")
TOKEN = re.compile(r"&\w+;|</?\w+>|\w+|\s+|.")
ODD = ["-1", "0", "9" * 30, "9" * 5000, "'", '"', "²", "é", "\\", "@", "[", "(", "{", ".", "\n"]


def mutant(rng, text):
    tokens = TOKEN.findall(text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(tokens))
        same_kind = [token for token in tokens if token[0].isalnum() == tokens[at][0].isalnum()]
        new = [rng.choice(rng.choice([tokens, same_kind, same_kind, ODD]))]
        tokens[at : at + rng.choice([0, 1, 1, 1, 3])] = new * rng.choice([0, 1, 1, 1, 2])
    return "".join(tokens)[: None if rng.random() < 0.95 else rng.randrange(len(text))]


@pytest.mark.parametrize(
    ("format", "text"), [*SAMPLES.items(), ("tlsf", FLAT)], ids=[*SAMPLES, "flat"]
)
def test_mutants_give_a_spec_or_a_located_error(format, text):
    rng, accepted = random.Random(3), 0
    for _ in range(400):
        changed = mutant(rng, text)
        try:
            read(changed, format)
            accepted += 1
        except (SpecError, LimitReached) as error:
            place = error.location
            assert place, changed
            assert place.text == (changed + "\n").split("\n")[place.line - 1].rstrip(), changed
            assert 1 <= place.column <= len(place.text) + 1, changed
    assert 10 < accepted < 390


@pytest.mark.parametrize("format", SAMPLES)
def test_the_format_is_told_by_content(format):
    spec = loads(SAMPLES[format])
    assert spec.format == format
    assert all(prop.location and prop.text for prop in spec.assumptions + spec.guarantees)


def wrap(format, formula):
    return {
        "slugsin": f"[INPUT]\na\nb\n[SYS_INIT]\n{formula}",
        "structuredslugs": f"[INPUT]\na\nb\n[SYS_INIT]\n{formula}",
        "gr1c": f"SYS: a b; SYSINIT: {formula};",
        "anzu": f"[INPUT_VARIABLES] a; b; [SYS_INITIAL] {formula};",
        "tlsf": tlsf(f"PRESET {{ {formula} }}", parameters="n = 1"),
        "flat": tlsf(f"PRESET {{ {formula} }}"),
        "ratsy": ratsy(f"G {formula}"),
    }[format], format.replace("flat", "tlsf")


@pytest.mark.parametrize("format", [*SAMPLES, "flat"])
def test_long_chains_and_deep_nests_need_no_recursion(format):
    n = 1500
    formulas = ["a -> " * n + "b", "!(a <-> " * n + "b" + ")" * n, "!!" * n + "b"]
    if format == "slugsin":
        formulas = ["| ! a " * n + "b", "^ " * n + "b" + " a" * n, "$ 1 " * n + "b"]
    for formula in formulas:
        (only,) = read(*wrap(format, formula)).guarantees
        assert [evaluate(only.formula, {"a": 1, "b": b}) for b in (0, 1)] == [0, 1]


@pytest.mark.parametrize("format", sorted({*SAMPLES, "flat"} - {"slugsin"}))
def test_nesting_has_a_limit(format):
    n = limits.MAX_NESTING + 1
    assert "nested too deeply" in refusal(*wrap(format, "(" * n + "a" + ")" * n), LimitReached)


REFUSALS = {
    "gr1c/duplicate_crossvars.spc": "2:8: 'x' is declared twice",
    "gr1c/trivial_trans3.spc": "5:13: ENVTRANS cannot read the next value of the system's",
    "gr1c/trivial_novars.spc": "1:1: the spec declares no variables",
    "tlsf/amba2_beyond_gr1.tlsf": "140:17: this formula is outside GR(1)",
    "pitfalls/until.structuredslugs": "6:15: the temporal operator 'U'",
    "pitfalls/output_in_env_init.structuredslugs": "reads the output 'ack'",
}


@needs_corpus
def test_the_corpus_is_read_or_refused_as_recorded():
    for row in rows():
        if row["plain"] == "error":
            with pytest.raises(SpecError, match=re.escape(REFUSALS[row["file"]])):
                load(ROOT / row["file"])
        elif (ROOT / row["file"]).stat().st_size < 20_000:
            assert load(ROOT / row["file"]).signals


@needs_corpus
@pytest.mark.parametrize(("n", "bits"), [(2, 1), (3, 2), (4, 2)])
def test_the_lift_is_read_for_each_size(n, bits):
    spec = load(ROOT / "tlsf/lift_gr1.tlsf", params={"n": n})
    assert (spec.by_name["b"].width, spec.by_name["f"].width) == (n, bits)
    assert sum(not prop.is_safety for prop in spec.guarantees) == n + 1


@pytest.mark.parametrize("format", ["structuredslugs", "tlsf", "flat", "ratsy", "anzu"])
def test_an_operator_glued_to_a_name_is_pointed_out(format):
    assert "(did you mean 'X(b" in refusal(*wrap(format, "a -> Xb"))


@pytest.mark.parametrize("format", ["structuredslugs", "gr1c", "tlsf", "flat", "ratsy", "anzu"])
def test_a_negated_antecedent_is_the_trigger(format):
    (only,) = read(*wrap(format, "((!a) -> b)")).guarantees
    assert [evaluate(only.trigger, {"a": a}) for a in (0, 1)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("module Lamp\nenv boolean press;\nsys boolean lit;\ngar G press -> next(lit);", "Spectra"),
        (
            'import "DwyerPatterns.spectra"\nspec A\nsys Int(0..3) n;\nguarantee up: GF n=3;',
            "Spectra",
        ),
        ("module top(input a);\nendmodule", "Verilog"),
        ("MODULE main\nVAR a: boolean;", "SMV"),
    ],
)
def test_a_format_that_is_not_read_is_named(text, name):
    with pytest.raises(SpecError, match=f"this is {name}, which gr1hw does not read"):
        loads(text)


def test_ranges_from_high_to_low():
    def rule(span):
        return read(ratsy(f"G forall i in {{{span}}}: G v[i]", v="array 0..2 of boolean"), "ratsy")

    assert [p.formula for p in rule("2:0").guarantees] == [
        p.formula for p in rule("0:2").guarantees
    ]
    assert [r.cause[-14:] for r in rule("2:0").remarks] == ["is read as 0:2"]
    assert [r.cause for r in rule("2:1+0").remarks] == ["this range is empty for every index"]
    assert rule("0:2").remarks == ()
    for formula, warned in [("&&[n <= i <= 0] a", 1), ("G[3:1] a", 1), ("&&[1 <= i < n] a", 0)]:
        assert len(read(*wrap("tlsf", formula)).remarks) == warned
