"""Cutting one function for each wire out of a relation that allows many."""

from __future__ import annotations

from collections.abc import Sequence

from gr1hw import progress
from gr1hw.circuit.cover import Function, simplest, without_needless
from gr1hw.game.bdd import Node
from gr1hw.game.encoding import Game


def extract(
    game: Game, moves: Node, care: Node, order: Sequence[str], shun: Sequence[str]
) -> tuple[dict[str, Function], Node]:
    """Functions for the primed wires in `order`, and the moves that they make from `care`.

    Each may read those before it. Variables are done without where possible, in the order `shun`.
    """
    bdd = game.bdd
    allowed = [moves]
    for name in reversed(order[1:]):
        allowed.append(bdd.checkpoint(bdd.exists([name], allowed[-1])))
    functions: dict[str, Function] = {}
    for name in order:
        progress.report("extracting", len(functions), bdd.size(care))
        choices = allowed.pop()
        if name in game.early:
            choices = bdd.forall(game.inputs, choices)
        on, off = (care & ~bdd.let({name: value}, choices) for value in (False, True))
        read = {*bdd.support(on), *bdd.support(off)}
        on, off = without_needless(bdd, on, off, [v for v in shun if v in read])
        functions[name] = function = simplest(bdd, on, off)
        care = bdd.checkpoint(care & bdd.xor(~bdd.var(name), function.node))
    return functions, care
