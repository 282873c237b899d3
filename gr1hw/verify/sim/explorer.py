"""Coverage-guided stimulus: in each state, an input that has not been tried there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.driver import Driver, Lookahead
from gr1hw.verify.sim.graph import Edge, StateGraph
from gr1hw.verify.sim.run import Action, Run


class Explorer:
    """Gives each state a quota of new inputs, and doubles it when all have had theirs."""

    def __init__(self, graph: StateGraph, driver: Driver, faults: bool) -> None:
        self._graph = graph
        self._driver = driver
        self._faults = faults
        self._quota = 4
        self._fruitless: Counter[int] = Counter()
        self._unlisted: dict[int, Iterator[int]] = {}

    def play(self, run: Run, length: int) -> Iterator[Action]:
        while len(run) < length:
            here = self._graph.locate(run)
            if not self._faults and len(run) and self._driver.cornered(run):
                return
            if here is not None and not self._has_work(here):
                limit = tuning.SEARCH_EDGES
                if path := self._graph.path(here, self._allowed, self._leads_to_work, limit):
                    yield from (edge.action for edge in path)
                    continue
                self._quota = min(2 * self._quota, 1 << 20)
                if len(run) and self._has_work(0):
                    return
                for _ in range(8):  # random steps may get further than the search looked
                    yield self._novel(run)
            yield self._novel(run)

    def _allowed(self, edge: Edge) -> bool:
        return not edge.action.flips and (self._faults or not edge.disturbed)

    def _has_work(self, state: int) -> bool:
        tried = len(self._graph.edges[state])
        return tried < self._quota and self._fruitless[state] < tuning.FAILED_SEARCHES

    def _leads_to_work(self, edge: Edge) -> bool:
        return self._has_work(edge.target)

    def _novel(self, run: Run) -> Action:
        driver, here = self._driver, self._graph.locate(run)
        for _ in range(tuning.INPUT_DRAWS):
            inputs = driver.stimulus.any_density()
            if not self._faults or driver.rng.random() < 0.6:
                lookahead = Lookahead.NONE if driver.rng.random() < 0.05 else Lookahead.VIABLE
                inputs = driver.nearest_legal(run, inputs, lookahead=lookahead)
            if here is None or Action(inputs) not in self._graph.edges[here]:
                return Action(inputs)
        assert here is not None
        if driver.stimulus.width > tuning.ENUMERATED_BITS:
            self._fruitless[here] += 1
            return Action(inputs)
        for inputs in self._unlisted.setdefault(here, iter(range(1 << driver.stimulus.width))):
            if not self._faults:
                inputs = driver.nearest_legal(run, inputs, lookahead=Lookahead.NONE)
            if Action(inputs) not in self._graph.edges[here]:
                return Action(inputs)
        self._fruitless[here] = tuning.FAILED_SEARCHES
        return Action(inputs)
