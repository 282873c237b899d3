import random

import pytest

from gr1hw.errors import LimitReached, SpecError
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
        ("F G c", 1, "it asks for 'eventually always' (F G)"),
        ("! G F c", 3, "it asks for 'eventually always' (F G)"),
        ("G (a -> F (c && G d))", 9, "it asks for 'eventually always' (F G)"),
        ("a && (b U (c W d))", 9, "it asks for 'eventually always' (F G)"),
        ("(G F a -> G F c) && (G F b -> G F d)", 8, "one liveness condition implies another"),
        ("(G F a -> G F c) && G F d", 1, "one liveness condition implies another, and 'guar"),
        ("G F a <-> G F c", 7, "it is an equivalence of liveness conditions"),
        ("G (c -> O F a)", 9, "a past operator is applied to the future"),
    ],
)
def test_refusals(text, column, reason):
    message = refusal(tlsf(f"GUARANTEE {{\n{text}; true }}"), "tlsf")
    assert message.startswith(f"5:{column}: this formula is outside GR(1): {reason}")


def alone(text):
    """The spec of one formula that is never taken apart into a premise and a conclusion."""
    return read(tlsf(f"PRESET {{ {text} }}"), "tlsf")


FUTURE = [*"!!XXGGFFUWR", "&&", "&&", "||", "||", "->", "<->", "G[1:3]", "F[0:3]"]


@pytest.mark.parametrize("past", ["", "YHOST"])
def test_what_is_accepted_means_what_the_formula_means(past):
    rng, monitored, live = random.Random(1), 0, 0
    for _ in range(120 if past else 300):
        tree = runs.formula(rng, 3, [*FUTURE, *past])
        tree = rng.choice([tree, ("G", tree), ("G", ("->", "a", tree))])
        try:
            spec = alone(runs.written(tree))
        except SpecError:
            continue
        monitored += len(spec.signals) > 4
        live += not all(prop.is_safety for prop in spec.guarantees)
        for run in (runs.Run(rng, rounds=4 * bool(past)) for _ in range(6)):
            assert run.wins(spec) == run.holds(tree), runs.written(tree)
    assert monitored > 50
    assert live > 15


def test_all_safety_and_recurrence_is_accepted():
    """That is G, W and R around formulas whose own temporal operators are X, F and U."""
    rng = random.Random(2)
    for _ in range(60):
        inner = [runs.formula(rng, 2, [*"XFU", "&&", "||"], ["a", "b", "(!a)"]) for _ in range(3)]
        outer = runs.formula(rng, 3, [*"XGWR", "&&", "||"], list(map(runs.written, inner)))
        assert alone(runs.written(outer)).format == "tlsf"


@pytest.mark.parametrize(
    ("text", "bits", "deadline"),
    [
        ("G (a -> F c)", 1, None),
        ("G (a -> X F c)", 1, None),
        ("G (a -> F (!a || c))", 0, None),
        ("G (c && G !a -> F !c)", 0, None),
        ("G (a -> F[1:1000] c)", 10, 1000),
    ],
)
def test_a_response_is_known_as_one_and_has_a_small_monitor(text, bits, deadline):
    spec = alone(text)
    (prop,) = spec.guarantees
    assert sum(signal.width for signal in spec.signals if signal.hidden) == bits
    assert prop.trigger
    assert prop.response.deadline == deadline


def test_monitors_grow_with_the_formula_and_not_with_its_states():
    assert len(alone("G (a -> X[300] c)").signals) == 4 + 300
    assert len(alone("G (a -> (b U F[0:40] c))").signals) < 100
    with pytest.raises(LimitReached, match="its monitor would be too large"):
        alone("G (a -> X[3000] c)")
