"""The stages of synthesis, joined: solve, build, emit, check, prove."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gr1hw.errors import CheckFailed, NotRobust
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.logic.bdd import backend
from gr1hw.logic.memory import collector_paused
from gr1hw.options import Options
from gr1hw.report import header
from gr1hw.report import proof as proof_report
from gr1hw.report.synthesis import Synthesis
from gr1hw.spec.model import Remark, Robustness, Spec
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import DEFAULT_BUDGET, Promise, Proof, prove

if TYPE_CHECKING:
    from gr1hw.circuit.build import Built
    from gr1hw.game.verdict import Realizability
    from gr1hw.hdl.verilog import VerilogModule

_BUDGET_PER_WORK = 40  # the prover also pays for operands, so its unit goes further
_BUG = "this is a bug in gr1hw; --engine streett may avoid it"


@dataclass(frozen=True)
class Solution:
    circuit: Built
    engine: str
    kept: tuple[str, ...]
    level: Robustness
    warnings: tuple[Remark, ...]
    checked: tuple[VerilogModule, Proof] | None  # if the circuit had to be proven to be chosen


class Refuted(CheckFailed):
    """The proof refuted a circuit that gr1hw built."""

    def __init__(self, proof: Proof) -> None:
        claim = proof.refuted[0]
        cause = f"the generated circuit is refuted: {claim.cause}"
        super().__init__(cause, hint=_BUG)
        self.proof = proof


class Uncovered(CheckFailed):
    """The circuit keeps every promise, but never reaches one of the spec's covers."""

    def __init__(self, spec: Spec, proof: Proof) -> None:
        claim = next(claim for claim in proof.refuted if claim.promise is Promise.COVER)
        place = next(cover.location for cover in spec.covers if cover.name == claim.subject)
        hint = "a cover asks nothing of the controller: add a guarantee or a 'prefer' that does"
        super().__init__(f"in the generated circuit, {claim.cause}", place, hint)


class NotHardened(NotRobust):
    """All holds of a hardened circuit but the hardening."""

    def __init__(self, proof: Proof) -> None:
        cause = f"realizable, but the circuit cannot be hardened: {proof.refuted[0].cause}"
        hint = (
            "an upset can leave its copy of the spec's monitors wrong for ever; "
            f"without --harden, robustness '{proof.robustness}' holds"
        )
        super().__init__(cause, proof.robustness.value, hint)
        self.proof = proof


def interface_of(spec: Spec, options: Options) -> Interface:
    clocking = Clocking(
        clock=options.clock,
        reset=options.reset,
        reset_active_low=options.reset_active_low,
        reset_async=options.reset_async,
        enable=options.enable,
        reset_outputs=options.reset_outputs,
    )
    return Interface.of(spec, clocking)


def module_name(stem: str) -> str:
    """The module for a file of this stem. What no Verilog name can hold becomes `_`."""
    return re.sub(r"[^A-Za-z0-9_.+-]+", "_", stem) or "controller"


def budget_of(options: Options, solving: int = 0) -> int | None:
    """The proof's budget. It grows with the work of `solving`, as the proof does."""
    return None if options.prove else max(DEFAULT_BUDGET, _BUDGET_PER_WORK * solving)


@collector_paused()
def solve(spec: Spec, options: Options, watch: Stopwatch, name: str = "controller") -> Solution:
    """A circuit for `spec`. If that took a proof, it was one of a module called `name`."""
    from gr1hw.candidates import Candidate, controller
    from gr1hw.game.diagnosis import warnings_of
    from gr1hw.hdl.reset import active_in_reset

    checked: dict[int, tuple[Built, VerilogModule, Proof]] = {}

    def judge(candidate: Candidate) -> Proof:
        built, chosen = candidate.built, options.at(candidate.choice.strategy.robustness)
        module = _module(spec, chosen, built, name, watch)
        proof = _proof(spec, chosen, built, module, watch)
        checked[id(built)] = built, module, proof
        return proof

    backend()  # importing the BDD library is not solving
    try:
        found = controller(spec, options, watch, judge)
    except NotRobust as refusal:
        if (level := Robustness(refusal.strongest)) not in options.levels:
            raise
        found = controller(spec, options.at(level), watch, judge)
    strategy, known = found.choice.strategy, checked.get(id(found.built))
    in_reset = active_in_reset(spec, found.built.netlist, interface_of(spec, options))
    warnings = (*warnings_of(spec, strategy), *found.notes, *in_reset)
    return Solution(
        found.built, strategy.engine, found.kept, strategy.robustness, warnings, known and known[1:]
    )


def proven_verdict(spec: Spec, options: Options, watch: Stopwatch) -> Realizability:
    """Whether `spec` can be met, which a circuit and its proof may settle sooner than the game."""
    from gr1hw.candidates import Candidate, verdict

    def judge(candidate: Candidate) -> Proof:
        from gr1hw.hdl.names import check_names

        check_names(spec, interface_of(spec, options), "controller")
        module = _module(spec, options, candidate.built, "controller", watch)
        return _proof(spec, options, candidate.built, module, watch)

    return verdict(spec, options, watch, judge)


def _module(
    spec: Spec, options: Options, built: Built, name: str, watch: Stopwatch
) -> VerilogModule:
    interface = interface_of(spec, options)
    with watch.stage("emit", "writing Verilog"):
        from gr1hw.hdl import verilog

        module = verilog.emit(spec, built.netlist, interface, name)
    with watch.stage("check", "checking the structure"):
        from gr1hw.hdl.checks import check_structure

        robust = options.level is not Robustness.NONE
        check_structure(module.text, spec, interface, robust=robust, status=options.status)
    return module


def _proof(
    spec: Spec, options: Options, built: Built, module: VerilogModule, watch: Stopwatch
) -> Proof:
    with watch.stage("prove", "proving"):
        return prove(
            spec,
            module.text,
            interface_of(spec, options),
            robustness=options.level,
            harden=options.harden,
            top=module.name,
            certificate=built.certificate,
            registers=module.registers,
            budget=budget_of(options, built.work),
        )


def best_proof(options: Options, attempt: Callable[[Options], Proof]) -> tuple[Options, Proof]:
    """The options of the strongest of `options.levels` that is proven, and their proof.

    If none is, those of the strongest that is not refuted, or else of the weakest.
    """
    tried = []
    for level in options.levels:
        tried.append((chosen := options.at(level), proof := attempt(chosen)))
        if proof.proven:
            return chosen, proof
    return next((each for each in tried if not each[1].refuted), tried[-1])


def synthesize(spec: Spec, options: Options, stem: str, watch: Stopwatch) -> Synthesis:
    """Verilog that has passed the structural check, and that the proof has not refuted.

    The module is named after `stem` unless the options name it.
    """
    from gr1hw.hdl import verilog
    from gr1hw.hdl.names import check_names

    interface = interface_of(spec, options)
    name = module_name(stem) if options.module is None else options.module
    check_names(spec, interface, name)
    solution = solve(spec, options, watch, name)
    options, built = options.at(solution.level), solution.circuit
    module, proof = solution.checked or (_module(spec, options, built, name, watch), None)
    if options.prove is False:
        proof = None
    else:
        proof = proof or _proof(spec, options, built, module, watch)
        _accept(spec, proof, solution.kept)
    text = verilog.with_header(module.text, header.lines(spec, options, proof))
    return Synthesis(
        spec,
        options,
        interface,
        solution.engine,
        solution.kept,
        built.netlist,
        module.name,
        text,
        proof,
        (*solution.warnings, *proof_report.warnings(spec, proof, said=solution.warnings)),
    )


def _accept(spec: Spec, proof: Proof, kept: tuple[str, ...]) -> None:
    broken = {claim.promise for claim in proof.refuted}
    if broken - {Promise.HARDENED, Promise.COVER}:
        raise Refuted(proof)
    if broken:
        raise Uncovered(spec, proof) if Promise.COVER in broken else NotHardened(proof)
    for name in kept:
        if name in proof.violated:
            cause = f"the generated circuit can violate '{name}', which the solver meant to keep"
            raise CheckFailed(cause, hint=_BUG)
