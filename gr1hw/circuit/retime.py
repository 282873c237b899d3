"""Retiming: a wire that reads only registers is computed a cycle earlier, into a register."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.bits import leaf, split_wire, wires
from gr1hw.logic.circuit import MEMORY_BIT, Circuit, Register, flat
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Spec


def ahead(wire: str) -> str:
    """The register that holds a wire's present value, computed a cycle ahead."""
    signal, index = split_wire(wire)
    return f"${signal}_now_{index}"


def core(spec: Spec, circuit: Circuit) -> set[Expr]:
    """The nodes that the spec's outputs depend on."""
    return circuit.cone(flat(circuit.outputs[signal.name] for signal in spec.outputs))


def retimed(spec: Spec, circuit: Circuit) -> Circuit:
    """With all such wires moved, if that takes no more flip-flops."""
    needed, present = core(spec, circuit), {**circuit.nets, **circuit.outputs}
    reads_inputs: dict[Expr, bool] = {}
    for node in expr.walk(*circuit.roots):
        reads_inputs[node] = node.primed or any(reads_inputs[arg] for arg in node.args)
    needed.discard(expr.not_(leaf(MEMORY_BIT)))  # `fault_seen` keeps reading `m`
    early = {
        wire: formula
        for signal in spec.signals
        for wire, formula in zip(wires(signal), present.get(signal.name, ()), strict=False)
        if formula in needed and formula.args and not reads_inputs[formula]
    }
    choices = [_moved(circuit, early), circuit]
    return min(choices, key=lambda choice: len(core(spec, choice) & choice.nexts.keys()))


def _moved(circuit: Circuit, early: Mapping[str, Expr]) -> Circuit:
    flops: dict[Expr, Expr] = {}
    for wire, formula in early.items():
        flops.setdefault(formula, leaf(ahead(wire)))
    inverses = {f.args[0]: expr.not_(flop) for f, flop in flops.items() if f.op is Op.NOT}
    moved = circuit.rewritten({node: f for node, f in inverses.items() if node.args} | flops)
    resets = values(expr.walk(*flops), circuit.resets)
    nexts = expr.rewrite(list(flops), moved.nexts)
    added = (
        Register.single(flop.name, following, resets[formula])
        for (formula, flop), following in zip(flops.items(), nexts, strict=True)
    )
    return replace(moved, registers=(*moved.registers, *added)).trimmed()
