"""The BDD adapter: CUDD through dd where there is one, else OxiDD, else dd's pure Python.

Nodes combine with `&`, `|` and `~`, and compare with `==` and `<=` (implication). They have no
truth value: `bool(false)` is True, so always compare.
"""

from __future__ import annotations

import math
import random
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

from gr1hw import progress
from gr1hw.logic import expr, tuning
from gr1hw.logic.bits import leaf, variable
from gr1hw.logic.expr import Expr, Op, walk
from gr1hw.logic.memory import new_cudd
from gr1hw.logic.work import WorkMeter, charge_shared, price

Node: TypeAlias = Any


@dataclass(frozen=True)
class Table:
    """BDDs apart from any manager. A reference is 2 * row + complement; row 0 is the constant 1."""

    rows: tuple[tuple[str, int, int], ...]  # from row 1: variable, low, high
    roots: tuple[int, ...]


@cache
def backend() -> Any:
    """The module that makes the BDDs. Each has the interface of `dd.cudd`, or most of it."""
    for name in ("dd.cudd", "gr1hw.logic.oxidd_backend"):
        with suppress(ImportError):
            return import_module(name)
    warnings.warn(
        "dd has no CUDD on this platform, so gr1hw uses its pure Python BDDs, which are far "
        "slower; 'pip install oxidd' mends that",
        RuntimeWarning,
        stacklevel=2,
    )
    return import_module("dd.autoref")


def out_of_memory(error: Exception) -> bool:
    """dd has no error of its own for that."""
    return isinstance(error, MemoryError) or "NULL" in str(error) or "failed" in str(error)


def primed(name: str) -> str:
    return name + "'"


class Manager(WorkMeter):
    """One BDD manager, with its own variables and order.

    An operation that needs more than `most_bytes` fails, with an error that `out_of_memory` knows.
    One that is `short_lived` sifts less thoroughly.
    """

    def __init__(self, most_bytes: int | None = None, short_lived: bool = False) -> None:
        super().__init__()
        charge_shared(tuning.NEW_MANAGER)
        self._dd = backend()
        self._compiled = self._dd.__name__ != "dd.autoref"  # which lacks the faster operations
        if self._dd.__name__ == "dd.cudd":
            self._bdd, true = new_cudd(self._dd)
            self._bdd.configure(reordering=False)  # see `checkpoint`
            if short_lived:
                self._bdd.configure(max_growth=tuning.QUICK_SIFT_GROWTH)
            if most_bytes:
                self._bdd.configure(max_memory=most_bytes)
        else:
            self._bdd = self._dd.BDD(most_bytes) if self._compiled else self._dd.BDD()
            true = self._bdd.true
        self.true: Node = true
        self.false: Node = self._bdd.false
        self.sifting = True  # False keeps the order as it was declared
        self._top: list[str] = []
        self._cubes: dict[tuple[str, ...], Node] = {}
        self._formulas: dict[Expr, Node] = {}
        self._sifted_work, self._growth, self._patience = 0, 2, tuning.SIFT_PATIENCE
        self._iterating = False
        self._review_at: float = tuning.REVIEW_WORK
        self._largest = self._sifted_size = tuning.SMALL_NODES
        self._notable = tuning.NOTABLE_NODES

    def declare(self, *names: str) -> None:
        """Add variables at the bottom of the order. Reordering keeps them together."""
        self._bdd.declare(*names)
        if self._compiled and len(names) > 1:
            self._bdd.group({names[0]: len(names)})

    def declare_on_top(self, names: Sequence[str]) -> None:
        """Add those of `names` that are new, each with its primed copy, to stay at the top."""
        old = self.order()
        for name in names:
            if name not in old:
                self.declare(name, primed(name))
        new = self.order()[len(old) :]
        if new:
            self._top = new + self._top
            self._lift()

    def declare_beside(self, anchors: Mapping[str, str]) -> None:
        """Add each new variable directly above its anchor, which is an unprimed variable."""
        level = {name: 2 * k for k, name in enumerate(self.order())}
        new = {name: level[anchor] - 1 for name, anchor in anchors.items() if name not in level}
        if new:
            self._bdd.declare(*new)
            level |= new
            self._arrange(sorted(level, key=level.__getitem__))

    def _lift(self) -> None:
        self._arrange(self._top + [name for name in self.order() if name not in self._top])

    def _arrange(self, order: Sequence[str]) -> None:
        self._bdd.reorder({name: level for level, name in enumerate(order)})

    def reorder(self) -> None:
        if self._compiled and self.sifting:
            self._bdd.reorder()
            if self._top:
                self._lift()

    def checkpoint(self, node: Node) -> Node:
        """Return `node`, after counting it as work, and reordering if that is due.

        CUDD's own trigger counts temporary nodes, which depend on its cache and so on addresses.
        This one gives the same order, and hence the same circuit, in every run.
        """
        size = node.dag_size
        self.charge(price(size), size)
        if size > self._notable:
            self._announce(node)
        if (
            self._compiled
            and self.sifting
            and (size > self._largest or self.work > self._review_at)
        ):
            self._review(node)
        return node

    def _announce(self, node: Node) -> None:
        self._notable = 2 * node.dag_size
        progress.grown(node.dag_size, lambda: self.crowded(node))

    def crowded(self, node: Node) -> list[str]:
        """The variables that hold half of the nodes which random paths meet, the fullest first."""
        chance, met = random.Random(0), dict[Node, str]()
        for _ in range(tuning.SAMPLED_PATHS):
            here = node
            while here not in (self.true, self.false):
                met[here], *children = self.branches(here)
                inner = [child for child in children if child not in (self.true, self.false)]
                here = chance.choice(inner or children)
        found, left = [], len(met) / 2
        for name, count in Counter(met.values()).most_common():
            if left > 0:
                found.append(name)
            left -= count
        return found

    def _review(self, node: Node) -> None:
        """Sift if one BDD dominates and keeps growing. Inside a fixpoint, which profits in every
        round, also sift when the live nodes have grown, or when it is cheap beside the work done.

        Elsewhere sifting would scatter the variables that no BDD reads yet.
        """
        size, count = node.dag_size, len(self._bdd.vars)
        may_pay = self._iterating or size > tuning.LINEAR_NODES * count
        live = len(self._bdd) if may_pay else 0  # CUDD goes through all its tables for that
        due = live > self._growth * self._sifted_size
        if self._iterating:
            due = due or self.work - self._sifted_work > live * count * self._patience
        else:
            due = due and 4 * size > live
        if due:
            charge_shared(live * count // tuning.SIFT_STEPS_A_UNIT)
            self.reorder()
            left = len(self._bdd)
            self._sifted_size, self._sifted_work = max(left, tuning.SMALL_NODES), self.work
            self._largest = tuning.SMALL_NODES
            fruitless = 6 * left > 5 * live
            self._growth, self._patience = (
                (6, 4 * self._patience) if fruitless else (2, tuning.SIFT_PATIENCE)
            )
        self._largest = max(self._largest, node.dag_size * 5 // 4)
        self._review_at = (
            self.work + max(tuning.REVIEW_WORK, 4 * live) if self._iterating else math.inf
        )

    @contextmanager
    def iterating(self) -> Iterator[None]:
        """Mark a fixpoint computation, in which sifting pays sooner."""
        outer, self._iterating = self._iterating, True
        self._largest, self._review_at = tuning.SMALL_NODES, self.work + tuning.REVIEW_WORK
        try:
            yield
        finally:
            self._iterating = outer

    def order(self) -> list[str]:
        return sorted(self._bdd.vars, key=self._bdd.level_of_var)

    def level(self, name: str) -> int:
        return int(self._bdd.level_of_var(name))

    def var(self, name: str) -> Node:
        return self._bdd.var(name)

    def cube(self, values: Mapping[str, bool]) -> Node:
        return self._bdd.cube(dict(values))

    def ite(self, condition: Node, then: Node, otherwise: Node) -> Node:
        return self._bdd.ite(condition, then, otherwise)

    def xor(self, a: Node, b: Node) -> Node:
        return self._bdd.ite(a, ~b, b)

    def all(self, nodes: Iterable[Node]) -> Node:
        """The conjunction, built as a balanced tree."""
        layer = list(nodes) or [self.true]
        while len(layer) > 1:
            pairs = [a & b for a, b in zip(layer[::2], layer[1::2], strict=False)]
            layer = pairs + layer[2 * len(pairs) :]
        return layer[0]

    def any(self, nodes: Iterable[Node]) -> Node:
        return ~self.all(~node for node in nodes)

    def exists(self, names: Sequence[str], node: Node) -> Node:
        if not names:
            return node
        key = tuple(names)
        if key not in self._cubes:  # dd would go through all variables for each call
            if len(self._cubes) > tuning.KEPT_CUBES:
                self._cubes.clear()
            self._cubes[key] = self.cube(dict.fromkeys(names, True))
        return self._bdd.apply("exists", self._cubes[key], node)

    def forall(self, names: Sequence[str], node: Node) -> Node:
        return ~self.exists(names, ~node)

    def and_exists(self, names: Sequence[str], a: Node, b: Node) -> Node:
        if self._compiled and names:
            return self._dd.and_exists(a, b, names)
        return self.exists(names, a & b)

    def let(self, values: Mapping[str, Any], node: Node) -> Node:
        """Substitute: `values` holds only bools, only variable names, or only nodes."""
        return self._bdd.let(values, node) if values else node

    def restrict(self, node: Node, care: Node) -> Node:
        """A function, usually smaller, that equals `node` wherever `care` holds."""
        return self._dd.restrict(node, care) if self._compiled and care != self.false else node

    def size(self, node: Node) -> int:
        return int(node.dag_size)

    def support(self, node: Node) -> list[str]:
        """The variables that `node` depends on, from the top of the order."""
        return sorted(self._bdd.support(node), key=self._bdd.level_of_var)

    def branches(self, node: Node) -> tuple[str, Node, Node]:
        """The top variable of a node that is not constant, and its low and high cofactors."""
        if node.negated:
            return node.var, ~node.low, ~node.high
        return node.var, node.low, node.high

    def pick(self, node: Node, prefer: Callable[[str], bool] = lambda _: False) -> dict[str, bool]:
        """One path to true, taking the preferred value of each variable where it can."""
        if node == self.false:
            raise ValueError("cannot pick from the empty set")
        path = {}
        while node != self.true:
            name, *children = self.branches(node)
            value = prefer(name)
            path[name] = value if children[value] != self.false else not value
            node = children[path[name]]
        return path

    def formula(self, root: Expr) -> Node:
        """The BDD of a formula from `Blaster`. Subformulas are kept until `forget_formulas`."""
        done = self._formulas
        for node in walk(root, known=done):
            done[node] = self._apply(node, [done[arg] for arg in node.args])
        return done[root]

    def _apply(self, node: Expr, args: list[Node], checked: bool = False) -> Node:
        conjoin = self._all_checked if checked else self.all
        match node.op:
            case Op.CONST:
                return self.true if node.value else self.false
            case Op.VAR:
                return self.var(variable(node))
            case Op.NOT:
                return ~args[0]
            case Op.AND:
                return conjoin(args)
            case Op.OR:
                return ~conjoin([~arg for arg in args])
            case Op.XOR:
                return self.xor(*args)
            case Op.ITE:
                return self.ite(*args)
        raise ValueError(f"{node!r} is not a formula over wires")

    def conjunction(self, parts: Sequence[Expr]) -> Node:
        """The BDD of all `parts`, built in small steps with a `checkpoint` after each."""
        done: dict[Expr, Node] = {}
        order = list(walk(*parts))
        readers = Counter(arg for node in order for arg in node.args) + Counter(parts)
        for node in order:
            done[node] = self.checkpoint(self._apply(node, [done[a] for a in node.args], True))
            for arg in node.args:
                readers[arg] -= 1
                if not readers[arg]:
                    del done[arg]
        nodes = [done[part] for part in parts]
        done.clear()
        return self._all_checked(nodes)

    def _all_checked(self, nodes: list[Node]) -> Node:
        total = self.true
        for node in sorted(nodes, key=lambda n: -n.level):
            total = self.checkpoint(total & node)
        return total

    def forget_formulas(self) -> None:
        self._formulas.clear()

    def export(self, roots: Sequence[Node]) -> Table:
        rows: list[tuple[str, int, int]] = []
        refs = {self.true: 0, self.false: 1}
        stack = list(roots)
        while stack:
            node = stack[-1]
            if node in refs:
                stack.pop()
                continue
            name, low, high = self.branches(node)
            if low in refs and high in refs:
                rows.append((name, refs[low], refs[high]))
                refs[node], refs[~node] = 2 * len(rows), 2 * len(rows) + 1
            else:
                stack += (low, high)
        return Table(tuple(rows), tuple(refs[root] for root in roots))

    def as_formula(self, node: Node) -> Expr:
        """`node` as nested if-then-else over wires."""
        table = self.export([node])
        parts = [expr.TRUE, expr.FALSE]
        for name, low, high in table.rows:
            x, then, otherwise = leaf(name), parts[high], parts[low]
            if high < 2:
                part = expr.and_(expr.not_(x), otherwise) if high else expr.or_(x, otherwise)
            elif low < 2:
                part = expr.and_(x, then) if low else expr.or_(expr.not_(x), then)
            else:
                part = expr.ite(x, then, otherwise)
            parts += (part, expr.not_(part))
        return parts[table.roots[0]]

    def load(self, table: Table, lookup: Callable[[str], Node] | None = None) -> list[Node]:
        """The table's roots, with `lookup(name)` in place of each variable."""
        lookup = lookup or self.var
        nodes = [self.true, self.false]
        for name, low, high in table.rows:
            node = self.ite(lookup(name), nodes[high], nodes[low])
            nodes += (node, ~node)
        return [nodes[root] for root in table.roots]
