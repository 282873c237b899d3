"""What a controller's outputs do while its reset is asserted."""

from __future__ import annotations

from dataclasses import replace

from gr1hw.hdl.interface import Interface, rest
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.equivalence import Equivalence
from gr1hw.logic.expr import Expr
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Remark, Signal, Spec

RESET = expr.var("$reset")
"""The leaf that is 1 while the reset is asserted."""


def with_outputs_at_rest(spec: Spec, circuit: Circuit, interface: Interface) -> Circuit:
    """Each output gated by the reset, unless an asynchronous reset puts it at rest anyway."""

    def gated(bit: Expr, idle: Expr) -> Expr:
        if interface.reset_async and circuit.resets.get(bit) == idle.value:
            return bit
        return expr.or_(RESET, bit) if idle.value else expr.and_(expr.not_(RESET), bit)

    held = {s.name: tuple(map(gated, circuit.outputs[s.name], _rest(s))) for s in spec.outputs}
    return replace(circuit, outputs={**circuit.outputs, **held})


@collector_paused()
def active_in_reset(spec: Spec, circuit: Circuit, interface: Interface) -> list[Remark]:
    """A warning of the outputs that some input leaves active once the registers are reset."""
    if interface.reset_outputs:
        return []
    resets = {bit: expr.const(value) for bit, value in circuit.resets.items()}
    outputs = Circuit({}, (), circuit.outputs).rewritten(resets).blasted().outputs
    same, causes = Equivalence().same, []
    active = [s for s in spec.outputs if not all(map(same, outputs[s.name], _rest(s)))]
    for signal in active:
        value = expr.cat(outputs[signal.name], signal.signed)
        shown = dict(enumerate(signal.labels)).get(value.lo, value.lo)
        how = f"is {shown}" if value.lo == value.hi else "follows the inputs"
        causes.append(f"'{signal.name}' {how}")
    if not active:
        return []
    more = f" and {len(causes) - 5} more are active" if causes[5:] else ""
    hint = "--reset-outputs holds every output at 0 or its first label during reset"
    return [Remark(f"during reset, {', '.join(causes[:5])}{more}", active[0].location, hint)]


def _rest(signal: Signal) -> tuple[Expr, ...]:
    return expr.bits_of(expr.const(rest(signal)), signal.width)
