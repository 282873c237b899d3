"""One run of the environment's winning strategy against a controller that does its best."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from operator import and_

from gr1hw.game.diagnosis.counterstrategy import CounterStrategy, Rank
from gr1hw.game.encoding import Variant
from gr1hw.game.gr1 import goals_of
from gr1hw.game.layers import Layers
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wire
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Kind, Signal, Spec, When

Values = dict[str, bool]


def play(
    variant: Variant, environment: CounterStrategy, controller: Layers | None, longest: int
) -> Trace | None:
    """The run up to the controller's loss or the first repetition; None if that is too long.

    `controller` is the solution for the weaker promises, if those can be kept. The run keeps them,
    and so shows what breaks the others.
    """
    run = _Run(variant, environment, controller)
    cycles: list[Cycle] = []
    seen: dict[object, int] = {}
    while len(cycles) < longest:
        cycles.append(run.cycle())
        if run.lost:
            return Trace(tuple(cycles))
        loop = seen.setdefault(run.position(), len(cycles))
        if loop < len(cycles):
            return _tightened(cycles, loop)
    return None


def _tightened(cycles: list[Cycle], loop: int) -> Trace:
    """The same infinite run in the fewest cycles."""
    body = cycles[loop:]
    period = next(n for n in range(1, len(body) + 1) if body == body[n:] + body[:n])
    cycles = cycles[: loop + period]
    while loop > 0 and cycles[loop - 1] == cycles[-1]:
        cycles, loop = cycles[:-1], loop - 1
    return Trace(tuple(cycles), loop)


class _Run:
    def __init__(
        self, variant: Variant, environment: CounterStrategy, controller: Layers | None
    ) -> None:
        self._variant, self._environment, self._controller = variant, environment, controller
        self._game = game = variant.game
        self._bdd = game.bdd
        self._goals = goals_of(game)
        self._assumptions = [game.conjoin([clause]) for clause in game.assumptions]
        self._guarantees = [game.conjoin([clause]) for clause in game.guarantees]
        # The moves after which the first k guarantees can be met once more, the largest k first.
        later, met = variant.later, accumulate((parts[1] for parts in self._guarantees), and_)
        lasting = [game.into(game.cpre(later.rules & (ok | ~later.legal))) for ok in met]
        self._lasting = lasting[::-1]
        self._shown = _relevant(game.spec)
        self._state = dict.fromkeys(game.wires, False)
        self._previous: dict[str, int] | None = None
        self._turn = self._pursued = 0
        self._faulted = self.lost = False

    def position(self) -> object:
        return self._turn, self._pursued, self._faulted, *self._state.values()

    def cycle(self) -> Cycle:
        game, bdd, started = self._game, self._bdd, self._previous is not None
        step = self._variant.later if started else self._variant.first
        possible = self._now((game.later if started else game.first).rules)
        part = self._environment.after_fault if self._faulted else self._environment.before_fault
        ranking = part.rankings[self._turn]
        aim = self._now(self._rank(ranking).moves) if started else self._environment.opening
        preferences = [self._now(preference) for preference in self._preferences()]

        legal = self._now(step.legal)
        sure = (
            game.answerable(possible & (w | spared))
            for w in preferences
            for spared in (~legal, bdd.false)
        )
        move = self._choose(
            game.moore_outputs, game.answerable(possible), sure if game.moore_outputs else ()
        )
        winning = ~bdd.let(move, bdd.and_exists(game.mealy_outputs, possible, ~aim))
        assumptions = [legal, *(self._now(parts[started]) for parts in self._assumptions)]
        move |= self._choose(game.inputs, winning, assumptions)
        move |= self._choose(
            game.mealy_outputs, bdd.let(move, possible), (bdd.let(move, w) for w in preferences)
        )

        def holds(node: Node) -> bool:
            return bool(bdd.let(self._state | move, node) == bdd.true)

        self._faulted |= not holds(step.legal)
        self.lost = not holds(step.rules) or not (self._faulted or holds(step.ok))
        if started and game.fair and holds(game.fair[self._turn].node):
            self._turn = (self._turn + 1) % len(game.fair)
        if started and self._controller and holds(self._goals[self._pursued].node):
            self._pursued = (self._pursued + 1) % len(self._goals)
        self._state = {name: move[primed(name)] for name in game.wires}
        return self._record()

    def _now(self, node: Node) -> Node:
        return self._bdd.let(self._state, node)

    def _within(self, states: Node) -> bool:
        return bool(self._now(states) == self._bdd.true)

    def _rank(self, ranking: Sequence[Rank]) -> Rank:
        return next(rank for rank in ranking if self._within(rank.states))

    def _winning(self, layers: Layers) -> Node:
        """The moves from this state that drop a layer, or pursue the goal inside their own."""
        game, later = self._game, self._variant.later
        layer = next((layer for layer in layers.stack if self._within(layer.region)), None)
        if layer is None:
            return layers.allowed
        onward = self._goals[self._pursued].node & game.into(layer.region)
        below = self._bdd.false
        for iterate in layers.iterates(self._pursued):
            if self._within(iterate.states):
                if iterate.waits_for is not None:
                    onward |= ~game.fair[iterate.waits_for].node & game.into(iterate.states)
                break
            below = iterate.states
        good = self._now(later.ok) & (onward | game.into(below))
        lower = game.into(layers.within(layer.cost - 1))
        return self._now(layers.allowed) & (~self._now(later.legal) | good | lower)

    def _preferences(self) -> list[Node]:
        """Sets of moves that the controller keeps to where it can, the most important first."""
        game, started = self._game, self._previous is not None
        step = self._variant.later if started else self._variant.first
        preferences = [step.rules, step.ok]
        if self._controller:
            own = self._winning(self._controller) if started else self._controller.openings()
            preferences.insert(self._faulted, own)
        preferences += (parts[started] for parts in self._guarantees)
        preferences += (game.into(goal.node) if goal.of_state else goal.node for goal in game.goals)
        return preferences + self._lasting

    def _choose(self, names: Sequence[str], options: Node, preferences: Iterable[Node]) -> Values:
        """Values for `names`, which are all that `options` reads. Free wires are 0."""
        bdd = self._bdd
        for preference in preferences:
            if (granted := options & preference) != bdd.false:
                options = granted
        chosen = {}
        for name in names:
            low = options & ~bdd.var(name)
            chosen[name] = low == bdd.false
            options = options if chosen[name] else low
        return chosen

    def _record(self) -> Cycle:
        spec, before = self._game.spec, self._previous
        now = self._previous = {s.name: _value(s, self._state) for s in spec.signals}
        judged = (When.ALWAYS, When.INITIALLY if before is None else When.STEP)
        faults, violations = (
            tuple(
                p.name
                for p in side
                if p.when in judged
                and not evaluate(p.formula, before if before and p.when is When.STEP else now, now)
            )
            for side in (spec.assumptions, spec.guarantees)
        )
        wild = tuple(f"range of {s.name}" for s in spec.inputs if not s.lo <= now[s.name] <= s.hi)
        return Cycle({name: now[name] for name in self._shown}, wild + faults, violations)


def _value(signal: Signal, state: Mapping[str, bool]) -> int:
    return signal.decode(sum(state[wire(signal.name, k)] << k for k in range(signal.width)))


def _relevant(spec: Spec) -> list[str]:
    """The signals that the properties read, themselves or through monitors."""
    formulas = [prop.formula for prop in (*spec.assumptions, *spec.guarantees)]
    read: set[str] = set()
    while formulas:
        new = {leaf.name for leaf in expr.variables(*formulas)} - read
        read |= new
        monitors = (s for s in spec.of_kind(Kind.MONITOR) if s.name in new)
        formulas = [monitor.update for monitor in monitors if monitor.update]
    return [signal.name for signal in spec.signals if signal.name in read]
