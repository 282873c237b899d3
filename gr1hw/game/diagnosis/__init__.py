"""Why a spec cannot be met, and what is suspicious about one that can. See docs/diagnosis.md."""

from __future__ import annotations

from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.tuning import WORK
from gr1hw.game.diagnosis.warnings import inspect, warnings_of
from gr1hw.game.verdict import Realizability
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Robustness, Spec

__all__ = ["Diagnosis", "diagnose", "warnings_of"]


@collector_paused()
def diagnose(
    spec: Spec, robustness: Robustness, verdict: Realizability, work: int = WORK
) -> Diagnosis:
    """Explain `verdict`, which `check(spec, robustness)` gave."""
    warned = inspect(spec, verdict.plain, work)
    if verdict.strongest is robustness:
        return warned
    from gr1hw.game.diagnosis.failure import explain

    return explain(spec, robustness, verdict, warned, work)
