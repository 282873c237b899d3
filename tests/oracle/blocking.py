"""Whether a circuit corners its environment, and whether any controller could avoid that."""

from functools import reduce
from operator import or_
from typing import NamedTuple

from gr1hw.spec.model import Robustness
from tests.oracle.checker import Product
from tests.oracle.games import CLEAN, Game
from tests.oracle.graphs import loops, reachable


class _Move(NamedTuple):
    source: object
    target: object
    inputs: tuple
    fair: int


def sound_inputs(rules):
    """For each memory of a legal run, the inputs after which some run meets the assumptions."""
    moves, memories = [], {rules.start: None}
    for memory in (queue := [rules.start]):
        for inputs in rules.inputs:
            steps = {rules.step(memory, inputs, o, s) for o in rules.outputs for s in rules.states}
            for step in (step for step in steps if not step.faults):
                moves.append(_Move(memory, step.memory, inputs, step.fair))
                if step.memory not in memories:
                    memories[step.memory] = queue.append(step.memory)
    fair = [loop for loop in loops(moves) if reduce(or_, (m.fair for m in loop)) == rules.all_fair]
    viable = _leading_to(moves, fair)
    found = {memory: set() for memory in memories}
    for move in moves:
        if move.target in viable:
            found[move.source].add(move.inputs)
    return found


def _leading_to(edges, cycles):
    backwards = [edge._replace(source=edge.target, target=edge.source) for edge in edges]
    return {e.target for e in reachable(backwards, [loop[0].source for loop in cycles])}


def blocks(rules, circuit):
    """Whether sound inputs can lead to a state with none left, and to one that misses a goal."""
    sound, runs = sound_inputs(rules), Product(rules, circuit)
    edges = [
        edge
        for (_, memory), moves in zip(runs.states, runs.moves, strict=True)
        for inputs, edge in zip(rules.inputs, moves, strict=True)
        if inputs in sound.get(memory, ())
    ]
    edges = reachable(edges, [0])
    states = {edge.target for edge in edges}
    served = [
        loop for loop in loops(edges) if reduce(or_, (e.goals for e in loop)) == rules.all_goals
    ]
    return not states <= {edge.source for edge in edges}, not states <= _leading_to(edges, served)


class _WithoutCornering(Game):
    def __init__(self, rules, sound):
        self._sound = sound
        super().__init__(rules, Robustness.NONE, rules.hard)

    def _reply(self, memory, inputs, step, phase):
        if phase == CLEAN and inputs in self._sound[memory] and not self._sound[step.memory]:
            return self._lost
        return super()._reply(memory, inputs, step, phase)


def can_avoid_cornering(rules):
    return _WithoutCornering(rules, sound_inputs(rules)).wins()
