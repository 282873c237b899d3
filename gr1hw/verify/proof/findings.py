"""The claims of a proof, settled one by one."""

from __future__ import annotations

from collections.abc import Callable

from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.spec.model import Kind, Robustness, Spec
from gr1hw.verify.proof.result import Claim, Counterexample, Outcome, Promise, Proof

Explained = tuple[str, Counterexample]
Explain = Callable[[], Explained]
"""A refutation whose cause and run are yet to be worked out."""


class Findings:
    """What is known so far. A promise that says nothing about this spec gets no claim."""

    def __init__(self, blank: Proof, spec: Spec, interface: Interface) -> None:
        self.proof = blank
        self.violated: dict[str, bool] = {}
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
        }
        hard = [p.name for p in spec.guarantees if p.hard]
        self.claims = {
            (promise, subject): Claim(promise, Outcome.UNPROVEN, subject)
            for promise in Promise
            if applies.get(promise, True)
            for subject in (hard if promise is Promise.HARD else [""])
        }

    def is_open(self, promise: Promise) -> bool:
        claim = self.claims.get((promise, ""))
        return claim is not None and claim.outcome is Outcome.UNPROVEN

    def settle(self, promise: Promise, explain: Explain | None = None, subject: str = "") -> None:
        """Record a proof, or a refutation. That stands even if the budget ends in `explain`."""
        key = (promise, subject)
        if key not in self.claims:
            return
        if explain is None:
            self.claims[key] = Claim(promise, Outcome.PROVEN, subject)
            return
        cause = "the budget ran out before an example was found"
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, cause)
        self.claims[key] = Claim(promise, Outcome.REFUTED, subject, *explain())
