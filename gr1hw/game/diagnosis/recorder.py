"""The values of a run that is being played, the rules that they break, and its waits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gr1hw.game.diagnosis.tuning import SHORT_COUNTER
from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, wire
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.expr import Expr
from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Kind, Property, Signal, Spec, When

_OFFSET = "$offset"
"""The variable that says how many cycles into a wait a state is."""

Values = Mapping[str, int]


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
        self._slopes: list[Values] = []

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

    def record(self, move: Mapping[str, bool], consulted: Sequence[Node] | None) -> None:
        """Add the cycle of `move`, and those after it that differ only in their counters.

        `consulted` are the sets by which the move was chosen: the wait ends where one of them
        would give another answer. None says that the next move may differ in any case.
        """
        before, now = self.values, self._coming()
        now |= {s.name: _decoded(s, move) for s in self._signals.values() if s.name not in now}
        faults, violations = (self._broken(side, before, now) for side in self._sides)
        inputs = self._spec.inputs
        wild = tuple(f"range of {s.name}" for s in inputs if not s.lo <= now[s.name] <= s.hi)
        row = Cycle(now, wild + faults, violations)
        slopes = {name: now[name] - value for name, value in before.items() if value != now[name]}
        self._slopes = [*self._slopes[-1:], slopes]
        counting = [self._signals[name] for name in slopes]
        steady = self._slopes == [slopes] * 2 and all(s.kind is Kind.MONITOR for s in counting)
        if steady and consulted and any(s.hi - s.lo > SHORT_COUNTER for s in counting):
            row = replace(row, repeat=self._wait(slopes, consulted), slopes=slopes)
        self.rows.append(row if row.repeat > 1 else row.at(0))
        self.values = row.at(row.repeat - 1).values

    def _broken(self, rules: Sequence[Property], before: Values, now: Values) -> tuple[str, ...]:
        judged = (When.ALWAYS, When.STEP if self.rows else When.INITIALLY)
        broken = (
            prop.name
            for prop in rules
            if prop.when in judged
            and not evaluate(prop.formula, before if prop.when is When.STEP else now, now)
        )
        return tuple(dict.fromkeys(broken))

    def _wait(self, slopes: Values, consulted: Iterable[Node]) -> int:
        """For how many moves from the present state on the counters just gain their `slopes`."""
        bdd, blaster = self._game.bdd, Blaster()
        width = max(self._signals[name].width for name in slopes)
        offset, bits = expr.var(_OFFSET, width), [wire(_OFFSET, k) for k in reversed(range(width))]
        for bit in bits:
            if bit not in bdd.order():
                bdd.declare(bit)
        now, coming = (
            {
                name: expr.add(
                    expr.const(v + later * slopes.get(name, 0)),
                    expr.mul(offset, expr.const(slopes.get(name, 0))),
                )
                for name, v in self.values.items()
            }
            for later in (0, 1)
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
        answers += (bdd.checkpoint(bdd.let(state, node)) for node in consulted)
        bdd.forget_formulas()

        start, ends = dict.fromkeys(bits, False), bdd.false
        for answer in answers:
            ends |= bdd.xor(answer, bdd.let(start, answer))
        length = 0
        for bit in bits:  # the least offset at which an answer differs
            low = ends & ~bdd.var(bit)
            length, ends = (2 * length + 1, ends) if low == bdd.false else (2 * length, low)
        return max(length, 1)


def _parts(spec: Spec, prop: Property) -> list[Property]:
    """A safety rule, split so that each part is broken in the cycle that is to blame."""
    if (own := binds_late(spec, prop)) is None:
        return [prop]
    late = set(expr.conjuncts(own))
    rest = expr.and_(*(part for part in expr.conjuncts(prop.formula) if part not in late))
    return [replace(prop, when=When.ALWAYS, formula=own), replace(prop, formula=rest)]


def _decoded(signal: Signal, move: Mapping[str, bool]) -> int:
    return signal.decode(sum(move[primed(wire(signal.name, k))] << k for k in range(signal.width)))
