"""The GR(1) fixpoint (Bloem, Jobstmann, Piterman, Pnueli and Sa'ar, 2012), with its iterates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from gr1hw import progress
from gr1hw.game.encoding import Fairness, Game
from gr1hw.game.factors import Factor, Factors
from gr1hw.logic.bdd import Node
from gr1hw.logic.expr import TRUE


@dataclass(frozen=True)
class Iterate:
    """States on the way to a goal. Each iterate holds those before it.

    From the states that are new in it, the controller can meet the goal, enter an earlier iterate,
    or stay in this one while the liveness assumption `waits_for` does not hold. After a
    jump they may go anywhere in `onto`, as a counter runs meanwhile.
    """

    states: Node
    waits_for: int | None = None
    onto: Node | None = None
    hoping: Node | None = None  # if given, the only moves to wait with


Iterates = tuple[tuple[Iterate, ...], ...]  # by goal


@dataclass(frozen=True)
class Winning:
    region: Node
    iterates: Iterates


class Arena:
    """The controllable predecessor of a game in which the controller must play `good` moves.

    It need not answer the inputs in `excused`, and must stay in `safe`. Both sets may read the
    state and the Moore outputs. A `hopeful` controller waits for an assumption only in ways that
    leave the goal within reach of some of the other inputs.
    """

    def __init__(
        self, game: Game, good: Node | Factors, excused: Node, safe: Node, hopeful: bool = False
    ) -> None:
        self.game, self.hopeful = game, hopeful
        factored = good if isinstance(good, Factors) else game.good.of(good, game.mealy_outputs)
        self._factors, self._blind = factored.factors + factored.blind, factored.blind
        self._unseeing: tuple[Factor, ...] = ()  # those that are chosen before the inputs
        self._last: tuple[Node, Node] | None = None  # the latest `cpre`, from and to
        self._obliged = ~excused
        self._safe = safe & ~game.bdd.and_exists(game.inputs, self._obliged, ~factored.rest)

    @cached_property
    def blindfolded(self) -> Arena | None:
        """The harder game in which outputs that no rule ties to the inputs are chosen before them.

        Its steps are far cheaper, as the inputs are gone before the state comes in. None if there
        are no such outputs, or if long counters make the number of steps unforeseeable.
        """
        if not self._blind or self.hopeful or self.game.jumps.counters:
            return None
        arena = copy(self)
        arena._factors = self._factors[: -len(self._blind)]
        arena._unseeing, arena._blind, arena._last = self._blind, (), None
        return arena

    def answered(self, moves: Node) -> Node:
        """The states, Moore outputs and inputs that have a good answer among `moves`."""
        for names, factor in self._factors:
            moves = self.game.bdd.and_exists(names, factor, moves)
        return self.game.bdd.checkpoint(moves)

    def for_some_input(self, condition: Node) -> Node:
        return self.game.bdd.and_exists(self.game.inputs, self._obliged, condition)

    def forcing(self, moves: Node) -> Node:
        """The states and Moore outputs with which every input has an answer among `moves`."""
        return self._safe & ~self.for_some_input(~self.answered(moves))

    def cpre_moves(self, moves: Node) -> Node:
        bdd, won = self.game.bdd, ~self.for_some_input(~self.answered(moves))
        if self._unseeing:
            for names, factor in self._unseeing:
                won = bdd.and_exists(names, factor, won)
            won = bdd.checkpoint(won | self._unasked)
        return bdd.and_exists(self.game.moore_outputs, self._safe, won)

    @cached_property
    def _unasked(self) -> Node:
        return ~self.for_some_input(self.game.bdd.true)

    def cpre(self, states: Node) -> Node:
        """For a verdict, the round after a wait starts with the step that ended the wait."""
        if not self.game.for_verdict:
            return self.cpre_moves(self.game.into(states))
        if self._last is None or self._last[0] != states:
            self._last = states, self.cpre_moves(self.game.into(states))
        return self._last[1]


def goals_of(game: Game) -> list[Fairness]:
    """The liveness guarantees. A spec that has none has one goal, which is always met."""
    return game.goals or [Fairness(TRUE, game.bdd.true, True)]


def solve(
    arena: Arena,
    within: Node,
    enough: Callable[[Node], bool] = lambda _: True,
    goals: Sequence[Fairness] | None = None,
) -> Winning | None:
    """The winning region inside `within`, or None as soon as a superset of it is not `enough`.

    nu Z. AND_j mu Y. OR_i nu X. pre(G_j & Z' | Y' | !A_i & X')

    Each goal's result is at once the next goal's Z, and all sets are kept inside Z.
    """
    goals = goals or goals_of(arena.game)
    with arena.game.bdd.iterating() if arena.game.for_verdict else nullcontext():
        region = arena.game.jumps.greatest(within, arena.cpre)
    iterates: list[tuple[Iterate, ...]] = [()] * len(goals)
    # Similar goals stand together in a spec, so they are visited in bisection order. A goal that
    # shrank Z is a suspect, and is solved again as soon as another goal has left Z unchanged.
    agenda = sorted(range(len(goals)), key=lambda j: (0 < j < len(goals) - 1, -(j & -j), j))
    bounds: list[_Bounds] = [{} for _ in goals]
    settled: list[int] = []
    suspects: list[int] = []
    shrinks = [0] * len(goals)
    for turn in count(1):
        if not settled and not enough(region):
            return None
        if not agenda and not suspects:
            break
        progress.report("solving", turn, arena.game.bdd.size(region))
        index = (suspects if suspects and (settled or not agenda) else agenda).pop(0)
        with arena.game.bdd.iterating():
            reached, iterates[index] = reach(arena, goals[index], region, bounds[index])
        if reached == region:
            settled.append(index)
        else:
            suspects.append(index)
            agenda, settled = agenda + settled, []
            region = arena.game.jumps.greatest(reached, arena.cpre)
            shrinks[index] += 1
            if shrinks[index] > 1 and arena.game.jumps.counters:
                region = _recurring(arena, goals[index], region)
    return Winning(region, tuple(iterates))


_Bounds = dict[tuple[int, int], Node]
"""A goal's last nu X, by round and assumption. As Z only shrinks, it bounds the next one."""


def _recurring(arena: Arena, goal: Fairness, region: Node) -> Node:
    """The nu Z of one goal alone, with jumps: each visit to the goal may use up one count."""

    def round_(lost: Node, inside: Node) -> Iterator[Iterate]:
        exits = ~lost & ~inside
        safe = exits | arena.game.jumps.greatest(inside & ~lost, lambda x: arena.cpre(exits | x))
        yield Iterate(~reach(arena, goal, safe, {}, exits)[0])

    losses = list(arena.game.jumps.iterates(~region, lambda x: ~arena.cpre(~x), round_, region))
    return ~losses[-1].states if losses else region


def reach(
    arena: Arena, goal: Fairness, region: Node, bounds: _Bounds, won: Node | None = None
) -> tuple[Node, tuple[Iterate, ...]]:
    """The mu Y of one goal, and its iterates. The controller can stay in `region` at the goal.

    Entering `won` is as good as the goal.
    """
    won = arena.game.bdd.false if won is None else won
    if arena.blindfolded is None:
        return _reach(arena, goal, region, bounds, won)
    won, early = _reach(arena.blindfolded, goal, region, bounds, won)
    won, late = (won, ()) if region <= won else _reach(arena, goal, region, {}, won)
    return won, early + late


def _reach(
    arena: Arena, goal: Fairness, region: Node, bounds: _Bounds, won: Node
) -> tuple[Node, tuple[Iterate, ...]]:
    game, numbers = arena.game, count()
    if game.jumps.counters:  # jumps put the rounds out of step with those of the last time
        bounds = {}

    def onward(states: Node) -> Node:
        return game.into(states) | (goal.node & game.into(region))

    def pre(states: Node) -> Node:
        return goal.node | arena.cpre(states) if goal.of_state else arena.cpre_moves(onward(states))

    def round_(before: Node, within: Node) -> Iterator[Iterate]:
        reached = start = before | (within & pre(before))
        yield Iterate(reached)
        if game.for_verdict and reached != before:
            return  # a wait takes many steps, so it is left until a plain step gains nothing
        number = next(numbers)
        for index, fair in enumerate(game.fair):
            if within <= reached:
                break
            bound = within & bounds.get((number, index), within)
            hoping = None
            if arena.hopeful:
                held, hoping = _wait_hoping(arena, onward(before), ~fair.node, within)
            elif fair.of_state and goal.of_state:
                start = reached if game.for_verdict else start
                held = _wait_in_states(arena, start, bound & ~fair.node & ~start)
            else:
                held = _wait_in_moves(arena, onward(before), ~fair.node, bound)
            bounds[number, index] = held
            reached |= held
            yield Iterate(reached, index, hoping=hoping)

    iterates = tuple(
        gain if isinstance(gain, Iterate) else Iterate(gain.states, onto=gain.onto)
        for gain in game.jumps.iterates(won, pre, round_, region)
    )
    return iterates[-1].states if iterates else won, iterates


def _wait_in_states(arena: Arena, start: Node, waiting: Node) -> Node:
    if waiting == arena.game.bdd.false:
        return start
    return start | arena.game.jumps.greatest(waiting, lambda x: arena.cpre(start | x))


def _wait_in_moves(arena: Arena, onward: Node, waiting: Node, region: Node) -> Node:
    game = arena.game
    return game.jumps.greatest(
        region, lambda x: arena.cpre_moves(onward | (waiting & game.into(x)))
    )


def _wait_hoping(arena: Arena, onward: Node, waiting: Node, region: Node) -> tuple[Node, Node]:
    """The states that can wait and keep a way `onward` open, and the moves that take that way.

    nu X. mu W. cpre(onward | waiting & X') & pre(onward | waiting & W'), after Majumdar, Piterman
    and Schmuck, "Environmentally-Friendly GR(1) Synthesis", 2019.
    """
    game, bdd = arena.game, arena.game.bdd

    def towards(states: Node) -> Node:
        return onward | (waiting & game.into(states))

    def inviting(states: Node) -> Node:
        return able & arena.for_some_input(arena.answered(towards(states)))

    def pre(states: Node) -> Node:
        return bdd.exists(game.moore_outputs, inviting(states))

    held, region, ranks = region, bdd.false, []
    while held != region:
        region = _wait_in_moves(arena, onward, waiting, held)
        able = arena.forcing(towards(region))
        ranks = list(game.jumps.attractor(bdd.false, pre, region))
        held = ranks[-1].states if ranks else bdd.false
    ways = ((rank, towards(rank.onto)) for rank in ranks)
    moves = [
        (rank.states, inviting(rank.onto) & (way | ~arena.answered(way))) for rank, way in ways
    ]
    return held, game.by_rank(moves)


def advancing(game: Game, moves: Node, goal: Fairness, iterates: Sequence[Iterate]) -> Node:
    """Those of `moves` that meet `goal`, enter an earlier iterate, or wait for an assumption."""
    bdd = game.bdd
    kept, below = moves & goal.node, bdd.false
    for iterate in iterates:
        here = moves & (iterate.states & ~below & ~goal.node)
        step = here & game.into(below if iterate.onto is None else iterate.onto)
        if iterate.waits_for is not None:
            step |= (here & ~game.fair[iterate.waits_for].node) & game.into(iterate.states)
        if iterate.hoping is not None:
            step &= iterate.hoping
        kept, below = bdd.checkpoint(kept | step), iterate.states
    return kept
