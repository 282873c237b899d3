"""A first variable order, taken from the formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from gr1hw.logic.expr import Expr, conjuncts, variables
from gr1hw.logic.tuning import HUB_CONJUNCTS, HUB_RATIO

_ROUNDS = 30

_Edge = tuple[str, ...]
"""The wires of one conjunct."""


def initial_order(wires: Sequence[str], formulas: Sequence[Expr]) -> list[str]:
    """`wires`, arranged so that those which meet in a small conjunct lie close together."""
    return _force(wires, _edges(formulas))


def hubs_first(wires: Sequence[str], formulas: Sequence[Expr]) -> list[str]:
    """As `initial_order`, but the few wires that most conjuncts read lie above the largest part of
    the others. Once they are known, what is left falls apart into small pieces.

    That suits a fixpoint, whose sets of states are many times smaller. It does not suit extraction.
    """
    edges = _edges(formulas)
    order = _force(wires, edges)
    degree = Counter(wire for edge in edges if len(edge) > 2 for wire in edge)
    usual = sorted(degree[wire] for wire in wires)[len(wires) // 2] if wires else 0
    hubs = [wire for wire in order if degree[wire] >= max(HUB_CONJUNCTS, HUB_RATIO * usual)]
    if not hubs:
        return order
    edges = [tuple(wire for wire in edge if wire not in hubs) for edge in edges]
    rest = _force([wire for wire in order if wire not in hubs], edges)
    part = {wire: {wire} for wire in rest}
    for edge in edges:
        joined = set().union(*(part[wire] for wire in edge))
        part.update(dict.fromkeys(joined, joined))
    largest = max(part.values(), key=len)
    return [w for w in rest if w not in largest] + hubs + [w for w in rest if w in largest]


def _edges(formulas: Sequence[Expr]) -> list[_Edge]:
    found = (
        tuple(dict.fromkeys(v.name for v in variables(c))) for f in formulas for c in conjuncts(f)
    )
    return list(dict.fromkeys(found))


def _force(wires: Sequence[str], found: Iterable[_Edge]) -> list[str]:
    """FORCE (Aloul, Markov and Sakallah, 2003), started from the order in which the smallest
    conjuncts mention the wires."""
    edges = sorted((edge for edge in dict.fromkeys(found) if len(edge) > 1), key=len)
    degree = dict.fromkeys(wires, 0)
    for edge in edges:
        for wire in edge:
            degree[wire] += 1
    # A conjunct among wires that meet everything, as in a pairwise mutual exclusion, says little.
    weights = [1 / (len(edge) * min(degree[wire] for wire in edge)) ** 2 for edge in edges]
    heavy = sorted(range(len(edges)), key=lambda k: -weights[k])
    order = list(dict.fromkeys([*(wire for k in heavy for wire in edges[k]), *wires]))
    best, least = order, float("inf")
    for _ in range(_ROUNDS):
        place = {wire: index for index, wire in enumerate(order)}
        pull = dict.fromkeys(order, 0.0)
        mass = dict.fromkeys(order, 0.0)
        span = 0.0
        for edge, weight in zip(edges, weights, strict=True):
            places = [place[wire] for wire in edge]
            span += weight * (max(places) - min(places))
            centre = sum(places) / len(places)
            for wire in edge:
                pull[wire] += weight * centre
                mass[wire] += weight
        if span >= least:
            break
        best, least = order, span
        goal = {wire: pull[wire] / mass[wire] if mass[wire] else place[wire] for wire in order}
        order = sorted(order, key=goal.__getitem__)
    return best


def interleaved(
    order: Sequence[str],
    words: Sequence[Sequence[str]],
    flags: Sequence[str],
    controls: Collection[str],
) -> list[str]:
    """`order` with the wires of `words` side by side, by significance, below their `controls`.
    The `flags`, which depend on those wires, come right after them.

    The sum or difference of two words has a small BDD in no other order.
    """
    width = max(map(len, words))
    block = [word[k] for k in reversed(range(width)) for word in words if k < len(word)]
    block += flags
    rest = [wire for wire in order if wire not in block]
    place = max((k + 1 for k, wire in enumerate(rest) if wire in controls), default=0)
    return rest[:place] + block + rest[place:]
