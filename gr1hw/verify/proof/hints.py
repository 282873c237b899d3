"""The sets of a certificate in the prover's variables. Whoever uses one has to check it."""

from __future__ import annotations

from contextlib import suppress

from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.certificate import Certificate
from gr1hw.verify.proof.layout import STARTED
from gr1hw.verify.proof.product import Product


class Hints:
    """A malformed certificate gives no hints."""

    def __init__(self, product: Product, certificate: Certificate | None) -> None:
        self._product = product
        self.invariants: list[Node] = []
        self.groups = list(product.layout.groups)
        if certificate:
            with suppress(IndexError):
                self._read(certificate)

    def _read(self, certificate: Certificate) -> None:
        """A wire that is no state variable is quantified, through its primed copy."""
        bdd, layout = self._product.bdd, self._product.layout
        known = {w: bdd.var(w if w in layout.state else primed(w)) for w in layout.order}
        known |= zip(layout.named, bdd.build(list(layout.named.values()))[0], strict=True)
        roots = bdd.load(certificate.table, lambda name: known.get(name, bdd.true))
        sets = [bdd.exists(self._product.space.choices, root) for root in roots]
        self.invariants = [bdd.either(~bdd.var(STARTED), sets[certificate.invariant])]
        read = {name for index in certificate.pursuits for name in bdd.reads(sets[index])}
        if goal_counter := tuple(name for name in layout.state if name in read):
            self.groups = [goal_counter, *(group for group in self.groups if set(group) != read)]
