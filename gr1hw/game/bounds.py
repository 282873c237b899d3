"""Specs with few counters whose verdicts bound that of a spec with many deadlines.

The game's BDDs grow with the product of all counters that meet, so these are far cheaper.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gr1hw.game import tuning
from gr1hw.game.grouping import grouped
from gr1hw.logic import expr
from gr1hw.spec.model import Property, Spec, When
from gr1hw.spec.monitors import Monitors, relax_deadlines, without_unread_monitors

Crowds = Sequence[Sequence[Property]]


def crowded_deadlines(spec: Spec) -> Crowds:
    """For each group of too many counters, its guarantees with a deadline, if it has several."""
    crowds = []
    for group in grouped(spec, math.inf):
        names = {counter.name for counter in group.counters}
        crowd = [g for g in spec.guarantees if g.response and names & {*g.response.monitors}]
        if len(names) >= tuning.CROWD and len(crowd) > 1:
            crowds.append(crowd)
    return crowds


def weaker(spec: Spec, crowds: Crowds) -> Iterator[Spec]:
    """`spec` with one of those deadlines at a time."""
    names = [prop.name for crowd in crowds for prop in crowd]
    for name in names:
        kept = tuple(g for g in spec.guarantees if g.name == name or g.name not in names)
        yield without_unread_monitors(replace(spec, guarantees=kept, covers=(), preferences=()))


def stronger(spec: Spec, crowds: Crowds) -> Spec:
    """`spec` with one counter for each crowd: the cycles since none of its rules was waiting.

    No obligation is older than that, so a cycle that misses a deadline breaks the new rule too.
    """
    relaxed = relax_deadlines(spec, {prop.name for crowd in crowds for prop in crowd})
    responses = {g.name: g.response for g in relaxed.guarantees}
    monitors, rules = Monitors(relaxed.by_name), {g.name: g for g in spec.guarantees}
    for crowd in crowds:
        waits = [
            (prop, new.waiting, old.deadline - old.delayed)
            for prop in crowd
            if (old := prop.response)
            and old.deadline
            and (new := responses[prop.name])
            and not new.deadline
        ]
        longest = max((cycles for _, _, cycles in waits), default=1)
        age = monitors.new("shared_age", hi=longest)
        older = expr.ite(expr.lt(age, expr.const(longest)), expr.add(age, expr.TRUE), age)
        monitors.set(age, expr.ite(expr.or_(*(w for _, w, _ in waits)), older, expr.FALSE))
        for prop, waiting, cycles in waits:
            formula = expr.implies(waiting, expr.lt(age, expr.const(cycles)))
            rules[prop.name] = Property(prop.name, When.ALWAYS, formula, prop.hard)
    signals = (*(spec.by_name | relaxed.by_name).values(), *monitors.signals.values())
    merged = replace(spec, signals=signals, guarantees=tuple(rules.values()))
    return without_unread_monitors(replace(merged, covers=(), preferences=()))
