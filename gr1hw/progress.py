"""How a long computation tells whoever is watching where it stands."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, int, int], None]
"""Called with the stage, its iteration and the size of the current BDD in nodes (0 if none)."""

GrowthWatcher = Callable[[int, Sequence[str]], None]
"""Called with the size of a very large BDD, and the variables that most of its nodes are on."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_growth_watcher: ContextVar[GrowthWatcher | None] = ContextVar("growth", default=None)


@contextmanager
def watching(watcher: Watcher, growth: GrowthWatcher | None = None) -> Iterator[None]:
    token, growth_token = _watcher.set(watcher), _growth_watcher.set(growth)
    try:
        yield
    finally:
        _watcher.reset(token)
        _growth_watcher.reset(growth_token)


def report(stage: str, iteration: int = 0, nodes: int = 0) -> None:
    watcher = _watcher.get()
    if watcher:
        watcher(stage, iteration, nodes)


def grown(nodes: int, crowded: Callable[[], Sequence[str]]) -> None:
    if watcher := _growth_watcher.get():
        watcher(nodes, crowded())
