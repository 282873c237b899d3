"""One run of the environment's winning strategy against a controller that does its best."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from operator import and_

from gr1hw.game.diagnosis import tuning
from gr1hw.game.diagnosis.counterstrategy import CounterStrategy
from gr1hw.game.diagnosis.recorder import Recorder, binds_late
from gr1hw.game.encoding import Fairness, Game, Variant
from gr1hw.game.gr1 import goals_of
from gr1hw.game.layers import Layers
from gr1hw.logic.bdd import Node
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Property, Spec, When
from gr1hw.spec.reads import signals_read


@dataclass(frozen=True)
class Player:
    """A controller that keeps the guarantees of `game` where it can, and follows any `layers`."""

    game: Game
    layers: Layers | None
    restless: bool  # after a fault it turns to its next goal, so that it neglects none for ever


@dataclass(frozen=True)
class Example:
    trace: Trace
    starved: tuple[str, ...] = ()  # the goals in conflict that its loop never meets
    period: int = 0  # the most cycles that one of its waits repeats


def play(
    spec: Spec, lost: Variant, environment: CounterStrategy, controller: Player
) -> Example | None:
    """The run up to the controller's loss or the first repetition; None if that is too long.

    `environment` wins `lost`, the game of the guarantees in conflict. The run marks each rule of
    `spec` that it breaks.
    """
    run = _Run(spec, lost, environment, controller)
    rows, conflict = run.recorder.rows, {prop.name for prop in lost.game.spec.guarantees}
    seen: dict[object, int] = {}
    while len(rows) < tuning.LONGEST_PLAY:
        if run.move():
            # A rule that is judged a cycle late has been marked in its own cycle.
            late = len(rows) > 1 and conflict.isdisjoint(rows[-1].violations)
            example = Example(Trace(_shown(spec, lost.game, rows[: -1 if late else None])))
            break
        if (loop := seen.setdefault(run.position(), len(rows))) < len(rows):
            goals = (prop.name for prop in lost.game.spec.guarantees if not prop.is_safety)
            starved = (name for k, name in enumerate(goals) if run.last_met.get(k, -1) < loop)
            example = Example(_tightened(_shown(spec, lost.game, rows), loop), tuple(starved))
            break
    else:
        return None
    return replace(example, period=run.recorder.longest_period)


def _shown(spec: Spec, game: Game, rows: Sequence[Cycle]) -> tuple[Cycle, ...]:
    """With the declared signals that the conflict, an assumption or a broken rule reads."""
    broken = {name for row in rows for name in row.violations}
    rules = [*spec.assumptions, *game.spec.guarantees]
    read = signals_read(spec, rules + [prop for prop in spec.guarantees if prop.name in broken])
    names = [signal.name for signal in spec.signals if signal.name in read and not signal.hidden]
    return tuple(
        replace(
            row,
            values={name: row.values[name] for name in names if name in row.values},
            slopes={
                name: row.slopes[name] for name in names if name in row.slopes.keys() & row.values
            },
        )
        for row in rows
    )


def _tightened(rows: tuple[Cycle, ...], loop: int) -> Trace:
    """The same infinite run in the fewest rows."""
    body = rows[loop:]
    period = next(n for n in range(1, len(body) + 1) if body == body[n:] + body[:n])
    rows = rows[: loop + period]
    while loop > 0 and rows[loop - 1] == rows[-1]:
        rows, loop = rows[:-1], loop - 1
    return Trace(rows, loop)


class _Run:
    def __init__(
        self, spec: Spec, lost: Variant, environment: CounterStrategy, controller: Player
    ) -> None:
        self._lost, self._environment, self._controller = lost, environment, controller
        self._game = game = lost.game
        self._bdd, whole = game.bdd, controller.game
        self._goals = goals_of(controller.layers.variant.game if controller.layers else game)
        self._assumptions = [game.conjoin([clause]) for clause in game.assumptions]
        self._assumptions += _in_own_cycle(spec, game, game.spec.assumptions)
        others = sorted(whole.guarantees, key=lambda clause: not clause.origin.hard)
        self._guarantees = [
            *_in_own_cycle(spec, game, game.spec.guarantees),
            *(game.conjoin([clause]) for clause in (*game.guarantees, *others)),
            *_in_own_cycle(spec, game, whole.spec.guarantees),
        ]
        # The moves after which all guarantees, or else the first k in conflict, can be met again.
        met = accumulate((game.conjoin([clause])[1] for clause in game.guarantees), and_)
        self._lasting = [
            game.into(game.cpre(lost.later.rules & (ok | ~lost.later.legal)))
            for ok in (whole.later.ok, *reversed(list(met)))
        ]
        self.recorder = Recorder(spec, whole)
        self.last_met: dict[int, int] = {}  # by goal in conflict, the last row that met it
        self._turn = self._pursued = 0
        self._faulted = False
        self._known: dict[str, bool] = {}
        self._consulted: list[Node] = []

    def position(self) -> object:
        return self._turn, self._pursued, self._faulted, *sorted(self.recorder.values.items())

    def move(self) -> bool:
        """Play one cycle, and any wait that follows it. True if the controller has lost."""
        game, bdd, started = self._game, self._bdd, bool(self.recorder.rows)
        self._known, self._consulted = self.recorder.known(), []
        step = self._lost.later if started else self._lost.first
        move = self._chosen(started)

        def holds(node: Node) -> bool:
            return bool(bdd.let(move, self._now(node)) == bdd.true)

        def past_those_met(index: int, conditions: Sequence[Fairness]) -> int:
            turns = (k % len(conditions) for k in range(index, index + len(conditions)))
            return next((k for k in turns if not holds(conditions[k].node)), index)

        fault = not holds(step.legal)
        self._faulted |= fault
        lost = not holds(step.rules) or not (self._faulted or holds(step.ok))
        if started:
            self._turn = past_those_met(self._turn, game.fair)
            if self._controller.layers:
                onward = self._pursued + (fault and self._controller.restless)
                self._pursued = past_those_met(onward % len(self._goals), self._goals)
            met = (k for k, goal in enumerate(game.goals) if holds(goal.node))
            self.last_met |= dict.fromkeys(met, len(self.recorder.rows))
        self.recorder.record(move, self._consulted, (self._turn, self._pursued, self._faulted))
        if not lost:
            self.recorder.skip_wait()
        return lost

    def _chosen(self, started: bool) -> dict[str, bool]:
        """Moore outputs, then inputs that win with the fewest broken assumptions, then the rest."""
        game, bdd = self._game, self._bdd
        possible = game.in_range
        legal = self._now((game.later if started else game.first).legal)
        preferences = [self._now(moves) for moves in self._preferences(started)]
        sure = (
            game.answerable(possible & (moves | spared))
            for moves in preferences
            for spared in (~legal, bdd.false)
        )
        move = self._choose(game.moore_outputs, bdd.exists(game.mealy_outputs, possible), sure)
        aim = self._now(self._rank_moves() if started else self._environment.opening)
        winning = ~bdd.let(move, bdd.and_exists(game.mealy_outputs, possible, ~aim))
        assumed = [legal, *(self._now(parts[started]) for parts in self._assumptions)]
        move |= self._choose(game.inputs, winning, assumed)
        free = [name for name in game.mealy_outputs if name not in self._known]
        answers = (bdd.let(move, moves) for moves in preferences)
        return move | self._choose(free, bdd.let(move, possible), answers)

    def _now(self, node: Node) -> Node:
        self._consulted.append(node)
        return self._bdd.checkpoint(self._bdd.let(self._known, node))

    def _within(self, states: Node) -> bool:
        return bool(self._now(states) == self._bdd.true)

    def _rank_moves(self) -> Node:
        part = self._environment.after_fault if self._faulted else self._environment.before_fault
        return next(rank for rank in part.rankings[self._turn] if self._within(rank.states)).moves

    def _winning(self, layers: Layers) -> Node:
        """The moves from this state that drop a layer, or pursue the goal inside their own."""
        game, later = self._game, layers.variant.later
        layer = next((layer for layer in layers.stack if self._within(layer.region)), None)
        if layer is None:
            return self._now(layers.allowed)
        onward = self._goals[self._pursued].node & game.into(layer.region)
        below = self._bdd.false
        for iterate in layers.iterates(self._pursued):
            if self._within(iterate.states):
                if iterate.waits_for is not None:
                    onward |= ~game.fair[iterate.waits_for].node & game.into(iterate.states)
                below = below if iterate.onto is None else iterate.onto
                break
            below = iterate.states
        good = self._now(later.ok) & self._now(onward | game.into(below))
        lower = self._now(game.into(layers.within(layer.cost - 1)))
        return self._now(layers.allowed) & (~self._now(later.legal) | good | lower)

    def _preferences(self, started: bool) -> list[Node]:
        """Sets of moves that the controller keeps to where it can, the most important first."""
        game, layers = self._game, self._controller.layers
        step = self._lost.later if started else self._lost.first
        found = [step.rules, step.ok]
        if layers:
            found.insert(self._faulted, self._winning(layers) if started else layers.openings())
        found += (parts[started] for parts in self._guarantees)
        goals = (*game.goals, *self._controller.game.goals)
        found += (game.into(goal.node) if goal.of_state else goal.node for goal in goals)
        return found + self._lasting

    def _choose(
        self, names: Sequence[str], options: Node, preferences: Iterable[Node]
    ) -> dict[str, bool]:
        """Values for `names`, which are all that `options` reads. Free wires are 0."""
        bdd = self._bdd
        for preference in preferences if names else ():
            if (granted := options & preference) != bdd.false:
                options = granted
        chosen = {}
        for name in names:
            low = options & ~bdd.var(name)
            chosen[name] = low == bdd.false
            options = options if chosen[name] else low
        return chosen


def _in_own_cycle(spec: Spec, game: Game, rules: Iterable[Property]) -> list[tuple[Node, Node]]:
    """The first and the later moves that keep what `rules` will be judged on a cycle later."""
    early = (
        replace(p, when=When.ALWAYS, formula=own) for p in rules if (own := binds_late(spec, p))
    )
    return [game.conjoin([game.clause(prop)]) for prop in early]
