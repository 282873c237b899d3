"""Is the netlist that is proven the module that a simulator runs? See docs/verify.md.

Three checks look for a difference. `hazards` finds in the text what makes simulation and synthesis
part ways, `readings` compares the netlists that conditional text and pragmas give other tools, and
`side_by_side` runs the source and the netlist together under Icarus.
"""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw import progress
from gr1hw.errors import SpecError
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Remark
from gr1hw.verify.crosscheck.controls import control_remarks
from gr1hw.verify.crosscheck.hazards import find_hazards
from gr1hw.verify.crosscheck.readings import compare_readings
from gr1hw.verify.crosscheck.runs import Difference
from gr1hw.verify.crosscheck.side_by_side import SideBySide, run_side_by_side
from gr1hw.verify.frontend.module import BoundModule

__all__ = ["CrossCheck", "Difference", "SideBySide", "cross_check"]


@dataclass(frozen=True)
class CrossCheck:
    remarks: tuple[Remark, ...]  # where the two may still differ
    side_by_side: SideBySide


@collector_paused()
def cross_check(
    module: BoundModule, simulate: bool = True, budget: int | None = None
) -> CrossCheck:
    """Raises `Difference` with a run that shows one, or else `SpecError` at a hazard.

    `budget` bounds the search for a run to a state in which two readings are known to differ.
    """
    progress.report("comparing the source with its netlist")
    refusals, remarks = find_hazards(module)
    try:
        if not refusals:
            remarks += compare_readings(module, budget)
        ran = run_side_by_side(module) if simulate else SideBySide(0, "as asked")
    except Difference as difference:
        if refusals:
            difference.location, difference.hint = refusals[0].location, _blamed(refusals[0])
        raise
    if refusals:
        cause = f"simulation and synthesis can differ: {refusals[0].cause}"
        raise SpecError(cause, refusals[0].location, refusals[0].hint)
    return CrossCheck((*remarks, *ran.remarks, *control_remarks(module)), ran)


def _blamed(hazard: Remark) -> str:
    return f"{hazard.cause}; {hazard.hint}"
