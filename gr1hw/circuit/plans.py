"""The orders in which extraction takes the wires, and drops variables from their supports."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function
from gr1hw.circuit.divisors import NAMES
from gr1hw.game.choice.structure import Structure, is_added
from gr1hw.game.strategy import Strategy
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import wires
from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.logic.counters import counters
from gr1hw.spec.model import Kind, Signal


@dataclass(frozen=True)
class Plan:
    """The free choices of an extraction. Each primed wire may read those before it."""

    monitors: tuple[str, ...]  # they come first, as they depend on the state alone
    order: tuple[str, ...]
    # Orders in which to try dropping variables from a function's support. Within each group,
    # those farthest from the wire in the BDD's order go first.
    eliminations: tuple[tuple[tuple[str, ...], ...], ...]
    counted: tuple[str, ...] = ()  # monitors that get no function: counters and their comparisons
    # The functions of a structure's registers, which nothing reads in the same cycle
    given: Mapping[str, Function] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()  # wires that functions should read only through the divisors


def plans(strategy: Strategy, structure: Structure) -> Iterator[Plan]:
    """Plans without end, always the same ones: the wires as declared, reversed, then shuffled."""
    game, own = strategy.game, (*structure.controls, *structure.registers)
    plain, monitors, outputs, state = (
        [signal for signal in game.spec.of_kind(*kinds) if signal not in own]
        for kinds in (
            (Kind.INPUT, Kind.OUTPUT, Kind.STATE),
            [Kind.MONITOR],
            [Kind.OUTPUT],
            [Kind.STATE],
        )
    )
    long = {counter.name for counter in counters(monitors) if counter.width >= tuning.WORD_BITS}
    counting = [monitor for monitor in monitors if monitor.name in long]
    counted = _primed(*(m for m in monitors if m.name in long or is_added(m.name)))
    extracted = tuple(name for name in _primed(*monitors) if name not in counted)
    early, hidden = structure.early, structure.hidden
    late = tuple(name for name in _primed(*structure.controls) if name not in early)
    given = {name: Function(game.bdd.formula(f), f, 0) for name, f in structure.updates.items()}
    memory = tuple(bit.name for bit in strategy.memory if bit.name != MEMORY_BIT)
    inputs, registers = tuple(game.inputs), tuple(wires(*plain))
    # A function that reads one of these needs the logic that feeds it as well.
    dear = (
        tuple(wires(*structure.controls)),
        tuple(wires(*counting)),
        _primed(*counting),
        hidden,
        (MEMORY_BIT,),
        tuple(wires(*monitors)),
        _primed(*monitors),
    )
    free = tuple(wires(*structure.registers)), tuple(structure.divisors), early
    shuffled = [list(_primed(*outputs)), list(_primed(*state))]
    for seed in count():
        driven = (*shuffled[0], *shuffled[1])
        eliminations = (
            (*dear, inputs, driven, memory, registers, NAMES, *free),
            (*dear, NAMES, inputs + registers, driven, memory, *free),
            (*dear, inputs, memory, registers, driven, NAMES, *free),
        )
        yield Plan(extracted, (*early, *driven, *late), eliminations, counted, given, hidden)
        chance = random.Random(seed)
        for names in shuffled:
            names[:] = sorted(names, key=lambda _: chance.random()) if seed else names[::-1]


def _primed(*signals: Signal) -> tuple[str, ...]:
    return tuple(map(primed, wires(*signals)))
