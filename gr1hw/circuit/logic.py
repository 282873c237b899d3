"""A design as formulas between registers, and where those registers best sit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gr1hw.circuit.search import Design
from gr1hw.game.strategy import STARTED, Strategy, all_met
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import leaf, split_wire, variable, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Spec


@dataclass(frozen=True)
class Logic:
    """Formulas by name. A primed name is a wire's present value, and a register's next one.

    A formula reads registers, primed inputs, and the primed names before its own.
    """

    formulas: Mapping[str, Expr]
    reset: Mapping[str, bool]  # by register, read or not

    def flattened(self) -> dict[str, Expr]:
        """The formulas over registers and primed inputs alone."""
        return inlined(self.formulas, {})

    def core(self, spec: Spec) -> list[str]:
        """The names that the spec's outputs depend on, in this cycle or through registers."""
        needed = dict.fromkeys(primed(wire) for wire in wires(*spec.outputs))
        stack, seen = list(needed), set[Expr]()
        while stack:
            nodes = list(expr.walk(self.formulas.get(stack.pop(), expr.TRUE), known=seen))
            seen.update(nodes)
            read = [primed(node.name) for node in nodes if node.op is Op.VAR]
            stack += (name for name in read if name not in needed)
            needed.update(dict.fromkeys(read))
        return [name for name in self.formulas if name in needed]


def inlined(formulas: Mapping[str, Expr], known: Mapping[str, Expr]) -> dict[str, Expr]:
    """`formulas`, with those before it and the `known` ones written out in each."""
    values = dict(known)
    done: dict[Expr, Expr] = {}
    for name, formula in formulas.items():
        for node in expr.walk(formula, known=done):
            if node.op is Op.VAR:
                done[node] = values.get(variable(node), node)
            else:
                done[node] = expr.rebuild(node, [done[arg] for arg in node.args])
        values[name] = done[formula]
    return {name: values[name] for name in formulas}


def logic_of(strategy: Strategy, design: Design, status: bool) -> Logic:
    game, patches = strategy.game, design.start.patches
    formulas = {name: function.formula for name, function in design.functions.items()}
    for name, patch in patches.items():
        formulas[name] = expr.ite(leaf(STARTED), formulas[name], patch.formula)
    aids = {name: aid.formula for name, aid in design.aids.items()}
    for name, formula in formulas.items() if aids else ():
        formulas[name] = expr.substitute(formula, lambda v: aids.get(v.name, v))
    formulas |= {primed(bit.name): bit.next for bit in strategy.memory}
    formulas[primed(STARTED)] = expr.TRUE
    if status:
        formulas["ok_e"] = all_met(game, game.assumptions)
        formulas["ok_s"] = all_met(game, game.guarantees)
    return Logic(formulas, {**design.start.reset, STARTED: False})


def ahead(wire: str) -> str:
    """The register that holds a wire's present value, computed a cycle ahead."""
    signal, index = split_wire(wire)
    return f"${signal}_now_{index}"


def retimed(spec: Spec, logic: Logic) -> Logic:
    """With the wires that read only registers made registers themselves, if that takes no more.

    Their logic then runs a cycle earlier, and they come straight from flip-flops.
    """
    flat = logic.flattened()
    core = logic.core(spec)
    reads_inputs: dict[Expr, bool] = {}
    for node in expr.walk(*flat.values()):
        reads_inputs[node] = node.primed or any(reads_inputs[arg] for arg in node.args)
    early = [
        wire
        for wire in wires(*spec.signals)
        if primed(wire) in core and flat[primed(wire)].args and not reads_inputs[flat[primed(wire)]]
    ]
    formulas = dict(logic.formulas) | {primed(wire): leaf(ahead(wire)) for wire in early}
    moved = {primed(ahead(wire)): flat[primed(wire)] for wire in early}
    formulas |= inlined(moved, {name: leaf(primed(name)) for name in logic.reset})
    at_reset = inlined(moved, {name: expr.const(value) for name, value in logic.reset.items()})
    reset = {ahead(wire): at_reset[primed(ahead(wire))] is expr.TRUE for wire in early}
    other = Logic(formulas, {**logic.reset, **reset})
    fits = not any(name in logic.reset for name in reset)
    return other if fits and _registers(spec, other) <= _registers(spec, logic) else logic


def _registers(spec: Spec, logic: Logic) -> int:
    read = expr.variables(*(logic.formulas[name] for name in logic.core(spec)))
    return sum(not v.primed for v in read)
