"""A check of retiming and assembly: the netlist and its logic, side by side on random inputs."""

from __future__ import annotations

import random
from collections.abc import Mapping
from functools import reduce
from operator import and_, or_

from gr1hw.circuit.logic import Logic
from gr1hw.circuit.netlist import MEMORY_BIT, GateOp, Netlist
from gr1hw.errors import CheckFailed
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import variable, wire
from gr1hw.logic.expr import Expr, Op, walk

_CYCLES = 12
_RUNS = 1024  # at once: bit k of each integer belongs to run k


def compare(logic: Logic, netlist: Netlist) -> None:
    chance = random.Random(0)
    formulas = logic.flattened()
    nodes = list(walk(*formulas.values()))
    inputs = _wires(netlist.inputs)
    shown = _wires({**netlist.outputs, **netlist.state}) | dict(netlist.status)
    shown |= {primed(r.name): r.next for r in netlist.registers if r.name == MEMORY_BIT}
    held = {name: -value for name, value in logic.reset.items()}
    stored = {register.node: -register.reset for register in netlist.registers}
    sparse = chance.getrandbits(_RUNS)
    for cycle in range(_CYCLES):
        now = {name: chance.getrandbits(_RUNS) for name in inputs}
        for name in inputs:  # half of the runs have few inputs high, as legal runs often do
            now[name] &= ~sparse | (chance.getrandbits(_RUNS) & chance.getrandbits(_RUNS))
        literals = _run_gates(netlist, stored | {inputs[name] >> 1: now[name] for name in inputs})
        values = _run_formulas(nodes, held | now)
        now |= {name: values[formula] for name, formula in formulas.items()}
        for name, literal in shown.items():
            if literals[literal] != now[name]:
                raise CheckFailed(f"internal error: optimisation changed {name} in cycle {cycle}")
        held = {name: now[primed(name)] for name in held}
        stored = {register.node: literals[register.next] for register in netlist.registers}


def _wires(vectors: Mapping[str, tuple[int, ...]]) -> dict[str, int]:
    return {primed(wire(name, k)): a for name, v in vectors.items() for k, a in enumerate(v)}


def _run_gates(netlist: Netlist, sources: Mapping[int, int]) -> dict[int, int]:
    """The value of each literal."""
    values = {0: 0, 1: -1}
    for node, value in sources.items():
        values[2 * node], values[2 * node + 1] = value, ~value
    for gate in netlist.gates:
        a, b, *c = (values[arg] for arg in gate.args)
        value = a & b if gate.op is GateOp.AND else (a & b) | (~a & c[0]) if c else a ^ b
        values[2 * gate.node], values[2 * gate.node + 1] = value, ~value
    return values


def _run_formulas(nodes: list[Expr], leaves: Mapping[str, int]) -> dict[Expr, int]:
    values: dict[Expr, int] = {}
    for node in nodes:
        args = [values[arg] for arg in node.args]
        match node.op:
            case Op.CONST:
                values[node] = -node.value
            case Op.VAR:
                values[node] = leaves[variable(node)]
            case Op.NOT:
                values[node] = ~args[0]
            case Op.XOR:
                values[node] = args[0] ^ args[1]
            case Op.ITE:
                values[node] = (args[0] & args[1]) | (~args[0] & args[2])
            case _:
                values[node] = reduce(and_ if node.op is Op.AND else or_, args)
    return values
