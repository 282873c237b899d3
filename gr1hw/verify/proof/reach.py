"""The states that a product can reach."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from gr1hw import progress
from gr1hw.logic.bdd import Node
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.transitions import Transitions


def explore(product: Product, start: Node, guesses: Sequence[Node]) -> Transitions:
    """The steps of all runs from `start`. Their domain is exactly the states that are reached.

    The relation is worked out only inside the `guesses`, where it is much smaller. A guess that a
    reached state belies is dropped before any step is taken from that state.
    """
    bdd = product.bdd
    relation = Transitions.clustered(product.space, product.definitions, bdd.all(guesses))
    reached = fresh = start
    for depth in count():
        if fresh == bdd.false:
            break
        progress.report("exploring the circuit", depth, bdd.size(reached))
        if bdd.meet(fresh, ~relation.domain):
            guesses = [guess for guess in guesses if not bdd.meet(fresh, ~guess)]
            relation = Transitions.clustered(product.space, product.definitions, bdd.all(guesses))
        fresh = bdd.both(relation.image(min(fresh, reached, key=bdd.size)), ~reached)
        reached = bdd.either(reached, fresh)
    return relation.within(reached)
