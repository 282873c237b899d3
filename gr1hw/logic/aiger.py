"""AIGER 1.9: circuits written for model checkers, and ABC's results read back as formulas.

A literal is twice a node's number, plus one for its complement. Node 0 is the constant 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, bit_names, flat
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op


def write(circuit: Circuit, binary: bool) -> bytes:
    """Each step is a cycle, and latches start from their reset values."""
    circuit = circuit.blasted()
    needed = circuit.cone(flat(circuit.outputs.values()))
    inputs, outputs = list(bit_names(circuit.inputs)), list(bit_names(circuit.outputs))
    latches = [x for x in bit_names({r.name: r.bits for r in circuit.registers}) if x[0] in needed]
    leaves = [bit for bit, _ in (*inputs, *latches)]
    roots = [*(bit for bit, _ in outputs), *(circuit.nexts[bit] for bit, _ in latches)]
    literal, ands = _and_gates(leaves, roots)

    counts = (len(leaves) + len(ands), len(inputs), len(latches), len(outputs), len(ands))
    rows: list[Sequence[object]] = [("aig" if binary else "aag", *counts)]
    rows += [] if binary else [[literal[bit]] for bit, _ in inputs]
    for bit, _ in latches:
        own = [] if binary else [literal[bit]]
        rows.append([*own, literal[circuit.nexts[bit]], *[1] * circuit.resets[bit]])
    rows += ([literal[bit]] for bit, _ in outputs)
    gates = b"".join(_varint(y - a) + _varint(a - b) for y, a, b in ands) if binary else _text(ands)
    symbols = [
        (f"{kind}{k}", *name.split())
        for kind, table in zip("ilo", (inputs, latches, outputs), strict=True)
        for k, (_, name) in enumerate(table)
    ]
    return _text(rows) + gates + _text(symbols)


def read(data: bytes, inputs: Sequence[Expr]) -> list[Expr]:
    """The outputs of a binary file without latches, with XOR gates and multiplexers recovered."""
    header, rest = data.split(b"\n", 1)
    output_count, gate_count = map(int, header.split()[4:6])
    *lines, body = rest.split(b"\n", output_count)
    outputs, numbers = list(map(int, lines)), _varints(body)
    ands = {}
    for node in range(len(inputs) + 1, len(inputs) + 1 + gate_count):
        larger = 2 * node - next(numbers)
        ands[node] = (larger - next(numbers), larger)
    readers = Counter(a >> 1 for args in (*ands.values(), outputs) for a in args)
    nodes = [FALSE, *inputs]

    def formula(literal: int) -> Expr:
        return expr.not_(nodes[literal >> 1]) if literal & 1 else nodes[literal >> 1]

    for args in ands.values():
        gate = expr.and_(*map(formula, args))
        if all(a & 1 and a >> 1 in ands and readers[a >> 1] == 1 for a in args):
            # !(s & t) & !(!s & e) is s ? !t : !e
            left, right = (ands[a >> 1] for a in args)
            for select, then in (left, left[::-1]):
                if select ^ 1 in right:
                    otherwise = right[1 - right.index(select ^ 1)]
                    s, t, e = map(formula, (select, then ^ 1, otherwise ^ 1))
                    gate = expr.xor(s, e) if then == otherwise ^ 1 else expr.ite(s, t, e)
        nodes.append(gate)
    return list(map(formula, outputs))


def _and_gates(
    leaves: Sequence[Expr], roots: Sequence[Expr]
) -> tuple[dict[Expr, int], list[tuple[int, int, int]]]:
    """The literal of each node, and the AND gates, numbered after the leaves."""
    literal = {FALSE: 0, TRUE: 1} | {leaf: 2 * k for k, leaf in enumerate(leaves, 1)}
    ands: list[tuple[int, int, int]] = []

    def both(a: int, b: int) -> int:
        ands.append((2 * (len(leaves) + len(ands) + 1), max(a, b), min(a, b)))
        return ands[-1][0]

    for node in expr.walk(*roots, known=literal):
        args = [literal[arg] for arg in node.args]
        if node.op is Op.NOT:
            literal[node] = args[0] ^ 1
        elif node.op in (Op.AND, Op.OR):
            flip = node.op is Op.OR
            literal[node] = reduce(both, (a ^ flip for a in args)) ^ flip
        else:
            s, t, e = args if node.op is Op.ITE else (args[0], args[1] ^ 1, args[1])
            literal[node] = both(both(s, t) ^ 1, both(s ^ 1, e) ^ 1) ^ 1
    return literal, ands


def _text(rows: Sequence[Sequence[object]]) -> bytes:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode(errors="replace")


def _varint(number: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    return (
        bytes([number]) if number < 0x80 else bytes([number % 0x80 | 0x80]) + _varint(number >> 7)
    )


def _varints(data: bytes) -> Iterator[int]:
    number = shift = 0
    for byte in data:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            yield number
            number = shift = 0
