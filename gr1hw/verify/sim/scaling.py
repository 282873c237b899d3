"""How many cycles the timers need, and the parameters with which fewer will do."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import cast

from gr1hw.errors import Gr1Error
from gr1hw.spec.load import read
from gr1hw.spec.model import Kind, Spec
from gr1hw.spec.parameters import DURATION, TIME_UNITS, Parameter
from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.result import TooFewCycles
from gr1hw.verify.sim.timers import find_timers


def shortfall(spec: Spec, cycles: int) -> TooFewCycles | None:
    """None if `cycles` are enough."""
    longest = max(find_timers(spec), key=lambda timer: timer.cycles, default=None)
    if longest is None or longest.cycles * tuning.CYCLES_A_COUNT <= cycles:
        return None
    is_hidden = spec.by_name[longest.name].hidden and longest.readers
    return TooFewCycles(
        timer=longest.readers[0] if is_hidden else longest.name,
        length=longest.cycles,
        cycles_needed=_round_up(longest.cycles * tuning.CYCLES_A_COUNT),
        parameters=_scaled(spec, cycles // tuning.CYCLES_A_COUNT),
    )


def _round_up(number: int) -> int:
    """To 1, 2 or 5 times a power of ten."""
    power: int = 10 ** (len(str(number)) - 1)
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= number)


def _longest(spec: Spec) -> int:
    return max((timer.cycles for timer in find_timers(spec)), default=0)


def _with(spec: Spec, changes: Mapping[str, Parameter]) -> Spec | None:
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


def _times(value: Parameter, ratio: Fraction) -> Parameter:
    """Rounded up. A duration gets the largest unit in which it is whole."""
    if isinstance(value, tuple):
        return tuple(cast(int | str, _times(item, ratio)) for item in value)
    if isinstance(value, int):
        return math.ceil(value * ratio)
    if (written := DURATION.fullmatch(value)) is None:
        return value
    picoseconds = math.ceil(Fraction(written[1]) * 10 ** (TIME_UNITS[written[2]] + 12) * ratio)
    sizes = ((unit, 10 ** (TIME_UNITS[unit] + 12)) for unit in ("s", "ms", "us", "ns", "ps"))
    return next(f"{picoseconds // n}{unit}" for unit, n in sizes if picoseconds % n == 0)


def _effect(spec: Spec, name: str, value: Parameter) -> tuple[int, bool]:
    """About how many cycles of some timer a parameter stands for, and whether it sets the clock."""
    old = {timer.name: timer for timer in find_timers(spec)}
    for ratio in (Fraction(2), Fraction(1, 2)):
        if other := _with(spec, {name: _times(value, ratio)}):
            moves = [
                abs(a - b)
                for new in find_timers(other)
                if (was := old.get(new.name))
                for a, b in zip(
                    (new.cycles, *new.expiries), (was.cycles, *was.expiries), strict=False
                )
            ]
            return round(max(moves, default=0) / abs(ratio - 1)), other.clock != spec.clock
    return 0, False


def _scaled(spec: Spec, most: int) -> dict[str, Parameter]:
    """Values with which no timer is longer than `most`, tried on the spec; or none.

    Parameters are divided by one factor, so their ratios stay. Those that stand for few cycles are
    left alone if the others are enough, and so is the clock.
    """
    factor = _round_up(-(-_longest(spec) // max(most, 1)))
    effects = [(name, value, *_effect(spec, name, value)) for name, value in spec.parameters]
    for least, clock in ((10 * factor, False), (factor, False), (factor, True), (2, False)):
        changes = {
            name: _times(value, Fraction(1, factor))
            for name, value, cycles, sets_clock in effects
            if cycles >= least and sets_clock == clock
        }
        if changes and (scaled := _with(spec, changes)) and _longest(scaled) <= most:
            return changes
    return {}
