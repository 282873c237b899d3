"""The spec's counters that random inputs would hardly ever run to their end.

They guide the stimulus and the advice on `--cycles`. No verdict depends on them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gr1hw.logic import expr
from gr1hw.logic.counters import Comparisons, Counter, counters, thresholds
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Signal, Spec
from gr1hw.verify.sim import tuning


@dataclass(frozen=True)
class Timer:
    """A monitor that counts in one direction."""

    name: str
    step: int
    expiries: tuple[int, ...]  # the values at which a comparison of it changes, earliest first
    period: int  # cycles for each count, if other counters prescale it
    cycles: int  # from its first value to its last expiry
    readers: tuple[str, ...]  # the properties that compare it

    def counts_to(self, expiry: int, value: int) -> int:
        return -((value - expiry) // self.step)


def find_timers(spec: Spec) -> dict[Timer, Expr]:
    """Each timer, with the condition under which it counts."""
    found = {counter.name: counter for counter in counters(spec.signals)}
    if not found:
        return {}
    plain = Comparisons(found).plain
    formulas = {p.name: plain(p.formula) for p in spec.assumptions + spec.guarantees + spec.covers}
    updates = {s.name: plain(s.update) for s in spec.signals if s.update is not None}
    timers = {}
    for name, counter in found.items():
        signal = spec.by_name[name]
        tests = [*formulas.values(), *(u for other, u in updates.items() if other != name)]
        readers = tuple(p for p, formula in formulas.items() if name in _read_by(formula))
        for step in sorted({arm.step for arm in counter.arms if arm.step}):
            expiries = sorted(set(_expiries(signal, counter, step, tests)), reverse=step < 0)
            start = signal.lo if step > 0 else signal.hi
            expiries = [value for value in expiries if (value - start) // step > 2]
            period = _period(counter.adds(step), name, spec.by_name, found)
            cycles = (expiries[-1] - start) // step * period if expiries else 0
            if cycles >= tuning.SHORTEST_TIMER:
                timer = Timer(name, step, tuple(expiries), period, cycles, readers)
                timers[timer] = counter.adds(step)
    return timers


def _read_by(formula: Expr) -> set[str]:
    return {variable.name for variable in expr.variables(formula)}


def _at(formula: Expr, counter: Counter, value: int) -> Expr:
    return expr.rewrite([formula], {counter.value: expr.const(value)})[0]


def _expiries(signal: Signal, counter: Counter, step: int, tests: list[Expr]) -> Iterator[int]:
    """Merely stopping at the end of its range is no expiry: that range may be generous."""
    end = signal.hi if step > 0 else signal.lo
    stops = any(
        arm.value is expr.const(end) and _at(arm.when, counter, end) is not expr.FALSE
        for arm in counter.arms
    )
    for formulas, own in ((tests, False), ([arm.when for arm in counter.arms], True)):
        bounds = thresholds(signal.name, formulas)
        for value in [end] if bounds is None else [bound - (step < 0) for bound in bounds]:
            if signal.lo <= value <= signal.hi and not (own and stops and value == end):
                yield value


def _period(
    running: Expr, name: str, signals: Mapping[str, Signal], found: Mapping[str, Counter]
) -> int:
    """The product of the ranges of the counters that enable this one at just one of their ends."""
    period = 1
    for other in sorted(_read_by(running) & found.keys() - {name}):
        lo, hi = signals[other].lo, signals[other].hi
        wraps = any(arm.step is None or arm.step < 0 for arm in found[other].arms)
        idle = all(_at(running, found[other], value) is expr.FALSE for value in (lo + 1, hi - 1))
        update = signals[other].update or expr.FALSE
        if wraps and idle and _at(update, found[other], hi).hi < hi:
            period *= hi - lo + 1
    return period
