import pytest

from gr1hw.game.solve import check
from gr1hw.spec.model import Robustness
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
