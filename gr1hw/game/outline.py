"""A strategy as its parts, for games in which their product is too large.

The relation "this move lowers the rank" holds every iterate twice, before and after the move, and
so grows with their square. So does the least harmful answer to each fault. An outline has neither:
it keeps the iterates apart, and answers a fault with any shortest way back to the winning region.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gr1hw.game import gr1
from gr1hw.game.builder import goal_counter
from gr1hw.game.layers import Inputs, Layers
from gr1hw.game.strategy import MEMORY_BIT, Memory, Ranking, Strategy, all_met
from gr1hw.game.urgent import into_goal
from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Robustness


@dataclass(frozen=True)
class Outline:
    """All sets of moves are meant for the states of `frame.region` only."""

    frame: Strategy  # without cases
    legal: Inputs  # those that the layers were solved for
    winning: Node  # the states that need no violation
    staying: Node  # there, on legal inputs: the moves that violate nothing and go no layer up
    leaving: Node  # where each of those counts as progress
    # By goal: the moves on a fault, and outside `winning`. Empty if any will do.
    recovering: tuple[Node, ...]
    layers: tuple[Node, ...]  # the states that are at most 1, 2... legal steps from `winning`
    wishes: tuple[Node, ...]  # moves to prefer, earlier ones first


def outline(layers: Layers, level: Robustness, targets: Sequence[Node] = ()) -> Outline | None:
    """`targets` are states to move into where there is a choice.

    None for Moore outputs, and if the way back from a fault is more than a walk down the layers.
    """
    variant, game = layers.variant, layers.variant.game
    if game.moore_outputs:
        return None
    usual = layers = replace(layers, stack=tuple(each for each in layers.stack if not each.cost))
    counter, winning = goal_counter(game), usual.within(0)
    goals = gr1.goals_of(game)
    memory = counter.memory(counter.select([goal.formula for goal in goals]))
    if level is not Robustness.NONE:
        memory.append(Memory(MEMORY_BIT, all_met(game, game.assumptions), reset=True))
    if variant.first.legal & variant.later.legal == game.bdd.true:
        recovering: tuple[Node, ...] | None = ()
    elif level is Robustness.NONE:
        is_free = not variant.kept and game.in_range == game.bdd.true
        recovering = () if is_free else (layers.allowed,) * len(goals)
    else:
        layers = layers.completed(counting=False)
        recovering = _recovering(layers, level)
    if recovering is None:
        return None

    staying = game.into(winning)
    for inner in reversed(usual.stack[:-1]):
        bound = inner.bound.later if inner.bound else game.bdd.true
        staying = game.bdd.ite(inner.region & bound, game.into(inner.region), staying)
    first = layers.least_harm(layers.openings(), variant.first)
    preferences = [game.clause(preference) for preference in game.spec.preferences]
    wishes = [game.into(states) for states in targets]
    for wish in (*wishes, *(game.encode(clause.first) for clause in preferences)):
        first = game.prefer(first, wish)
    wishes += (game.encode(clause.later) for clause in preferences)
    rankings = (Ranking(game.encode(counter.at(j)), usual.iterates(j)) for j in range(len(goals)))
    frame = Strategy(
        variant=variant,
        engine="layered",
        robustness=level,
        memory=tuple(memory),
        used=game.encode(counter.used()),
        first=first,
        cases=(),
        region=layers.arena,
        rankings=tuple(rankings),
    )
    legal, staying = Inputs(variant.first.legal, variant.later.legal), usual.good & staying
    above = tuple(layer.region for layer in layers.stack if layer.cost)
    return Outline(frame, legal, winning, staying, usual.leaving, recovering, above, tuple(wishes))


def _recovering(layers: Layers, level: Robustness) -> tuple[Node, ...] | None:
    """A fault is answered by a move into the lowest layer, which at `full` also meets the goal.
    A legal input is answered by a step down."""
    game, legal = layers.variant.game, layers.variant.later.legal
    if any(layer.cost and layer.iterates for layer in layers.stack):
        return None
    # With one layer there is no need to know which a state is in.
    down = layers.allowed & game.into(layers.within(0))
    down, found = layers.descending if layers.highest > 1 else down, []
    for goal in gr1.goals_of(game):
        moves = layers.allowed
        if level is Robustness.FULL:
            moves = game.bdd.checkpoint(moves & into_goal(game, goal))
        if not layers.answers_faults(moves):
            return None
        for cost in range(layers.highest):
            moves = game.prefer(moves, game.into(layers.within(cost)))
        found.append(game.bdd.checkpoint(game.bdd.ite(legal, down, moves)))
    return tuple(found)
