"""Which runs exist when both players cooperate: plain model checking on the moves of a game."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gr1hw.game import gr1
from gr1hw.game.encoding import Game
from gr1hw.logic.bdd import Node


def reachable(game: Game, start: Node, moves: Node) -> Iterator[Node]:
    """Growing sets of the states that `moves` reach from `start`. The last holds them all."""
    yield start
    while not (more := game.bdd.checkpoint(game.image(start, moves))) <= start:
        yield (start := start | more)


def all_reachable(game: Game, first: Node, later: Node) -> Node:
    """The states of the runs that open with one of `first` and go on with `later`."""
    *_, states = reachable(game, game.image(game.bdd.true, first), later)
    return states


def endless(game: Game, moves: Node, recurring: Sequence[Node] = ()) -> Node:
    """The states with an infinite run of `moves` in which each of `recurring` recurs.

    This is the fixpoint of Emerson and Lei: nu Z. AND_j mu Y. pre(R_j & Z' | Y').
    """
    bdd, chosen = game.bdd, game.inputs + game.controlled

    def pre(step: Node) -> Node:
        return bdd.checkpoint(bdd.and_exists(chosen, moves, step))

    def shrunk(region: Node) -> Node:
        region = gr1.greatest(region, lambda states: pre(game.into(states)))
        for condition in recurring:
            reached = region & pre(condition & game.into(region))
            while reached != region and not (more := region & pre(game.into(reached))) <= reached:
                reached |= more
            region = reached
        return region

    return gr1.greatest(bdd.true, shrunk)
