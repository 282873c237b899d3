"""The environment: legal and fair, or at fault on purpose."""

from __future__ import annotations

from enum import IntEnum
from random import Random

from gr1hw.verify.sim.monitors import Rules, indices
from gr1hw.verify.sim.moves import NOTHING, Moves
from gr1hw.verify.sim.run import Run
from gr1hw.verify.sim.stimulus import Stimulus

_FAULT_TRIES = 8


class Foresight(IntEnum):
    """Which legal inputs the driver prefers."""

    BLIND = 0  # any: the way into a dead end is legal behaviour too
    HOPEFUL = 1  # those after which it may be able to stay legal and fair
    CAUTIOUS = 2  # those after which it can stay legal whatever the module does


class Driver:
    """Each method gives the inputs of the run's next cycle."""

    def __init__(self, rules: Rules, moves: Moves, rng: Random) -> None:
        self.rules = rules
        self.moves = moves
        self.rng = rng
        self.stimulus = Stimulus(rules, rng)
        self.breakable = [
            k
            for k in range(len(rules.assumptions))
            if (moves.first.breaking[k], moves.later.breaking[k]) != (NOTHING, NOTHING)
        ]
        self._slack = 0
        self.foresight = Foresight.HOPEFUL

    def start_run(self) -> None:
        self._slack = self.rng.choice((0, 2, 6, 16, 40))
        self.foresight = self.rng.choice((Foresight.HOPEFUL, Foresight.HOPEFUL, Foresight.CAUTIOUS))

    def breaks_later(self, assumption: int) -> bool:
        return self.moves.later.breaking[assumption] != NOTHING

    def cornered(self, run: Run) -> bool:
        return self.moves.pick(self.moves.options(run.before).legal, run.before, 0) is None

    def legal(self, run: Run) -> int:
        """A legal input, unless there is none. It serves a liveness assumption that is overdue."""
        wish = self.stimulus.wish(run.before)
        overdue = len(run) - run.round_started - self._slack
        # Steering may wait for an answer that the module never gives, so spells of it alternate
        # with spells of chance, each twice as long as the one before.
        steer = overdue >= 0 and ((overdue >> 3).bit_length() % 2 == 0 or self.rng.random() < 0.2)
        return self.nearest_legal(run, wish, steer)

    def nearest_legal(
        self, run: Run, wish: int, steer: bool = False, foresight: Foresight | None = None
    ) -> int:
        """A legal input close to `wish`, or else `wish`. It depends on no chance of its own."""
        before, moves = run.before, self.moves
        foresight = self.foresight if foresight is None else foresight
        if steer and run.owed and before is not None:
            for k in indices(run.owed):
                if (inputs := moves.pick(moves.towards_fair[k], before, wish)) is not None:
                    return inputs
        options = moves.options(before)
        for root in (options.legal, options.viable, options.cautious)[foresight::-1]:
            if (inputs := moves.pick(root, before, wish)) is not None:
                return inputs
        return wish

    def breaking(self, run: Run, assumption: int) -> int | None:
        """An input that breaks this assumption, often with little else changed; None if none."""
        root = self.moves.options(run.before).breaking[assumption]
        if self.moves.pick(root, run.before, 0) is None:
            return None
        kind = self.rng.random()
        wish = self.stimulus.wish(run.before) if kind < 0.5 else self.stimulus.any_density()
        if 0.25 < kind < 0.75:
            wish = self.nearest_legal(run, wish) ^ self.stimulus.one_bit()
        return self.moves.pick(root, run.before, wish)

    def approach(self, run: Run, assumption: int) -> int:
        """A legal input that comes closer to a state in which this assumption can be broken."""
        if run.before is not None and self.rng.random() < 0.95:
            root = self.moves.towards_breaking[assumption]
            inputs = self.moves.pick(root, run.before, self.stimulus.any_density())
            if inputs is not None:
                return inputs
        return self.nearest_legal(run, self.stimulus.any_density())

    def fault(self, run: Run) -> int:
        """An input that breaks some assumption, if one can be found in this state."""
        if not self.breakable:
            return self.legal(run)
        for assumption in self.rng.sample(self.breakable, min(len(self.breakable), _FAULT_TRIES)):
            if (inputs := self.breaking(run, assumption)) is not None:
                return inputs
        inputs = self.moves.pick(
            self.moves.options(run.before).legal ^ 1, run.before, self.stimulus.any_density()
        )
        return self.approach(run, assumption) if inputs is None else inputs
