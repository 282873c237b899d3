"""Finding the gates that compute a circuit's named nets, such as the spec's `define`s."""

from __future__ import annotations

import random
from dataclasses import replace

from gr1hw.circuit import tuning
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.logic.equivalence import Equivalence, unknowns
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr


def matched(circuit: Circuit, equivalence: Equivalence) -> Circuit:
    """With each named net as the gate of the circuit that has its function, where one has."""
    gates = [node for node in expr.walk(*circuit.roots) if node.is_gate]
    used, named = set(gates), flat(circuit.nets.values())
    loose = [bit for bit in named if expr.positive(bit).is_gate and expr.positive(bit) not in used]
    if not loose:
        return circuit
    chance, ones = random.Random(0), (1 << tuning.RANDOM_RUNS) - 1
    sparse, dense = (chance.getrandbits(tuning.RANDOM_RUNS) for _ in range(2))

    def draw() -> int:
        a, b, c = (chance.getrandbits(tuning.RANDOM_RUNS) for _ in range(3))
        return a & (~sparse | b & c) | (~sparse & dense & (b | c))

    leaves = {node: draw() for node in unknowns(*gates, *loose)}
    signatures = values(expr.walk(*gates, *loose, known=leaves), leaves, tuning.RANDOM_RUNS)
    alike: dict[int, list[Expr]] = {}
    for gate in (gate for gate in gates if gate is expr.positive(gate)):
        alike.setdefault(signatures[gate], []).append(gate)
        alike.setdefault(signatures[gate] ^ ones, []).append(expr.not_(gate))
    found = {}
    for bit in loose:
        candidates = alike.get(signatures[bit], [])[: tuning.NAME_CANDIDATES]
        found[bit] = next((gate for gate in candidates if equivalence.same(bit, gate)), bit)
    nets = {name: tuple(found.get(bit, bit) for bit in bits) for name, bits in circuit.nets.items()}
    return replace(circuit, nets=nets)
