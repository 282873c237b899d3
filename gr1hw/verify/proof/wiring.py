"""The promises about a cycle that could have been: with other inputs, or with the enable low."""

from __future__ import annotations

from functools import partial

from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wires
from gr1hw.verify.proof.findings import Explain, Explained
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.witness import Witness, value_of


def mealy_output(product: Product, states: Node, witness: Witness) -> Explain | None:
    """An output that, in one of `states`, depends on the inputs of its own cycle."""
    bdd, spec = product.bdd, product.spec
    inputs = [primed(wire) for wire in wires(*spec.inputs)]

    def explain(output: str, function: Node, dependent: Node) -> Explained:
        steps = witness.steps_to(dependent)
        last = steps[-1]
        others = bdd.let({name: last[name] for name in last if name not in inputs}, function)
        other = last | bdd.pick(others, last.__getitem__)
        changes = ", ".join(
            f"{signal.name} = {value_of(signal, other)}"
            for signal in spec.inputs
            if value_of(signal, other) != value_of(signal, last)
        )
        cause = f"'{output}' would be different in cycle {len(steps) - 1} with {changes}"
        return cause, witness.shown(steps)

    for signal in spec.outputs:
        formulas = [product.logic.driven[wire] for wire in wires(signal)]
        if any(leaf.primed for leaf in expr.variables(*formulas)):
            for function in product.functions(formulas):
                dependent = bdd.both(~function, bdd.exists(inputs, function))
                if bdd.meet(dependent, states):
                    return partial(explain, signal.name, function, dependent)
    return None


def change_in_pause(product: Product, states: Node, witness: Witness) -> Explain | None:
    """A register that, in one of `states`, can change although the enable is low."""

    def explain(register: str, changing: Node) -> Explained:
        steps = witness.steps_to(changing)
        cause = f"'{register}' changes in cycle {len(steps) - 1}, in which the enable is low"
        return cause, witness.shown(steps, paused=True)

    flops = product.logic.flops
    changes = [expr.xor(expr.var(flop.leaf), flop.after_pause) for flop in flops]
    for flop, changing in zip(flops, product.functions(changes), strict=True):
        if product.bdd.meet(changing, states):
            return partial(explain, flop.register, changing)
    return None
