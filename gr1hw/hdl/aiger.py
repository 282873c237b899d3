"""A netlist in the AIGER 1.9 format, for model checkers and ABC."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gr1hw.circuit.netlist import GateOp, Netlist
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.nets import control_outputs, register_names
from gr1hw.spec.model import Spec


def to_aiger(spec: Spec, netlist: Netlist, interface: Interface, *, binary: bool) -> bytes:
    """The circuit with the Verilog's names. Latches start from their reset values.

    AIGER has no clock, so there is no clock, reset or enable input: each step is a cycle.
    """
    inputs = dict(_bits({s.name: netlist.inputs[s.name] for s in spec.inputs}))
    outputs = [
        *_bits({s.name: netlist.outputs[s.name] for s in spec.outputs}),
        *((literal, name) for name, literal in control_outputs(netlist, interface).items()),
    ]
    leaves = [*(literal >> 1 for literal in inputs), *(r.node for r in netlist.registers)]
    aig = _Aig(leaves)
    for gate in netlist.gates:
        aig.add(gate.node, gate.op, gate.args)

    counts = (len(inputs), len(netlist.registers), len(outputs), len(aig.ands))
    lines = [f"{'aig' if binary else 'aag'} {len(leaves) + len(aig.ands)} {_row(*counts)}"]
    if not binary:
        lines += [_row(aig[literal]) for literal in inputs]
    for register in netlist.registers:
        own = [] if binary else [aig[2 * register.node]]
        lines.append(_row(*own, aig[register.next], *([1] if register.reset else [])))
    lines += [_row(aig[literal]) for literal, _ in outputs]
    if binary:
        gates = b"".join(_delta(out - a) + _delta(a - b) for out, a, b in aig.ands)
    else:
        gates = _text([_row(*row) for row in aig.ands])
    tables = {
        "i": inputs.values(),
        "l": register_names(spec, netlist, interface).values(),
        "o": [name for _, name in outputs],
    }
    symbols = [
        f"{kind}{k} {' '.join(name.split())}"
        for kind, names in tables.items()
        for k, name in enumerate(names)
    ]
    return _text(lines) + gates + _text(symbols)


class _Aig:
    """AND gates, numbered as the binary format demands: after inputs, latches and arguments."""

    def __init__(self, leaves: Sequence[int]) -> None:
        self._literals = {node: 2 * number for number, node in enumerate([0, *leaves])}
        self._first = len(self._literals)
        self.ands: list[tuple[int, int, int]] = []

    def __getitem__(self, literal: int) -> int:
        return self._literals[literal >> 1] ^ (literal & 1)

    def add(self, node: int, op: GateOp, args: Sequence[int]) -> None:
        a, b, *rest = (self[literal] for literal in args)
        if op is GateOp.AND:
            self._literals[node] = self._and(a, b)
        else:
            then, otherwise = (b, rest[0]) if op is GateOp.MUX else (b ^ 1, b)
            neither = self._and(self._and(a, then) ^ 1, self._and(a ^ 1, otherwise) ^ 1)
            self._literals[node] = neither ^ 1

    def _and(self, a: int, b: int) -> int:
        literal = 2 * (self._first + len(self.ands))
        self.ands.append((literal, max(a, b), min(a, b)))
        return literal


def _bits(vectors: Mapping[str, Sequence[int]]) -> Iterator[tuple[int, str]]:
    for name, literals in vectors.items():
        for index, literal in enumerate(literals):
            yield literal, f"{name}[{index}]" if len(literals) > 1 else name


def _row(*numbers: int) -> str:
    return " ".join(map(str, numbers))


def _text(lines: Sequence[str]) -> bytes:
    return "".join(line + "\n" for line in lines).encode(errors="replace")


def _delta(number: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])
