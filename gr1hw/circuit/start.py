"""The first cycle: reset values for which the ordinary logic already does the right thing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import definition, expanded, extract
from gr1hw.circuit.plans import Plan
from gr1hw.game.strategy import Case, Strategy
from gr1hw.logic.bdd import Node


@dataclass(frozen=True)
class Start:
    reset: Mapping[str, bool]  # of every wire's register, and of the memory
    patches: Mapping[str, Function]  # the wires that need other logic in the first cycle
    moves: Node


def start(
    strategy: Strategy,
    first: Node,
    functions: Mapping[str, Function],
    divisors: Mapping[str, Function],
    plan: Plan,
) -> Start:
    """Reset values with which `functions` make a `first` move. Wires are patched greedily."""
    game, bdd = strategy.game, strategy.game.bdd
    memory = {bit.name: bit.reset for bit in strategy.memory}
    patched = []
    for name, function in functions.items():
        follows = bdd.let(memory, expanded(game, definition(game, name, function), divisors))
        moves = bdd.checkpoint(first & follows)
        able = game.cpre(moves)
        if able == bdd.false:
            patched.append(name)
        else:
            first = moves & able
    reset = dict.fromkeys(game.wires, False) | bdd.pick(game.cpre(first))
    first = game.playable(bdd.let(reset, first))
    if not patched:
        return Start(reset | memory, {}, first)
    plan = replace(plan, order=(*plan.order, *plan.given), given={}, hidden=())
    patches, (made,) = extract(game, [Case(bdd.true, first)], plan, {})
    return Start(reset | memory, {name: patches[name] for name in patched}, made.moves)
