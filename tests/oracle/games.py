"""Each robustness level as a Muller game whose condition is the promise, word for word."""

from dataclasses import dataclass
from itertools import count

from gr1hw.spec.model import Robustness
from tests.oracle.muller import CONTROLLER, ENVIRONMENT, Arena
from tests.oracle.rules import Rules

LOST, EXCUSED, FAULT, VIOLATION = 1, 2, 4, 8

# A phase is one of these, or the number of violating cycles still allowed to the only fault so far.
CLEAN, FAULTY = "clean", "faulty"


class Game:
    """The game from `roots`, which are (memory, phase) pairs; by default from the first cycle.

    `hard` names the guarantees to keep under every input. With `budget`, an isolated fault may
    cost no more than that many violating cycles.
    """

    def __init__(self, rules, level, hard, budget=None, roots=None):
        self._rules, self._level, self._hard, self._budget = rules, level, hard, budget
        self._arena = arena = Arena()
        self._lost = arena.add(colours=LOST, successors=(0,))
        self._goal_shift = 4 + rules.all_fair.bit_length()
        self._positions, self._queue = {}, []
        for root in [(rules.start, CLEAN)] if roots is None else roots:
            self._position(*root)
        for memory, phase in self._queue:
            arena.successors[self._positions[memory, phase]] = (self._cycle(memory, phase),)
        self._won = arena.solve(self._accepts)

    def wins(self, memory=None, phase=CLEAN):
        return self._positions[memory or self._rules.start, phase] in self._won

    def _position(self, memory, phase):
        if (memory, phase) not in self._positions:
            self._positions[memory, phase] = self._arena.add()
            self._queue.append((memory, phase))
        return self._positions[memory, phase]

    def _cycle(self, memory, phase):
        rules, choice = self._rules, self._arena.choice

        def reply(inputs, outputs):
            steps = {rules.step(memory, inputs, o, s) for o in outputs for s in rules.states}
            return choice(CONTROLLER, [self._reply(memory, inputs, s, phase) for s in steps])

        def challenge(outputs):
            return choice(ENVIRONMENT, [reply(inputs, outputs) for inputs in rules.inputs])

        if rules.spec.moore:
            return choice(CONTROLLER, [challenge([outputs]) for outputs in rules.outputs])
        return challenge(rules.outputs)

    def _reply(self, memory, inputs, step, phase):
        if step.faults:
            phase = self._budget if phase == CLEAN and self._budget is not None else FAULTY
        if step.violations:
            if phase in (CLEAN, 0) or not self._hard.isdisjoint(step.violations):
                return self._lost
            if phase != FAULTY:
                phase -= 1
        if self._level is Robustness.NONE and phase != CLEAN:
            colours = EXCUSED
        else:
            colours = FAULT * bool(step.faults) | VIOLATION * bool(step.violations)
            colours |= step.fair << 4 | step.goals << self._goal_shift
        return self._arena.choice(CONTROLLER, [self._position(step.memory, phase)], colours)

    def _accepts(self, colours):
        if colours & (LOST | EXCUSED):
            return not colours & LOST
        rules = self._rules
        fair = colours >> 4 & rules.all_fair == rules.all_fair
        live = not fair or colours >> self._goal_shift == rules.all_goals
        if colours & FAULT:
            return live or self._level is not Robustness.FULL
        return live and not colours & VIOLATION


def _rules(spec):
    return spec if isinstance(spec, Rules) else Rules(spec)


def wins(spec, level, keep=(), budget=None):
    """Whether a controller meets `level` and never violates hard guarantees or those in `keep`.

    Here and below, `spec` may be its `Rules`, which remember what they have evaluated.
    """
    rules = _rules(spec)
    return Game(rules, level, rules.hard | frozenset(keep), budget).wins()


@dataclass(frozen=True)
class Answer:
    realizable: bool
    strongest: Robustness | None
    hard_conflict: bool  # unrealizable only because hard guarantees bind under faults too
    violation_free: bool  # `full` can be met with no violation whatever the inputs


def answer(spec):
    rules = _rules(spec)
    strongest = None
    for level in Robustness:
        if not wins(rules, level):
            break
        strongest = level
    if strongest is None:
        plain = bool(rules.hard) and Game(rules, Robustness.NONE, frozenset()).wins()
        return Answer(False, None, plain, False)
    free = strongest is Robustness.FULL and wins(rules, strongest, rules.safety)
    return Answer(True, strongest, False, free)


def least_cost(spec, level, keep=()):
    """The fewest violating cycles that a robust controller's worst isolated fault can cost."""
    rules = _rules(spec)
    if level is Robustness.NONE or not wins(rules, level, keep):
        raise ValueError("only a robust controller has a bounded cost")
    return next(budget for budget in count() if wins(rules, level, keep, budget))
