"""A check of retiming and optimisation: two circuits side by side on random inputs."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence

from gr1hw.circuit import tuning
from gr1hw.errors import CheckFailed
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, walk


def compare(before: Circuit, after: Circuit) -> None:
    chance = random.Random(0)
    sparse = chance.getrandbits(
        tuning.RANDOM_RUNS
    )  # these runs have few inputs high, as legal runs often do

    def draw() -> int:
        a, b, c = (chance.getrandbits(tuning.RANDOM_RUNS) for _ in range(3))
        return a & (~sparse | b & c)

    inputs = [
        {bit: draw() for bit in flat(before.inputs.values())} for _ in range(tuning.RANDOM_CYCLES)
    ]
    runs = zip(_run(before.blasted(), inputs), _run(after.blasted(), inputs), strict=True)
    for cycle, (expected, found) in enumerate(runs):
        for name in expected:
            if found[name] != expected[name]:
                raise CheckFailed(f"internal error: optimisation changed {name} in cycle {cycle}")


def _run(circuit: Circuit, inputs: Sequence[Mapping[Expr, int]]) -> Iterator[dict[str, list[int]]]:
    nodes = list(walk(*circuit.roots))
    state = {bit: reset * ((1 << tuning.RANDOM_RUNS) - 1) for bit, reset in circuit.resets.items()}
    for cycle in inputs:
        now = values(nodes, {**state, **cycle}, tuning.RANDOM_RUNS)
        yield {name: [now[bit] for bit in bits] for name, bits in circuit.outputs.items()}
        state = {bit: now[following] for bit, following in circuit.nexts.items()}
