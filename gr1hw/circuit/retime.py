"""Retiming: a wire that reads only registers is computed a cycle earlier, into a register."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.bits import leaf, split_wire, wires
from gr1hw.logic.circuit import MEMORY_BIT, Circuit, Register, flat
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Signal, Spec


def ahead(wire: str) -> str:
    """The register that holds a wire's present value, computed a cycle ahead."""
    signal, index = split_wire(wire)
    return f"${signal}_now_{index}"


def core(spec: Spec, circuit: Circuit) -> set[Expr]:
    """The nodes that the spec's outputs depend on."""
    return circuit.cone(flat(circuit.outputs[signal.name] for signal in spec.outputs))


def retimed(spec: Spec, circuit: Circuit, following: Mapping[Expr, Expr]) -> Circuit:
    """With all such wires moved, if that takes no more flip-flops. Moore outputs always are.

    `following` has the next value of each comparison of a counter that those outputs read.
    """
    needed, present = core(spec, circuit), {**circuit.nets, **circuit.outputs}
    needed.discard(expr.not_(leaf(MEMORY_BIT)))  # `fault_seen` keeps reading `m`
    stays: dict[Expr, bool] = {}  # it reads an input, or a word
    for node in expr.walk(*circuit.roots):
        stays[node] = node.primed or not node.is_boolean or any(stays[arg] for arg in node.args)

    def logic(signals: Iterable[Signal]) -> dict[str, Expr]:
        pairs = (zip(wires(s), present.get(s.name, ()), strict=False) for s in signals)
        return {wire: f for each in pairs for wire, f in each if f in needed and f.args}

    forced = logic(spec.outputs) if spec.moore else {}
    early = {wire: formula for wire, formula in logic(spec.signals).items() if not stays[formula]}
    choices = [_moved(circuit, moved, following) for moved in (forced | early, forced)]
    return min(choices, key=lambda choice: len(core(spec, choice) & choice.nexts.keys()))


def _moved(circuit: Circuit, early: Mapping[str, Expr], following: Mapping[Expr, Expr]) -> Circuit:
    flops: dict[Expr, Expr] = {}
    for wire, formula in early.items():
        flops.setdefault(formula, leaf(ahead(wire)))
    inverses = {f.args[0]: expr.not_(flop) for f, flop in flops.items() if f.op is Op.NOT}
    replacements = {node: flop for node, flop in inverses.items() if node.args} | flops
    moved = circuit.rewritten(replacements)
    tests = dict(zip(following, expr.rewrite(list(following.values()), replacements), strict=True))
    resets = values(expr.walk(*flops), circuit.resets)
    nexts = expr.rewrite(list(flops), moved.nexts | tests)
    added = (
        Register.single(flop.name, following, resets[formula])
        for (formula, flop), following in zip(flops.items(), nexts, strict=True)
    )
    return replace(moved, registers=(*moved.registers, *added)).trimmed()
