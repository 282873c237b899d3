"""Correct and robust hardware controllers from GR(1) specifications.

The names in `__all__` are the public interface. Every submodule is private and may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gr1hw.api import Design, Verdict, check, controller, synthesize
    from gr1hw.errors import (
        CheckFailed,
        Gr1Error,
        LimitReached,
        NotRobust,
        SpecError,
        ToolMissing,
        Unrealizable,
    )

__version__ = "0.1.0"
__all__ = [
    "CheckFailed",
    "Design",
    "Gr1Error",
    "LimitReached",
    "NotRobust",
    "SpecError",
    "ToolMissing",
    "Unrealizable",
    "Verdict",
    "check",
    "controller",
    "synthesize",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'gr1hw' has no attribute '{name}'")
    errors = import_module("gr1hw.errors")
    return getattr(errors if hasattr(errors, name) else import_module("gr1hw.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
