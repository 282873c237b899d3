"""How a long computation tells whoever is watching where it stands."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, int, int], None]
"""Called with the stage, its iteration and the size of the current BDD in nodes (0 if none)."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(stage: str, iteration: int = 0, nodes: int = 0) -> None:
    watcher = _watcher.get()
    if watcher:
        watcher(stage, iteration, nodes)
