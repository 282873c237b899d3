"""The sets of a certificate in the prover's variables. Whoever uses one has to check it."""

from __future__ import annotations

from contextlib import suppress

from gr1hw.logic.bdd import Node, Table
from gr1hw.logic.certificate import Certificate
from gr1hw.verify.proof.counting import Bits
from gr1hw.verify.proof.layout import STARTED
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.ranking import Suggestion


class Hints:
    """A malformed certificate gives no hints."""

    def __init__(self, product: Product, certificate: Certificate | None) -> None:
        self._product = product
        self.invariants: list[Node] = []
        self.rankings: list[Suggestion] = []
        self._groups = list(product.layout.groups)
        if certificate:
            with suppress(IndexError):
                self._read(certificate)

    def groups(self) -> dict[Bits, list[Node]]:
        """Registers that may form a round-robin pointer, with the definitions of their bits."""
        known = self._product.definitions
        return {group: [known[bit] for bit in group if bit in known] for group in self._groups}

    def _read(self, certificate: Certificate) -> None:
        bdd, layout = self._product.bdd, self._product.layout
        sets = self._loaded(certificate.table)
        self.invariants = [bdd.either(~bdd.var(STARTED), sets[certificate.invariant])]
        self.rankings = [
            Suggestion(sets[pursuit], tuple(sets[index] for index in ranks))
            for pursuit, ranks in zip(certificate.pursuits, certificate.ranks, strict=False)
        ]
        read = {name for index in certificate.pursuits for name in bdd.reads(sets[index])}
        if goal_counter := tuple(name for name in layout.state if name in read):
            self._groups = [goal_counter, *(group for group in self._groups if set(group) != read)]

    def _loaded(self, table: Table) -> list[Node]:
        """The table's roots, with each variable quantified that is none of the product's state."""
        bdd, layout = self._product.bdd, self._product.layout
        known = {name: bdd.var(name) for name in layout.state}
        known |= zip(layout.named, bdd.build(list(layout.named.values()))[0], strict=True)

        def choice(name: str, high: Node, low: Node) -> Node:
            return bdd.ite(known[name], high, low) if name in known else bdd.either(high, low)

        nodes = [bdd.true, bdd.false]
        for name, low, high in table.rows:
            node = choice(name, nodes[high], nodes[low])
            # Quantification does not commute with a complement.
            exact = name in known and all(nodes[r ^ 1] == ~nodes[r] for r in (low, high))
            nodes += (node, ~node if exact else choice(name, nodes[high ^ 1], nodes[low ^ 1]))
        return [nodes[root] for root in table.roots]
