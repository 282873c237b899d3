"""Care sets: the states that a circuit reaches, and the moves that it may make in them.

They leave the memory out: a state that occurs is taken to occur with any memory.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from gr1hw.circuit import tuning
from gr1hw.circuit.divisors import NAMES
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Case, Strategy
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget


def reachable(strategy: Strategy, first: Node, cases: Iterable[Case]) -> Node:
    game, bdd = strategy.game, strategy.game.bdd
    memory = [*NAMES, *(bit.name for bit in strategy.memory)]
    steps = [
        (bdd.exists(memory, c.when & strategy.used), bdd.exists(memory, c.moves)) for c in cases
    ]
    reached = frontier = game.image(bdd.true, first)
    while frontier != bdd.false:
        images = (bdd.checkpoint(game.image(frontier & when, moves)) for when, moves in steps)
        frontier = bdd.restrict(bdd.any(images) & ~reached, ~reached)
        reached |= frontier
    return reached


def grown(strategy: Strategy, gently: bool, reuse: Sequence[Node], usual: Node, seed: Node) -> Node:
    """`seed`, with the few more states that it takes to answer every input.

    The controller is taken to `reuse` its fault-free functions, which stay in `usual` on legal
    inputs, wherever they still win, and else to return to a known state. Raises `OverBudget` if
    the set's BDD grows large.
    """
    game, bdd = strategy.game, strategy.game.bdd
    memory = [bit.name for bit in strategy.memory]
    known_outputs = bdd.exists(game.inputs, game.into(seed))
    open_ = strategy.used if game.moore_outputs else strategy.used & ~(usual & game.later.legal)
    reached = frontier = seed
    while frontier != bdd.false:
        more = bdd.false
        for case in strategy.cases:
            left = usual_moves = case.when & frontier & open_
            moves = gentlest(game, bdd.checkpoint(case.moves & left)) if gently else case.moves
            for part in reuse:
                usual_moves = bdd.checkpoint(usual_moves & part)
            usual_moves = game.playable(usual_moves & moves)
            left &= ~bdd.exists(game.moore_outputs + game.mealy_outputs, usual_moves)
            moves = bdd.checkpoint(moves & left)
            for wish in (game.into(reached), known_outputs):
                moves = game.prefer(moves, wish)
            for made in (usual_moves, moves):
                more |= game.image(bdd.true, bdd.exists(memory, made))
        frontier = more & ~reached
        reached |= more
        if bdd.size(reached) > 2 * bdd.size(seed) + 100:
            raise OverBudget
    return reached


def narrowed(strategy: Strategy, cases: Iterable[Case], states: Node, within: Node) -> list[Case]:
    """`cases` in `states` only, with the moves `within` only."""
    game, bdd = strategy.game, strategy.game.bdd
    found = []
    for case in cases:
        when = bdd.checkpoint(case.when & states & strategy.used)
        if when != bdd.false:
            moves = game.playable(bdd.checkpoint(case.moves & within))
            found.append(Case(when, moves if game.moore_outputs else bdd.restrict(moves, when)))
    return found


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


def gentle(game: Game, case: Case, states: Node) -> Case:
    """`case` in `states`, with its `gentlest` moves only."""
    if case.moves <= game.later.ok:
        return case
    where = game.bdd.exists(game.inputs, case.when & states)
    return Case(case.when, gentlest(game, game.bdd.checkpoint(case.moves & where)))
