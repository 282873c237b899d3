"""Coverage-guided driving: in each state an input that has not been tried there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from gr1hw.verify.sim.atlas import Atlas, Edge
from gr1hw.verify.sim.driver import Driver, Foresight
from gr1hw.verify.sim.run import Action, Run

_DRAWS = 6  # per cycle, in search of a new input
_NARROW = 7  # up to so many input bits, the inputs that chance has missed are listed
_GIVE_UP = 3  # fruitless searches after which a state counts as exhausted
_HORIZON = 1500  # edges looked at in search of a state with work left


class Explorer:
    """Gives each state a quota of new inputs, and doubles it when all have had theirs."""

    def __init__(self, atlas: Atlas, driver: Driver, faults: bool) -> None:
        self._atlas = atlas
        self._driver = driver
        self._faults = faults
        self._quota = 4
        self._fruitless: Counter[int] = Counter()
        self._unlisted: dict[int, Iterator[int]] = {}

    def play(self, run: Run, length: int) -> Iterator[Action]:
        while len(run) < length:
            here = self._atlas.locate(run)
            if not self._faults and len(run) and self._driver.cornered(run):
                return
            if here is not None and not self._has_work(here):
                way = self._atlas.path(here, self._allowed, self._leads_to_work, _HORIZON)
                for edge in way:
                    yield edge.action
                if way:
                    continue
                self._quota = min(2 * self._quota, 1 << 20)
                if len(run) and self._has_work(0):
                    return
                for _ in range(8):  # beyond the horizon, chance does better than another search
                    yield self._novel(run)
            yield self._novel(run)

    def _allowed(self, edge: Edge) -> bool:
        return not edge.action.flips and (self._faults or not edge.disturbed)

    def _has_work(self, state: int) -> bool:
        return len(self._atlas.edges[state]) < self._quota and self._fruitless[state] < _GIVE_UP

    def _leads_to_work(self, edge: Edge) -> bool:
        return self._has_work(edge.target)

    def _novel(self, run: Run) -> Action:
        driver, here = self._driver, self._atlas.locate(run)
        for _ in range(_DRAWS):
            inputs = driver.stimulus.any_density()
            if not self._faults or driver.rng.random() < 0.6:
                foresight = Foresight.BLIND if driver.rng.random() < 0.05 else Foresight.HOPEFUL
                inputs = driver.nearest_legal(run, inputs, foresight=foresight)
            if here is None or Action(inputs) not in self._atlas.edges[here]:
                return Action(inputs)
        assert here is not None
        if driver.stimulus.width > _NARROW:
            self._fruitless[here] += 1
            return Action(inputs)
        for wish in self._unlisted.setdefault(here, iter(range(1 << driver.stimulus.width))):
            inputs = wish
            if not self._faults:
                inputs = driver.nearest_legal(run, wish, foresight=Foresight.BLIND)
            if Action(inputs) not in self._atlas.edges[here]:
                return Action(inputs)
        self._fruitless[here] = _GIVE_UP
        return Action(inputs)
