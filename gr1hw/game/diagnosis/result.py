"""What `diagnose` finds."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Property, Remark, Robustness


@dataclass(frozen=True)
class Change:
    """One line in place of the lines `first` to `last`. An empty one deletes them."""

    text: str
    first: int | None = None  # None for a line that is added at the end
    last: int | None = None


@dataclass(frozen=True)
class Mend:
    """Changes to a spec and its options, after which it was solved and met `level`."""

    idea: str
    level: Robustness
    changes: tuple[Change, ...] = ()
    options: tuple[str, ...] = ()  # such as "with -p N=3"
    whole: bool = True  # False if only the guarantees in conflict were solved, for lack of budget
    converted: bool = False  # the lines are those of the spec converted to .gr1


@dataclass(frozen=True)
class Diagnosis:
    """Why a spec falls short of the robustness asked for, and what else is odd about it.

    For a spec that does not fall short, only `remarks` and `gave_up` can be filled.
    """

    cause: str = ""  # one or two sentences in the spec's own names
    mends: tuple[Mend, ...] = ()  # each works alone; the best is first
    conflict: tuple[Property, ...] = ()  # guarantees that cannot all be met, in the order written
    minimal: bool = True  # whether each member of `conflict` is known to be needed
    trace: Trace | None = None  # how the environment wins against the guarantees in `conflict`
    remarks: tuple[Remark, ...] = ()  # warnings, without those already in `Spec.remarks`
    gave_up: tuple[str, ...] = ()  # a sentence for each question left open for lack of budget
