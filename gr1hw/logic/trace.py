"""A run of a spec, as shown in diagnoses and refutations. A long wait takes one row."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

_SHORTEST_WAIT = 12  # cycles; fewer are easier to read one by one


@dataclass(frozen=True)
class Cycle:
    """One cycle or, with `repeat`, a wait: so many cycles that differ only in their counters."""

    values: Mapping[str, int]  # by signal name; a signal left out has no value to show
    faults: tuple[str, ...] = ()  # the assumptions that this cycle breaks
    violations: tuple[str, ...] = ()  # the guarantees that this cycle breaks
    repeat: int = 1
    slopes: Mapping[str, int] = field(default_factory=dict)  # what a counter gains in each cycle

    def at(self, offset: int) -> Cycle:
        """The single cycle that comes `offset` cycles into the wait."""
        values = {name: v + offset * self.slopes.get(name, 0) for name, v in self.values.items()}
        return Cycle(values, self.faults, self.violations)


@dataclass(frozen=True)
class Trace:
    """Rows from the first cycle on. With `loop`, those from that index on repeat for ever."""

    cycles: tuple[Cycle, ...]
    loop: int | None = None

    @property
    def length(self) -> int:
        """How many cycles the rows stand for."""
        return self.number(len(self.cycles))

    @property
    def last(self) -> Cycle:
        return self.cycles[-1].at(self.cycles[-1].repeat - 1)

    def number(self, row: int) -> int:
        """The number of the cycle with which a row starts."""
        return sum(cycle.repeat for cycle in self.cycles[:row])

    def numbered(self, start: int = 0) -> Iterator[tuple[int, Cycle]]:
        numbers = accumulate((cycle.repeat for cycle in self.cycles), initial=start)
        return zip(numbers, self.cycles, strict=False)

    def unfolded(self) -> Trace:
        """The same run with a row for each cycle."""
        cycles = tuple(cycle.at(k) for cycle in self.cycles for k in range(cycle.repeat))
        return Trace(cycles, None if self.loop is None else self.number(self.loop))

    def folded(self) -> Trace:
        """The same run with one row for each long wait, and one for each other cycle."""
        stem = _folded(self.cycles[: self.loop])
        if self.loop is None:
            return Trace(stem)
        return Trace(stem + _folded(self.cycles[self.loop :]), len(stem))


def _folded(cycles: Sequence[Cycle]) -> tuple[Cycle, ...]:
    rows: list[Cycle] = []
    for cycle in cycles:
        rows.append(cycle)
        while len(rows) > 1 and (wait := _joined(*rows[-2:])):
            rows[-2:] = [wait]
        if len(rows) > 1 and rows[-2].repeat == 2:  # any two cycles lie on a line
            first, second = rows[-2].at(0), rows[-2].at(1)
            if wait := _joined(second, rows[-1]):
                rows[-2:] = [first, wait]
    return tuple(
        part
        for row in rows
        for part in ([row] if row.repeat >= _SHORTEST_WAIT else map(row.at, range(row.repeat)))
    )


def _joined(a: Cycle, b: Cycle) -> Cycle | None:
    """One row for both, if `b` goes on as `a` went."""
    if a.values.keys() != b.values.keys():
        return None
    last = a.at(a.repeat - 1).values
    slopes = {name: v - last[name] for name, v in b.values.items() if v != last[name]}
    wait = replace(a, repeat=a.repeat + b.repeat, slopes=slopes)
    ends = ((a.repeat - 1, a.at(a.repeat - 1)), (wait.repeat - 1, b.at(b.repeat - 1)))
    return wait if all(wait.at(offset) == cycle for offset, cycle in ends) else None
