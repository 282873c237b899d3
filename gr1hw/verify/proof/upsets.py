"""The promise of `--harden`. After an upset anything may break for a while, so only loops count."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof.fairness import fair_loops, starvation
from gr1hw.verify.proof.findings import Explain
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.reach import explore
from gr1hw.verify.proof.wiring import change_in_pause
from gr1hw.verify.proof.witness import Witness


def lasting_damage(
    product: Product, level: Robustness, enable: str | None, groups: Sequence[Sequence[str]]
) -> Explain | None:
    """A run from any contents of the registers that never gets back to the promises of `level`."""
    bdd, runs = product.bdd, explore(product, product.anywhere, [])
    witness = Witness(product, runs, enable, upset=True)
    if enable and (explain := change_in_pause(product, runs.domain, witness)):
        return explain
    lasting = runs.domain
    while (later := runs.image(lasting)) != lasting:
        lasting = later
    relation = runs.within(lasting)
    legal = relation.where(product.legal)

    def violating(hard: bool) -> Node:
        chosen = (p for p in product.spec.guarantees if p.is_safety and p.hard == hard)
        steps = (~product.guarantees[p.name] for p in chosen)
        return bdd.any(node for node in steps if relation.sources(node) != bdd.false)

    searches = [
        (relation, ~product.in_range, "an output leaves its range"),
        (relation, violating(hard=True), "a hard guarantee is violated"),
    ]
    if level is not Robustness.NONE:
        searches.append((legal, violating(hard=False), "without faults, a guarantee is violated"))
    for among, steps, what in searches:
        if loops := fair_loops(among, [steps], lasting):
            return partial(witness.explained, f"after an upset, {what} again and again", loops)
    if level is not Robustness.NONE:
        among = relation if level is Robustness.FULL else legal
        if found := starvation(among, product.fair, product.goals, groups):
            cause = f"after an upset, '{found[0]}' is never met in a fair loop"
            return partial(witness.explained, cause, found[1])
    return None
