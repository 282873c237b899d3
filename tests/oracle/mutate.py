"""Netlists that differ from a given one in a single gate."""

import random
from dataclasses import replace

from gr1hw.circuit.netlist import GateOp


def mutants(netlist, count=None, seed=0):
    """(description, netlist) pairs: all, or a seeded sample. Some may behave like the original.

    A register counts as a gate, and so does the wire to an output, so every netlist has mutants.
    """
    found = []
    for index, gate in enumerate(netlist.gates):
        for change, mutant in _gate_mutants(gate):
            gates = _put(netlist.gates, index, mutant)
            found.append((f"gate {gate.node}: {change}", replace(netlist, gates=gates)))
    for index, register in enumerate(netlist.registers):
        for change, mutant in (
            ("other reset value", replace(register, reset=not register.reset)),
            ("input inverted", replace(register, next=register.next ^ 1)),
        ):
            registers = _put(netlist.registers, index, mutant)
            found.append((f"{register.name}: {change}", replace(netlist, registers=registers)))
    for name, vector in netlist.outputs.items():
        for index, literal in enumerate(vector):
            outputs = {**netlist.outputs, name: _put(vector, index, literal ^ 1)}
            found.append((f"{name}[{index}]: inverted", replace(netlist, outputs=outputs)))
    if count is None or count >= len(found):
        return found
    return random.Random(seed).sample(found, count)


def _gate_mutants(gate):
    """None of these drops an argument, so the rest of the netlist stays in use."""
    for index, literal in enumerate(gate.args):
        args = _put(gate.args, index, literal ^ 1)
        yield f"argument {index} inverted", replace(gate, args=args)
    if gate.op is not GateOp.MUX:
        other = GateOp.XOR if gate.op is GateOp.AND else GateOp.AND
        yield f"{other.value} for {gate.op.value}", replace(gate, op=other)
        a, b = gate.args
        yield f"or for {gate.op.value}", replace(gate, op=GateOp.MUX, args=(a, 1, b))
    if gate.op is GateOp.AND:
        yield "inverted", replace(gate, op=GateOp.MUX, args=(a, b ^ 1, 1))


def _put(items, index, item):
    return (*items[:index], item, *items[index + 1 :])
