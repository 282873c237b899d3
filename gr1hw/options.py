"""All that a user chooses about a controller, from the command line or from Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from gr1hw.errors import SpecError
from gr1hw.spec.model import Robustness, Spec
from gr1hw.spec.parameters import show_parameter

_CHOICES = {
    "robustness": (*Robustness, "best"),
    "engine": ("auto", "streett"),
    "optimize": ("latency", "area"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    params: Mapping[str, Any] = field(default_factory=dict)
    format: str | None = None
    hard: Sequence[str] = ()
    moore: bool = False
    robustness: str = "full"
    engine: str = "auto"
    optimize: str = "latency"
    harden: bool = False
    status: bool = False
    module: str | None = None
    clock: str | None = None
    reset: str | None = None
    reset_active_low: bool = False
    reset_async: bool = False
    reset_outputs: bool = False
    enable: str | None = None
    prove: bool | None = None  # None: within the default budget

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) not in allowed:
                choices = ", ".join(f"'{choice}'" for choice in allowed)
                raise SpecError(f"there is no {name} {value!r}", hint=f"choose from {choices}")
        if isinstance(self.hard, str):
            object.__setattr__(self, "hard", (self.hard,))
        if self.harden and self.level is Robustness.NONE:
            cause = "a controller without robustness cannot be hardened"
            raise SpecError(cause, hint="ask for robustness 'recover' or 'full'")

    @property
    def level(self) -> Robustness:
        """The level to try first."""
        return self.levels[0]

    @property
    def levels(self) -> list[Robustness]:
        """The levels that will do, strongest first. Only `best` has several."""
        if self.robustness != "best":
            return [Robustness(self.robustness)]
        return [Robustness.FULL, Robustness.RECOVER] + [Robustness.NONE] * (not self.harden)

    def at(self, level: Robustness) -> Options:
        return replace(self, robustness=level.value)

    def load(self, source: str | PathLike[str], is_text: bool = False) -> Spec:
        from gr1hw.library import load
        from gr1hw.spec.load import loads

        params, format, hard, moore = self.params, self.format, self.hard, self.moore
        if is_text:
            return loads(str(source), params=params, format=format, hard=hard, moore=moore)
        source = source if isinstance(source, str) else Path(source)
        return load(source, params=params, format=format, hard=hard, moore=moore)

    def words(self) -> list[str]:
        """The options that shape the Verilog, as words of a command line."""
        words = ["--robustness", str(self.robustness)]
        for name, setting in sorted(self.params.items()):
            words += ("-p", f"{name}={show_parameter(setting)}")
        for guarantee in self.hard:
            words += ("--hard", str(guarantee))
        words += ("--engine", self.engine) if self.engine != "auto" else ()
        words += ("--optimize", self.optimize) if self.optimize != "latency" else ()
        for name in ("format", "module", "clock", "reset", "enable"):
            if value := getattr(self, name):
                words += (f"--{name}", value)
        for name in (
            "moore",
            "harden",
            "status",
            "reset_active_low",
            "reset_async",
            "reset_outputs",
        ):
            if getattr(self, name):
                words.append("--" + name.replace("_", "-"))
        return words
