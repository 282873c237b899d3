"""Which guarantees give way in a cycle that has to be a violation."""

from __future__ import annotations

from contextlib import suppress

from gr1hw.game.choice import tuning
from gr1hw.game.encoding import Game
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget


def gentlest(game: Game, moves: Node, first: bool = False) -> Node:
    """Those of `moves` that break the fewest guarantees, and of those the latest in the spec.

    Where counting them is too much work, any set of kept guarantees will do that is maximal.
    """
    bdd = game.bdd
    ok = (game.first if first else game.later).ok
    if moves <= ok:
        return moves
    moves = game.prefer(moves, ok)
    formulas = (c.first if first else c.later for c in game.guarantees if not c.origin.hard)
    at_risk = [node for node in map(game.encode, formulas) if not moves <= node]
    wishes = at_risk
    with suppress(OverBudget), bdd.allowance(tuning.COUNTING_WORK):
        at_most = [moves] * len(at_risk)  # by k: the moves that break at most k guarantees
        for node in at_risk:
            pairs = zip(at_most, [bdd.false, *at_most], strict=False)
            at_most = [bdd.checkpoint(bdd.ite(node, same, fewer)) for same, fewer in pairs]
        wishes = at_most[1:] + at_risk
    for wish in wishes:
        moves = game.prefer(moves, wish)
    return moves
