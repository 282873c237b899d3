"""A first order for the wires of a spec, and the words and families that their names suggest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from gr1hw.logic import expr
from gr1hw.logic.bits import split_wire, wires
from gr1hw.logic.expr import Expr
from gr1hw.logic.order import initial_order
from gr1hw.spec.model import Shape, Spec
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import Bits

_INDEXED = re.compile(r"(.*?)_?\[?(\d+)\]?")


def wire_order(
    spec: Spec, formulas: Sequence[Expr], updates: Mapping[str, Expr], wished: Sequence[str]
) -> tuple[list[str], bool]:
    """All wires and whatever else is in the `wished` order, and whether it goes by clients."""
    every = wires(*spec.signals)
    if by_client := _by_client(spec, updates):
        return _merged(by_client, wished), True
    if set(wished) >= set(every):
        return list(wished), False
    return _merged(wished, _interleaved(initial_order(every, formulas), formulas)), False


def _by_client(spec: Spec, updates: Mapping[str, Expr]) -> list[str]:
    """The wires by their index, if nearly all belong to one of many clients, else nothing.

    Rules on priority and rotation run along the index, which no other heuristic knows.
    """
    single = [s for s in spec.signals if s.shape in (Shape.BOOL, Shape.BUS)]
    buses = words_of((*split_wire(name), name) for name in wires(*single))
    width = max(Counter(len(bus) for bus in buses for _ in bus).most_common(1), default=[0])[0]
    clients = {w: {k} for bus in buses if len(bus) == width for k, w in enumerate(bus)}
    reads = {w: expr.variables(update) for w, update in updates.items() if w not in clients}
    for _ in range(2):  # a monitor belongs to the clients that it reads, also through another
        for name, leaves in reads.items():
            clients[name] = set().union(*(clients.get(leaf.name, ()) for leaf in leaves))
    index = {name: min(found) for name, found in clients.items() if len(found) == 1}
    every = wires(*spec.signals)
    if width < tuning.MANY_CLIENTS or len(index) < tuning.CLIENTS_SHARE * len(every):
        return []
    return sorted(every, key=lambda name: index.get(name, -1))


def _merged(order: Sequence[str], other: Sequence[str]) -> list[str]:
    """`order` with the names that only `other` has, each after its predecessor there."""
    after: dict[str | None, list[str]] = {name: [] for name in (None, *order)}
    last = None
    for name in other:
        if name in after:
            last = name
        else:
            after[last].append(name)
    return [*after[None], *(name for first in order for name in (first, *after[first]))]


def _interleaved(order: Sequence[str], formulas: Sequence[Expr]) -> list[str]:
    """`order`, with buses that the formulas combine bit by bit laid beside the first of them."""
    reads: dict[Expr, frozenset[str]] = {}
    for node in expr.walk(*formulas):
        found = frozenset([node.name] if node.name else ()).union(*(reads[a] for a in node.args))
        reads[node] = frozenset(islice(found, 3))  # any three stand for many
    pairs, buses = set(reads.values()), words_of((*split_wire(name), name) for name in order)
    buses.sort(key=lambda bus: order.index(bus[0]))
    home: dict[str, str] = {}
    for first in (bus for bus in buses if len(bus) >= tuning.BUS_BITS and bus[0] not in home):
        joined = [first]
        for bus in joined:  # grows
            home.update(zip(bus, first, strict=True))
            others = (b for b in buses if len(b) == len(bus) and b not in joined)
            joined += [b for b in others if pairs >= set(map(frozenset, zip(bus, b, strict=True)))]
    places = {name: place for place, name in enumerate(order)}
    return sorted(order, key=lambda name: places[home.get(name) or name])


def place_of(name: str, index: int) -> tuple[str, int, int]:
    numbered = _INDEXED.fullmatch(name)
    return (numbered[1], int(numbered[2]), index) if numbered else (name, index, 0)


def families(bits: Iterable[tuple[str, int, str]]) -> list[Bits]:
    """The variables of each vector, or of names that differ only in a number, lowest first."""
    found: dict[str, list[str]] = {}
    for place, variable in sorted((place_of(name, index), v) for name, index, v in bits):
        found.setdefault(place[0], []).append(variable)
    return [tuple(family) for family in found.values()]


def words_of(bits: Iterable[tuple[str, int, str]]) -> list[Bits]:
    """The variables of each vector, and those of single bits whose names differ in a number."""
    vectors: dict[str, list[str]] = {}
    for name, _, variable in sorted(bits):
        vectors.setdefault(name, []).append(variable)
    singles = ((name, 0, vector[0]) for name, vector in vectors.items() if len(vector) == 1)
    return [tuple(vector) for vector in vectors.values() if len(vector) > 1] + families(singles)
