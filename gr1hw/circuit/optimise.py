"""Multi-level optimisation of a circuit's formulas."""

from __future__ import annotations

from gr1hw.circuit import abc
from gr1hw.circuit.abc import Aig
from gr1hw.circuit.logic import Logic, inlined
from gr1hw.spec.model import Spec


def optimise(spec: Spec, logic: Logic) -> list[Aig]:
    """A graph of what the spec's outputs depend on, and one of the rest, which may read it.

    Kept apart, the outputs share no gate that is there only for `fault_seen` or a status signal.
    """
    needed = set(logic.core(spec))
    core = inlined({n: f for n, f in logic.formulas.items() if n in needed}, {})
    rest = inlined({n: f for n, f in logic.formulas.items() if n not in needed}, {})
    script = "sweep; sop; fx; strash; dc2; dc2"
    return abc.optimise([(core, script), (rest, script)])
