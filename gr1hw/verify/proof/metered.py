"""BDD operations that count their work, and stop at a budget.

An operation costs the nodes of its operands and of its result. It is charged before it runs, so
none starts on operands that the budget cannot pay for. One whose result outgrows the budget
several times over is stopped by a limit on memory.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import isqrt
from typing import Any

from gr1hw.logic.bdd import Manager, Node, out_of_memory
from gr1hw.logic.expr import Expr, walk
from gr1hw.logic.tuning import CACHED_NODES, PAIRS_A_UNIT
from gr1hw.logic.work import OverBudget, price, weight
from gr1hw.verify.proof import tuning


class MeteredManager(Manager):
    """A manager that reorders at points which depend on the work alone, so runs repeat exactly."""

    def __init__(self, budget: int | None) -> None:
        room = None if budget is None else tuning.SPARE_BYTES + 100 * isqrt(budget * CACHED_NODES)
        super().__init__(room)
        self.budget = budget
        if budget is not None:
            self._limit = budget
        self._sift_at = tuning.FIRST_SIFT_NODES
        self._watch = tuning.FIRST_SIFT_NODES // 10

    def pin(self, sift_late: bool) -> None:
        """Keep the variables that are declared so far on top, in their order.

        With `sift_late` the order is taken to be good, until the BDDs grow very large.
        """
        self._top = self.order()
        if sift_late:
            self._sift_at = tuning.CHEAP_SIFT_NODES

    @contextmanager
    def attempt(self, work: int) -> Iterator[None]:
        """Leave the block once it has taken `work`. The end of a wider budget is still raised."""
        last = self.work + work >= self._limit
        try:
            with self.allowance(work):
                yield
        except OverBudget:
            if last:
                raise
            self.charge(0)  # a budget that several managers share may have ended

    def _prepay(self, work: int) -> None:
        """Charge for an operation that is yet to run. One that is refused costs nothing."""
        if self.work + work > self._limit:
            raise OverBudget
        self.charge(work)

    def _run(self, operation: Callable[[], Node], a: Node, b: Node = None, extra: int = 0) -> Node:
        first, second = a.dag_size, 0 if b is None else b.dag_size
        self._prepay(price(first, second) + extra)
        try:
            result = operation()
        except (ValueError, RuntimeError, MemoryError) as error:
            if self.budget is None or not out_of_memory(error):
                raise
            raise OverBudget from None
        size = result.dag_size
        self.charge(weight(size))
        if size > self._notable:
            self._announce(result)
        if size > self._watch or self.work > self._review_at:
            self._watch, self._review_at = max(self._watch, size * 5 // 4), self.work * 5 // 4
            self._sift_if_grown(size)
        return result

    def _sift_if_grown(self, size: int) -> None:
        """Sift once that costs less than the work so far, or at once if one BDD is large."""
        live = len(self._bdd)
        cost = weight(live) * len(self._bdd.vars)
        large = max(tuning.FIRST_SIFT_NODES // 2, tuning.LARGE_NODES * len(self._bdd.vars))
        urgent = size > large and live < tuning.CHEAP_SIFT_NODES
        affordable = 2 * cost < self._limit - self.work
        if live > self._sift_at and affordable and (urgent or cost < self.work):
            self.charge(cost)
            self.reorder()
            self._sift_at = max(3 * len(self._bdd), tuning.FIRST_SIFT_NODES)
            self._watch = self._sift_at // 10

    def both(self, a: Node, b: Node) -> Node:
        if self.true in (a, b) or self.false in (a, b):
            return a & b
        return self._run(lambda: a & b, a, b)

    def either(self, a: Node, b: Node) -> Node:
        return ~self.both(~a, ~b)

    def meet(self, a: Node, b: Node) -> bool:
        return bool(self.both(a, b) != self.false)

    def all(self, nodes: Iterable[Node]) -> Node:
        layer = sorted(nodes, key=lambda node: node.level) or [self.true]
        while len(layer) > 1:
            pairs = [self.both(a, b) for a, b in zip(layer[::2], layer[1::2], strict=False)]
            layer = pairs + layer[2 * len(pairs) :]
        return layer[0]

    def ite(self, condition: Node, then: Node, otherwise: Node) -> Node:
        size = condition.dag_size
        extra = size + size * (then.dag_size + otherwise.dag_size) // PAIRS_A_UNIT
        return self._run(lambda: self._bdd.ite(condition, then, otherwise), then, otherwise, extra)

    def xor(self, a: Node, b: Node) -> Node:
        return self._run(lambda: self._bdd.ite(a, ~b, b), a, b)

    def exists(self, names: Sequence[str], node: Node) -> Node:
        if not names:
            return node
        return self._run(lambda: Manager.exists(self, names, node), node, node, len(names))

    def and_exists(self, names: Sequence[str], a: Node, b: Node) -> Node:
        return self._run(lambda: Manager.and_exists(self, names, a, b), a, b, 2 * len(names))

    def let(self, values: Mapping[str, Any], node: Node) -> Node:
        return self._run(lambda: Manager.let(self, values, node), node, None, 4 * len(values))

    def simplify(self, node: Node, care: Node) -> Node:
        """The smallest of a few functions that equal `node` wherever `care` holds."""
        if care == self.true:
            return node
        restricted = self._run(lambda: self.restrict(node, care), node, care)
        return min(restricted, node, key=self.size)

    def reads(self, node: Node) -> set[str]:
        self.charge(price(node.dag_size))
        return set(self._bdd.support(node))

    def build(
        self, roots: Sequence[Expr], cuts: Mapping[Expr, Node] | None = None
    ) -> tuple[list[Node], dict[Expr, Node]]:
        """The BDDs of formulas over wires, and those of the subformulas in `cuts`.

        Whatever reads such a subformula gets the node that `cuts` gives in its place.
        """
        order = list(walk(*roots))
        readers = Counter(arg for node in order for arg in node.args) + Counter(roots)
        done: dict[Expr, Node] = {}
        cut: dict[Expr, Node] = {}
        for node in order:
            done[node] = self._apply(node, [done[arg] for arg in node.args])
            if cuts and node in cuts:
                cut[node], done[node] = done[node], cuts[node]
            for arg in node.args:
                readers[arg] -= 1
                if not readers[arg]:
                    del done[arg]
        return [done[root] for root in roots], cut
