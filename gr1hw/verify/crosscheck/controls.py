"""Outputs that the reset or the clock enable switch, in cycles that are no step of the spec."""

from __future__ import annotations

from collections.abc import Iterator

from gr1hw.hdl.interface import rest
from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE
from gr1hw.spec.model import Remark
from gr1hw.verify.frontend.binding import ENABLE, RESET
from gr1hw.verify.frontend.lower import is_tautology
from gr1hw.verify.frontend.module import BoundModule


def control_remarks(module: BoundModule) -> Iterator[Remark]:
    """An output that they only bring to rest needs no remark."""
    lowered, interface, flat = module.lowered, module.interface, module.flat
    running = lowered.circuit.rewritten({RESET: FALSE, ENABLE: TRUE})
    cycles = {
        f"reset '{interface.reset}' is active": (
            lowered.circuit.rewritten({RESET: TRUE, ENABLE: TRUE}),
            running.rewritten(lowered.cleared),
        ),
        f"enable '{interface.enable}' is low": (
            lowered.circuit.rewritten({RESET: FALSE, ENABLE: FALSE}),
            running,
        ),
    }
    for when, (switched, usual) in cycles.items():
        for signal in module.spec.outputs:
            pairs = zip(switched.outputs[signal.name], usual.outputs[signal.name], strict=True)
            tame = expr.and_(
                *(
                    expr.or_(
                        expr.iff(bit, before), expr.iff(bit, expr.const(rest(signal) >> k & 1))
                    )
                    for k, (bit, before) in enumerate(pairs)
                )
            )
            if not is_tautology(tame):
                net = flat.owners.get(module.wiring.taps[signal.name][0].bit)
                yield Remark(
                    f"'{signal.name}' has other logic while the {when}",
                    flat.locate(flat.nets[net[0]].source if net else ""),
                    "such a cycle is no step of the spec, so no rule is proven of it",
                )
