"""Why a spec cannot be met, and what is suspicious about one that can."""

from __future__ import annotations

from typing import Any

from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.unused import unused_signals
from gr1hw.spec.model import Robustness, Spec

__all__ = ["Diagnosis", "diagnose"]


def diagnose(spec: Spec, robustness: Robustness, verdict: Any) -> Diagnosis:
    """Explain `verdict`, which `check(spec, robustness)` gave."""
    return Diagnosis(remarks=tuple(unused_signals(spec)))
