"""The search for fair loops, which refute liveness and recovery."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gr1hw import progress
from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof.edges import Edges


@dataclass(frozen=True)
class Loops:
    """From each of `states`, some run of `edges` stays there and meets each condition for ever."""

    edges: Edges
    states: Node
    conditions: tuple[Node, ...]


def fair_loops(edges: Edges, conditions: Sequence[Node], inside: Node) -> Loops | None:
    """Emerson and Lei: nu Z. AND_i mu Y. Z & (pre_i Z | pre Y), after trimming dead ends."""
    space, bdd = edges.space, edges.space.bdd
    conditions = tuple(conditions) or (bdd.true,)
    states, index, unchanged = inside, 0, 0
    while unchanged < len(conditions):
        progress.report("looking for fair loops", index, bdd.size(states))
        condition = bdd.both(conditions[index % len(conditions)], space.into(states))
        meeting = bdd.both(states, edges.sources(condition))
        kept = states if meeting == states else edges.closure(meeting, True, states)
        if kept == states:
            unchanged += 1
        else:
            unchanged = 0
            while (states := bdd.both(kept, edges.before(kept))) != kept:
                kept = states
        if states == bdd.false:
            return None
        index += 1
    return Loops(edges, states, conditions)


def starvation(
    edges: Edges,
    fair: Sequence[Node],
    goals: Mapping[str, Node],
    groups: Sequence[Sequence[str]],
) -> tuple[str, Loops] | None:
    """A goal, and loops that meet all of `fair` but never that goal.

    A controller that takes its goals in turn has a counter which cannot go round without meeting
    each. Then a starving loop leaves the counter still, and the search among such steps is shallow
    and shared by all goals. Each of `groups` is tried as that counter, and checked.
    """
    space, bdd = edges.space, edges.space.bdd
    candidates = [tuple(group) for group in groups]
    resting: dict[tuple[str, ...], Loops | None] = {}
    for name, goal in goals.items():
        starving = bdd.both(~goal, space.into(edges.sources(~goal)))  # and can go on doing so
        counter = next((group for group in candidates if _one_way(edges, group, starving)), None)
        if counter is None:
            loops = fair_loops(edges.where(~goal), fair, edges.domain)
        else:
            candidates.sort(key=lambda group: group != counter)
            if counter not in resting:
                still = edges.where(space.still(counter))
                resting[counter] = fair_loops(still, fair, edges.domain)
            loops = resting[counter]
            loops = loops and fair_loops(loops.edges.where(~goal), fair, loops.states)
        if loops:
            return name, loops
    return None


def _one_way(edges: Edges, group: Sequence[str], condition: Node) -> bool:
    """Whether steps that meet `condition` can never bring `group` back to a value it has left."""
    bdd = edges.space.bdd
    changes = bdd.both(edges.seen_in(group, condition), ~edges.space.still(group))
    forth = {name: primed(name) for name in group}
    values, endless = bdd.false, bdd.true
    while endless not in (values, bdd.false):
        values = endless
        endless = bdd.and_exists(list(forth.values()), changes, bdd.let(forth, values))
    return bool(endless == bdd.false)
