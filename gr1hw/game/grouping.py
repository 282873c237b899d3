"""Which long counters meet, so that their bits have to be interleaved."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from gr1hw.game import tuning
from gr1hw.logic import expr
from gr1hw.logic.bits import wires
from gr1hw.logic.counters import Counter, counters
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Spec


class CounterGroup(NamedTuple):
    counters: list[Counter]
    controls: set[str]  # the other wires of the formulas that read them


def long_counters(spec: Spec) -> list[Counter]:
    return counters(signal for signal in spec.signals if signal.width >= tuning.LONG_BITS)


def grouped(
    timers: Sequence[Counter], formulas: Sequence[Expr], inputs: Collection[str]
) -> list[CounterGroup]:
    """Counters meet if conjuncts of the `formulas`, which are over wires, lead from one to another.

    As groups are limited in size, the closest ties are followed first.
    """
    if not timers:
        return []
    owner = {wire: timer.name for timer in timers for wire in wires(timer)}
    found = (
        tuple(dict.fromkeys(owner.get(v.name, v.name) for v in expr.variables(part)))
        for formula in formulas
        for part in expr.conjuncts(formula)
    )
    ties = sorted(dict.fromkeys(found), key=len)
    names = {timer.name for timer in timers}
    direct = [tie for tie in ties if not names.isdisjoint(tie)]
    component = {name: {name} for tie in (names, *ties) for name in tie}
    for some, most in (
        ([[n for n in tie if n not in inputs] for tie in direct], tuning.MOST_INTERLEAVED),
        (ties, tuning.MOST_LOOSELY_INTERLEAVED),
    ):
        for a, b in ((tie[0], other) for tie in some for other in tie[1:]):
            if b not in component[a] and len((both := component[a] | component[b]) & names) <= most:
                component.update(dict.fromkeys(both, both))
    groups: dict[int, CounterGroup] = {}
    for timer in timers:
        group = groups.setdefault(id(component[timer.name]), CounterGroup([], set()))
        group.counters.append(timer)
        group.controls.update(name for tie in direct if timer.name in tie for name in tie)
    return list(groups.values())
