import random

import pytest

from gr1hw.logic import expr
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, Property, Signal, Spec, When
from gr1hw.verify.sim.monitors import compile_rules, members
from tests.oracle import random_spec


def values(rules, word):
    return {slot.signal.name: slot.read(word) for slot in rules.slots}


def holds(prop, before, now):
    if prop.when is When.ALWAYS or (prop.when is When.INITIALLY and before is None):
        return evaluate(prop.formula, now)
    if before is None or prop.when is When.INITIALLY:
        return prop.is_safety
    return evaluate(prop.formula, before, now)


@pytest.mark.parametrize("seed", range(40))
def test_compiled_formulas_agree_with_the_interpreter(seed):
    spec, rng = random_spec(seed), random.Random(seed)
    rules = compile_rules(spec)
    monitor, bits = rules.monitor(), rules.bits(*Kind)
    for first in (True, *[False] * 5):
        earlier, word = None if first else rng.getrandbits(bits), rng.getrandbits(bits)
        before, now = None if first else values(rules, earlier), values(rules, word)
        judged = monitor(earlier, word)

        def named(properties, safety, truth, before=before, now=now):
            chosen = (p for p in properties if p.is_safety == safety)
            return tuple(p.name for p in chosen if bool(holds(p, before, now)) == truth)

        wild = tuple(f"range of {s.name}" for s in spec.inputs if not s.lo <= now[s.name] <= s.hi)
        faults = named(spec.assumptions, True, False) + wild
        assert members(judged.faults, rules.assumptions) == faults
        assert members(judged.violations, rules.guarantees) == named(spec.guarantees, True, False)
        assert members(judged.fair, rules.fairness) == named(spec.assumptions, False, True)
        assert members(judged.goals, rules.goals) == named(spec.guarantees, False, True)
        for signal in spec.of_kind(Kind.MONITOR):
            assert values(rules, judged.monitors)[signal.name] == evaluate(signal.update, now)


def test_arithmetic_is_signed_and_does_not_wrap():
    x, y = Signal("x", Kind.INPUT, lo=-8, hi=7), Signal("y", Kind.OUTPUT, lo=-64, hi=63)
    value = expr.sub(expr.mul(x.ref(), x.ref()), expr.div(x.ref(), 3))
    rule = Property("square", When.ALWAYS, expr.eq(y.ref(), value))
    rules = compile_rules(Spec("square", (x, y), guarantees=(rule,)))
    inputs, outputs = rules.slots
    for number in range(-8, 8):
        word = outputs.write(inputs.write(0, number), number * number - number // 3)
        assert rules.monitor()(None, word).violations == (number == -8)  # 67 has no wires


def test_a_formula_of_any_depth_compiles():
    a, b = Signal("a", Kind.INPUT), Signal("b", Kind.OUTPUT)
    formula = a.ref()
    for _ in range(5001):
        formula = expr.xor(formula, b.ref())
    rules = compile_rules(Spec("deep", (a, b), guarantees=(Property("p", When.ALWAYS, formula),)))
    assert [rules.monitor()(None, word).violations for word in range(4)] == [1, 0, 0, 1]


def test_no_name_of_the_spec_becomes_code():
    spec = loads('input "a+exit()"\noutput b\nguarantee quit: always b == "a+exit()"')
    source = compile_rules(spec).source
    assert "exit" not in source and "quit" not in source
