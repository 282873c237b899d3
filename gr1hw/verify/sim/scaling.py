"""How many cycles the timers need, and the parameters with which fewer will do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from gr1hw.errors import Gr1Error
from gr1hw.spec.load import read
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.result import Shortfall
from gr1hw.verify.sim.timers import find_timers


def shortfall(spec: Spec, cycles: int) -> Shortfall | None:
    """None if `cycles` are enough."""
    longest = max(find_timers(spec), key=lambda timer: timer.cycles, default=None)
    if longest is None or longest.cycles * tuning.CYCLES_A_COUNT <= cycles:
        return None
    is_hidden = spec.by_name[longest.name].hidden and longest.readers
    return Shortfall(
        timer=longest.readers[0] if is_hidden else longest.name,
        length=longest.cycles,
        cycles_needed=_round_up(longest.cycles * tuning.CYCLES_A_COUNT),
        parameters=_scaled(spec, cycles // tuning.CYCLES_A_COUNT),
    )


def _round_up(number: int) -> int:
    """To 1, 2 or 5 times a power of ten."""
    return next(n for k in count() for n in (10**k, 2 * 10**k, 5 * 10**k) if n >= number)


def _longest(spec: Spec) -> int:
    return max((timer.cycles for timer in find_timers(spec)), default=0)


def _with(spec: Spec, changes: Mapping[str, int]) -> Spec | None:
    """The spec with other parameters, if it reads and still has the same ports."""
    if spec.read_from is None:
        return None
    try:
        changed = read(replace(spec.read_from, params={**spec.read_from.params, **changes}))
    except Gr1Error:
        return None
    old, new = (
        [(s.name, s.width) for s in x.of_kind(Kind.INPUT, Kind.OUTPUT)] for x in (spec, changed)
    )
    return changed if old == new else None


def _scaled(spec: Spec, most: int) -> dict[str, int]:
    """Values with which no timer is longer than `most`, tried on the spec; or none.

    The parameters that a timer depends on are divided by one factor, so their ratios stay. Those
    that are small beside the factor stay as they are, if the others are enough.
    """
    timers = find_timers(spec).keys()
    timing = {}
    for name, value in spec.parameters:
        nearby = (_with(spec, {name: near}) for near in (value + 1, value - 1, 2 * value))
        if any(other and find_timers(other).keys() != timers for other in nearby):
            timing[name] = value
    factor = _round_up(-(-_longest(spec) // max(most, 1)))
    for least in (10 * factor, factor, 2):
        changes = {name: -(-value // factor) for name, value in timing.items() if value >= least}
        if changes and (scaled := _with(spec, changes)) and _longest(scaled) <= most:
            return changes
    return {}
