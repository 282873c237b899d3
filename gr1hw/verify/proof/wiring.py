"""The promises about a cycle that could have been: with other inputs, paused, or in reset."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial

from gr1hw.hdl.interface import rest
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import variable, wires
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.model import Signal
from gr1hw.verify.proof.cones import Cones, Runs
from gr1hw.verify.proof.findings import Explain, Explained
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.replay import value_of
from gr1hw.verify.proof.witness import Witness

Witnesses = Callable[[Runs], Witness]

_MOST_SHOWN = 8  # values in a cause


def mealy_output(product: Product, cones: Cones, witnesses: Witnesses) -> Explain | None:
    """An output that, in some reachable state, depends on the inputs of its own cycle."""
    bdd, spec = product.bdd, product.spec
    inputs = [primed(wire) for wire in wires(*spec.inputs)]

    def explain(output: str, function: Node, dependent: Node, paused: bool) -> Explained:
        witness = witnesses(cones.assuming_nearby(function))
        legs = witness.path_to(dependent)
        last, run = legs[-1].step, witness.shown(legs, paused=paused)
        others = bdd.let({name: last[name] for name in last if name not in inputs}, function)
        other = last | bdd.pick(others, last.__getitem__)
        changes = ", ".join(
            f"{signal.name} = {value_of(signal, other)}"
            for signal in spec.inputs
            if value_of(signal, other) != value_of(signal, last)
        )
        return f"'{output}' would be different in cycle {run.trace.length - 1} with {changes}", run

    views = [(product.logic.driven, False), (product.logic.driven_in_pause, True)]
    for (driven, paused), signal in itertools.product(views, spec.outputs):
        formulas = [driven[wire] for wire in wires(signal) if wire in driven]
        if any(leaf.primed for leaf in expr.variables(*formulas)):
            for function in product.functions(formulas):
                dependent = bdd.both(~function, bdd.exists(inputs, function))
                if cones.can_take(dependent):
                    return partial(explain, signal.name, function, dependent, paused)
    return None


def change_in_pause(product: Product, cones: Cones, witnesses: Witnesses) -> Explain | None:
    """A register that, in some reachable state, can change although the enable is low."""

    def explain(register: str, changing: Node) -> Explained:
        witness = witnesses(cones.assuming_nearby(changing))
        run = witness.shown(witness.path_to(changing), paused=True)
        cycle = run.trace.length - 1
        return f"'{register}' changes in cycle {cycle}, in which the enable is low", run

    flops = product.logic.flops
    changes = [expr.xor(expr.var(flop.leaf), flop.after_pause) for flop in flops]
    for flop, changing in zip(flops, product.functions(changes), strict=True):
        if cones.can_take(changing):
            return partial(explain, flop.register, changing)
    return None


def active_in_reset(product: Product) -> Explain | None:
    """An output that leaves its rest during a reset, with any registers and any inputs."""
    bdd, logic = product.bdd, product.logic

    def explain(output: Signal, active: Node) -> Explained:
        values, shown = bdd.pick(active), []
        for signal in product.spec.inputs:
            if not values.keys().isdisjoint(map(primed, wires(signal))):
                shown.append(f"{signal.name} = {value_of(signal, values)}")
        for flop in logic.flops:
            held = product.layout.held[flop.leaf]
            if expr.variables(held)[0].name in values:
                shown.append(f"bit {flop.index} of {flop.register} = {evaluate(held, values)}")
        given = f", with {', '.join(shown[:_MOST_SHOWN])}" if shown else ""
        return f"'{output.name}' is not {rest(output)} during the reset{given}", None

    for signal in product.spec.outputs:
        bits = expr.bits_of(expr.const(rest(signal)), signal.width)
        formulas = (logic.driven_in_reset[wire] for wire in wires(signal))
        formula = expr.or_(*map(expr.xor, formulas, bits))
        for leaf in expr.variables(formula):
            if leaf.name not in product.layout.held:  # such as the enable
                bdd.declare(variable(leaf))
        if (active := product.functions([formula])[0]) != bdd.false:
            return partial(explain, signal, active)
    return None
