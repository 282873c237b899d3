"""From an and-inverter graph to a `Netlist`: only what is read, with XOR and MUX gates found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from gr1hw.circuit.abc import Aig
from gr1hw.circuit.netlist import MEMORY_BIT, Gate, GateOp, Netlist, Register
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import wires
from gr1hw.spec.model import Kind, Signal, Spec

STATUS = ("ok_e", "ok_s")


def assemble(spec: Spec, graphs: Sequence[Aig], reset: Mapping[str, bool]) -> Netlist:
    """The graphs drive primed wires, primed memory and status signals. Each reads what earlier
    ones drive, primed inputs, and registers, whose order and reset values `reset` gives."""
    names = dict(enumerate([*map(primed, wires(*spec.inputs)), *reset], 1))
    nodes = {name: node for node, name in names.items()}
    literal = {name: 2 * node for name, node in nodes.items()}
    ands: dict[tuple[int, int], int] = {}
    for graph in graphs:
        local = [0, *(literal[name] if name else 0 for name in graph.inputs)]
        for args in graph.gates:
            a, b = sorted(local[arg >> 1] ^ (arg & 1) for arg in args)
            if a < 2 or a >> 1 == b >> 1:
                local.append(b if a in (1, b) else 0)
            else:
                local.append(2 * ands.setdefault((a, b), len(names) + len(ands) + 1))
        literal.update((name, local[a >> 1] ^ (a & 1)) for name, a in graph.outputs.items())

    def vectors(signals: Sequence[Signal]) -> dict[str, tuple[int, ...]]:
        return {s.name: tuple(literal[primed(wire)] for wire in wires(s)) for s in signals}

    outputs, state = vectors(spec.outputs), vectors(spec.of_kind(Kind.STATE))
    status = {name: literal[name] for name in STATUS if name in literal}
    stack = [*(a for v in (*outputs.values(), *state.values()) for a in v), *status.values()]
    if MEMORY_BIT in reset:
        stack.append(2 * nodes[MEMORY_BIT])
    gates = _gates({node: args for args, node in ands.items()}, literal.values())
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


def _gates(ands: Mapping[int, tuple[int, int]], roots: Iterable[int]) -> dict[int, Gate]:
    readers = Counter(a >> 1 for args in (*ands.values(), roots) for a in args)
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
