"""Circuits from easier specs than the user's, which count once the proof has accepted them.

Many deadlines make a game that BDDs cannot hold. But a prompt and fair controller usually keeps
them without counting, so they are first read as `eventually`, and then proven of the circuit.
Likewise long counters are first given small numbers, and where the safety rules leave just one
move, the obligations are left to the proof altogether. So are those of a wide allocator.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from gr1hw.circuit import tuning
from gr1hw.circuit.build import Built, finish
from gr1hw.circuit.objective import Extracted, as_dictated, as_picked, extracted
from gr1hw.circuit.timers import Timed
from gr1hw.errors import Gr1Error, NotRobust, Unrealizable
from gr1hw.game.choice.choose import Choice
from gr1hw.game.choice.obligations import is_triggered_deadline
from gr1hw.game.choice.wavefront import grants
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.solve import strategy_of
from gr1hw.game.verdict import Realizability, check, refusal
from gr1hw.logic.bits import wires
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.options import Options
from gr1hw.spec.model import Kind, Remark, Robustness, Spec
from gr1hw.spec.monitors import relax_deadlines, without_unread_monitors
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import Outcome, Promise, Proof

_TOO_LARGE = Remark(
    "the spec is too large to optimise for latency, so it was optimised for area",
    hint="the circuit keeps every promise, but need not be prompt, fair or quiet; "
    "--optimize area skips the attempt",
)
_BLUNT = Remark(
    "the spec is too large to find the least harmful answer to each fault",
    hint="the circuit keeps every promise, and recovers by a shortest way, but may violate where "
    "it need not",
)
_NOT_LEAST = Remark(
    "the deadlines are too many for the exact game, so they were solved as 'eventually'",
    hint="the circuit is proven against them, but another one might keep more of the "
    "preferences, or violate less after a fault",
)
_UNWISHED = Remark(
    "the spec is too large to take its preferences into account",
    hint="the circuit keeps every promise, and serves in a round robin; "
    "where a preference matters, make it a guarantee",
)


@dataclass(frozen=True, eq=False)
class Candidate:
    built: Built
    choice: Choice
    kept: tuple[str, ...]  # the safety guarantees that hold under any inputs
    notes: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class Proxy:
    """A spec to solve in place of the user's."""

    timed: Timed
    optimize: str | None  # None: the circuit is not extracted, but comes from `read_off`
    is_relaxed: bool = False  # it lacks the deadlines
    read_off: Callable[[Spec, Options, Stopwatch], Extracted | None] = as_dictated
    drops_preferences: bool = False


class _Unfit(Exception):
    """A proxy gives no circuit for the user's spec."""


def _proxies(spec: Spec, options: Options) -> Iterator[Proxy]:
    deadlines = {g.name for g in spec.guarantees if is_triggered_deadline(g)}
    width = len(wires(*spec.of_kind(Kind.OUTPUT, Kind.STATE)))
    may_read_off = options.engine == "auto" and not options.harden
    if may_read_off and width >= tuning.DICTATED_WIRES:
        rules = tuple(g for g in spec.guarantees if g.is_safety and g.name not in deadlines)
        bare = without_unread_monitors(replace(spec, guarantees=rules, preferences=()))
        yield Proxy(Timed(bare).scaled(), None, is_relaxed=bool(deadlines))
    relaxed = relax_deadlines(spec, deadlines) if deadlines else spec
    if may_read_off and grants(relaxed):
        plain = without_unread_monitors(replace(relaxed, preferences=()))
        yield Proxy(Timed(plain), None, relaxed != spec, as_picked, bool(spec.preferences))
    if options.engine == "auto" and relaxed != spec:
        for optimize in dict.fromkeys((options.optimize, "latency")):
            yield Proxy(Timed(relaxed).scaled(), optimize, is_relaxed=True)
    if (small := Timed(spec).scaled()).is_scaled:
        yield Proxy(small, options.optimize)


def controller(
    spec: Spec, options: Options, watch: Stopwatch, prove: Callable[[Candidate], Proof]
) -> Candidate:
    """The circuit for `spec`. `prove` judges a candidate against it. Raises as `solve` does."""
    proven = None  # a candidate that keeps the promises, though a better one may exist
    for proxy in _proxies(spec, options):
        if proven and proxy.is_relaxed:
            continue
        with suppress(Unrealizable, NotRobust, _Unfit, OverBudget):
            with allowance(tuning.EXACT_WORK if proven else math.inf):
                candidate = _candidate(proxy, options, watch)
            proof = prove(candidate)
            if _keeps_promises(proof) and _is_status_right(spec, proxy, options, proof):
                notes = candidate.notes + (_NOT_LEAST,) * proxy.is_relaxed
                notes += (_UNWISHED,) * proxy.drops_preferences
                found = replace(candidate, kept=_kept(spec, options, candidate, proof))
                if proof.proven and not proxy.drops_preferences:
                    if _is_unbeatable(spec, proxy, proof):
                        return found
                    if not proxy.is_relaxed and _harms_least(spec, options, found, proof):
                        return found
                proven = replace(found, notes=notes)
    if not proven and Timed(spec).spec is not spec:  # without flags, a refusal comes far sooner
        judged = check(spec, options.level, options.engine)
        if judged.strongest is not options.level:
            raise refusal(judged, options.level)
    try:
        with allowance(tuning.EXACT_WORK if proven else math.inf):
            return _candidate(Proxy(Timed(spec), options.optimize), options, watch)
    except OverBudget:
        if proven is None:
            raise
        return proven


def verdict(
    spec: Spec, options: Options, watch: Stopwatch, prove: Callable[[Candidate], Proof]
) -> Realizability:
    """As `check`. Where the exact game is large, a circuit that is proven settles the question."""
    proxies = [proxy for proxy in _proxies(spec, options) if proxy.is_relaxed]
    if proxies:
        with suppress(OverBudget), watch.stage("solve", "solving"), allowance(tuning.VERDICT_WORK):
            return check(spec, options.level, options.engine)
    for proxy in proxies:
        with suppress(Gr1Error, _Unfit):  # such as a name that Verilog cannot take
            if _keeps_promises(prove(_candidate(proxy, options, watch))):
                return Realizability(True, options.level, False, Layered.name)
    with watch.stage("solve", "solving"):
        return check(spec, options.level, options.engine)


def _keeps_promises(proof: Proof) -> bool:
    """A cover that is not reached is an error of its own, which another circuit may avoid."""
    return all(c.outcome is Outcome.PROVEN or c.promise is Promise.COVER for c in proof.claims)


def _is_status_right(spec: Spec, proxy: Proxy, options: Options, proof: Proof) -> bool:
    """A circuit that does not count up to a deadline cannot show on `ok_s` that it missed it."""
    unseen = (g.name for g in spec.guarantees if proxy.is_relaxed and is_triggered_deadline(g))
    return not options.status or set(unseen) <= set(proof.never_violated)


def _is_unbeatable(spec: Spec, proxy: Proxy, proof: Proof) -> bool:
    """Whether the exact game can do no better: there is no harm, and no wish to delay for."""
    harmless = all(g.name in proof.never_violated for g in spec.guarantees if g.is_safety)
    hasty = proxy.is_relaxed and proxy.optimize and spec.preferences
    return not hasty and (harmless or proof.robustness is Robustness.NONE)


def _harms_least(spec: Spec, options: Options, candidate: Candidate, proof: Proof) -> bool:
    """Whether the exact game's strategy keeps no more guarantees, and has no cheaper faults.

    Solving that game is far cheaper than building and proving its circuit.
    """
    with suppress(OverBudget), allowance(tuning.EXACT_WORK):
        exact = strategy_of(Game(spec), options.level, options.engine)
        cost = proof.isolated_cost.value
        if exact and exact.fault_cost is not None and set(exact.kept) <= set(candidate.kept):
            return (math.inf if cost is None else cost) <= exact.fault_cost
    return False


def _kept(spec: Spec, options: Options, candidate: Candidate, proof: Proof) -> tuple[str, ...]:
    robust = options.level is not Robustness.NONE
    kept = {*candidate.kept, *(proof.never_violated if robust else ())}
    return tuple(g.name for g in spec.guarantees if g.is_safety and (g.hard or g.name in kept))


def _candidate(proxy: Proxy, options: Options, watch: Stopwatch) -> Candidate:
    def solved(spec: Spec) -> Extracted:
        if proxy.optimize:
            return extracted(spec, proxy.optimize, options, watch)
        if found := proxy.read_off(spec, options, watch):
            return found
        raise _Unfit

    timed = proxy.timed
    choice, extraction, is_outlined = solved(timed.spec)
    if finer := timed.refined(choice.strategy, timed.read_bits(extraction)):
        timed = finer
        choice, extraction, is_outlined = solved(timed.spec)
    if timed.is_scaled and timed.read_bits(extraction):
        raise _Unfit  # single bits of a scaled counter mean nothing for the true one
    with watch.stage("build", "building the circuit"):
        true = None if timed.spec is timed.true else timed.true
        built = finish(choice, timed.lifted(extraction), options.status, true)
    notes = (_TOO_LARGE,) * (proxy.optimize == "latency" and not choice.is_prompt)
    spares = len(choice.strategy.kept) == len(choice.strategy.game.guarantees)
    is_blunt = is_outlined and options.level is not Robustness.NONE and not spares
    return Candidate(built, choice, choice.kept, notes + (_BLUNT,) * is_blunt)
