"""Making a circuit read its counters through a few comparisons, and never bit by bit.

The game gets a one-bit monitor, a *flag*, for each comparison, and its rules read only those. So
functions are extracted over flags, and each flag is a comparison again in the circuit. As nothing
else knows the counters' values, the game may count in smaller numbers than the circuit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from gr1hw.circuit import timer_scale, tuning
from gr1hw.circuit.cover import Function
from gr1hw.circuit.search import Extraction
from gr1hw.circuit.timer_scale import Scale
from gr1hw.game.strategy import Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import split_wire, wire, wires
from gr1hw.logic.counters import Comparisons, Counter, counters, is_test, thresholds
from gr1hw.logic.expr import TRUE, Expr
from gr1hw.spec.model import Kind, Property, Signal, Spec

_Test = tuple[str, int]
"""That the counter of this name has reached this true value."""


@dataclass(frozen=True)
class Timed:
    """A spec, and the one to solve for it."""

    true: Spec
    scale: Scale = field(default_factory=Scale)
    extra: tuple[_Test, ...] = ()  # flags that no rule reads

    @cached_property
    def _counters(self) -> dict[str, Counter]:
        wide = (s for s in self.true.signals if s.width >= tuning.WORD_BITS and not s.signed)
        return {counter.name: counter for counter in counters(wide)}

    @cached_property
    def _comparisons(self) -> Comparisons:
        return Comparisons(self._counters)

    def _plain(self, formula: Expr) -> Expr:
        """`formula` with counters compared by `<` alone, and only within their ranges."""
        plain, known = self._comparisons.plain(formula), {}
        for node in expr.walk(plain):
            if is_test(node, self._counters):
                signal, bound = self.true.by_name[node.args[0].name], node.args[1].value
                if not signal.lo < bound <= signal.hi:
                    known[node] = expr.const(bound > signal.hi)
        return expr.rewrite([plain], known)[0]

    @property
    def is_scaled(self) -> bool:
        return self.scale.true != self.scale.small

    def scaled(self) -> Timed:
        """With small numbers, if that gains much and the counters meet only constants."""
        formulas = [arm.when for counter in self._counters.values() for arm in counter.arms]

        def noted(formula: Expr) -> Expr:
            formulas.append(formula)
            return formula

        _mapped(self._without_counters(), noted)
        formulas, found = list(map(self._plain, formulas)), []
        for name, counter in self._counters.items():
            for some in (
                thresholds(name, formulas),
                timer_scale.constants(counter, self.true.by_name[name]),
            ):
                if some is None:
                    return self
                found += some
        short = counters(s for s in self.true.signals if s.name not in self._counters)
        waits = sum(self.true.by_name[counter.name].hi for counter in short)
        scale = Scale.of(found, tuning.SCALED_GAP + 2 * waits)
        return replace(self, scale=scale) if 2 * scale.small[-1] < scale.true[-1] else self

    def _without_counters(self) -> Spec:
        signals = (
            replace(s, update=None) if s.name in self._counters else s for s in self.true.signals
        )
        return replace(self.true, signals=tuple(signals))

    @property
    def spec(self) -> Spec:
        return self._flagged[0]

    @cached_property
    def _flagged(self) -> tuple[Spec, dict[_Test, Signal]]:
        if not self._counters:
            return self.true, {}
        small = {name: self.true.by_name[name] for name in self._counters}
        if self.is_scaled:
            small = {name: self.scale.signal(signal) for name, signal in small.items()}
            for name, counter in self._counters.items():
                arms = tuple(replace(arm, when=self._plain(arm.when)) for arm in counter.arms)
                update = self.scale.update(replace(counter, arms=arms), small)
                small[name] = replace(small[name], update=update)
        flags: dict[_Test, Signal] = {}

        def following(name: str, bound: int) -> Expr:
            return self._plain(expr.le(expr.const(bound), self.true.by_name[name].update or TRUE))

        def flag(name: str, bound: int) -> Signal:
            if (name, bound) not in flags:
                reset = int(self.true.by_name[name].reset >= bound)
                update = self.scale.formula(following(name, bound), small)
                flags[name, bound] = Signal(
                    f"${name}_ge_{bound}", Kind.MONITOR, reset=reset, update=update, hidden=True
                )
            return flags[name, bound]

        def flagged(formula: Expr) -> Expr:
            plain = self._plain(formula)
            tests = {
                node: expr.not_(
                    flag(node.args[0].name, node.args[1].value).ref(node.args[0].primed)
                )
                for node in expr.walk(plain)
                if is_test(node, small)
            }
            return expr.rewrite([plain], tests)[0]

        spec = _mapped(self._without_counters(), flagged)
        for test in self.extra:
            flag(*test)
        # The game writes out the updates of the monitors that assumptions read, so these too
        # have to be over flags.
        assumed = {v.name for v in expr.variables(*(a.formula for a in spec.assumptions))}
        for test, signal in list(flags.items()):
            if signal.name in assumed:
                flags[test] = replace(signal, update=flagged(following(*test)))
        signals = (*(small.get(s.name, s) for s in spec.signals), *flags.values())
        return replace(spec, signals=signals), flags

    def read_bits(self, extraction: Extraction) -> list[str]:
        """The counters whose single bits the functions read."""
        parts = (extraction.divisors, extraction.functions, extraction.start.patches)
        read = {v.name for v in expr.variables(*(f.formula for p in parts for f in p.values()))}
        small = (self.spec.by_name[name] for name in self._counters)
        return [signal.name for signal in small if not read.isdisjoint(wires(signal))]

    def refined(self, strategy: Strategy, names: Iterable[str]) -> Timed | None:
        """With flags for the values of these counters at which the strategy changes its moves,
        such as the last cycle to start something that has a deadline. None if there are none."""
        extra: list[_Test] = []
        for name in names:
            signal, steps = self.spec.by_name[name], [arm.step for arm in self._counters[name].arms]
            for value in _turning_points(strategy, signal):
                ahead = (value + step for step in steps if step in (-1, 0, 1))
                extra += ((name, self.scale.up(v)) for v in ahead if signal.lo < v <= signal.hi)
        new = [test for test in dict.fromkeys(extra) if test not in self._flagged[1]]
        return replace(self, extra=(*self.extra, *new)) if new else None

    def lifted(self, extraction: Extraction) -> Extraction:
        """With a function for each flag: the comparison of its counter in the `true` spec."""
        flags = {
            primed(wire(flag.name, 0)): Function(
                None, expr.le(expr.const(bound), self.true.by_name[name].ref(primed=True)), 0
            )
            for (name, bound), flag in self._flagged[1].items()
        }
        functions, divisors = flags | {**extraction.functions}, flags | {**extraction.divisors}
        return replace(extraction, functions=functions, divisors=divisors)


def _turning_points(strategy: Strategy, signal: Signal) -> Iterator[int]:
    """Each v such that the moves differ where the counter was v - 1 and v, if there are few."""
    game, bdd, bits = strategy.game, strategy.game.bdd, wires(signal)
    before = expr.sub(signal.ref(), TRUE)
    shifted = {
        name: game.encode(game.over_wires(expr.bit(before, k))) for k, name in enumerate(bits)
    }
    monitors = [primed(name) for name in wires(*game.spec.of_kind(Kind.MONITOR))]
    points = bdd.false
    for case in strategy.cases:
        moves = bdd.and_exists(monitors, case.when, case.moves)
        differs = bdd.checkpoint(bdd.xor(moves, bdd.let(shifted, moves)))
        points |= bdd.exists([name for name in bdd.support(differs) if name not in bits], differs)
    points &= game.encode(game.over_wires(signal.in_range()))
    found: list[int] = []
    while points != bdd.false and len(found) <= tuning.MOST_TURNING_POINTS:
        value = dict.fromkeys(bits, False) | bdd.pick(points)
        found.append(sum(bit << split_wire(name)[1] for name, bit in value.items()))
        points &= ~bdd.cube(value)
    return iter(sorted(found) if points == bdd.false else ())


def _mapped(spec: Spec, change: Callable[[Expr], Expr]) -> Spec:
    """`spec` with `change` applied to each formula that the game reads."""

    def changed(prop: Property) -> Property:
        response = prop.response and replace(
            prop.response,
            trigger=change(prop.response.trigger),
            goal=change(prop.response.goal),
            waiting=change(prop.response.waiting),
        )
        trigger = prop.trigger and change(prop.trigger)
        return replace(prop, formula=change(prop.formula), trigger=trigger, response=response)

    return replace(
        spec,
        signals=tuple(replace(s, update=s.update and change(s.update)) for s in spec.signals),
        assumptions=tuple(map(changed, spec.assumptions)),
        guarantees=tuple(map(changed, spec.guarantees)),
        preferences=tuple(map(changed, spec.preferences)),
        covers=(),
        definitions=(),
    )
