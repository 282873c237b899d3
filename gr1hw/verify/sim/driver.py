"""Constrained-random inputs: legal and fair ones, and deliberate faults."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from random import Random

from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.monitors import Rules, indices
from gr1hw.verify.sim.moves import NOTHING, Moves
from gr1hw.verify.sim.run import Run
from gr1hw.verify.sim.stimulus import Stimulus


class Lookahead(IntEnum):
    """Which legal inputs the driver prefers."""

    NONE = 0  # any, also those that lead to a state in which no input is legal
    VIABLE = 1  # those after which it may be able to stay legal and fair
    SAFE = 2  # those after which it can stay legal whatever the module does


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
        self.lookahead = Lookahead.VIABLE

    def start_run(self) -> None:
        self._slack = self.rng.choice((0, 2, 6, 16, 40))
        self.lookahead = self.rng.choice((Lookahead.VIABLE, Lookahead.VIABLE, Lookahead.SAFE))

    def breaks_later(self, assumption: int) -> bool:
        return self.moves.later.breaking[assumption] != NOTHING

    def cornered(self, run: Run) -> bool:
        return self.moves.pick(self.moves.sets(run.before).legal, run.before, 0) is None

    def provoking(self, run: Run, sets: Iterable[int], inputs: int) -> int:
        """`inputs`, moved into each of the sets in turn. The later ones prevail."""
        for root in sets:
            moved = self.moves.pick(root, run.before, inputs)
            inputs = inputs if moved is None else moved
        return inputs

    def legal(self, run: Run, preferred: int | None = None) -> int:
        """A legal input, unless there is none. It serves a liveness assumption that is overdue."""
        preferred = self.stimulus.preferred(run.before) if preferred is None else preferred
        overdue = len(run) - run.round_started - self._slack
        # Steering may wait for an output that never comes, so it alternates with random inputs, in
        # phases that double in length.
        steer = overdue >= 0 and ((overdue >> 3).bit_length() % 2 == 0 or self.rng.random() < 0.2)
        return self.nearest_legal(run, preferred, steer)

    def nearest_legal(
        self, run: Run, preferred: int, steer: bool = False, lookahead: Lookahead | None = None
    ) -> int:
        """A legal input close to `preferred`, or else `preferred`. This is deterministic."""
        before, moves = run.before, self.moves
        lookahead = self.lookahead if lookahead is None else lookahead
        if steer and run.owed and before is not None:
            for k in indices(run.owed):
                if (inputs := moves.pick(moves.towards_fair[k], before, preferred)) is not None:
                    return inputs
        sets = moves.sets(before)
        for root in (sets.legal, sets.viable, sets.safe)[lookahead::-1]:
            if (inputs := moves.pick(root, before, preferred)) is not None:
                return inputs
        return preferred

    def breaking(self, run: Run, assumption: int) -> int | None:
        """An input that breaks this assumption, often with little else changed; None if none."""
        root = self.moves.sets(run.before).breaking[assumption]
        if self.moves.pick(root, run.before, 0) is None:
            return None
        kind = self.rng.random()
        preferred = (
            self.stimulus.preferred(run.before) if kind < 0.5 else self.stimulus.any_density()
        )
        if 0.25 < kind < 0.75:
            preferred = self.nearest_legal(run, preferred) ^ self.stimulus.one_bit()
        return self.moves.pick(root, run.before, preferred)

    def approach(self, run: Run, assumption: int, steady: bool = False) -> int:
        """A legal input that comes closer to a state in which this assumption can be broken.

        Some inputs are random instead, unless it is to be `steady`: they would restart a timer.
        """
        if run.before is not None and (steady or self.rng.random() < 0.95):
            root = self.moves.towards_breaking[assumption]
            inputs = self.moves.pick(root, run.before, self.stimulus.any_density())
            if inputs is not None:
                return inputs
        return self.nearest_legal(run, self.stimulus.any_density())

    def fault(self, run: Run) -> int:
        """An input that breaks some assumption, if one can be found in this state."""
        if not self.breakable:
            return self.legal(run)
        tries = min(len(self.breakable), tuning.FAULT_TRIES)
        for assumption in self.rng.sample(self.breakable, tries):
            if (inputs := self.breaking(run, assumption)) is not None:
                return inputs
        illegal = self.moves.sets(run.before).legal ^ 1
        inputs = self.moves.pick(illegal, run.before, self.stimulus.any_density())
        return self.approach(run, assumption) if inputs is None else inputs
