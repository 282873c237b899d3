"""Circuits from easier specs than the user's, which count once the proof has accepted them.

Many deadlines make a game that BDDs cannot hold. But a prompt and fair controller usually keeps
them without counting, so they are first read as `eventually`, and then proven of the circuit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from gr1hw.circuit import tuning
from gr1hw.circuit.build import Built, finish
from gr1hw.circuit.objective import extracted
from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.choice.choose import Choice
from gr1hw.game.choice.obligations import is_triggered_deadline
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.options import Options
from gr1hw.spec.model import Remark, Robustness, Spec
from gr1hw.spec.monitors import relax_deadlines
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import Proof

_TOO_LARGE = Remark(
    "the spec is too large to optimise for latency, so it was optimised for area",
    hint="the circuit keeps every promise, but need not be prompt, fair or quiet; "
    "--optimize area skips the attempt",
)
_NOT_LEAST = Remark(
    "the deadlines are too many for the exact game, so they were solved as 'eventually'",
    hint="the circuit is proven against them, but another one might keep more of the "
    "preferences, or violate less after a fault",
)


@dataclass(frozen=True, eq=False)
class Candidate:
    built: Built
    choice: Choice
    kept: tuple[str, ...]  # the safety guarantees that hold under any inputs
    notes: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Variant:
    """A spec to solve in place of the user's."""

    spec: Spec
    optimize: str


def _variants(spec: Spec, options: Options) -> Iterator[Variant]:
    deadlines = {g.name for g in spec.guarantees if is_triggered_deadline(g)}
    if deadlines and options.engine == "auto":
        relaxed = relax_deadlines(spec, deadlines)
        if relaxed != spec:
            for optimize in dict.fromkeys((options.optimize, "latency")):
                yield Variant(relaxed, optimize)


def controller(
    spec: Spec, options: Options, watch: Stopwatch, prove: Callable[[Candidate], Proof]
) -> Candidate:
    """The circuit for `spec`. `prove` judges a candidate against it. Raises as `solve` does."""
    proven = None  # a candidate that keeps the promises, though a better one may exist
    for variant in _variants(spec, options):
        with suppress(Unrealizable, NotRobust):
            candidate = _candidate(variant, options, watch)
            proof = prove(candidate)
            if proof.proven:
                proven = replace(candidate, kept=_kept(spec, options, candidate, proof))
                if _is_unbeatable(spec, proof):
                    return proven
                break
    try:
        with allowance(tuning.EXACT_WORK if proven else math.inf):
            return _candidate(Variant(spec, options.optimize), options, watch)
    except OverBudget:
        if proven is None:
            raise
        return replace(proven, notes=(*proven.notes, _NOT_LEAST))


def _is_unbeatable(spec: Spec, proof: Proof) -> bool:
    """Whether the exact game can do no better: there is no harm, and no wish to delay for."""
    harmless = all(g.name in proof.never_violated for g in spec.guarantees if g.is_safety)
    return not spec.preferences and (harmless or proof.robustness is Robustness.NONE)


def _kept(spec: Spec, options: Options, candidate: Candidate, proof: Proof) -> tuple[str, ...]:
    robust = options.level is not Robustness.NONE
    kept = {*candidate.kept, *(proof.never_violated if robust else ())}
    return tuple(g.name for g in spec.guarantees if g.is_safety and (g.hard or g.name in kept))


def _candidate(variant: Variant, options: Options, watch: Stopwatch) -> Candidate:
    choice, extraction = extracted(variant.spec, variant.optimize, options, watch)
    with watch.stage("build", "building the circuit"):
        built = finish(choice, extraction, options.status)
    notes = (_TOO_LARGE,) * (variant.optimize == "latency" and not choice.is_prompt)
    return Candidate(built, choice, choice.kept, notes)
