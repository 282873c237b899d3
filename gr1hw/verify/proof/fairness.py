"""The search for fair loops, which refute liveness and recovery."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gr1hw import progress
from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof.transitions import Transitions


@dataclass(frozen=True)
class FairLoops:
    """From each of `states`, some run stays among them and meets each condition again and again."""

    relation: Transitions
    states: Node
    conditions: tuple[Node, ...]


def fair_loops(relation: Transitions, conditions: Sequence[Node], inside: Node) -> FairLoops | None:
    """Emerson and Lei: nu Z. AND_i mu Y. Z & (pre_i Z | pre Y), after trimming dead ends."""
    space, bdd = relation.space, relation.space.bdd
    conditions = tuple(conditions) or (bdd.true,)
    states, index, unchanged = inside, 0, 0
    while unchanged < len(conditions):
        progress.report("looking for fair loops", index, bdd.size(states))
        condition = bdd.both(conditions[index % len(conditions)], space.into(states))
        meeting = bdd.both(states, relation.sources(condition))
        kept = states if meeting == states else relation.closure(meeting, True, states)
        if kept == states:
            unchanged += 1
        else:
            unchanged = 0
            while (states := bdd.both(kept, relation.preimage(kept))) != kept:
                kept = states
        if states == bdd.false:
            return None
        index += 1
    return FairLoops(relation, states, conditions)


def starvation(
    relation: Transitions,
    fair: Sequence[Node],
    goals: Mapping[str, Node],
    groups: Sequence[Sequence[str]],
) -> tuple[str, FairLoops] | None:
    """A goal, and loops that meet all of `fair` but never that goal.

    A controller that takes its goals in turn has a counter which cannot go round without meeting
    each. Then a starving loop leaves the counter still, and the search among such steps is shallow
    and shared by all goals. Each of `groups` is tried as that counter, and checked.
    """
    space, bdd = relation.space, relation.space.bdd
    candidates = [tuple(group) for group in groups]
    resting: dict[tuple[str, ...], FairLoops | None] = {}
    for name, goal in goals.items():
        starving = bdd.both(~goal, space.into(relation.sources(~goal)))  # and can go on doing so
        counter = next((group for group in candidates if _acyclic(relation, group, starving)), None)
        if counter is None:
            loops = fair_loops(relation.where(~goal), fair, relation.domain)
        else:
            candidates.sort(key=lambda group: group != counter)
            if counter not in resting:
                still = relation.where(space.still(counter))
                resting[counter] = fair_loops(still, fair, relation.domain)
            loops = resting[counter]
            loops = loops and fair_loops(loops.relation.where(~goal), fair, loops.states)
        if loops:
            return name, loops
    return None


def _acyclic(relation: Transitions, group: Sequence[str], condition: Node) -> bool:
    """Whether steps that meet `condition` can never bring `group` back to a value it has left."""
    bdd = relation.space.bdd
    changes = bdd.both(relation.projected(group, condition), ~relation.space.still(group))
    forth = {name: primed(name) for name in group}
    values, endless = bdd.false, bdd.true
    while endless not in (values, bdd.false):
        values = endless
        endless = bdd.and_exists(list(forth.values()), changes, bdd.let(forth, values))
    return bool(endless == bdd.false)
