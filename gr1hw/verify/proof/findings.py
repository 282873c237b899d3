"""The claims of a proof, settled one by one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.spec.model import Kind, Property, Robustness, Spec
from gr1hw.verify.proof.result import (
    Bound,
    Claim,
    Counterexample,
    Outcome,
    Promise,
    Proof,
    RuleResult,
)

Explained = tuple[str, Counterexample | None]
Explain = Callable[[], Explained]
"""A refutation whose cause and run are yet to be worked out."""


_OF_SAFETY = (Promise.SAFE, Promise.RECOVERS, Promise.HARD)
_OF_LIVENESS = (Promise.LIVE, Promise.LIVE_AGAIN, Promise.LIVE_UNDER_FAULTS)


class Findings:
    """What is known so far. A promise that says nothing about this spec gets no claim."""

    def __init__(self, blank: Proof, spec: Spec, interface: Interface) -> None:
        self.proof, self._spec = replace(blank, vacuity=None), spec
        self.keeps: dict[tuple[Promise, str], bool] = {}  # by promise and guarantee
        self.waits: dict[str, Bound] = {}
        goals = not all(p.is_safety for p in spec.guarantees)
        robust = blank.robustness is not Robustness.NONE
        driven = spec.of_kind(Kind.OUTPUT, Kind.STATE)
        applies = {
            Promise.LIVE: goals,
            Promise.IN_RANGE: any(signal.in_range() is not expr.TRUE for signal in driven),
            Promise.MOORE: spec.moore,
            Promise.HOLDS_STILL: interface.enable is not None,
            Promise.RECOVERS: robust,
            Promise.LIVE_AGAIN: goals and robust,
            Promise.LIVE_UNDER_FAULTS: goals and blank.robustness is Robustness.FULL,
            Promise.HARDENED: blank.harden,
            Promise.RESTS_IN_RESET: interface.reset_outputs,
        }
        subjects = {
            Promise.HARD: [p.name for p in spec.guarantees if p.hard],
            Promise.COVER: [p.name for p in spec.covers],
        }
        self.claims = {
            (promise, subject): Claim(promise, Outcome.UNPROVEN, subject)
            for promise in Promise
            if applies.get(promise, True)
            for subject in subjects.get(promise, [""])
        }

    def is_open(self, promise: Promise) -> bool:
        claim = self.claims.get((promise, ""))
        return claim is not None and claim.outcome is Outcome.UNPROVEN

    def settle(self, promise: Promise, explain: Explain | None = None, subject: str = "") -> None:
        """Record a proof, or a refutation. That stands even if the budget ends in `explain`."""
        key = (promise, subject)
        if key not in self.claims or self.claims[key].outcome is not Outcome.UNPROVEN:
            return
        if explain is None:
            self.claims[key] = Claim(promise, Outcome.PROVEN, subject)
            return
        cause = "the budget ran out before an example was found"
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, cause)
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, *explain())

    def _guarantees(self, promise: Promise, keeping: bool) -> tuple[str, ...]:
        """Those that are known to keep a promise, or known not to."""
        names = (p.name for p in self._spec.guarantees)
        return tuple(name for name in names if self.keeps.get((promise, name)) is keeping)

    def result(self) -> Proof:
        return replace(
            self.proof,
            claims=tuple(self.claims.values()),
            violated=self._guarantees(Promise.HARD, False),
            never_violated=self._guarantees(Promise.HARD, True),
            rules=tuple(map(self._of_rule, self._spec.guarantees)),
        )

    def _of_rule(self, p: Property) -> RuleResult:
        result = RuleResult(p.name, p.rule, Outcome.UNPROVEN, None, self.waits.get(p.name, Bound()))
        if self.keeps.get((Promise.HARD, p.name)):
            return replace(result, outcome=Outcome.PROVEN, promise=Promise.HARD)
        asked = {
            promise: self.keeps.get((promise, p.name))
            for promise in (_OF_SAFETY if p.is_safety else _OF_LIVENESS)
            if (promise, p.name if promise is Promise.HARD else "") in self.claims
        }
        if broken := [promise for promise, kept in asked.items() if kept is False]:
            return replace(result, outcome=Outcome.REFUTED, promise=broken[0])
        if all(asked.values()):
            return replace(result, outcome=Outcome.PROVEN, promise=list(asked)[-1])
        return result
