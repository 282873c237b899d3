"""Reaching a goal while faults keep coming, by one move or by many."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from gr1hw import progress
from gr1hw.game.encoding import Fairness, Game
from gr1hw.game.gr1 import Arena
from gr1hw.game.layers import Layers
from gr1hw.logic.bdd import Node
from gr1hw.logic.jumps import Operator


class _Rank(NamedTuple):
    states: Node
    moves: Node


class Urgency(NamedTuple):
    """The `ranks` lead from `region` to the goal. They fail to arrive only if some liveness
    assumption fails for good, and then they violate only finitely often after the last fault."""

    region: Node
    ranks: list[_Rank]  # for `Game.by_rank`


def into_goal(game: Game, goal: Fairness) -> Node:
    """The moves that meet `goal`, or after which every move does."""
    sure = game.bdd.forall(game.inputs + game.controlled, goal.node)
    return goal.node | game.into(sure)


def urgency(layers: Layers, goal: Fairness) -> Urgency:
    """mu Y. pre(G | Y') | OR_i nu V. mu U. nu X.
    pre(G | Y' | !A_i & (!ok_e & V' | U' | ok_s & X')), for every input, legal or not."""
    game = layers.variant.game
    arena = Arena(game, layers.allowed, game.bdd.false, layers.arena)
    rounds = count()

    def onward(states: Node) -> Node:
        return goal.node | game.into(states)

    def round_(before: Node, within: Node) -> Iterator[_Rank]:
        progress.report("solving under faults", next(rounds), game.bdd.size(before))
        moves = onward(before)
        reached = before | (within & arena.cpre_moves(moves))
        yield _Rank(reached, moves)
        for fair in game.fair if reached == before else ():
            for rank in _wait(layers, arena, moves, ~fair.node, within):
                reached |= rank.states
                yield _Rank(reached, rank.moves)

    ranks = _ranks(arena, onward, round_, layers.arena)
    return Urgency(ranks[-1].states if ranks else game.bdd.false, ranks)


def _wait(layers: Layers, arena: Arena, onward: Node, unfair: Node, outer: Node) -> list[_Rank]:
    """The iterates of U in the last round of V, which starts at `outer`."""
    game, later = layers.variant.game, layers.variant.later

    def free(states: Node) -> Node:
        return onward | (unfair & (refreshed | game.into(states)))

    def round_(before: Node, within: Node) -> Iterator[_Rank]:
        exits, waits = free(before), unfair & later.ok
        held = game.jumps.greatest(
            within, lambda x: arena.cpre_moves(exits | (waits & game.into(x)))
        )
        yield _Rank(before | held, exits | (waits & game.into(held)))

    while True:
        refreshed = ~later.legal & game.into(outer)
        ranks = _ranks(arena, free, round_, outer)
        if not ranks or ranks[-1].states == outer:
            return ranks
        outer = ranks[-1].states


def _ranks(
    arena: Arena, onward: Operator, round_: Callable[[Node, Node], Iterator[_Rank]], within: Node
) -> list[_Rank]:
    """A least fixpoint with its moves. `onward` gives those that make progress into a set."""
    game = arena.game
    gains = game.jumps.iterates(
        game.bdd.false, lambda x: arena.cpre_moves(onward(x)), round_, within
    )
    return [g if isinstance(g, _Rank) else _Rank(g.states, onward(g.onto)) for g in gains]
