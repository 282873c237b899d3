"""Reaching a goal while faults keep coming, where no single move can answer each fault."""

from __future__ import annotations

from typing import NamedTuple

from gr1hw import progress
from gr1hw.game.encoding import Fairness
from gr1hw.game.gr1 import Arena, greatest
from gr1hw.game.layers import Layers
from gr1hw.logic.bdd import Node


class Urgency(NamedTuple):
    """The `ranks` lead from `region` to the goal. They fail to arrive only if some liveness
    assumption fails for good, and then they violate only finitely often after the last fault."""

    region: Node
    ranks: list[tuple[Node, Node]]  # for `Game.by_rank`


def urgency(layers: Layers, goal: Fairness) -> Urgency:
    """mu Y. pre(G | Y') | OR_i nu V. mu U. nu X.
    pre(G | Y' | !A_i & (!ok_e & V' | U' | ok_s & X')), for every input, legal or not."""
    game = layers.variant.game
    arena = Arena(game, layers.allowed, game.bdd.false, layers.arena)
    steps: list[tuple[Node, Node]] = []
    reached = game.bdd.false
    while reached != layers.arena:
        progress.report("solving under faults", len(steps), game.bdd.size(reached))
        before = reached
        onward = goal.node | game.into(reached)
        reached = reached | arena.cpre_moves(onward)
        if reached != before:
            steps.append((reached, onward))
            continue
        for fair in game.fair:
            waiting = _wait(layers, arena, onward, ~fair.node)
            if waiting and not waiting[-1][0] <= reached:
                steps += waiting
                reached |= waiting[-1][0]
        if reached == before:
            break
    return Urgency(reached, steps)


def _wait(layers: Layers, arena: Arena, onward: Node, unfair: Node) -> list[tuple[Node, Node]]:
    """The iterates of U in the last round of V."""
    game, later = layers.variant.game, layers.variant.later
    outer = layers.arena
    while True:
        steps: list[tuple[Node, Node]] = []
        reached = game.bdd.false
        refreshed = ~later.legal & game.into(outer)
        while reached != outer:
            free = onward | (unfair & (refreshed | game.into(reached)))

            def moves(states: Node, free: Node = free) -> Node:
                return free | (unfair & later.ok & game.into(states))

            held = greatest(outer, lambda x: arena.cpre_moves(moves(x)))
            if held == reached:
                break
            reached = held
            steps.append((held, moves(held)))
        if reached == outer:
            return steps
        outer = reached
