"""Multi-level logic optimisation with ABC, the copy that the pinned pyosys ships."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from gr1hw.errors import CheckFailed, ToolMissing
from gr1hw.files import scratch_folder
from gr1hw.logic import aiger
from gr1hw.logic.circuit import Vector
from gr1hw.logic.expr import FALSE, Expr, Op, variables, walk


def optimise(jobs: Sequence[tuple[Sequence[Expr], str]]) -> list[Vector]:
    """For each list of formulas and ABC script, formulas that a SAT solver has found equivalent."""
    with scratch_folder() as folder:
        commands: list[str] = []
        for index, (formulas, script) in enumerate(jobs):
            (folder / f"{index}.blif").write_text(_blif([*formulas, FALSE]))  # ABC needs an output
            commands += (f"read_blif {index}.blif", script, "strash", f"write_aiger {index}.aig")
            commands.append(f"cec -n -T 0 -C 10000000 {index}.blif {index}.aig")
        output = _run("; ".join(commands), folder)
        if output.count("Networks are equivalent") != len(jobs):
            raise CheckFailed(f"ABC did not confirm its own result: {output.strip()[-300:]}")
        results = ((folder / f"{index}.aig").read_bytes() for index in range(len(jobs)))
        return [
            tuple(aiger.read(data, [FALSE, *variables(*formulas)])[:-1])
            for data, (formulas, _) in zip(results, jobs, strict=True)
        ]


def _run(script: str, folder: Path) -> str:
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


def _blif(formulas: Sequence[Expr]) -> str:
    """The formulas as BLIF, with each OR of ANDs as one cover. The first input is a dummy."""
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
    return "\n".join([*lines, ".end", ""])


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
