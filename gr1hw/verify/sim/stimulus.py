"""Unconstrained input patterns. The driver fits them to the assumptions."""

from __future__ import annotations

from collections.abc import Callable
from itertools import cycle
from random import Random

from gr1hw.spec.model import Kind, Shape
from gr1hw.verify.sim.monitors import Rules


class Stimulus:
    """Draws patterns in phases, each with its own style.

    Uniform bits never reach the corners of a wide bus: all idle, one busy client, a request held
    for long, a number that a formula mentions. Each style aims at one kind of corner.
    """

    def __init__(self, rules: Rules, rng: Random) -> None:
        self._rng = rng
        self._rules = rules
        self.width = rules.bits(Kind.INPUT)
        self.all_ones = (1 << self.width) - 1
        self._vectors = [slot for slot in rules.of_kind(Kind.INPUT) if slot.signal.width > 1]
        numbers = any(slot.signal.shape is not Shape.BUS for slot in self._vectors)
        self._corner_rate = 0.3 if numbers else 0.15
        self._left = 0
        self._style: Callable[[int], int] = self._corners
        self._stuck = self._stuck_at = 0

    def preferred(self, before: int | None) -> int:
        if self._left <= 0:
            self._start_phase()
        self._left -= 1
        return self._style(before or 0) & ~self._stuck | self._stuck_at

    def any_density(self) -> int:
        """One pattern with a random share of ones, whatever the phase."""
        return self._density()()

    def one_bit(self) -> int:
        return 1 << self._rng.randrange(self.width) if self.width else 0

    def _density(self) -> Callable[[], int]:
        rng = self._rng
        if rng.random() < 0.4:
            return lambda: rng.getrandbits(self.width)
        halvings = rng.randint(1, max(self.width.bit_length(), 2))
        inverted = self.all_ones if rng.random() < 0.4 else 0

        def draw() -> int:
            bits = self.all_ones
            for _ in range(halvings):
                bits &= rng.getrandbits(self.width)
            return bits ^ inverted

        return draw

    def _start_phase(self) -> None:
        rng = self._rng
        self._left = rng.randint(4, 32)
        self._stuck = self.any_density() if rng.random() < 0.25 else 0
        self._stuck_at = self._stuck & self.any_density()
        draw, kind = self._density(), rng.random()
        if self._vectors and rng.random() < self._corner_rate:
            self._style = self._corners
        elif kind < 0.55:
            self._style = lambda _: draw()
        elif kind < 0.65:
            self._style = lambda _: self.one_bit()
        elif kind < 0.85:
            self._style = lambda before: before & self.all_ones ^ self.one_bit()
        else:
            pattern = cycle([draw() for _ in range(rng.choice((1, 1, 2, 3)))])
            self._style = lambda _: next(pattern)
            if rng.random() < 0.08:
                self._left = rng.randint(32, 300)

    def _corners(self, before: int) -> int:
        rng = self._rng
        word = rng.getrandbits(self.width)
        for slot in self._vectors:
            value = rng.choice(
                (
                    rng.choice((slot.signal.lo, slot.signal.hi)),
                    rng.choice(self._rules.constants or (0,)),
                    rng.choice(self._rules.slots).read(before),
                    rng.choice(self._vectors).read(word),
                )
            )
            word = slot.write(word, value + rng.choice((0, 0, 0, 0, 1, -1)))
        return word
