"""Where the text shows different tools different modules, comparing their netlists exactly."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from gr1hw.errors import Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.circuit import Vector, flat
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Remark
from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.crosscheck.hazards import assignment_apart
from gr1hw.verify.crosscheck.runs import Difference, rows_of, run_to
from gr1hw.verify.frontend.binding import with_inputs
from gr1hw.verify.frontend.lower import LoweredModule, is_tautology
from gr1hw.verify.frontend.module import BoundModule, read_as
from gr1hw.verify.frontend.sources import SIMULATOR, YOSYS, Sources, Tool
from gr1hw.verify.frontend.syntax import SyntaxView
from gr1hw.verify.frontend.yosys import Unreadable, YosysReader

_READ_VERILOG = replace(YOSYS, name="read_verilog")
_SYNTHESISER = Tool("another synthesis tool", ("SYNTHESIS",), synthesises=True)

# The tools that define a macro by themselves, and so take the other side of a test for it.
_TOOLS = {
    "SYNTHESIS": [SIMULATOR],
    "YOSYS": [SIMULATOR, _SYNTHESISER],
    "__ICARUS__": [SIMULATOR, Tool("another simulator", (), synthesises=False)],
    **{
        macro: [Tool(name, (macro,), synthesises=False)]
        for macro, name in {
            "VERILATOR": "Verilator",
            "verilator": "Verilator",
            "COCOTB_SIM": "cocotb",
            "MODEL_TECH": "Questa",
            "VCS": "VCS",
            "XCELIUM": "Xcelium",
            "XILINX_SIMULATOR": "Vivado's simulator",
        }.items()
    },
    "ALTERA_RESERVED_QIS": [Tool("Quartus", ("ALTERA_RESERVED_QIS",), synthesises=True)],
}
_MARKS = re.compile(
    r"`(?:ifn?def|elsif)\b(?=(?P<macros>\s*.*))"
    r"|(?P<hidden>\b(?:translate|synthesis)[_ ]off\b)"
    r"|\b(?:parallel|full)_case\b|\b(?:unique0?|priority)\s+(?:case[xz]?|if)\b"
)


def compare_readings(module: BoundModule, budget: int | None) -> list[Remark]:
    """Raises `Difference` where a run from reset tells them apart. Remarks on what stays open."""
    places: dict[Tool, list[Location]] = {}
    for tool, place in _marks(module.sources):
        places.setdefault(tool, []).append(place)
    remarks = list(_other_reader(module))
    for tool, found in places.items():
        try:
            _compare(module, read_as(module, tool), tool, found, budget)
        except (Unreadable, OverBudget) as error:
            why = error.cause if isinstance(error, Unreadable) else "they are too large"
            if apart := assignment_apart(module, tool):
                cause = f"only one of Yosys and {tool.name} reads this, and their netlists"
                raise SpecError(f"{cause} cannot be compared: {why}", apart) from None
            cause = f"{tool.name} may read this otherwise, and the two were not compared: {why}"
            remarks.append(Remark(cause, found[0]))
        except SpecError as error:
            cause = f"as {tool.name} reads the text, {error.cause}"
            raise SpecError(cause, error.location or found[0], error.hint) from None
    return remarks


def _other_reader(module: BoundModule) -> Iterator[Remark]:
    """The proof follows the language where `read_verilog` does not, but a user's flow may."""
    if not module.flat.by_slang or module.sources.system_verilog:
        return
    if misread := SyntaxView(module.sources).elaborate(module.flat.name).misread:
        try:
            with suppress(SpecError, OverBudget):
                other = read_as(module, YOSYS, YosysReader.VERILOG)
                _compare(module, other, _READ_VERILOG, [misread[1]], tuning.REACH_WORK)
        except Difference:
            cause = "Yosys' read_verilog builds another circuit than the language defines"
            hint = f"the proof follows the language; rewrite {misread[0]}, or its like elsewhere"
            yield Remark(cause, misread[1], hint)


def _marks(sources: Sources) -> Iterator[tuple[Tool, Location]]:
    for file in sources.with_included:
        for mark in _MARKS.finditer(file.text):
            if mark["macros"] is not None:
                tested = (m for m in re.findall(r"\w+", mark["macros"]) if m not in sources.defines)
                tools = [tool for macro in tested for tool in _TOOLS.get(macro, [])]
            else:
                tools = [SIMULATOR, _SYNTHESISER] if mark["hidden"] else [SIMULATOR]
            if not tools:
                continue
            line = file.text.count("\n", 0, mark.start()) + 1
            column = mark.start() - file.text.rfind("\n", 0, mark.start())
            yield from ((tool, sources.locate(file.path, line, column)) for tool in tools)


def _compare(
    module: BoundModule, other: LoweredModule, tool: Tool, marks: list[Location], budget: int | None
) -> None:
    """Both read the registers of the proven netlist, so up to a first difference both are right."""
    own = module.lowered
    conditions = {
        name: _differ(own, bits, other, other.circuit.outputs.get(name, bits))
        for name, bits in own.circuit.outputs.items()
    }
    for register in own.circuit.registers:
        bits = tuple(bit for bit in register.bits if bit in other.circuit.nexts)
        ours, theirs = (tuple(m.circuit.nexts[bit] for bit in bits) for m in (own, other))
        conditions[f"next {register.name}"] = _differ(own, ours, other, theirs)
    conditions = {name: c for name, c in conditions.items() if c is not FALSE}
    if same := is_tautology(expr.not_(expr.or_(*conditions.values()))):
        return
    if same is None:  # they are probably the same, so this is not worth as much as the proof
        budget = tuning.REACH_WORK

    further = [
        replace(r, bits=bits, next=tuple(other.circuit.nexts[bit] for bit in bits))
        for r in other.circuit.registers
        if (bits := tuple(bit for bit in r.bits if bit not in own.circuit.nexts))
    ]
    both = LoweredModule(
        replace(own.circuit, registers=(*own.circuit.registers, *further)),
        {**other.positions, **own.positions},
        {**other.cleared, **own.cleared},
        tuple(dict.fromkeys(own.undefined + other.undefined)),
    )
    watched = {
        f"{name} ({reader})": reading.circuit.outputs[name]
        for name in own.circuit.outputs
        if name in conditions
        for reader, reading in (("Yosys", own), (tool.name, other))
    }
    read = both.circuit.cone([*conditions.values(), *flat(watched.values())])
    names = {leaf.name.rpartition("@")[0] for leaf in read if leaf.primed}
    inputs = with_inputs(module.asked, [s for s in module.wiring.free if s.name in names]).inputs
    if trace := run_to(module, both, inputs, conditions, watched, budget):
        name = trace.cycles[-1].violations[0]
        columns = {key: module.spec.by_name[name] for key in watched if key.startswith(f"{name} (")}
        what = f"'{name}'" if columns else f"the next value of '{name.removeprefix('next ')}'"
        others = f", or another of {len(marks)} such places," if len(marks) > 1 else ""
        raise Difference(
            f"Yosys and {tool.name} read the text differently: {what} differs in cycle "
            f"{trace.length - 1:,}",
            rows_of(module, trace, inputs, columns),
            marks[0],
            f"this{others} makes a module for each; the proof would hold of Yosys' alone",
        )


def _differ(own: LoweredModule, ours: Vector, other: LoweredModule, theirs: Vector) -> Expr:
    """Some bit of `ours` is defined, and that of `theirs` is not the same.

    A bit counts as defined if it is the same with every undefined value 0 and with every one 1.
    """
    low, high, their_low, their_high = (
        expr.rewrite(list(bits), dict.fromkeys(reading.undefined, level))
        for reading, bits in ((own, ours), (other, theirs))
        for level in (FALSE, TRUE)
    )
    return expr.or_(
        *(
            expr.and_(expr.iff(a, b), expr.or_(expr.xor(a, c), expr.xor(a, d)))
            for a, b, c, d in zip(low, high, their_low, their_high, strict=True)
        )
    )
