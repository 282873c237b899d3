"""Circuits that differ from a given one in a single gate."""

import random
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.expr import Op


def mutants(netlist, count=None, seed=0):
    """(description, netlist) pairs: all, or a seeded sample. Some may behave like the original.

    A register counts as a gate, and so does the wire to an output, so every netlist has mutants.
    """
    netlist, found = netlist.blasted(), []
    gates = [node for node in expr.walk(*netlist.roots) if len(node.args) > 1]
    for number, gate in enumerate(gates):
        found += ((f"gate {number}: {change}", gate, new) for change, new in _gate_mutants(gate))
    for index, register in enumerate(netlist.registers):
        for k, (bit, following) in enumerate(zip(register.bits, register.next, strict=True)):
            inverted = _put(register.next, k, expr.not_(following))
            for change, mutant in (
                ("other reset value", replace(register, reset=register.reset ^ 1 << k)),
                ("input inverted", replace(register, next=inverted)),
            ):
                registers = _put(netlist.registers, index, mutant)
                found.append((f"{bit.name}: {change}", "registers", registers))
    for name, vector in netlist.outputs.items():
        for index, bit in enumerate(() if name.startswith("$") else vector):
            outputs = {**netlist.outputs, name: _put(vector, index, expr.not_(bit))}
            found.append((f"{name}[{index}]: inverted", "outputs", outputs))
    if count is not None and count < len(found):
        found = random.Random(seed).sample(found, count)
    return [
        (
            what,
            replace(netlist, **{old: new})
            if isinstance(old, str)
            else netlist.rewritten({old: new}),
        )
        for what, old, new in found
    ]


def _gate_mutants(gate):
    """None of these drops an argument, so the rest of the netlist stays in use."""
    for index, arg in enumerate(gate.args):
        yield (
            f"argument {index} inverted",
            expr.rebuild(gate, _put(gate.args, index, expr.not_(arg))),
        )
    for op, build in ((Op.AND, expr.and_), (Op.OR, expr.or_), (Op.XOR, expr.xor)):
        if len(gate.args) == 2 and op is not gate.op:
            yield f"{op.value} for {gate.op.value}", build(*gate.args)
    if gate.op in (Op.AND, Op.OR):
        yield "inverted", expr.not_(gate)


def _put(items, index, item):
    return (*items[:index], item, *items[index + 1 :])
