"""A spec's properties as a circuit that watches its wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster, split_wire
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Spec, When

_STARTED = expr.var("")  # no signal has this name
STARTED = Blaster().boolean(_STARTED)
"""The variable of an observer that is 0 in the first cycle only."""


@dataclass(frozen=True)
class Observer:
    """Boolean formulas over wires: a primed one is read in this cycle, else in the one before."""

    flags: tuple[Expr, ...]
    registers: dict[Expr, tuple[bool, Expr]]  # each variable that is no pin: reset and next value


def judged(prop: Property) -> Expr:
    """Whether this cycle meets the property. A liveness formula counts where it is completed."""
    match prop.when:
        case When.INITIALLY:
            return expr.or_(_STARTED, expr.prime(prop.formula))
        case When.STEP:
            return expr.implies(_STARTED, prop.formula)
        case When.EVENTUALLY if len({v.primed for v in expr.variables(prop.formula)}) > 1:
            return expr.and_(_STARTED, prop.formula)
    return expr.prime(prop.formula)


def observe(spec: Spec, formulas: Sequence[Expr]) -> Observer:
    """The circuit for formulas like those of `judged`, with only the registers that they need."""
    blaster = Blaster()
    flags = tuple(blaster.boolean(formula) for formula in formulas)
    registers: dict[Expr, tuple[bool, Expr]] = {}
    seen: set[Expr] = set()
    pending = list(flags)
    for root in pending:
        for node in expr.walk(root, known=seen):
            seen.add(node)
            if node.op is Op.VAR and (register := _register(spec, node, blaster)):
                registers[node] = register
                pending.append(register[1])
    return Observer(flags, registers)


def _register(spec: Spec, leaf: Expr, blaster: Blaster) -> tuple[bool, Expr] | None:
    if leaf is STARTED:
        return False, expr.TRUE
    if not leaf.primed:
        return False, expr.prime(leaf)
    name, index = split_wire(leaf.name)
    signal = spec.by_name[name]
    if signal.kind is not Kind.MONITOR or signal.update is None:
        return None
    update = blaster.bits(expr.prime(signal.update), signal.width)
    return bool(signal.reset >> index & 1), update[index]
