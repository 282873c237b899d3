"""Multi-level optimisation of a circuit's formulas."""

from __future__ import annotations

from gr1hw.circuit import abc
from gr1hw.circuit.abc import Aig
from gr1hw.circuit.logic import Logic, inlined
from gr1hw.spec.model import Spec

_QUICK = "sweep; sop; fx; strash; dc2"
_THOROUGH = f"{_QUICK}; dc2"


def optimise(spec: Spec, logic: Logic) -> list[Aig]:
    """A graph of what the spec's outputs depend on, and one of the rest, which may read it.

    Kept apart, the outputs share no gate that is there only for `fault_seen` or a status signal.
    """
    needed = set(logic.core(spec))
    core = inlined({n: f for n, f in logic.formulas.items() if n in needed}, {})
    rest = inlined({n: f for n, f in logic.formulas.items() if n not in needed}, {})
    return abc.optimise([(core, _THOROUGH), (rest, _QUICK)])
