"""Care sets: the states that a circuit reaches, and the moves that it may make in them.

They leave the memory out: a state that occurs is taken to occur with any memory.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gr1hw.game.choice.harm import gentlest
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Case, Strategy
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.work import OverBudget


def reachable(
    strategy: Strategy, first: Node, cases: Iterable[Case], unread: Sequence[str] = ()
) -> Node:
    """The states that `cases` reach after a `first` move, with any values on the `unread` wires."""
    game, bdd = strategy.game, strategy.game.bdd
    memory = [bit.name for bit in strategy.memory]
    ignored = [*memory, *map(primed, unread)]
    steps = [
        (bdd.exists(memory, c.when & strategy.used), bdd.exists(ignored, c.moves)) for c in cases
    ]

    def image(states: Node) -> Node:
        return bdd.any(bdd.checkpoint(game.image(states & when, moves)) for when, moves in steps)

    return game.jumps.reachable(game.image(bdd.true, bdd.exists(ignored, first)), image)


def unread_wires(strategy: Strategy) -> list[str]:
    """The wires of the state that no move depends on."""
    nodes = (node for case in strategy.cases for node in (case.when, case.moves))
    read = {name for node in nodes for name in strategy.game.bdd.support(node)}
    return [wire for wire in strategy.game.wires if wire not in read]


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


def gentle(game: Game, case: Case, states: Node) -> Case:
    """`case` in `states`, with its `gentlest` moves only."""
    if case.moves <= game.later.ok:
        return case
    where = game.bdd.exists(game.inputs, case.when & states)
    return Case(case.when, gentlest(game, game.bdd.checkpoint(case.moves & where)))
