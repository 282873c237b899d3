"""The sets of a certificate in the prover's variables. Whoever uses one has to check it."""

from __future__ import annotations

from gr1hw.logic.bdd import Node
from gr1hw.logic.certificate import Certificate
from gr1hw.verify.proof.layout import STARTED
from gr1hw.verify.proof.product import Product


class Hints:
    def __init__(self, product: Product, certificate: Certificate | None) -> None:
        self._product, self._certificate = product, certificate
        bdd, layout = product.bdd, product.layout
        nodes, _ = bdd.build(list(layout.named.values()))
        self._variables = dict(zip(layout.named, nodes, strict=True))
        self._variables |= {name: bdd.var(name) for name in layout.state if "@" in name}

    def invariants(self) -> list[Node]:
        if self._certificate is None:
            return []
        bdd = self._product.bdd
        return [bdd.either(~bdd.var(STARTED), self._set(self._certificate.invariant))]

    def groups(self) -> list[tuple[str, ...]]:
        """Sets of state variables that may hold the goal which is being pursued."""
        product, read = self._product, set()
        for pursuit in self._certificate.pursuits if self._certificate else ():
            read |= product.bdd.reads(self._set(pursuit))
        counter = tuple(name for name in product.space.state if name in read)
        others = [group for group in product.layout.groups if set(group) != read]
        return [counter, *others] if counter else others

    def _set(self, index: int) -> Node:
        """A variable that the product lacks is quantified. A malformed set holds every state."""
        assert self._certificate is not None
        bdd, table = self._product.bdd, self._certificate.table
        if not 0 <= index < len(table.roots):
            return bdd.true
        # Quantification does not commute with a complement, so each polarity is worked out.
        sets = {0: bdd.true, 1: bdd.false}
        stack = [table.roots[index]]
        while stack:
            reference = stack[-1]
            if reference in sets:
                stack.pop()
                continue
            if not 1 <= reference >> 1 <= len(table.rows):
                return bdd.true
            name, low, high = table.rows[(reference >> 1) - 1]
            low, high = low ^ (reference & 1), high ^ (reference & 1)
            if max(low, high) >> 1 >= reference >> 1:
                return bdd.true
            if low not in sets or high not in sets:
                stack += (low, high)
            elif name in self._variables:
                sets[reference] = bdd.ite(self._variables[name], sets[high], sets[low])
            else:
                sets[reference] = bdd.either(sets[high], sets[low])
        return sets[table.roots[index]]
