"""Time by stage."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from gr1hw import progress


class Stopwatch:
    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._stages: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, activity: str) -> Iterator[None]:
        progress.report(activity)
        started = time.perf_counter()
        yield
        self._stages[name] = self._stages.get(name, 0.0) + time.perf_counter() - started

    def seconds(self) -> dict[str, float]:
        """The time of each stage so far, and under "total" all the time since the start."""
        times = {**self._stages, "total": time.perf_counter() - self._started}
        return {name: round(seconds, 4) for name, seconds in times.items()}
