"""Sequences that hold the inputs until the timers expire, and interrupt them around that cycle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.driver import Driver
from gr1hw.verify.sim.moves import ANY
from gr1hw.verify.sim.run import Action, Run
from gr1hw.verify.sim.timers import Timer

_NOTICE = 2  # counts before an expiry at which an interruption is scheduled
_OFFSETS = (-1, 1, 0, -2, 2)  # cycles from the expiry to the interruption, in the order tried


class TimerSequence:
    """Each run is a series of waits. An interruption is a fault, or else a legal change of input.

    Every expiry that a wait comes to is interrupted once, before any is again at another offset.
    """

    def __init__(self, driver: Driver, cycles: int, faults: bool) -> None:
        """`cycles` are for all of its runs together."""
        self._driver = driver
        self._rng = driver.rng
        self._faults = faults
        self._left = cycles
        slots = {slot.signal.name: slot for slot in driver.rules.slots}
        self._timers = [(timer, slots[timer.name]) for timer in driver.rules.timers]
        self._sets = [root for root in driver.moves.running if root != ANY] or [ANY]
        self._turns = count()
        self._tries: Counter[tuple[Timer, int]] = Counter()
        # The interruptions that each expiry may have had. The first legal waits run to their end.
        self._quota = 1 if faults else 1 - tuning.UNBROKEN_WAITS

    def play(self, run: Run) -> Iterator[Action]:
        driver = self._driver
        for _ in range(min(len(self._sets), tuning.WAITS_A_RUN) + tuning.UNBROKEN_WAITS):
            turn = next(self._turns)
            if turn >= len(self._sets) and self._rng.random() < 0.5:
                for _ in range(self._rng.randint(1, 6)):  # a protocol may have to start the timer
                    yield Action(driver.legal(run))
            yield from self._wait(run, self._pattern(run, turn), turn == 0)
            if run.disturbances or self._left <= 0 or len(run) > tuning.LONGEST_RUN:
                break
        for _ in range(tuning.QUIET_CYCLES if run.disturbances else 0):
            yield Action(driver.legal(run))

    def _pattern(self, run: Run, turn: int) -> int:
        """Inputs under which many timers run, above all the one whose turn it is.

        The other inputs are often the opposite of what they were, to time both of their edges.
        """
        sets = self._sets
        wanted = [*self._rng.sample(sets, len(sets)), sets[turn % len(sets)]]
        if turn >= len(sets) and self._rng.random() < 0.3:
            wanted = wanted[-1:]
        stimulus = self._driver.stimulus
        opposite = ~(run.before or 0) & stimulus.all_ones
        flips = turn < tuning.UNBROKEN_WAITS or self._rng.random() < 0.3
        return self._driver.provoking(run, wanted, opposite if flips else stimulus.any_density())

    def _wait(self, run: Run, pattern: int, is_first: bool) -> Iterator[Action]:
        """Hold `pattern` while some timer is on its way to an expiry that the cycles allow for.

        The first wait gives timers that are too long some cycles too: the module may be early.
        """
        driver, seen = self._driver, set()
        patient_until = len(run) + self._left // 2 if is_first else 0
        idle, expired, interrupt_at = 0, False, None
        while idle <= tuning.QUIET_CYCLES:
            inputs = driver.nearest_legal(run, pattern)
            if len(run) == interrupt_at:
                changed = driver.nearest_legal(run, pattern ^ driver.stimulus.one_bit())
                yield Action(driver.fault(run) if self._faults else changed)
                if self._rng.random() < 0.5:
                    return
            else:
                yield Action(inputs)
            self._left -= 1
            ahead = list(self._ahead(run))
            in_reach = any(counts * timer.period < self._left for timer, _, counts in ahead)
            word = run.steps[-1].word
            progress = word not in seen and (in_reach or (ahead and len(run) < patient_until))
            idle = 0 if progress else idle + 1
            seen.add(word)
            for timer, expiry, counts in ahead:
                expired = expired or counts == _NOTICE
                tries = self._tries[timer, expiry]
                if counts == _NOTICE and interrupt_at is None and tries < self._quota:
                    self._tries[timer, expiry] += 1
                    offset = _OFFSETS[tries % len(_OFFSETS)]
                    interrupt_at = len(run) + _NOTICE * timer.period + offset
        self._quota += expired and interrupt_at is None

    def _ahead(self, run: Run) -> Iterator[tuple[Timer, int, int]]:
        """Each timer that has just counted, its next expiry, and the counts still to go."""
        last = run.steps[-1]
        for timer, slot in self._timers:
            value = slot.read(last.judged.monitors)
            if value - slot.read(last.word) == timer.step:
                for expiry in timer.expiries:
                    if (counts := timer.counts_to(expiry, value)) > 0:
                        yield timer, expiry, counts
                        break
