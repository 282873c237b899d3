"""Durations, which stay exact until the place where they are used rounds them to cycles."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction

from gr1hw.errors import Location
from gr1hw.spec.model import Duration
from gr1hw.spec.parameters import TIME_UNITS

FREQUENCY_UNITS = {"Hz": 0, "kHz": 3, "MHz": 6, "GHz": 9}


@dataclass(frozen=True, eq=False)
class Clock:
    """`uses` gathers what each duration was rounded to."""

    hertz: Fraction
    text: str
    uses: dict[tuple[str, int], Duration] = field(default_factory=dict)

    def time(self, amount: Fraction, unit: str, location: Location | None) -> Time:
        cycles = amount * Fraction(10) ** TIME_UNITS[unit] * self.hertz
        return Time(cycles, self, location, unit)


@dataclass(frozen=True, eq=False)
class Time:
    cycles: Fraction
    clock: Clock
    location: Location | None
    unit: str  # the one to show it in

    @property
    def text(self) -> str:
        amount = self.cycles / self.clock.hertz / Fraction(10) ** TIME_UNITS[self.unit]
        return f"{decimal_text(amount)} {self.unit}"

    def rounded(self, up: bool) -> int:
        whole = math.ceil(self.cycles) if up else math.floor(self.cycles)
        rounding = "" if whole == self.cycles else "up" if up else "down"
        text = self.text
        self.clock.uses.setdefault((text, whole), Duration(text, whole, rounding, self.location))
        return whole


def decimal_text(amount: Fraction) -> str:
    """With at most twelve decimals."""
    whole, part = divmod(round(abs(amount) * 10**12), 10**12)
    return "-" * (amount < 0) + f"{whole}.{part:012}".rstrip("0").rstrip(".")
