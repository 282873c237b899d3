"""A run of a spec, as shown in diagnoses and refutations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Cycle:
    values: Mapping[str, int]  # by signal name; a signal left out has no value to show
    faults: tuple[str, ...] = ()  # the assumptions that this cycle breaks
    violations: tuple[str, ...] = ()  # the guarantees that this cycle breaks


@dataclass(frozen=True)
class Trace:
    """Cycles from the first on. With `loop`, those from that index on repeat for ever."""

    cycles: tuple[Cycle, ...]
    loop: int | None = None
