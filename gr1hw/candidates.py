"""Circuits from easier specs than the user's, which count once the proof has accepted them.

Many deadlines make a game that BDDs cannot hold. But a prompt and fair controller usually keeps
them without counting, so they are first read as `eventually`, and then proven of the circuit.
Likewise long counters are first given small numbers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from gr1hw.circuit import tuning
from gr1hw.circuit.build import Built, finish
from gr1hw.circuit.objective import extracted
from gr1hw.circuit.timers import Timed
from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.choice.choose import Choice
from gr1hw.game.choice.obligations import is_triggered_deadline
from gr1hw.game.layered import Layered
from gr1hw.game.solve import Realizability, by_bounds, check, refusal
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.options import Options
from gr1hw.spec.model import Remark, Robustness, Spec
from gr1hw.spec.monitors import relax_deadlines
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import Outcome, Promise, Proof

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

    timed: Timed
    optimize: str
    is_relaxed: bool = False


class _ReadsBits(Exception):
    """The functions for scaled counters read single bits, and so mean nothing for the true ones."""


def _variants(spec: Spec, options: Options) -> Iterator[Variant]:
    deadlines = {g.name for g in spec.guarantees if is_triggered_deadline(g)}
    if deadlines and options.engine == "auto":
        relaxed = relax_deadlines(spec, deadlines)
        if relaxed != spec:
            for optimize in dict.fromkeys((options.optimize, "latency")):
                yield Variant(Timed(relaxed).scaled(), optimize, is_relaxed=True)
    if (small := Timed(spec).scaled()).is_scaled:
        yield Variant(small, options.optimize)


def controller(
    spec: Spec, options: Options, watch: Stopwatch, prove: Callable[[Candidate], Proof]
) -> Candidate:
    """The circuit for `spec`. `prove` judges a candidate against it. Raises as `solve` does."""
    proven = None  # a candidate that keeps the promises, though a better one may exist
    for variant in _variants(spec, options):
        if proven and variant.is_relaxed:
            continue
        with suppress(Unrealizable, NotRobust, _ReadsBits, OverBudget):
            with allowance(tuning.EXACT_WORK if proven else math.inf):
                candidate = _candidate(variant, options, watch)
            proof = prove(candidate)
            if _keeps_promises(proof):
                notes = candidate.notes + (_NOT_LEAST,) * variant.is_relaxed
                found = replace(candidate, kept=_kept(spec, options, candidate, proof))
                if proof.proven and _is_unbeatable(spec, variant, proof):
                    return found
                proven = replace(found, notes=notes)
    bounded = None if proven else by_bounds(spec, options.level, options.engine)
    if bounded and bounded.strongest is not options.level:
        raise refusal(bounded, options.level)
    try:
        with allowance(tuning.EXACT_WORK if proven else math.inf):
            return _candidate(Variant(Timed(spec), options.optimize), options, watch)
    except OverBudget:
        if proven is None:
            raise
        return proven


def verdict(
    spec: Spec, options: Options, watch: Stopwatch, prove: Callable[[Candidate], Proof]
) -> Realizability:
    """As `check`. Where the exact game is large, a circuit that is proven settles the question."""
    variants = [variant for variant in _variants(spec, options) if variant.is_relaxed]
    if variants:
        with suppress(OverBudget), watch.stage("solve", "solving"), allowance(tuning.VERDICT_WORK):
            return check(spec, options.level, options.engine)
        with suppress(Unrealizable, NotRobust, _ReadsBits):
            if _keeps_promises(prove(_candidate(variants[-1], options, watch))):
                return Realizability(True, options.level, False, Layered.name)
    with watch.stage("solve", "solving"):
        return check(spec, options.level, options.engine)


def _keeps_promises(proof: Proof) -> bool:
    """A cover that is not reached is an error of its own, which another circuit may avoid."""
    return all(c.outcome is Outcome.PROVEN or c.promise is Promise.COVER for c in proof.claims)


def _is_unbeatable(spec: Spec, variant: Variant, proof: Proof) -> bool:
    """Whether the exact game can do no better: there is no harm, and no wish to delay for."""
    harmless = all(g.name in proof.never_violated for g in spec.guarantees if g.is_safety)
    hasty = variant.is_relaxed and spec.preferences
    return not hasty and (harmless or proof.robustness is Robustness.NONE)


def _kept(spec: Spec, options: Options, candidate: Candidate, proof: Proof) -> tuple[str, ...]:
    robust = options.level is not Robustness.NONE
    kept = {*candidate.kept, *(proof.never_violated if robust else ())}
    return tuple(g.name for g in spec.guarantees if g.is_safety and (g.hard or g.name in kept))


def _candidate(variant: Variant, options: Options, watch: Stopwatch) -> Candidate:
    timed = variant.timed
    choice, extraction = extracted(timed.spec, variant.optimize, options, watch)
    if finer := timed.refined(choice.strategy, timed.read_bits(extraction)):
        timed = finer
        choice, extraction = extracted(timed.spec, variant.optimize, options, watch)
    if timed.is_scaled and timed.read_bits(extraction):
        raise _ReadsBits
    with watch.stage("build", "building the circuit"):
        true = None if timed.spec is timed.true else timed.true
        built = finish(choice, timed.lifted(extraction), options.status, true)
    notes = (_TOO_LARGE,) * (variant.optimize == "latency" and not choice.is_prompt)
    return Candidate(built, choice, choice.kept, notes)
