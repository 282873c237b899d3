"""Which inputs reach which outputs without passing a register."""

from __future__ import annotations

from functools import reduce
from operator import or_

from gr1hw.circuit.netlist import Netlist


def combinational_paths(netlist: Netlist) -> dict[str, tuple[str, ...]]:
    """The inputs that each output of the spec follows within a cycle, if it follows any."""
    names = list(netlist.inputs)
    reached_by = {
        literal >> 1: 1 << number
        for number, literals in enumerate(netlist.inputs.values())
        for literal in literals
    }

    def sources(literals: tuple[int, ...]) -> int:
        return reduce(or_, (reached_by.get(literal >> 1, 0) for literal in literals))

    for gate in netlist.gates:
        reached_by[gate.node] = sources(gate.args)
    return {
        output: tuple(name for number, name in enumerate(names) if found >> number & 1)
        for output, literals in netlist.outputs.items()
        if (found := sources(literals))
    }
