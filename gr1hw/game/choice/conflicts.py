"""The conflict graph of obligations, cut into what a rotation needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from gr1hw.game.choice import tuning
from gr1hw.game.choice.obligations import Obligation


@dataclass(frozen=True)
class Rivals:
    """A connected part of the conflict graph. Groups and cliques hold indices of `members`."""

    members: tuple[Obligation, ...]
    groups: tuple[tuple[int, ...], ...]  # a colouring: those of a group can be met together
    cliques: tuple[tuple[int, ...], ...]  # at most one of a clique can. They cover all conflicts.


def rivals(
    conflicts: Callable[[Sequence[Obligation]], list[set[int]]], among: Sequence[Obligation]
) -> Iterator[Rivals]:
    """Each set of those that compete: first those without a deadline, then those with."""
    for deadline in (False, True):
        chosen = [obligation for obligation in among if obligation.is_deadline == deadline]
        graph = conflicts(chosen) if len(chosen) > 1 else []
        seen: set[int] = set()
        for start in range(len(graph)):
            if start in seen or not graph[start]:
                continue
            part = [start]
            for node in part:
                part += sorted(graph[node].difference(part))
            seen.update(part)
            part.sort()
            local = [{part.index(other) for other in graph[node]} for node in part]
            yield Rivals(tuple(chosen[node] for node in part), *_groups_and_cliques(local))


_Sets = tuple[tuple[int, ...], ...]


def _groups_and_cliques(graph: Sequence[set[int]]) -> tuple[_Sets, _Sets]:
    cliques: list[tuple[int, ...]] = []
    uncovered = [set(others) for others in graph]
    for node, others in enumerate(uncovered):
        while others:
            clique = [node, min(others)]
            for further in sorted(graph[node]):
                if graph[further].issuperset(clique):
                    clique.append(further)
            cliques.append(tuple(clique))
            for member in clique:
                uncovered[member].difference_update(clique)
    colours = next(filter(None, (_colouring(graph, k) for k in count(max(map(len, cliques))))))
    groups = (tuple(n for n, c in enumerate(colours) if c == k) for k in range(max(colours) + 1))
    return tuple(filter(None, groups)), tuple(cliques)


def _colouring(graph: Sequence[set[int]], most: int) -> list[int] | None:
    """A colour below `most` for each node, unlike its neighbours', if a short search finds one."""
    colours: list[int] = []
    lowest = 0
    for _ in range(len(graph) + tuning.COLOURING_STEPS):
        taken = {colours[other] for other in graph[len(colours)] if other < len(colours)}
        free = [colour for colour in range(lowest, most) if colour not in taken]
        if not free and not colours:
            break
        lowest = 0 if free else colours.pop() + 1
        colours += free[:1]
        if len(colours) == len(graph):
            return colours
    return None
