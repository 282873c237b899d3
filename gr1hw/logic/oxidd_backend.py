"""OxiDD behind the part of `dd.cudd`'s interface that the adapter uses.

It serves where dd has no CUDD. OxiDD has no sifting, `restrict` or `support`, so those are built
here from its other operations.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, groupby
from typing import Any
from weakref import WeakValueDictionary

from oxidd.bcdd import BCDDFunction, BCDDManager, BCDDSubstitution
from oxidd.util import BooleanOperator

from gr1hw.logic import tuning
from gr1hw.logic.memory import usable_bytes

_BOTTOM = 1 << 31  # the level of a constant


class OxiddNode:
    """A node. OxiDD's own `<=` is an arbitrary total order, and here it is implication."""

    __slots__ = ("__weakref__", "bdd", "raw")
    negated = False  # `low` and `high` are the cofactors themselves

    def __init__(self, bdd: BDD, raw: BCDDFunction) -> None:
        self.bdd, self.raw = bdd, raw

    def __invert__(self) -> OxiddNode:
        return OxiddNode(self.bdd, ~self.raw)

    def __and__(self, other: OxiddNode) -> OxiddNode:
        return OxiddNode(self.bdd, self.raw & other.raw)

    def __or__(self, other: OxiddNode) -> OxiddNode:
        return OxiddNode(self.bdd, self.raw | other.raw)

    def __le__(self, other: OxiddNode) -> bool:
        return self.raw.imp(other.raw).valid()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OxiddNode) and self.raw == other.raw

    def __hash__(self) -> int:
        return hash(self.raw)

    @property
    def dag_size(self) -> int:
        self.bdd.collect_if_due()
        size = self.raw.node_count()
        if size > tuning.OXIDD_SIFTED_NODES:
            self.bdd.measured[id(self)] = self
        return size

    @property
    def level(self) -> int:
        return _level(self.raw)

    @property
    def var(self) -> str:
        return self.bdd.names[self.raw.node_var() or 0]

    @property
    def low(self) -> OxiddNode:
        return OxiddNode(self.bdd, self.raw.cofactor_false() or self.raw)

    @property
    def high(self) -> OxiddNode:
        return OxiddNode(self.bdd, self.raw.cofactor_true() or self.raw)


class BDD:
    def __init__(self, most_bytes: int | None = None) -> None:
        self._manager = _new_manager(tuning.OXIDD_CACHE, most_bytes)
        self.vars: dict[str, int] = {}
        self.names: list[str] = []
        self.measured: WeakValueDictionary[int, OxiddNode] = WeakValueDictionary()
        self._leaders: dict[int, int] = {}  # for each variable of a group, its first
        self._cubes: dict[tuple[str, ...], BCDDFunction] = {}
        self._substitutions: dict[tuple[str, ...], tuple[list[Any], BCDDSubstitution]] = {}
        self._collect_at = tuning.OXIDD_GARBAGE

    @property
    def true(self) -> OxiddNode:
        return OxiddNode(self, self._manager.true())

    @property
    def false(self) -> OxiddNode:
        return OxiddNode(self, self._manager.false())

    def __len__(self) -> int:
        """The live nodes."""
        self._manager.gc()
        live = self._manager.num_inner_nodes()
        self._collect_at = 2 * live + tuning.OXIDD_GARBAGE
        return live

    def collect_if_due(self) -> None:
        """By itself OxiDD frees dead nodes only once its whole table is full."""
        if self._manager.approx_num_inner_nodes() > self._collect_at:
            len(self)

    def declare(self, *names: str) -> None:
        new = [name for name in names if name not in self.vars]
        self.vars.update(zip(new, self._manager.add_vars(len(new)), strict=True))
        self.names += new

    def group(self, sizes: Mapping[str, int]) -> None:
        """Keep so many variables together, from each name on."""
        for name, size in sizes.items():
            first = self.vars[name]
            self._leaders |= dict.fromkeys(range(first, first + size), first)

    def reorder(self, levels: Mapping[str, int] | None = None) -> None:
        """Set the levels or, without any, sift for the live BDDs whose size has been asked."""
        if levels is not None:
            order = [self.vars[name] for name in sorted(levels, key=levels.__getitem__)]
        else:
            now = map(self._manager.level_to_var, range(len(self.vars)))
            blocks = [[*b] for _, b in groupby(now, lambda var: self._leaders.get(var, var))]
            order = _sifted([node.raw for node in self.measured.values()], blocks)
        len(self)  # dead nodes would be moved too
        self._manager.set_var_order(order)

    def level_of_var(self, name: str) -> int:
        return self._manager.var_to_level(self.vars[name])

    def var(self, name: str) -> OxiddNode:
        return OxiddNode(self, self._manager.var(self.vars[name]))

    def cube(self, values: Mapping[str, bool]) -> OxiddNode:
        manager, cube = self._manager, self._manager.true()
        for name in sorted(values, key=self.level_of_var, reverse=True):
            cube &= (manager.var if values[name] else manager.not_var)(self.vars[name])
        return OxiddNode(self, cube)

    def ite(self, condition: OxiddNode, then: OxiddNode, otherwise: OxiddNode) -> OxiddNode:
        return OxiddNode(self, condition.raw.ite(then.raw, otherwise.raw))

    def apply(self, _: str, cube: OxiddNode, node: OxiddNode) -> OxiddNode:
        """Existential quantification, which is all that the adapter applies."""
        return OxiddNode(self, node.raw.exists(cube.raw))

    def quantified(self, names: Iterable[str]) -> BCDDFunction:
        if (key := tuple(names)) not in self._cubes:
            if len(self._cubes) > tuning.KEPT_CUBES:
                self._cubes.clear()
            self._cubes[key] = self.cube(dict.fromkeys(key, True)).raw
        return self._cubes[key]

    def let(self, values: Mapping[str, Any], node: OxiddNode) -> OxiddNode:
        """OxiDD caches its results by substitution, so the latest for these names is kept."""
        names = tuple(values)
        # No `OxiddNode` is kept: it refers to this manager, which only the collector could free.
        targets = [v.raw if isinstance(v, OxiddNode) else v for v in values.values()]
        kept = self._substitutions.get(names)
        if kept is None or kept[0] != targets:
            if len(self._substitutions) > tuning.KEPT_CUBES:
                self._substitutions.clear()
            pairs = zip(map(self.vars.__getitem__, names), map(self._raw, targets), strict=True)
            kept = self._substitutions[names] = (targets, BCDDSubstitution(pairs))
        return OxiddNode(self, node.raw.substitute(kept[1]))

    def _raw(self, value: BCDDFunction | str | bool) -> BCDDFunction:
        if isinstance(value, str):
            return self._manager.var(self.vars[value])
        if isinstance(value, BCDDFunction):
            return value
        return self._manager.true() if value else self._manager.false()

    def support(self, node: OxiddNode) -> set[str]:
        seen, stack, found = {node.raw}, [node.raw], set()
        while stack:
            raw = stack.pop()
            if children := raw.cofactors():
                found.add(raw.node_var())
                for child in children:
                    if child not in seen:
                        seen.add(child)
                        stack.append(child)
        return {self.names[index] for index in found if index is not None}


def and_exists(a: OxiddNode, b: OxiddNode, names: Sequence[str]) -> OxiddNode:
    return OxiddNode(a.bdd, a.raw.apply_exists(BooleanOperator.AND, b.raw, a.bdd.quantified(names)))


def restrict(node: OxiddNode, care: OxiddNode) -> OxiddNode:
    """The operator of Coudert and Madre (1990), unless its result is the larger."""
    manager = node.raw.manager
    done: dict[tuple[BCDDFunction, BCDDFunction], BCDDFunction] = {}
    stack = [(node.raw, care.raw)]
    while stack:
        pair = stack[-1]
        parts = _restricted_parts(*pair)
        if missing := [part for part in parts if part not in done]:
            stack += missing
            continue
        stack.pop()
        if len(parts) == 2:
            done[pair] = manager.var(pair[0].node_var() or 0).ite(done[parts[0]], done[parts[1]])
        else:
            done[pair] = done[parts[0]] if parts else pair[0]
    return OxiddNode(node.bdd, min(done[node.raw, care.raw], node.raw, key=BCDDFunction.node_count))


def _restricted_parts(
    node: BCDDFunction, care: BCDDFunction
) -> list[tuple[BCDDFunction, BCDDFunction]]:
    """The smaller problems of one step: one for each branch of `node` that matters."""
    branches, cares = node.cofactors(), care.cofactors()
    if branches is None or cares is None:
        return []
    if _level(care) < _level(node):
        return [(node, cares[0] | cares[1])]
    if _level(care) > _level(node):
        cares = (care, care)
    return [part for part in zip(branches, cares, strict=True) if part[1].satisfiable()]


def _sifted(roots: Sequence[BCDDFunction], blocks: list[list[int]]) -> list[int]:
    """A better order for `roots`, by Rudell's sifting of the `blocks` of variables.

    Each swap clears the manager's cache, so this works on copies in a manager with a tiny one.
    """
    scratch = _new_manager(cache=1)
    scratch.add_vars(sum(map(len, blocks)))
    scratch.set_var_order(chain(*blocks))
    copies, read = _copied(roots, scratch)
    scratch.gc()

    def moved(place: int, to: int) -> int:
        """The size after the block at `place` has gone to `to`."""
        blocks.insert(to, blocks.pop(place))
        scratch.set_var_order(chain(*blocks))
        return scratch.num_inner_nodes()

    for block in sorted(blocks, key=lambda block: -sum(read[var] for var in block)):
        if not any(read[var] for var in block):
            break
        start = place = blocks.index(block)
        least, best = scratch.num_inner_nodes(), start
        for way in (range(start - 1, -1, -1), range(start + 1, len(blocks))):
            for to in way:
                size, place = moved(place, to), to
                least, best = (size, to) if size < least else (least, best)
                if size > tuning.OXIDD_SIFT_GROWTH * least:
                    break
        moved(place, best)
    del copies
    return [*chain(*blocks)]


def _copied(
    roots: Sequence[BCDDFunction], manager: BCDDManager
) -> tuple[list[BCDDFunction], Counter[int]]:
    """`roots` in another manager, and how many of their nodes each variable has."""
    done: dict[BCDDFunction, BCDDFunction] = {}
    read: Counter[int] = Counter()
    stack = list(roots)
    while stack:
        raw = stack[-1]
        children = raw.cofactors()
        if raw in done or children is None:
            done.setdefault(stack.pop(), manager.true() if raw.valid() else manager.false())
        elif missing := [child for child in children if child not in done]:
            stack += missing
        else:
            read[var := raw.node_var() or 0] += 1
            done[raw] = manager.var(var).ite(done[children[0]], done[children[1]])
            done[~raw] = ~done[raw]
    return [done[root] for root in roots], read


def _new_manager(cache: int, most_bytes: int | None = None) -> BCDDManager:
    # Its one worker thread is idle, and by default reserves a gigabyte of stack.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(tuning.OXIDD_STACK_BYTES))
    limits = (usable_bytes() // tuning.OXIDD_SHARE, most_bytes or tuning.OXIDD_BYTES)
    return BCDDManager(min(*limits, tuning.OXIDD_BYTES) // tuning.OXIDD_BYTES_A_NODE, cache, 1)


def _level(raw: BCDDFunction) -> int:
    return _BOTTOM if (level := raw.node_level()) is None else level
