"""A run of a spec, as a table in the spec's names and as plain data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from gr1hw.logic.trace import Cycle, Trace
from gr1hw.report.text import WIDTH, names, table
from gr1hw.spec.model import Kind, Shape, Signal, Spec

_MOST_ROWS = 60
_CYCLES_ACROSS = 12
_MOST_UNFOLDED = 2_000  # cycles, up to which the data has an entry for each
_GAP = "..."


def as_data(trace: Trace | None) -> dict[str, Any] | None:
    """In a long trace, the entry of a wait has `repeat` and `slopes` too."""
    if trace is None:
        return None
    trace = trace.unfolded() if trace.length <= _MOST_UNFOLDED else trace.folded()
    cycles = [
        {"values": dict(c.values), "faults": list(c.faults), "violations": list(c.violations)}
        | ({"repeat": c.repeat, "slopes": dict(c.slopes)} if c.repeat > 1 else {})
        for c in trace.cycles
    ]
    return {"cycles": cycles, "loop": trace.loop, "length": trace.length}


def as_text(spec: Spec, trace: Trace, start: int = 0) -> str:
    """One row for each cycle or, where the signals are too many for that, one column.

    Of a long wait, only the first and the last cycle are shown.
    """
    ordered = (*spec.inputs, *spec.of_kind(Kind.OUTPUT, Kind.STATE), *spec.of_kind(Kind.MONITOR))
    signals = [
        signal
        for signal in ordered
        if any(signal.name in cycle.values for cycle in trace.cycles)
        and (signal.kind is not Kind.MONITOR or signal.name.isidentifier())
    ]
    shown = list(_shown(trace.folded(), start))
    lines = []
    if len(shown) > _MOST_ROWS:
        shown = shown[-_MOST_ROWS:]
        left = start + trace.length - shown[0][0]
        lines.append(f"  (the last {left:,} of {trace.length:,} cycles)")
    rows = [["cycle", *(signal.name for signal in signals)]]
    for k, cycle in shown:
        rows.append([_GAP if cycle.repeat > 1 else str(k), *(_value(s, cycle) for s in signals)])
    events = [(k, _events(cycle)) for k, cycle in shown]
    if len(table(rows[:1], left=())) <= WIDTH * 3 // 4:
        marks = ["", *(event for _, event in events)]
        marked = [[*row, mark] for row, mark in zip(rows, marks, strict=True)]
        lines.append(table(marked, left=[len(rows[0])]))
    else:
        lines += _across(rows)
        lines += (f"  cycle {k}: {event}" for k, event in events if event)
    if trace.loop is not None:
        first, last = start + trace.number(trace.loop), start + trace.length - 1
        loop = f"cycle {last} repeats" if first == last else f"cycles {first} to {last} repeat"
        lines.append(f"  {loop} for ever")
    return "\n".join(lines)


def _shown(trace: Trace, start: int) -> Iterator[tuple[int, Cycle]]:
    """The numbered rows, with the inside of each wait as a row without values."""
    for number, cycle in trace.numbered(start):
        yield number, cycle.at(0)
        if cycle.repeat > 1:
            yield number + 1, replace(cycle, values={}, repeat=cycle.repeat - 2)
            yield number + cycle.repeat - 1, cycle.at(cycle.repeat - 1)


def _across(rows: Sequence[Sequence[str]]) -> list[str]:
    starts = range(1, len(rows), _CYCLES_ACROSS)
    return [table(list(zip(rows[0], *rows[k : k + _CYCLES_ACROSS], strict=True))) for k in starts]


def _value(signal: Signal, cycle: Cycle) -> str:
    value = cycle.values.get(signal.name)
    if value is None:
        return ""
    if signal.shape is Shape.BUS:
        return f"{value:0{signal.width}b}"
    if signal.shape is Shape.ENUM and 0 <= value < len(signal.labels):
        return signal.labels[value]
    return str(value)


def _events(cycle: Cycle) -> str:
    kinds = (("fault", cycle.faults), ("violates", cycle.violations))
    wait = [f"{cycle.repeat:,} cycles pass"] if cycle.repeat > 1 else []
    return "; ".join(wait + [f"{kind}: {names(broken, 4)}" for kind, broken in kinds if broken])
