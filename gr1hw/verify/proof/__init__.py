"""Model checking of a Verilog module against a spec. See docs/proof.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from gr1hw.logic.bdd import collector_paused
from gr1hw.verify.proof.result import Bound, Claim, Counterexample, Outcome, Promise, Proof

if TYPE_CHECKING:
    from gr1hw.hdl.interface import Interface
    from gr1hw.logic.certificate import Certificate
    from gr1hw.spec.model import Robustness, Spec

__all__ = [
    "DEFAULT_BUDGET",
    "Bound",
    "Claim",
    "Counterexample",
    "Outcome",
    "Promise",
    "Proof",
    "prove",
]

DEFAULT_BUDGET = 70_000_000
"""The work that `synth` spends on a proof before it calls the file unproven."""


@collector_paused()
def prove(
    spec: Spec,
    verilog: str,
    interface: Interface,
    *,
    robustness: Robustness,
    harden: bool = False,
    top: str | None = None,
    file: str = "",
    certificate: Certificate | None = None,
    registers: Mapping[str, tuple[str, int]] | None = None,
    budget: int | None = None,
) -> Proof:
    """Prove or refute each promise of `robustness`, and compute the worst cases.

    `file` names the text in errors. `certificate` can only change the time taken; `registers`
    maps its names to those in the Verilog. Past `budget`, what is still open stays unproven.
    Raises `SpecError` if the Verilog is malformed, unsupported or does not fit the spec.
    """
    from gr1hw.verify.frontend import read_design
    from gr1hw.verify.proof.checker import check
    from gr1hw.verify.proof.logic import logic_of

    design = read_design(verilog, spec, interface, top=top, file=file)
    logic = logic_of(design, spec, interface)
    blank = Proof(design.name, robustness, harden, claims=())
    return check(blank, spec, logic, interface, certificate, registers or {}, budget)
