"""The circuit type, its evaluator, and the test for equivalence."""

import itertools
import random

from gr1hw.logic import expr, tuning
from gr1hw.logic.bits import Blaster
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.equivalence import Equivalence
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import TRUE, and_, not_, or_, var
from gr1hw.logic.memory import collector_paused
from tests.spec import formulas

A, B, C = map(var, "abc")
T = tuple(var(f"t{k}") for k in range(3))
COUNTER = Register("t", T, expr.bits_of(expr.ite(A, expr.add(expr.cat(T), TRUE), TRUE), 3), 5)
CIRCUIT = Circuit(
    {"a": (A,), "b": (B,)},
    (COUNTER, Register.single("idle", B)),
    {"top": (expr.eq(expr.cat(T), expr.const(7)),), "gated": (and_(T[0], B),)},
)


def test_paths_stop_at_registers_and_cones_do_not():
    assert (CIRCUIT.follows("top"), CIRCUIT.follows("gated")) == ([], ["b"])
    assert A in CIRCUIT.cone(CIRCUIT.outputs["top"])
    assert CIRCUIT.trimmed().registers == (COUNTER,)


def test_a_counter_counts_the_same_as_a_word_and_as_gates():
    for circuit in (CIRCUIT, CIRCUIT.blasted()):
        state, seen = circuit.resets, []
        for a in (1, 1, 1, 1, 0, 1):
            now = values(expr.walk(*circuit.roots), {**state, A: a, B: 0})
            seen.append(sum(state[bit] << k for k, bit in enumerate(T)))
            state = {bit: now[following] for bit, following in circuit.nexts.items()}
        assert seen == [5, 6, 7, 0, 1, 1]
    assert all(node.is_gate or not node.args for node in expr.walk(*circuit.roots))


def test_many_runs_at_once_agree_with_python():
    rng, rows = random.Random(0), list(itertools.product((0, 1), repeat=3))
    columns = {x: sum(row[k] << r for r, row in enumerate(rows)) for k, x in enumerate((A, B, C))}
    for _ in range(100):
        formula, compute = formulas.condition(rng, [A, B, C], 3)
        gates = Blaster(over_wires=True).boolean(formula)
        table = sum(
            compute(dict(zip(columns, row, strict=True))) << r for r, row in enumerate(rows)
        )
        assert values(expr.walk(gates), columns, len(rows))[gates] == table


@collector_paused()
def test_equivalence_is_claimed_only_where_it_is_shown(monkeypatch):
    test = expr.lt(expr.cat(T), expr.const(5))
    first, second = not_(and_(A, test)), or_(not_(test), not_(A))
    assert Equivalence().same(first, second)
    assert not Equivalence().same(first, not_(A))
    monkeypatch.setattr(tuning, "EQUIVALENCE_WORK", 0)
    assert not Equivalence().same(first, second)
