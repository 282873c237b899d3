"""Which runs a game has, and where the controller could keep the environment from having one."""

from __future__ import annotations

from collections.abc import Sequence

from gr1hw.game import gr1
from gr1hw.game.encoding import Fairness, Game
from gr1hw.logic.bdd import Node
from gr1hw.logic.expr import FALSE


def reachable(game: Game, first: Node, later: Node) -> Node:
    """The states of the runs that open with one of `first` and go on with `later`."""
    start = game.image(game.bdd.true, first)
    return game.jumps.reachable(start, lambda x: game.bdd.checkpoint(game.image(x, later)))


def endless(game: Game, moves: Node, recurring: Sequence[Node] = ()) -> Node:
    """The states with an infinite run of `moves` in which each of `recurring` recurs.

    This is the fixpoint of Emerson and Lei: nu Z. AND_j mu Y. pre(R_j & Z' | Y').
    """
    bdd, chosen = game.bdd, game.inputs + game.controlled

    def pre(states: Node, condition: Node = bdd.true) -> Node:
        return bdd.checkpoint(bdd.and_exists(chosen, moves, condition & game.into(states)))

    region, before = bdd.true, bdd.false
    while region != before:
        before = region = game.jumps.greatest(region, pre)
        for condition in recurring:
            region = game.jumps.least(region & pre(region, condition), pre, region)
    return region


def viable(game: Game) -> Node:
    """The states from which some run meets the assumptions."""
    return endless(game, game.later.legal & game.later.rules, [f.node for f in game.fair])


def blockable(game: Game, region: Node) -> Node:
    """The states of `region` from which the controller can keep the environment from meeting its
    assumptions: those from which it wins with a goal that never holds."""
    bdd = game.bdd
    arena = gr1.Arena(game, game.good, ~game.later.legal, bdd.true)
    return gr1.reach(arena, Fairness(FALSE, bdd.false, True), region, {})[0]
