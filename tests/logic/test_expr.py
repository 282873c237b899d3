import itertools
import random

import pytest

from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster, wire
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.expr import Op
from tests.spec import formulas

LEAVES = [
    expr.var("a"),
    expr.var("u", 3),
    expr.var("s", 3, signed=True),
    expr.var("t", 1, signed=True),
    expr.var("u", 3, primed=True),
]
GATES = {Op.CONST, Op.VAR, Op.NOT, Op.AND, Op.OR, Op.XOR, Op.ITE}


def on_wires(values):
    return {wire(name, k): value >> k & 1 for name, value in values.items() for k in range(3)}


@pytest.mark.parametrize("seed", range(4))
def test_formulas_and_their_bits_agree_with_python(seed):
    rng = random.Random(seed)
    for _ in range(100):
        formula, compute = formulas.number(rng, LEAVES, 3)
        width = expr.width_of(formula.lo, formula.hi) + 2
        bits = Blaster().bits(formula, width)
        assert {node.op for node in expr.walk(*bits)} <= GATES
        for _ in range(4):
            values, now, following = formulas.assignment(rng, LEAVES)
            expected = compute(values)
            assert formula.lo <= expected <= formula.hi
            assert evaluate(formula, now, following) == expected
            found = [evaluate(bit, on_wires(now), on_wires(following)) for bit in bits]
            assert found == [expected >> k & 1 for k in range(width)]


def test_conjuncts_make_up_their_formula():
    rng = random.Random(0)
    for _ in range(200):
        formula, compute = formulas.condition(rng, LEAVES, 4)
        values, now, following = formulas.assignment(rng, LEAVES)
        parts = [evaluate(part, now, following) for part in expr.conjuncts(formula)]
        assert all(parts) == compute(values)


def test_priming_moves_a_formula_to_the_next_cycle():
    rng = random.Random(0)
    for _ in range(100):
        formula, compute = formulas.number(rng, LEAVES[:4], 3)
        values, now, _ = formulas.assignment(rng, LEAVES[:4])
        assert evaluate(expr.prime(formula), {}, now) == compute(values)
        assert expr.prime(expr.prime(formula), primed=False) is formula


def test_at_most_one():
    formula = expr.at_most_one(map(expr.var, "abcd"))
    for row in itertools.product((0, 1), repeat=4):
        assert evaluate(formula, dict(zip("abcd", row, strict=True))) == (sum(row) <= 1)


def test_width_is_the_least_that_fits():
    for lo, hi in itertools.combinations_with_replacement(range(-10, 11), 2):
        wires = (expr.var("x", width, signed=lo < 0) for width in itertools.count(1))
        fitting = next(k for k, x in enumerate(wires, 1) if x.lo <= lo and hi <= x.hi)
        assert expr.width_of(lo, hi) == fitting


@pytest.mark.parametrize("signed", [False, True])
def test_bits_pack_into_numbers_and_back(signed):
    rng = random.Random(0)
    for _ in range(100):
        formula, compute = formulas.number(rng, LEAVES, 2)
        values, now, following = formulas.assignment(rng, LEAVES)
        width = rng.randint(1, 5)
        bits = expr.bits_of(formula, width)
        number, expected = expr.cat(bits, signed), compute(values) % (1 << width)
        assert evaluate(expr.packed(bits), now, following) % (1 << width) == expected
        expected -= (expected >> width - 1 << width) * signed
        assert number.lo <= evaluate(number, now, following) == expected <= number.hi
        blasted = expr.cat(Blaster().bits(number, 7), signed=True)
        assert evaluate(blasted, on_wires(now), on_wires(following)) == expected
