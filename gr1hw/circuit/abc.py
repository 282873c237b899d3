"""Multi-level logic optimisation with ABC, the copy that the pinned pyosys ships."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from gr1hw.errors import CheckFailed, ToolMissing
from gr1hw.logic.bits import variable
from gr1hw.logic.expr import FALSE, Expr, Op, walk


@dataclass(frozen=True)
class Aig:
    """An and-inverter graph in the numbering of AIGER: the constant, the inputs, the gates."""

    inputs: tuple[str, ...]
    gates: tuple[tuple[int, int], ...]
    outputs: Mapping[str, int]


def optimise(jobs: Sequence[tuple[Mapping[str, Expr], str]]) -> list[Aig]:
    """For each set of formulas and ABC script, a graph that a SAT solver has found equivalent."""
    with tempfile.TemporaryDirectory(prefix="gr1hw-") as folder:
        commands: list[str] = []
        inputs = []
        for index, (formulas, script) in enumerate(jobs):
            text, names = _blif([*formulas.values(), FALSE])  # ABC needs at least one output
            Path(folder, f"{index}.blif").write_text(text)
            inputs.append(names)
            commands += (f"read_blif {index}.blif", script, "strash", f"write_aiger {index}.aig")
            commands.append(f"cec -n -T 0 -C 10000000 {index}.blif {index}.aig")
        output = _run("; ".join(commands), folder)
        if output.count("Networks are equivalent") != len(jobs):
            raise CheckFailed(f"ABC did not confirm its own result: {output.strip()[-300:]}")
        return [
            _parse(Path(folder, f"{index}.aig").read_bytes(), names, list(formulas))
            for index, ((formulas, _), names) in enumerate(zip(jobs, inputs, strict=True))
        ]


def _run(script: str, folder: str) -> str:
    package = find_spec("pyosys")
    program = Path(package.origin).with_name("yosys-abc") if package and package.origin else None
    if program is None or not program.exists():
        raise ToolMissing(
            "ABC, which comes with pyosys, is missing", hint="pip install pyosys==0.70"
        )
    command = [str(program), "-s", "-q", script]  # -s: no start-up file of the user's
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    return done.stdout + done.stderr


def _blif(formulas: Sequence[Expr]) -> tuple[str, tuple[str, ...]]:
    """The formulas as BLIF, with each OR of ANDs as one cover, and the names of the inputs."""
    order = list(walk(*formulas))
    names = {node: f"n{index}" for index, node in enumerate(order)}
    inputs = [node for node in order if node.op is Op.VAR]
    lines = [
        ".model top",
        ".inputs unused " + " ".join(names[node] for node in inputs),
        ".outputs " + " ".join(f"o{index}" for index in range(len(formulas))),
    ]
    tables = [(f"o{index}", [[(formula, True)]]) for index, formula in enumerate(formulas)]
    written: set[Expr] = set(inputs)
    while tables:
        name, cubes = tables.pop()
        rows = [row for row in map(_row, cubes) if row is not None]
        columns = list(dict.fromkeys(node for row in rows for node in row))
        if not all(rows):
            rows, columns = [{}], []
        lines.append(" ".join([".names", *(names[node] for node in columns), name]))
        lines += ("".join("01-"[row.get(node, 2)] for node in columns) + " 1" for row in rows)
        tables += ((names[node], _cubes(node)) for node in columns if node not in written)
        written.update(columns)
    return "\n".join([*lines, ".end", ""]), ("", *map(variable, inputs))


_Cube = list[tuple[Expr, bool]]


def _row(cube: _Cube) -> dict[Expr, int] | None:
    """The value that a cube asks of each node, or None if it cannot hold."""
    row: dict[Expr, int] = {}
    for node, value in cube:
        if node.op is Op.NOT:
            node, value = node.args[0], not value
        if (node.value if node.op is Op.CONST else row.setdefault(node, value)) != value:
            return None
    return row


def _cubes(node: Expr) -> list[_Cube]:
    args = node.args
    match node.op:
        case Op.AND:
            return [[(arg, True) for arg in args]]
        case Op.OR:
            return [[(a, True) for a in (arg.args if arg.op is Op.AND else [arg])] for arg in args]
        case Op.XOR:
            return [[(args[0], value), (args[1], not value)] for value in (False, True)]
        case _:
            return [[(args[0], True), (args[1], True)], [(args[0], False), (args[2], True)]]


def _parse(data: bytes, inputs: tuple[str, ...], names: Sequence[str]) -> Aig:
    header, rest = data.split(b"\n", 1)
    count, _, output_count, gate_count = map(int, header.split()[2:6])
    *outputs, body = rest.split(b"\n", output_count)
    stream = iter(body)

    def number() -> int:
        value = shift = 0
        while (byte := next(stream)) & 0x80:
            value, shift = value | (byte & 0x7F) << shift, shift + 7
        return value | byte << shift

    gates = []
    for node in range(count + 1, count + 1 + gate_count):
        first = 2 * node - number()
        gates.append((first, first - number()))
    return Aig(inputs, tuple(gates), dict(zip(names, map(int, outputs[:-1]), strict=True)))
