"""A circuit as an extended state machine: its counters stand beside the state, and not in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, Register, bit_names
from gr1hw.logic.expr import Expr, Op


def with_actions(circuit: Circuit, counters: Sequence[Register]) -> Circuit:
    """With an output such as `t:=0` for each thing that can happen to a counter."""
    outputs = dict(circuit.outputs)
    for counter in counters:
        word, earlier = expr.cat(counter.bits), expr.FALSE
        for when, value in counter.cases:
            text = str(value.value) if value.op is Op.CONST else "..."
            if value.op is Op.ADD and value.args[0] is word:
                text = f"{counter.name}{value.args[1].value:+}"
            outputs[f"{counter.name}:={text}"] = (expr.and_(when, expr.not_(earlier)),)
            earlier = expr.or_(earlier, when)
    return replace(circuit, outputs=outputs)


def without(circuit: Circuit, counters: Sequence[Register]) -> Circuit:
    """With an input such as `[t==9]` in place of each test of the counters."""
    words = {expr.cat(counter.bits): counter.name for counter in counters}
    texts = dict(bit_names({counter.name: counter.bits for counter in counters}))
    circuit = replace(circuit, registers=tuple(r for r in circuit.registers if r not in counters))
    for node in expr.walk(*circuit.roots):
        if node.op in (Op.EQ, Op.LT) and (text := _comparison(node, words)):
            texts[node] = text
    tests = {node: expr.var(f"[{text}]") for node, text in texts.items()}
    circuit = circuit.rewritten(tests).blasted().trimmed()
    read = set(expr.walk(*circuit.roots))
    inputs = {test.name: (test,) for test in tests.values() if test in read}
    return replace(circuit, inputs={**circuit.inputs, **inputs})


def _comparison(node: Expr, words: dict[Expr, str]) -> str:
    sides = [
        words.get(arg, str(arg.value)) for arg in node.args if arg in words or arg.lo == arg.hi
    ]
    return ("==" if node.op is Op.EQ else "<").join(sides) if len(sides) == 2 else ""
