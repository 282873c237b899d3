"""The one measure of work. It counts BDD nodes and never seconds, so every run repeats exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gr1hw.logic import tuning


class OverBudget(Exception):
    """The work that `WorkMeter.allowance` granted is used up."""


def weight(nodes: int) -> int:
    """The work of visiting so many nodes."""
    return nodes + nodes * nodes // tuning.CACHED_NODES


def price(first: int, second: int = 0) -> int:
    """The work of one operation on BDDs of these sizes."""
    return tuning.CALL + weight(first + second) + first * second // tuning.PAIRS_A_UNIT


class WorkMeter:
    def __init__(self) -> None:
        self.work = 0
        self._limit = self._most_nodes = math.inf

    def charge(self, work: int, nodes: int = 0) -> None:
        """Count `work`, which was or will be spent on a BDD of size `nodes`."""
        self.work += work
        if self is not _shared.get():
            charge_shared(work)
        if self.work > self._limit or nodes > self._most_nodes:
            raise OverBudget

    @contextmanager
    def allowance(self, work: float = math.inf, nodes: float = math.inf) -> Iterator[None]:
        """Let `charge` raise `OverBudget` after `work` more work, or at a BDD over `nodes`."""
        outer = self._limit, self._most_nodes
        self._limit, self._most_nodes = min(outer[0], self.work + work), min(outer[1], nodes)
        try:
            yield
        finally:
            self._limit, self._most_nodes = outer


_shared: ContextVar[WorkMeter | None] = ContextVar("shared", default=None)


def spent() -> int:
    """The work so far inside the outermost `allowance`."""
    return meter.work if (meter := _shared.get()) else 0


def charge_shared(work: int) -> None:
    """Count `work` against the enclosing `allowance`, if there is one, and against no manager."""
    if meter := _shared.get():
        meter.charge(work)


@contextmanager
def allowance(work: float) -> Iterator[None]:
    """As `WorkMeter.allowance`, for the sum over all meters, also those made inside the block."""
    meter = _shared.get() or WorkMeter()
    token = _shared.set(meter)
    try:
        with meter.allowance(work):
            yield
    finally:
        _shared.reset(token)
