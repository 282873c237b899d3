"""Which long counters meet, so that their bits have to be interleaved."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from gr1hw.game import tuning
from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.counters import Counter, counters
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Signal, Spec


class CounterGroup(NamedTuple):
    counters: list[Counter]
    words: list[Signal]  # the counters, and the words that they are compared with or loaded from
    flags: list[str]  # the wires of the one-bit monitors that follow a test of one of them
    controls: set[str]  # the wires of the formulas that read them


def grouped(spec: Spec, most: float = tuning.MOST_INTERLEAVED) -> list[CounterGroup]:
    """Counters meet if the conjuncts of the spec's formulas lead from one to another.

    As a group has at `most` so many counters, the closest ties are followed first.
    """
    long = {c.name: c for c in counters(s for s in spec.signals if s.width >= tuning.LONG_BITS)}
    if not long:
        return []
    formulas = [prop.formula for prop in (*spec.assumptions, *spec.guarantees)]
    formulas += (expr.eq(s.ref(True), s.update) for s in spec.signals if s.update)
    owner, blaster = {wire: name for name in long for wire in wires(long[name])}, Blaster()
    flags = {}
    for signal in spec.signals:
        read = long.keys() & {v.name for v in expr.variables(signal.update or expr.TRUE)}
        if signal.width == len(read) == 1:
            flags[wires(signal)[0]] = read.pop()
    owner |= flags
    found = (
        tuple(dict.fromkeys(owner.get(v.name, v.name) for v in expr.variables(part)))
        for formula in formulas
        for part in expr.conjuncts(blaster.boolean(formula))
    )
    ties, inputs = sorted(dict.fromkeys(found), key=len), set(wires(*spec.inputs))
    direct = [tie for tie in ties if not long.keys().isdisjoint(tie)]
    component = {name: {name} for tie in (long, *ties) for name in tie}
    for some, limit in (
        ([[name for name in tie if name not in inputs] for tie in direct], most),
        (ties, tuning.MOST_LOOSELY_INTERLEAVED),
    ):
        for a, b in ((tie[0], other) for tie in some for other in tie[1:]):
            if (
                b not in component[a]
                and len((both := component[a] | component[b]) & long.keys()) <= limit
            ):
                component.update(dict.fromkeys(both, both))

    compared = list(_compared(formulas))
    groups = []
    for names in dict.fromkeys(tuple(n for n in long if n in component[name]) for name in long):
        words: set[str] = set()
        more = set(names)
        while more != words:
            words, more = more, more.union(*(each for each in compared if each & more))
        controls = {wire for tie in direct if not words.isdisjoint(tie) for wire in tie}
        signals = [
            s for s in spec.signals if s.name in words and (s.name in names or s.name not in long)
        ]
        own = [flag for flag, name in flags.items() if name in names]
        groups.append(CounterGroup([long[name] for name in names], signals, own, controls))
    return groups


def _compared(formulas: list[Expr]) -> Iterator[set[str]]:
    """For each comparison, the signals that it reads as numbers."""
    numbers: dict[Expr, set[str]] = {}
    for node in expr.walk(*formulas):
        read = (
            {node.name} if node.op is Op.VAR else set().union(*map(numbers.__getitem__, node.args))
        )
        numbers[node] = set() if node.is_boolean else read
        if node.op in (Op.EQ, Op.LT):
            yield read
