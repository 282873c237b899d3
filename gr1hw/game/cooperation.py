"""Winning without cornering or starving the environment. See docs/robustness.md.

An input is *doomed* if, whatever the outputs, no run meets the assumptions after it. What follows
such an input is not the controller's doing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from gr1hw.game import runs, tuning
from gr1hw.game.encoding import Game
from gr1hw.game.layers import Inputs, Layers
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wires
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Property


class Cooperation(NamedTuple):
    layers: Layers
    shortfall: int = 0  # 1: some inputs can force it to starve the environment; 2: or worse
    late: tuple[Property, ...] = ()  # one-cycle guarantees that it may break in their own cycle

    def targets(self) -> list[Node]:
        """States to move into where a fault or a doomed input leaves a choice: the inner layers,
        and those that keep one-cycle guarantees in their own cycle."""
        inner = [layer.region for layer in self.layers.stack if layer.bound]
        return inner + [states for _, states in _at_risk(self.layers, self.layers.within(0))]


def exposure(game: Game) -> Inputs | None:
    """The legal inputs that are not doomed. None if no controller can block after such inputs."""
    bdd, inputs = game.bdd, wires(*game.spec.inputs)
    assumed = [game.later.legal, *(fair.node for fair in game.fair)]
    if {name for node in assumed for name in bdd.support(node)} <= {*inputs, *map(primed, inputs)}:
        return None
    blockable = runs.blockable(game, bdd.true)
    if blockable == bdd.false:
        return None
    viable = game.into(runs.viable(game))
    steps = (game.first, game.later)
    sound = Inputs(*(s.legal & bdd.and_exists(game.controlled, s.rules, viable) for s in steps))
    first, later = sound.first & game.first.ok & game.first.rules, sound.later & game.good_moves
    return None if runs.reachable(game, first, later) <= ~blockable else sound


def cooperative(layers: Layers, sound: Inputs) -> Cooperation:
    """`layers` with inner ones, in which the controller leaves the environment all the room it can.

    If finding them takes too much work, `layers` stay as they are.
    """
    bdd = layers.variant.game.bdd
    work = max(tuning.COOPERATION_WORK, tuning.COOPERATION_SHARE * bdd.work)
    with suppress(OverBudget), bdd.allowance(work):
        return _cooperative(layers, sound)
    return Cooperation(layers)


def _cooperative(layers: Layers, sound: Inputs) -> Cooperation:
    """Best is never to be able to block, next that every goal stays within reach of some legal
    inputs, and next that a legal input remains. Where the environment can rule the last two out,
    they still hold for as long as they are possible."""
    game = layers.variant.game
    if inner := layers.confined(~runs.blockable(game, game.bdd.true), sound):
        return Cooperation(inner)
    alive = game.bdd.exists(game.inputs, sound.later)
    if inner := layers.confined(alive, sound, hopeful=True):
        return Cooperation(inner)
    if inner := layers.confined(alive, sound):
        return Cooperation(_while_possible(inner, sound, hopeful=True), 1)
    late = []
    for prop, states in _at_risk(layers, layers.stack[0].region):
        inner = layers.confined(states, sound)
        layers = inner or layers
        late += [] if inner else [prop]
    layers = _while_possible(layers, sound, hopeful=False)
    return Cooperation(_while_possible(layers, sound, hopeful=True), 2, tuple(late))


def _at_risk(layers: Layers, region: Node) -> Iterator[tuple[Property, Node]]:
    """The guarantees that judge one cycle in the next and can fail in `region`, which takes a
    state with no legal input. Each comes with the states in which it holds."""
    game = layers.variant.game
    for prop in game.spec.guarantees:
        if prop.own_cycle and not region <= (
            states := game.encode(game.over_wires(prop.own_cycle))
        ):
            yield prop, states


def _while_possible(layers: Layers, sound: Inputs, hopeful: bool) -> Layers:
    """`layers` confined to states with a legal run, for the inputs that leave one."""
    game, bdd = layers.variant.game, layers.variant.game.bdd
    bound = layers.stack[0].bound or sound
    first = bound.first & sound.first & layers.openings()
    later = bound.later & sound.later & layers.winning()
    states = runs.endless(game, later, [goal.node for goal in game.goals if hopeful])
    inputs = (bdd.and_exists(game.controlled, moves, game.into(states)) for moves in (first, later))
    return layers.confined(states, Inputs(*inputs), hopeful) or layers
