import random
from functools import reduce

import pytest

from gr1hw.errors import SpecError
from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.spec.model import Robustness
from tests.corpus import ROOT, needs_corpus
from tests.spec.foreign import runs
from tests.spec.foreign.samples import read, refusal, shapes, tlsf

ONE_AT_A_TIME = "ASSERT { X a -> X c; X b -> X d; X !(c && d) }"
STRICT, PLAIN = "Mealy,Strict", "Mealy"


@pytest.mark.parametrize(
    ("main", "semantics", "realizable"),
    [
        # A strict REQUIRE with no X binds one step late.
        (f"REQUIRE {{ !(a && b) }} {ONE_AT_A_TIME}", STRICT, False),
        (f"REQUIRE {{ !(a && b) }} {ONE_AT_A_TIME}", PLAIN, True),
        (f"REQUIRE {{ X !(a && b) }} {ONE_AT_A_TIME}", STRICT, True),
        # A strict ASSUME releases GUARANTEE, and not ASSERT.
        (f"ASSUME {{ G X !(a && b) }} {ONE_AT_A_TIME}", STRICT, False),
        (f"ASSUME {{ G X !(a && b) }} {ONE_AT_A_TIME}", PLAIN, True),
        ("ASSUME { G X a } ASSERT { c } GUARANTEE { G F a; G X a }", STRICT, True),
        ("ASSUME { G X a } ASSERT { c } GUARANTEE { G F b }", STRICT, False),
        ("ASSUME { a } ASSERT { c } GUARANTEE { a }", STRICT, True),
        ("ASSUME { a; G X a } ASSERT { a }", STRICT, False),
        # Only INITIALLY releases PRESET.
        ("INITIALLY { a } PRESET { a }", PLAIN, True),
        ("ASSUME { a } PRESET { a }", PLAIN, False),
        ("REQUIRE { a } PRESET { a }", PLAIN, False),
        ("INITIALLY { a } ASSUME { b } PRESET { a }", PLAIN, True),
        ("ASSUME { a } GUARANTEE { a }", PLAIN, True),
        ("REQUIRE { X a } PRESET { G X a }", PLAIN, False),
        ("INITIALLY { G X a } PRESET { G X a }", PLAIN, True),
        # An impossible goal is still only a goal.
        ("ASSUME { G F c } GUARANTEE { G F false }", STRICT, True),
        ("GUARANTEE { ! F G true }", STRICT, False),
        # A guarantee may bring its own assumptions.
        ("GUARANTEE { G F a -> G F (a && c) }", PLAIN, True),
        ("GUARANTEE { G F a -> G F b }", PLAIN, False),
        ("GUARANTEE { G a -> G F a } ASSERT { a }", PLAIN, False),
        ("GUARANTEE { G (c -> a) && (G F a -> G F c) }", PLAIN, True),
        ("GUARANTEE { G (c -> b) && (G F a -> G F c) }", PLAIN, False),
        ("GUARANTEE { G (c -> a); F G !a || G F c }", PLAIN, True),
        ("GUARANTEE { G !(c && d) && (G !(a && b) -> G ((a -> c) && (b -> d))) }", PLAIN, True),
        ("GUARANTEE { G !(a && b) && (G !(a && b) -> G ((a -> c) && (b -> d))) }", PLAIN, False),
        ("GUARANTEE { G a -> (G (c -> a && b) && (G F b -> G F c)) }", PLAIN, True),
        # Monitors.
        ("ASSERT { !(c && d) } GUARANTEE { G (a -> F c); G (b -> F d) }", PLAIN, True),
        ("ASSERT { !(c && d) } GUARANTEE { G (a -> X X c); G (b -> X d) }", PLAIN, False),
        ("GUARANTEE { G (a -> (c W b)) }", PLAIN, True),
        ("GUARANTEE { G (a -> (c U b)) }", PLAIN, False),
        ("ASSUME { G (c -> F b) } GUARANTEE { G (a -> (c U b)) }", PLAIN, True),
        # An assumption may read an output, and the controller may be the one to break it.
        ("ASSUME { G (X c -> X a) } GUARANTEE { G X a }", PLAIN, True),
        ("ASSUME { G (X c -> X a) } GUARANTEE { G X b }", PLAIN, False),
        # What a strict ASSERT has promised outlasts a fault.
        ("REQUIRE { X b } ASSERT { X X b }", STRICT, False),
        ("REQUIRE { X b } ASSERT { X X b }", PLAIN, True),
        ("ASSERT { a <-> c }", STRICT, True),
        ("ASSERT { a <-> c }", "Strict, Moore", False),
        ("ASSERT { a <-> X c }", "Moore", True),
    ],
)
def test_verdicts(main, semantics, realizable):
    spec = read(tlsf(main, semantics=semantics), "tlsf")
    assert check(spec, Robustness.NONE).realizable == realizable


def test_strict_invariants_are_steps_with_or_without_x():
    spec = read(tlsf("REQUIREMENTS { a }\nINVARIANTS { c; X d }\nPRESET { c }"), "tlsf")
    assert shapes(spec.assumptions) == [("require_4", "step")]
    assert shapes(spec.guarantees) == [
        ("assert_5[0]", "step"),
        ("assert_5[1]", "step"),
        ("preset_6", "initially"),
    ]
    assert not any(prop.hard for prop in spec.guarantees)


@pytest.mark.parametrize(
    ("main", "options", "remark"),
    [
        ("REQUIRE { X a } ASSERT { c }", {}, None),
        ("REQUIRE { a } ASSERT { c }", {}, "this unprimed assumption binds one step late"),
        ("REQUIRE { X a } GUARANTEE { G c }", {}, "safety in GUARANTEE is read strictly"),
        ("ASSERT { c }", {"semantics": PLAIN}, None),
        ("ASSUME { G F a } ASSERT { c }", {"semantics": PLAIN}, "'unrealizable' is not final"),
        ("INITIALLY { G X a }", {}, "a temporal formula in INITIALLY or PRESET is read strictly"),
        ("", {"target": "Moore"}, "the target is Moore and the semantics Mealy"),
    ],
)
def test_remarks(main, options, remark):
    spec = read(tlsf(main, **options), "tlsf")
    assert [remark in found.cause for found in spec.remarks] == [True] * bool(remark)
    assert spec.moore == ("target" in options)


def test_liveness_in_preset_cannot_ignore_the_assumptions():
    assert shapes(read(tlsf("PRESET { G F c }"), "tlsf").guarantees) == [("preset_4", "eventually")]
    assert "liveness in PRESET" in refusal(tlsf("ASSUME { G F a } PRESET { G F a }"), "tlsf")
    assert "liveness in ASSERT" in refusal(tlsf("ASSUME { G F a } ASSERT { F c }"), "tlsf")


@pytest.mark.parametrize("semantics", [STRICT, PLAIN])
def test_a_run_that_wins_the_game_meets_the_formula(semantics):
    """And the reverse, unless a remark says that the game asks for more."""
    rng, read_in_all = random.Random(4), 0
    operators = [*"!XXGGFUW", "&&", "||", "->"]
    for _ in range(150):
        sections = ("INITIALLY", "PRESET", "REQUIRE", "ASSERT", "ASSUME", "GUARANTEE")
        some = lambda: runs.formula(rng, rng.randint(1, 2), operators)  # noqa: E731
        trees = {section: some() if rng.random() < 0.4 else "true" for section in sections}
        if rng.random() < 0.4:
            premise = ("&&", ("G", some()), ("G", ("F", "a")))
            trees["GUARANTEE"] = ("&&", trees["GUARANTEE"], ("->", premise, ("G", some())))
        main = " ".join(f"{s} {{ {runs.written(t)} }}" for s, t in trees.items() if t != "true")
        try:
            spec = read(tlsf(main, semantics=semantics), "tlsf")
        except SpecError:
            continue
        read_in_all += 1
        initially, preset, require, assert_, assume, guarantee = trees.values()
        owed = guarantee if semantics == STRICT else ("&&", ("G", assert_), guarantee)
        parts = [preset, ("->", ("&&", ("G", require), assume), owed)]
        parts += [("W", assert_, ("!", require))] * (semantics == STRICT)
        whole = ("->", initially, reduce(lambda a, b: ("&&", a, b), parts))
        exact = not any("not final" in remark.cause for remark in spec.remarks)
        for run in (runs.Run(rng) for _ in range(8)):
            wins, holds = run.wins(spec), run.holds(whole)
            assert wins == holds if exact else wins <= holds, (main, run.cycles, run.loop)
    assert read_in_all > 90


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        "full_arbiter",
        "load_balancer",
        "amba_decomposed_tsingle",
        "prioritized_arbiter",
        "prioritized_arbiter_unreal1",
        "simple_arbiter_unreal2",
    ],
)
def test_known_verdicts_of_the_competition(name):
    assert check(load(ROOT / f"ltl/{name}.tlsf"), Robustness.NONE).realizable != ("unreal" in name)
