"""Model checking of a Verilog module against a spec. See docs/proof.md."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gr1hw.logic.memory import collector_paused
from gr1hw.verify.proof.result import Bound, Claim, Counterexample, Outcome, Promise, Proof

if TYPE_CHECKING:
    from gr1hw.hdl.interface import Interface
    from gr1hw.logic.certificate import Certificate
    from gr1hw.spec.model import Robustness, Spec
    from gr1hw.verify.frontend.module import BoundModule
    from gr1hw.verify.proof.layout import Registers

__all__ = [
    "DEFAULT_BUDGET",
    "Bound",
    "Claim",
    "Counterexample",
    "Outcome",
    "Promise",
    "Proof",
    "prove",
    "prove_module",
]

DEFAULT_BUDGET = 280_000_000
"""The work that `synth` spends on a proof before it calls the file unproven: some 20 seconds.

It is generous, because the variable order alone can make one proof cost five times its neighbour's.
"""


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
    registers: Registers | None = None,
    budget: int | None = None,
) -> Proof:
    """Prove or refute each promise of `robustness`, and compute the worst cases.

    `file` names the text in errors. `certificate` can only change the time taken; `registers`
    maps its names to those in the Verilog. Past `budget`, what is still open stays unproven.
    Raises `SpecError` if the Verilog is malformed, unsupported or does not fit the spec.
    """
    from gr1hw.verify.frontend.module import read_module
    from gr1hw.verify.frontend.sources import Sources

    module = read_module(Sources.of(verilog, file, top), spec, interface)
    return prove_module(
        module, robustness, harden, budget, certificate=certificate, registers=registers
    )


@collector_paused()
def prove_module(
    module: BoundModule,
    robustness: Robustness,
    harden: bool = False,
    budget: int | None = None,
    *,
    certificate: Certificate | None = None,
    registers: Registers | None = None,
) -> Proof:
    """As `prove`, for a module that has been read. Its runs are those of `module.spec`."""
    from gr1hw.verify.proof.checker import check
    from gr1hw.verify.proof.logic import cycle_model

    interface = module.interface
    model = cycle_model(module.observed, interface, module.binding.reset_cycles)
    blank = Proof(module.flat.name, robustness, harden, claims=())
    return check(blank, module.spec, model, interface, certificate, registers or {}, budget)
