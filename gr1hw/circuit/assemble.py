"""From an and-inverter graph to a `Netlist`: only what is read, with XOR and MUX gates found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from gr1hw.circuit.abc import Aig
from gr1hw.circuit.netlist import MEMORY_BIT, Gate, GateOp, Netlist, Register
from gr1hw.game.bdd import primed
from gr1hw.spec.bits import wires
from gr1hw.spec.model import Kind, Signal, Spec

STATUS = ("ok_e", "ok_s")


def assemble(spec: Spec, aig: Aig, driven: Sequence[str], reset: Mapping[str, bool]) -> Netlist:
    """The outputs of `aig` are `driven`: primed wires, primed memory and status signals. Its
    inputs are primed input wires, and the registers, whose order and reset values are `reset`."""
    first_gate = len(aig.inputs) + 1
    names = dict(enumerate(aig.inputs, 1))
    nodes = {name: node for node, name in names.items()}
    for name in [*map(primed, wires(*spec.inputs)), *reset]:
        if name not in nodes:
            nodes[name] = node = len(names) + len(aig.gates) + 1
            names[node] = name
    literal = {primed(wire): 2 * nodes[primed(wire)] for wire in wires(*spec.inputs)}
    literal.update(zip(driven, aig.outputs, strict=True))

    def vectors(signals: Sequence[Signal]) -> dict[str, tuple[int, ...]]:
        return {s.name: tuple(literal[primed(wire)] for wire in wires(s)) for s in signals}

    outputs, state = vectors(spec.outputs), vectors(spec.of_kind(Kind.STATE))
    status = {name: literal[name] for name in STATUS if name in literal}
    stack = [*(a for v in (*outputs.values(), *state.values()) for a in v), *status.values()]
    if MEMORY_BIT in reset:
        stack.append(2 * nodes[MEMORY_BIT])
    gates = _gates(aig, first_gate)
    used = set()
    while stack:
        node = stack.pop() >> 1
        if node not in used:
            used.add(node)
            if node in gates:
                stack += gates[node].args
            elif names.get(node) in reset:
                stack.append(literal[primed(names[node])])
    return Netlist(
        inputs=vectors(spec.inputs),
        registers=tuple(
            Register(name, nodes[name], literal[primed(name)], value)
            for name, value in reset.items()
            if nodes[name] in used
        ),
        gates=tuple(gate for node, gate in gates.items() if node in used),
        outputs=outputs,
        state=state,
        status=status,
    )


def _gates(aig: Aig, first_gate: int) -> dict[int, Gate]:
    ands = dict(enumerate(aig.gates, first_gate))
    readers = Counter(a >> 1 for args in (*aig.gates, aig.outputs) for a in args)
    gates = {}
    for node, args in ands.items():
        gates[node] = Gate(node, GateOp.AND, args)
        if not all(a & 1 and a >> 1 in ands and readers[a >> 1] == 1 for a in args):
            continue
        # !(s & t) & !(!s & e) is s ? !t : !e
        left, right = (ands[a >> 1] for a in args)
        for select, then in (left, left[::-1]):
            if select ^ 1 in right:
                otherwise = right[1 - right.index(select ^ 1)]
                if then == otherwise ^ 1:
                    gates[node] = Gate(node, GateOp.XOR, (select, then))
                else:
                    gates[node] = Gate(node, GateOp.MUX, (select, then ^ 1, otherwise ^ 1))
    return gates
