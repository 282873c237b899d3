"""Every failure that gr1hw reports, each with the exit code of the command line."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Location:
    """A place in a spec. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int = 1
    column: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Gr1Error(Exception):
    """A failure with a cause and, where known, its place and its mend."""

    exit_code = 1

    def __init__(self, cause: str, location: Location | None = None, hint: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.location = location
        self.hint = hint

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        return place + self.cause + (f" ({self.hint})" if self.hint else "")


class CheckFailed(Gr1Error):
    """A simulation, proof or structural check failed."""


class SpecError(Gr1Error):
    """A spec, a Verilog file or an option is malformed."""

    exit_code = 2


class Unrealizable(Gr1Error):
    """No controller meets the spec."""

    exit_code = 3


class NotRobust(Gr1Error):
    """The spec is realizable, but not at this robustness. `strongest` names the level that is."""

    exit_code = 4

    def __init__(self, cause: str, strongest: str = "none", hint: str = "") -> None:
        super().__init__(cause, hint=hint)
        self.strongest = strongest


class LimitReached(Gr1Error):
    """A limit on size, time, memory or work was reached."""

    exit_code = 5


class ToolMissing(Gr1Error):
    """An external program is not installed."""

    exit_code = 5
