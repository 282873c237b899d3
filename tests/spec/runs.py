"""Running a spec's monitors and properties over a given trace."""

from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.model import Kind, When


def with_monitors(spec, trace):
    """The cycles of `trace`, each with the values of the monitors added."""
    monitors = spec.of_kind(Kind.MONITOR)
    held = {monitor.name: monitor.reset for monitor in monitors}
    cycles = []
    for pins in trace:
        cycles.append({**pins, **held})
        held = {monitor.name: evaluate(monitor.update, cycles[-1]) for monitor in monitors}
        assert all(m.lo <= held[m.name] <= m.hi for m in monitors)
    return cycles


def broken_in(spec, prop, trace):
    """The cycles in which the formula of `prop` is judged and false."""
    cycles = with_monitors(spec, trace)
    if prop.when in (When.STEP, When.EVENTUALLY):
        steps = range(1, len(cycles))
        return [t for t in steps if not evaluate(prop.formula, cycles[t - 1], cycles[t])]
    judged = cycles[:1] if prop.when is When.INITIALLY else cycles
    return [t for t, cycle in enumerate(judged) if not evaluate(prop.formula, cycle)]


def columns(**signals):
    """A trace from one string of digits, or one list, for each signal."""
    rows = zip(*signals.values(), strict=True)
    return [dict(zip(signals, map(int, row), strict=True)) for row in rows]
