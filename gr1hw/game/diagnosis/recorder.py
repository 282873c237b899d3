"""The values of a run that is being played, the rules that they break, and its waits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gr1hw.game.diagnosis import tuning
from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, wire
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.expr import Expr
from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Kind, Property, Signal, Spec, When

_TIMES = "$times"

Values = Mapping[str, int]


class _Move(NamedTuple):
    before: Values
    after: Values
    consulted: Sequence[Node]  # the sets by which it was chosen
    memory: object  # what the players remember after it


def binds_late(spec: Spec, prop: Property) -> Expr | None:
    """The part of a rule that its format judges a cycle after the one that it speaks of."""
    return None if spec.format == "gr1" else prop.own_cycle


class Recorder:
    """Follows every signal and rule of `spec`, of which `game` may know only a part."""

    def __init__(self, spec: Spec, game: Game) -> None:
        self._spec, self._game = spec, game
        self._signals = {**game.spec.by_name, **spec.by_name}
        self._monitors = [s for s in self._signals.values() if s.kind is Kind.MONITOR]
        self._sides = [
            [part for prop in side if prop.is_safety for part in _parts(spec, prop)]
            for side in (spec.assumptions, spec.guarantees)
        ]
        self.rows: list[Cycle] = []
        self.values: Values = {}  # of the latest cycle
        self.longest_period = 0  # of the waits so far
        self._recent: list[_Move] = []  # since the last wait
        self._retry: dict[int, int] = {}  # by period, the row at which to look for a wait again

    def known(self) -> dict[str, bool]:
        """The wires that are settled before the next move: the state, and the primed monitors."""
        state = {name: expr.const(self.values.get(name, 0)) for name in self._signals}
        coming = {name: expr.const(value) for name, value in self._coming().items()}
        return {name: bool(bit.value) for name, bit in self._bits(state, coming).items()}

    def _coming(self) -> dict[str, int]:
        return {
            m.name: evaluate(m.update, self.values) if self.rows and m.update else m.reset
            for m in self._monitors
        }

    def _bits(self, now: Mapping[str, Expr], coming: Mapping[str, Expr]) -> dict[str, Expr]:
        found = {}
        for signal in self._game.spec.signals:
            for k in range(signal.width):
                found[wire(signal.name, k)] = expr.bit(now[signal.name], k)
                if signal.kind is Kind.MONITOR:
                    found[primed(wire(signal.name, k))] = expr.bit(coming[signal.name], k)
        return found

    def record(self, move: Mapping[str, bool], consulted: Sequence[Node], memory: object) -> None:
        """Add the cycle of `move`, which the players chose by the sets `consulted`."""
        before, now = self.values, self._coming()
        now |= {s.name: _decoded(s, move) for s in self._signals.values() if s.name not in now}
        faults, violations = (self._broken(side, before, now) for side in self._sides)
        inputs = self._spec.inputs
        wild = tuple(f"range of {s.name}" for s in inputs if not s.lo <= now[s.name] <= s.hi)
        self._recent += [_Move(before, now, consulted, memory)] * bool(self.rows)
        self.rows.append(Cycle(now, wild + faults, violations))
        self.values = now

    def skip_wait(self) -> None:
        """If the latest cycles will repeat with only the counters higher, add one row for that."""
        for period in range(1, min(len(self._recent) // 2, tuning.LONGEST_PERIOD) + 1):
            if len(self.rows) < self._retry.get(period, 0) or not (gains := self._gains(period)):
                continue
            moves, rows = self._recent[-period:], self.rows[-period:]
            times = min(self._repetitions(move, gains) for move in moves)
            self._retry[period] = len(self.rows) + period * (times + 1)
            marks = {(row.faults, row.violations) for row in rows}
            if len(marks) == 1 and period * times > (
                tuning.SHORT_REPETITION if moves[1:] else tuning.SHORT_COUNTER
            ):
                self.rows.append(_wait(rows, gains, times))
                self.values = {n: v + times * gains.get(n, 0) for n, v in self.values.items()}
                self.longest_period = max(self.longest_period, period)
                self._recent, self._retry = [], {}
                return

    def _gains(self, period: int) -> Values | None:
        """What counters have gained in each of the last two periods, if nothing else changed."""
        first, second = self._recent[-2 * period], self._recent[-period]
        gains, earlier = _change(second.before, self.values), _change(first.before, second.before)
        changed = [self._signals[name] for name in gains]
        steady = gains == earlier and self._recent[-1].memory == self._recent[-1 - period].memory
        counting = all(signal.kind is Kind.MONITOR for signal in changed)
        long = any(signal.hi - signal.lo > tuning.SHORT_COUNTER for signal in changed)
        return gains if steady and counting and long else None

    def _broken(self, rules: Sequence[Property], before: Values, now: Values) -> tuple[str, ...]:
        judged = (When.ALWAYS, When.STEP if self.rows else When.INITIALLY)
        broken = (
            prop.name
            for prop in rules
            if prop.when in judged
            and not evaluate(prop.formula, before if prop.when is When.STEP else now, now)
        )
        return tuple(dict.fromkeys(broken))

    def _repetitions(self, move: _Move, gains: Values) -> int:
        """How often `move` is made again, if each time the counters are higher by `gains`.

        The number of times is a word in the BDDs, so this costs the counters' bits. It ends at the
        first at which an update, a rule or a set that the players consulted gives another answer.
        """
        bdd, blaster = self._game.bdd, Blaster()
        width = max(self._signals[name].width for name in gains)
        times, bits = expr.var(_TIMES, width), [wire(_TIMES, k) for k in reversed(range(width))]
        for bit in bits:
            if bit not in bdd.order():
                bdd.declare(bit)
        now, coming = (
            {
                name: expr.add(expr.const(value), expr.mul(times, expr.const(gains.get(name, 0))))
                for name, value in values.items()
            }
            for values in (move.before, move.after)
        )

        def along(formula: Expr) -> Node:
            word = expr.substitute(formula, lambda v: (coming if v.primed else now)[v.name])
            return bdd.formula(blaster.boolean(word))

        answers = [along(expr.eq(m.ref(True), m.update)) for m in self._monitors if m.update]
        for prop in (prop for side in self._sides for prop in side):
            answers.append(
                along(expr.prime(prop.formula) if prop.when is When.ALWAYS else prop.formula)
            )
        state = {
            name: bdd.formula(blaster.boolean(b)) for name, b in self._bits(now, coming).items()
        }
        answers += (bdd.checkpoint(bdd.let(state, node)) for node in move.consulted)
        bdd.forget_formulas()

        start, ends = dict.fromkeys(bits, False), bdd.false
        for answer in answers:
            ends |= bdd.xor(answer, bdd.let(start, answer))
        length = 0
        for bit in bits:  # the least number at which an answer differs
            low = ends & ~bdd.var(bit)
            length, ends = (2 * length + 1, ends) if low == bdd.false else (2 * length, low)
        return max(length - 1, 0)


def _change(before: Values, after: Values) -> dict[str, int]:
    return {name: after[name] - value for name, value in before.items() if value != after[name]}


def _wait(period: Sequence[Cycle], gains: Values, times: int) -> Cycle:
    """The row for so many repetitions of `period`. A signal that varies in it has no value."""
    first, length = period[0].values, len(period)
    slopes = {name: gain // length for name, gain in gains.items() if gain % length == 0}
    values = {
        name: value + gains.get(name, 0)
        for name, value in first.items()
        if (name in slopes) == (name in gains)
        and all(row.values[name] == value + k * slopes.get(name, 0) for k, row in enumerate(period))
    }
    return replace(period[0], values=values, repeat=times * length, slopes=slopes)


def _parts(spec: Spec, prop: Property) -> list[Property]:
    """A safety rule, split so that each part is broken in the cycle that is to blame."""
    if (own := binds_late(spec, prop)) is None:
        return [prop]
    late = set(expr.conjuncts(own))
    rest = expr.and_(*(part for part in expr.conjuncts(prop.formula) if part not in late))
    return [replace(prop, when=When.ALWAYS, formula=own), replace(prop, formula=rest)]


def _decoded(signal: Signal, move: Mapping[str, bool]) -> int:
    return signal.decode(sum(move[primed(wire(signal.name, k))] << k for k in range(signal.width)))
