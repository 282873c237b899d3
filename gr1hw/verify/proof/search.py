"""Reachability, forward and backward, and the paths that show it. Waits are jumped over."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count, islice

from gr1hw import progress
from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import CounterBits
from gr1hw.verify.proof.jumps import Jump
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.space import Space, Values, advanced, gains
from gr1hw.verify.proof.transitions import Transitions


@dataclass(frozen=True)
class Stage:
    """A search has added some of `fresh` by `jump`, or else all of them by one step."""

    bdd: MeteredManager
    earlier: Node
    fresh: Node
    jump: Jump | None = None

    @cached_property
    def states(self) -> Node:
        """All that are reached so far."""
        return self.bdd.either(self.earlier, self.fresh)


@dataclass(frozen=True)
class Leg:
    """A part of a path: one step, or a jump. Then the primed state is that at its end."""

    step: Values
    jump: Jump | None = None

    @property
    def cycles(self) -> int:
        return self.jump.cycles if self.jump else 1


def explore(
    space: Space, definitions: Sequence[Node], start: Node, guesses: Sequence[Node]
) -> Transitions:
    """The steps of all runs from `start`. Their domain is exactly the states that are reached.

    The relation is built only inside the `guesses`, where it is much smaller. A guess that a
    reached state refutes is dropped before any step is taken from that state.
    """
    bdd, reached = space.bdd, start
    while True:
        guesses = [guess for guess in guesses if not bdd.meet(reached, ~guess)]
        relation = Transitions.clustered(space, definitions, bdd.all(guesses))
        for depth, stage in enumerate(stages(relation, reached)):
            progress.report("exploring the circuit", depth, bdd.size(stage.fresh))
            if bdd.meet(stage.fresh, ~relation.domain):
                reached = stage.states
                break
        else:
            explored = relation.within(stage.states)
            if space.counters:
                explored.waits.periodic += relation.waits.periodic
            return explored


def closure(
    relation: Transitions, states: Node, backward: bool = False, inside: Node = None
) -> Node:
    """All that `states` reach, or with `backward` all that reach them.

    With `inside` it holds only such states, and at least those whose path stays among them.
    """
    return deque(stages(relation, states, backward, inside), 1)[0].states


def stages(
    relation: Transitions,
    states: Node,
    backward: bool = False,
    inside: Node = None,
    rounds: int | None = None,
) -> Iterator[Stage]:
    """The growth of a closure, from `states` on. A search of so many `rounds` finds no periods.

    Every new state takes a single step in the next round, so the result does not rest on jumps.
    """
    space, bdd = relation.space, relation.space.bdd
    inside = bdd.true if inside is None else inside
    stage, next_period, work = Stage(bdd, bdd.false, states), tuning.PERIOD_ROUNDS, bdd.work
    for depth in count() if rounds is None else range(rounds):
        yield stage
        states, fresh = stage.states, stage.fresh
        if space.counters and depth >= tuning.PLAIN_ROUNDS:
            waits = relation.waits
            if depth % tuning.JUMP_ROUNDS == 0 or waits.periodic:
                unseen = bdd.all([inside, ~states, relation.domain if backward else bdd.true])
                for jump, more in waits.spread(fresh, unseen, backward):
                    yield (stage := Stage(bdd, states, more, jump))
                states, fresh = stage.states, stage.fresh
                if stage.jump and not waits.periodic:  # plain jumps may do, so be more patient
                    next_period += tuning.JUMP_ROUNDS - 1
                if rounds is None and depth >= next_period:
                    added = _add_period(relation, fresh, depth, (bdd.work - work) // 2)
                    next_period = depth + (tuning.PERIOD_ROUNDS if added else depth)
        frontier = min(fresh, states, key=bdd.size)
        found = relation.preimage(frontier) if backward else relation.image(frontier)
        stage = Stage(bdd, states, bdd.both(bdd.both(found, inside), ~states))
        if stage.fresh == bdd.false:
            return


def path(
    relation: Transitions,
    start: Node,
    condition: Node,
    preferred: Node = None,
    rounds: int | None = None,
) -> list[Leg] | None:
    """A path from `start` whose last step meets `condition`: a shortest one, unless it jumps."""
    space, bdd = relation.space, relation.space.bdd
    goal, passed = relation.sources(condition), []
    inside = None if relation.closed else relation.domain
    for stage in stages(relation, start, inside=inside, rounds=rounds):
        passed.append(stage)
        if bdd.meet(stage.fresh, goal):
            break
    else:
        return None

    def first_with(states: Node) -> int:
        return bisect_left(passed, True, key=lambda stage: bdd.meet(stage.states, states))

    legs = [Leg(step(relation, passed[-1].fresh, condition, preferred))]
    while index := first_with(bdd.cube(target := space.source(legs[-1].step))):
        jump, arrival = passed[index].jump, space.into(bdd.cube(target))
        if jump is None or jump.cycles == 1:
            sources = passed[first_with(relation.sources(arrival))].fresh
            legs.append(Leg(step(relation, sources, arrival, preferred)))
        else:
            source = bdd.cube(advanced(target, jump.amounts, -1))
            held = {name: target[name] for name in space.state if primed(name) in space.inputs}
            waiting = bdd.both(jump.guard, space.into(bdd.cube(held)))
            first = step(relation, source, bdd.true if jump.pattern else waiting, preferred)
            legs.append(Leg(first | {primed(name): target[name] for name in target}, jump))
    return legs[::-1]


def step(relation: Transitions, states: Node, condition: Node, preferred: Node = None) -> Values:
    """One step from `states` that meets `condition`, and `preferred` too if some step does."""
    space, bdd = relation.space, relation.space.bdd
    for wish in ([] if preferred is None else [bdd.both(condition, preferred)]) + [condition]:
        if (sources := bdd.both(states, relation.sources(wish))) != bdd.false:
            break
    state = space.pick(sources)
    rest = dict.fromkeys(space.following + space.choices, False)
    return state | rest | bdd.pick(relation.steps_from(state, wish))


def _add_period(relation: Transitions, states: Node, rounds: int, work: int) -> bool:
    """Look for a wait that takes several cycles to come round, as under a prescaler.

    That is a path from one of `states` back to it but for some counters, which are never loaded on
    the way. Each try gets so many `rounds` and so much `work`. Returns whether a new one was found.
    """
    space, bdd, waits = relation.space, relation.space.bdd, relation.waits
    sizes = range(len(space.counters), 0, -1)
    subsets = (subset for size in sizes for subset in combinations(space.counters, size))
    for running in islice(subsets, tuning.PERIOD_TRIES):
        with bdd.attempt(work):
            among, lasting = relation.where(bdd.all(map(space.steady, running))), relation.domain
            for _ in range(tuning.JUMP_ROUNDS):
                lasting = among.preimage(lasting)
            if (turning := bdd.all([states, lasting, ~waits.waiting])) == bdd.false:
                continue
            state = space.pick(turning)
            back = bdd.both(bdd.cube(_control(state, running)), ~bdd.cube(state))
            if legs := path(among, bdd.cube(state), space.into(back), rounds=rounds):
                jump = _period(relation, legs, running)
                if all((jump.guard, jump.amounts) != (j.guard, j.amounts) for j in waits.periodic):
                    waits.periodic.append(jump)
                    return True
    return False


def _period(relation: Transitions, legs: Sequence[Leg], running: Sequence[CounterBits]) -> Jump:
    """A path as a jump, for all values of the `running` counters that allow the same path."""
    space, bdd = relation.space, relation.space.bdd
    words, origin = [counter.bits for counter in running], space.source(legs[0].step)
    guard, pattern = bdd.cube(_control(origin, running)), []
    for leg in legs:
        inputs = {name: leg.step[name] for name in space.inputs}
        fixed = _control(space.source(leg.step), running) | inputs
        if leg.jump:
            allowed = leg.jump.guard
        else:
            arrival = space.into(bdd.cube(_control(space.target(leg.step), running)))
            adding = space.adding(gains(words, leg.step))
            allowed = relation.sources(bdd.all([bdd.cube(fixed), arrival, adding]))
        so_far = gains(words, origin | {primed(name): leg.step[name] for name in origin})
        guard = bdd.both(guard, space.moved(bdd.let(fixed, allowed), so_far, -1))
        pattern.append((inputs, leg.cycles))
    amounts = gains(words, legs[-1].step | origin)
    return Jump(guard, amounts, sum(leg.cycles for leg in legs), tuple(pattern))


def _control(state: Values, running: Sequence[CounterBits]) -> Values:
    bits = {name for counter in running for name in counter.bits}
    return {name: value for name, value in state.items() if name not in bits}
