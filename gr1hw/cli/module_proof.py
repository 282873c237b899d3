"""The proof of a user's module, for `verify` and `sim`, with all that must be said beside it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from gr1hw.cli.common import warn
from gr1hw.cli.reply import Reply
from gr1hw.cli.subject import Subject
from gr1hw.errors import SpecError
from gr1hw.flow import best_proof
from gr1hw.options import Options
from gr1hw.report.text import count, names, wrapped
from gr1hw.verify.crosscheck import SideBySide, cross_check
from gr1hw.verify.frontend.module import BoundModule, read_module
from gr1hw.verify.proof import DEFAULT_BUDGET, Proof, prove_module
from gr1hw.verify.proof.logic import deeper_resets

_HINT_BUDGET = DEFAULT_BUDGET // 4  # work: for a proof that only a hint rests on
_LONGEST_RESET = 16  # cycles that are tried when one is too few


@dataclass(frozen=True)
class ModuleProof:
    module: BoundModule
    options: Options  # at the level that `proof` is of
    proof: Proof
    side_by_side: SideBySide
    warnings: int  # about the module
    reset_cycles_needed: int | None  # with which a refuted module is proven

    def notes(self) -> list[str]:
        module, ran, lines = self.module, self.side_by_side, []
        if ran.skipped:
            lines.append(f"The side-by-side run of source and netlist was skipped: {ran.skipped}.")
        else:
            lines.append(f"Source and netlist agree in {ran.cycles:,} cycles under Icarus.")
        if computed := [signal.name for signal in module.computed]:
            lines.append(f"Computed from the ports by the spec's rules: {names(computed)}.")
        if self.warnings:
            lines.append(
                f"The verdict is subject to {count(self.warnings, 'warning')} on the module."
            )
        if needed := self.reset_cycles_needed:
            given = count(module.binding.reset_cycles, "clock edge")
            lines.append(
                f"It fails only because a reset of {given} is too short: "
                f"with --reset-cycles {needed} it is proven."
            )
        return [wrapped(line, "", "  ") for line in lines]

    def data(self) -> dict[str, Any]:
        ran = self.side_by_side
        status = "skipped" if ran.skipped else "agreed"
        return {
            "side_by_side": {"status": status, "cycles": ran.cycles, "reason": ran.skipped or None},
            "computed": [signal.name for signal in self.module.computed],
            "reset_cycles_needed": self.reset_cycles_needed,
        }


def prove_subject(
    subject: Subject, reply: Reply, budget: int | None = None, simulate: bool = True
) -> ModuleProof:
    """Raises `SpecError` or `Difference` where a proof would not be one of the user's module."""
    module = read_module(subject.sources, subject.spec, subject.interface, subject.binding)
    warn(module.flat.remarks, reply)
    module.observed  # noqa: B018 - what it refuses comes before any hazard
    checked = cross_check(module, simulate, budget)
    warn(checked.remarks, reply)

    def attempt(variant: BoundModule, options: Options, work: int | None) -> tuple[Options, Proof]:
        return best_proof(options, lambda o: prove_module(variant, o.level, o.harden, work))

    options, proof = attempt(module, subject.options, budget)
    if proof.refuted and (outside := module.by_its_ports()).computed != module.computed:
        with suppress(SpecError):  # a net may share no more than its name with a state variable
            (options, proof), module = attempt(outside, subject.options, budget), outside
    needed = None
    if proof.refuted:
        longer = deeper_resets(module.lowered, module.interface, _LONGEST_RESET)
        for cycles in reversed([n for n in longer if n > module.binding.reset_cycles]):
            if not attempt(module.with_reset_cycles(cycles), options, _HINT_BUDGET)[1].proven:
                break
            needed = cycles
    warnings = len(module.flat.remarks) + len(checked.remarks)
    return ModuleProof(module, options, proof, checked.side_by_side, warnings, needed)
