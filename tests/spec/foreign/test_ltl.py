import random

import pytest

from gr1hw.errors import SpecError
from tests.spec.foreign import runs
from tests.spec.foreign.samples import read, refusal, tlsf


def split(text):
    return read(tlsf(f"GUARANTEE {{\n{text}; true }}"), "tlsf").guarantees


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("a && G (b && G c && F d)", "a; G b; G c; G F d"),
        ("! F G !a", "G F a"),
        ("!(F a || F G b)", "G !a; G F !b"),
        ("X G (a && !b)", "G (X a && ! X b)"),
        ("G X F X X a", "G F X a"),
        ("F G F a", "G F a"),
        ("G F a || G F b", "G F (a || b)"),
        ("G (F a || X F b)", "G F (a || b)"),
        ("F G a -> G F b", "G F (!a || b)"),
        ("(1 < 2 -> G a) && (2 < 1 -> (a U b))", "G a"),
        ("(a W false) && (false R (true U b))", "G a; G F b"),
        ("G F true -> G a && F true", "G a"),
        ("G G[0:1] a", "G (a && X a)"),
    ],
)
def test_rewriting(text, plain):
    assert [(p.when, p.formula) for p in split(text)] == [(p.when, p.formula) for p in split(plain)]


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        ("G (a -> F c)", 9, "F stands under a condition"),
        ("a -> G c", 6, "G stands under a condition"),
        ("G a || G b", 1, "G stands under a condition"),
        ("a && F c", 6, "F with no G around it asks for something once"),
        ("F G c", 1, "it asks for 'eventually always' (F G)"),
        ("! G F c", 3, "it asks for 'eventually always' (F G)"),
        ("G F a -> G F c", 7, "one liveness condition implies another"),
        ("G F a <-> G F c", 7, "it is an equivalence between temporal formulas"),
        ("G (a -> (c U b))", 12, "it uses 'until'"),
        ("G (c -> Y a)", 9, "it uses the past operator 'yesterday'"),
        ("G (a -> X X c)", 9, "it looks more than one cycle ahead"),
        ("G X (a && X c)", 8, "it looks more than one cycle ahead"),
        ("X c", 1, "X with no G around it speaks of one later cycle only"),
        ("G F (a && F c)", 8, "a conjunction of temporal formulas stands under"),
    ],
)
def test_refusals(text, column, reason):
    message = refusal(tlsf(f"GUARANTEE {{\n{text}; true }}"), "tlsf")
    assert message.startswith(f"5:{column}: this formula is outside GR(1): {reason}")


def test_what_is_accepted_means_what_the_formula_means():
    rng, accepted, live = random.Random(1), 0, 0
    for _ in range(900):
        tree = runs.formula(rng, 4, [*"!!XGGGFF", "&&", "&&", "||", "->", "<->", "U", "W"])
        try:
            properties = split(runs.written(tree))
        except SpecError:
            continue
        accepted += 1
        live += not all(prop.is_safety for prop in properties)
        for run in (runs.Run(rng) for _ in range(12)):
            assert all(map(run.meets, properties)) == run.holds(tree), runs.written(tree)
    assert accepted > 200
    assert live > 25
