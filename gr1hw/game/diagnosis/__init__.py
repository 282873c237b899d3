"""Why a spec cannot be met, and what is suspicious about one that can. See docs/diagnosis.md."""

from __future__ import annotations

from dataclasses import replace

from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.tuning import WARNING_SHARE, WORK
from gr1hw.game.diagnosis.unused import unused_signals
from gr1hw.game.diagnosis.vacuity import vacuity
from gr1hw.game.solve import Verdict
from gr1hw.logic.bdd import collector_paused
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.model import Robustness, Spec

__all__ = ["Diagnosis", "diagnose"]


@collector_paused()
def diagnose(spec: Spec, robustness: Robustness, verdict: Verdict, work: int = WORK) -> Diagnosis:
    """Explain `verdict`, which `check(spec, robustness)` gave."""
    found = Diagnosis()
    if verdict.strongest is not robustness:
        from gr1hw.game.diagnosis.failure import explain

        found = explain(spec, verdict, work)
    remarks, gave_up = unused_signals(spec), found.gave_up
    try:
        with allowance(work // WARNING_SHARE):
            if remark := vacuity(verdict):
                remarks.insert(0, remark)
    except OverBudget:
        gave_up += ("the check that the environment can meet its assumptions ran out of budget",)
    return replace(found, remarks=tuple(remarks), gave_up=gave_up)
