"""The explored state graph: the states and transitions seen so far, over all runs.

It guides exploration, and yields counterexamples that no single run took. Those are replayed on
the module and checked like any other run, so the graph itself decides no verdict.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from gr1hw.spec.model import Robustness
from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.monitors import Rules
from gr1hw.verify.sim.run import START, Action, Run


class Edge(NamedTuple):
    source: int
    target: int
    action: Action
    disturbed: bool
    violating: bool
    fair: int
    goals: int


Test = Callable[[Edge], object]


def _fault_free(edge: Edge) -> bool:
    return not edge.disturbed


class StateGraph:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._ids: dict[Hashable, int] = {START: 0}
        self.edges: list[dict[Action, Edge]] = [{}]  # by source
        self._room = tuning.GRAPH_EDGES

    def locate(self, run: Run) -> int | None:
        return self._ids.get(run.state)

    def learn(self, run: Run) -> None:
        """Add the run's last cycle."""
        step = run.steps[-1]
        source = self._ids.get(run.steps[-2].state if len(run) > 1 else START)
        if source is None or step.action in self.edges[source] or run.undefined or not self._room:
            return
        self._room -= 1
        target = self._ids.setdefault(step.state, len(self._ids))
        if target == len(self.edges):
            self.edges.append({})
        fair, goals = step.judged.fair, step.judged.goals
        self.edges[source][step.action] = Edge(
            source, target, step.action, step.disturbed, step.violating, fair, goals
        )

    def path(self, start: int, allowed: Test, last: Test, limit: float = math.inf) -> list[Edge]:
        """A shortest path that ends with a `last` edge, or [] if none is within `limit` edges."""
        parents: dict[int, Edge | None] = {start: None}
        queue = deque([start])
        while queue and limit > 0:
            edges = self.edges[queue.popleft()]
            limit -= len(edges)
            for edge in filter(allowed, edges.values()):
                if last(edge):
                    way = [edge]
                    while parent := parents[way[-1].source]:
                        way.append(parent)
                    return way[::-1]
                if edge.target not in parents:
                    parents[edge.target] = edge
                    queue.append(edge.target)
        return []

    def counterexample(self, robustness: Robustness) -> list[Action]:
        """A run from reset that breaks a promise, made of known transitions; [] if none."""
        way = next(self._counterexamples(robustness), [])
        return [edge.action for edge in way]

    def _counterexamples(self, robustness: Robustness) -> Iterator[list[Edge]]:
        if way := self.path(0, _fault_free, lambda edge: edge.violating):
            yield way
        edges = [e for out in self.edges for e in out.values() if not e.action.flips]
        fault_free = [edge for edge in edges if not edge.disturbed]
        if robustness is not Robustness.NONE:
            for component in _components(fault_free):
                if broken := [edge for edge in component if edge.violating]:
                    yield self._lasso(component, broken[:1], bool)

        everyone = (1 << len(self._rules.fairness)) - 1
        for region in _components(edges if robustness is Robustness.FULL else fault_free):
            for goal in range(len(self._rules.goals)):
                unserved = [edge for edge in region if not edge.goals >> goal & 1]
                for component in _components(unserved):
                    if reduce(or_, (edge.fair for edge in component)) == everyone:
                        approach = _fault_free if robustness is Robustness.NONE else bool
                        if way := self._lasso(component, _fair_stops(component), approach):
                            yield way

    def _lasso(self, component: list[Edge], stops: list[Edge], approach: Test) -> list[Edge]:
        """A path from reset into the component, then three times a loop through all `stops`."""
        inside = set(component).__contains__
        way = self.path(0, approach, lambda edge: edge.target == stops[0].source)
        lap = stops[:1]
        for stop in [*stops[1:], stops[0]]:
            lap += self.path(lap[-1].target, inside, stop.__eq__)
        return way and way + lap[:-1] * 3


def _fair_stops(component: list[Edge]) -> list[Edge]:
    """Edges that together meet every liveness assumption."""
    stops, met = [], 0
    for edge in component:
        if edge.fair & ~met:
            stops.append(edge)
            met |= edge.fair
    return stops or component[:1]


def _components(edges: list[Edge]) -> list[list[Edge]]:
    """The edges inside each strongly connected component that has any (Kosaraju).

    This runs once for each goal, and networkx takes four times as long.
    """
    forward: dict[int, list[int]] = {}
    backward: dict[int, list[int]] = {}
    for edge in edges:
        forward.setdefault(edge.source, []).append(edge.target)
        backward.setdefault(edge.target, []).append(edge.source)

    finished, stack = [], list(forward)
    while stack:
        state = stack.pop()
        if state < 0:
            finished.append(~state)
        elif state in forward:
            stack.append(~state)
            stack += forward.pop(state)
    leaders: dict[int, int] = {}
    for leader in reversed(finished):
        stack = [leader]
        while stack:
            state = stack.pop()
            if state not in leaders:
                leaders[state] = leader
                stack += backward.get(state, ())

    found: dict[int, list[Edge]] = {}
    for edge in edges:
        if leaders[edge.source] == leaders.get(edge.target):
            found.setdefault(leaders[edge.source], []).append(edge)
    return list(found.values())
