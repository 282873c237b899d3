"""A run of a spec, as a table in the spec's names and as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gr1hw.logic.trace import Cycle, Trace
from gr1hw.report.text import WIDTH, names, table
from gr1hw.spec.model import Kind, Shape, Signal, Spec

_MOST_CYCLES = 60
_CYCLES_ACROSS = 12


def as_data(trace: Trace | None) -> dict[str, Any] | None:
    if trace is None:
        return None
    cycles = [
        {"values": dict(c.values), "faults": list(c.faults), "violations": list(c.violations)}
        for c in trace.cycles
    ]
    return {"cycles": cycles, "loop": trace.loop}


def as_text(spec: Spec, trace: Trace, start: int = 0) -> str:
    """One row for each cycle or, where the signals are too many for that, one column."""
    ordered = (*spec.inputs, *spec.of_kind(Kind.OUTPUT, Kind.STATE), *spec.of_kind(Kind.MONITOR))
    signals = [
        signal
        for signal in ordered
        if any(signal.name in cycle.values for cycle in trace.cycles)
        and (signal.kind is not Kind.MONITOR or signal.name.isidentifier())
    ]
    numbered = list(enumerate(trace.cycles, start))
    lines = []
    if len(numbered) > _MOST_CYCLES:
        lines.append(f"  (the last {_MOST_CYCLES} of {len(numbered):,} cycles)")
        numbered = numbered[-_MOST_CYCLES:]
    rows = [["cycle", *(signal.name for signal in signals)]]
    rows += [[str(k), *(_value(signal, cycle) for signal in signals)] for k, cycle in numbered]
    events = [_events(cycle) for _, cycle in numbered]
    if len(table(rows[:1], left=())) <= WIDTH * 3 // 4:
        marked = [[*row, event] for row, event in zip(rows, ["", *events], strict=True)]
        lines.append(table(marked, left=[len(rows[0])]))
    else:
        lines += _across(rows)
        lines += (f"  cycle {k}: {e}" for (k, _), e in zip(numbered, events, strict=True) if e)
    if trace.loop is not None:
        first, last = start + trace.loop, start + len(trace.cycles) - 1
        loop = f"cycle {last} repeats" if first == last else f"cycles {first} to {last} repeat"
        lines.append(f"  {loop} for ever")
    return "\n".join(lines)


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
    return "; ".join(f"{kind}: {names(broken, 4)}" for kind, broken in kinds if broken)
