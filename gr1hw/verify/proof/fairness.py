"""The search for fair loops, which refute liveness and recovery."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, islice

from gr1hw import progress
from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import Bits
from gr1hw.verify.proof.ranking import Suggestion, suspects
from gr1hw.verify.proof.search import closure
from gr1hw.verify.proof.transitions import Transitions


@dataclass(frozen=True)
class FairLoops:
    """`states` holds every fair loop, and from each of them some run of `relation` is fair."""

    relation: Transitions
    states: Node
    conditions: tuple[Node, ...]  # a fair run meets each again and again

    def tightened(self) -> FairLoops:
        """The same loops, without the long counts that lead to them."""
        loops = self
        while True:
            fewer = _without_one_way_counts(loops.relation, loops.states)
            if fewer is loops.relation:
                return loops
            found = fair_loops(fewer, loops.conditions, loops.states)
            assert found is not None  # the dropped steps lie on no loop
            loops = found


def fair_loops(relation: Transitions, conditions: Sequence[Node], inside: Node) -> FairLoops | None:
    """Emerson and Lei: nu Z. AND_i mu Y. Z & (pre_i Z | pre Y), with dead ends trimmed."""
    space, bdd = relation.space, relation.space.bdd
    conditions = tuple(conditions) or (bdd.true,)
    states, index, unchanged, rounds = inside, 0, 0, count(1)
    while unchanged < len(conditions) and states != bdd.false:
        progress.report("looking for fair loops", index, bdd.size(states))
        condition = bdd.both(conditions[index % len(conditions)], space.into(states))
        meeting = bdd.both(states, relation.sources(condition))
        kept = states if meeting == states else closure(relation, meeting, True, states)
        unchanged = unchanged + 1 if kept == states else 0
        while kept != states:
            if space.counters and next(rounds) % tuning.PLAIN_ROUNDS == 0:
                relation = _without_one_way_counts(relation, kept)
            states, kept = kept, bdd.both(kept, relation.preimage(kept))
        index += 1
    return None if states == bdd.false else FairLoops(relation, states, conditions)


def _without_one_way_counts(relation: Transitions, states: Node) -> Transitions:
    """Drop the steps that count where, within `states`, the counter can never go back.

    They lie on no loop, and trimming would remove them one count in each round.
    """
    space, bdd = relation.space, relation.space.bdd
    for counter in space.counters:
        rising = space.rising(counter.bits)
        falling = bdd.both(~rising, ~space.still(counter.bits))
        for up in sorted({stride > 0 for stride in counter.strides}):
            forth, back = (rising, falling) if up else (falling, rising)
            turning = bdd.both(states, relation.sources(bdd.both(back, space.into(states))))
            lost = bdd.both(states, ~closure(relation, turning, True, states))
            if relation.has(one_way := bdd.both(forth, space.into(lost))):
                relation = relation.where(~one_way)
    return relation


def starvation(
    relation: Transitions,
    fair: Sequence[Node],
    goals: Sequence[Node],
    groups: Mapping[Bits, Sequence[Node]],
    rankings: Sequence[Suggestion] = (),
) -> Iterator[FairLoops | None]:
    """For each goal, the loops that meet all of `fair` but never that goal.

    A controller that takes its goals in turn has a pointer which cannot go round without meeting
    each. Then a starving loop leaves the pointer still, and the search among such steps is shallow
    and shared by all goals. Each of `groups` is tried as that pointer, and checked: first by
    the definitions of its own bits alone, then with the whole relation. The `rankings` shorten the
    search that is left.
    """
    space, bdd = relation.space, relation.space.bdd
    candidates = [group for group in groups if space.variables.issuperset(group)]

    @cache
    def alone(group: Bits) -> Transitions:
        return Transitions.clustered(space, groups[group], relation.domain)

    def pointers(goal: Node, starving: Transitions) -> Iterator[Bits]:
        if candidates and len(relation.parts) > 1:
            before = space.unprimed(bdd.exists([*space.state, *space.choices], ~goal))
            steps = bdd.both(before, ~goal)
            yield from (g for g in candidates[:1] if _acyclic(alone(g), g, steps))
        for steps in islice(_lasting(starving), tuning.STARVED_ROUNDS if candidates else 0):
            yield from (g for g in candidates if _acyclic(starving, g, steps))

    def search(steps: Transitions) -> FairLoops | None:
        return fair_loops(steps, fair, suspects(steps, fair, rankings))

    rankings = [r for r in rankings if all(bdd.reads(s) <= space.variables for s in r.sets)]
    resting: dict[Bits, FairLoops | None] = {}
    for goal in goals:
        starving = relation.where(~goal)
        if (pointer := next(pointers(goal, starving), None)) is None:
            yield search(starving)
            continue
        candidates.sort(key=lambda group: group != pointer)
        if pointer not in resting:
            resting[pointer] = search(relation.where(space.still(pointer)))
        loops = resting[pointer]
        yield loops and fair_loops(loops.relation.where(~goal), fair, loops.states)


def _lasting(relation: Transitions) -> Iterator[Node]:
    """Ever fewer steps, among which are those of all loops: they have a past and a future."""
    bdd, states = relation.space.bdd, relation.domain
    while True:
        states = bdd.both(relation.image(states), relation.preimage(states))
        yield bdd.both(states, relation.space.into(states))


def _acyclic(relation: Transitions, group: Bits, condition: Node) -> bool:
    """Whether steps that meet `condition` never bring `group` back to a value that it has left.

    The answer is also no if the group takes more values than a pointer would.
    """
    bdd, forth = relation.space.bdd, {name: primed(name) for name in group}
    changes = relation.projected({*forth, *forth.values()}, condition)
    changes = bdd.both(changes, ~relation.space.still(group))
    endless = bdd.true
    for _ in range(tuning.POINTER_VALUES):
        before = endless
        endless = bdd.and_exists(list(forth.values()), changes, bdd.let(forth, before))
        if endless in (before, bdd.false):
            break
    return bool(endless == bdd.false)
