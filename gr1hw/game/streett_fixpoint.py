"""The winning region of a Streett game with any number of pairs (Piterman and Pnueli, 2006).

The names follow Figure 2 of Bloem, Gamauf, Hofferek, Könighofer and Könighofer, "Synthesizing
Robust Systems with RATSY", 2012.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gr1hw import progress
from gr1hw.logic.bdd import Manager, Node


@dataclass(frozen=True)
class Pair:
    """If `a` holds infinitely often, so must `b`."""

    a: Node
    b: Node


@dataclass(frozen=True)
class SubGame:
    """A region and, for each pair, the iterates of Y, each with the sub-game that gave it."""

    region: Node
    iterates: tuple[tuple[SubGame, ...], ...] = ()


def streett(bdd: Manager, pr: Callable[[Node], Node], pairs: Sequence[Pair]) -> SubGame:
    """`main_Streett`. `pr` is the controllable predecessor."""

    def m_str(sng: Node, rt: Node) -> SubGame:
        x = sng | rt
        while (smaller := rt | (sng & pr(x))) != x:
            x = smaller
        return SubGame(x)

    def str_(remaining: Sequence[Pair], sng: Node, rt: Node) -> SubGame:
        if not remaining:
            return m_str(sng, rt)
        z = sng | rt
        while True:
            before, iterates = z, []
            for index, pair in enumerate(remaining):
                others = [*remaining[:index], *remaining[index + 1 :]]
                p1 = rt | (sng & pair.b & pr(z))
                y, chain = bdd.false, []
                while (won := str_(others, sng & ~pair.a, p1 | (sng & pr(y)))).region != y:
                    y = won.region
                    chain.append(won)
                    if len(remaining) == len(pairs):
                        progress.report("solving", len(chain), bdd.size(y))
                iterates.append(tuple(chain))
                z = y
            if z == before and all(_last(bdd, chain) == z for chain in iterates):
                return SubGame(z, tuple(iterates))

    with bdd.iterating():
        return str_(pairs, bdd.true, bdd.false)


def _last(bdd: Manager, chain: Sequence[SubGame]) -> Node:
    return chain[-1].region if chain else bdd.false
