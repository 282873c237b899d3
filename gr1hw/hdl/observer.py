"""A spec's properties as a circuit that watches its signals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.bits import leaves
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Spec, When

_STARTED = Register("started", (expr.var(""),), (expr.TRUE,))  # no signal or wire has this name


def judged(prop: Property) -> Expr:
    """Whether this cycle meets the property. A liveness formula counts where it is completed."""
    (started,) = _STARTED.bits
    match prop.when:
        case When.INITIALLY:
            return expr.or_(started, expr.prime(prop.formula))
        case When.STEP:
            return expr.implies(started, prop.formula)
        case When.EVENTUALLY if len({v.primed for v in expr.variables(prop.formula)}) > 1:
            return expr.and_(started, prop.formula)
    return expr.prime(prop.formula)


def occurs(prop: Property, formula: Expr) -> Expr:
    """Whether `formula`, read as the property's own is, holds in this cycle."""
    if prop.is_safety:
        return expr.not_(judged(replace(prop, formula=expr.not_(formula))))
    return judged(replace(prop, formula=formula))


def observer(spec: Spec, flags: Mapping[str, Expr]) -> Circuit:
    """The circuit whose outputs are `flags`, in which primes read this cycle, as in `judged`."""
    words = {
        signal.ref(primed): expr.cat(leaves(signal, primed), signal.signed)
        for signal in spec.signals
        for primed in (False, True)
    }
    registers = [_STARTED]
    for signal in spec.signals:
        now = leaves(signal, primed=True)
        registers.append(Register(f"prev_{signal.name}", leaves(signal, primed=False), now))
        if signal.update is not None:
            (update,) = expr.rewrite([expr.prime(signal.update)], words)
            reset = signal.reset % (1 << signal.width)
            registers.append(Register(signal.name, now, expr.bits_of(update, signal.width), reset))
    watched = spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)
    inputs = {signal.name: leaves(signal, primed=True) for signal in watched}
    formulas = zip(flags, expr.rewrite(list(flags.values()), words), strict=True)
    nets = {
        name: tuple(expr.rewrite(list(map(expr.prime, bits)), words))
        for name, bits in spec.definitions
    }
    return Circuit(inputs, tuple(registers), {name: (f,) for name, f in formulas}, nets).trimmed()
