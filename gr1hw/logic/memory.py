"""CUDD's memory beside Python's: how large a manager starts, and when it may be freed."""

from __future__ import annotations

import gc
import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

from gr1hw.logic import tuning

_lock = RLock()
_pauses = 0
_collector_was_on = False
_managers: list[Any] = []
"""dd's managers must outlive their nodes, which the cycle collector would not see to."""


def usable_bytes() -> int:
    """The machine's memory, or the limit on this process's address space if that is less."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return physical if limit == resource.RLIM_INFINITY else min(physical, limit)


def new_cudd(cudd: Any) -> tuple[Any, Any]:
    """A manager of the module `dd.cudd`, and its constant 1, which marks it as in use.

    Earlier managers that have no nodes left are freed.
    """
    # The estimate sizes CUDD's cache, and dd refuses one that the machine does not have.
    manager = cudd.BDD(min(tuning.CUDD_BYTES, usable_bytes() // 2), tuning.CUDD_CACHE)
    manager.configure(loose_up_to=tuning.CUDD_LOOSE_SLOTS)
    true = manager.true
    with _lock:
        _managers[:] = [old for old in _managers if len(old)]
        _managers.append(manager)
    return manager, true


@contextmanager
def collector_paused() -> Iterator[None]:
    """Every computation on BDDs runs under this, as a `with` block or a decorator.

    dd allocates a node's wrapper before it takes the reference. If that starts Python's cycle
    collector, and a dead cycle held the same node, CUDD's reference counts are corrupted.
    The collector serves all threads, so it rests until the last of them is done.
    """
    global _pauses, _collector_was_on
    with _lock:
        if not _pauses:
            _collector_was_on = gc.isenabled()
            gc.disable()
        _pauses += 1
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses and _collector_was_on:
                gc.enable()
