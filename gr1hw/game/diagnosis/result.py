"""What `diagnose` finds."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Property, Remark


@dataclass(frozen=True)
class Diagnosis:
    """Why a spec falls short of the robustness asked for, and what else is odd about it.

    For a spec that does not fall short, only `remarks` and `gave_up` can be filled.
    """

    cause: str = ""  # one or two sentences in the spec's own names
    hint: str = ""  # what to try
    conflict: tuple[Property, ...] = ()  # guarantees that cannot all be met, in the order written
    minimal: bool = True  # whether each member of `conflict` is known to be needed
    trace: Trace | None = None  # how the environment wins against the guarantees in `conflict`
    remarks: tuple[Remark, ...] = ()  # warnings, without those already in `Spec.remarks`
    gave_up: tuple[str, ...] = ()  # a sentence for each question left open for lack of budget
