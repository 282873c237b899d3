"""A path through one cone, played on the whole product and shown in the spec's names.

The path gives the inputs. All other values come from evaluating the circuit again, which also
checks the search. A wait is folded by evaluating it once for all its cycles, with the number of the
cycle as a symbolic word.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, groupby

from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import Blaster, leaf, variable, wires
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Signal
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.jumps import Pattern
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.search import Leg
from gr1hw.verify.proof.space import Amounts, Space, Values, advanced, gains, number


class Replay:
    """Plays legs over the variables of `cone`, from a `state` of the whole product."""

    def __init__(self, product: Product, cone: Space, state: Values) -> None:
        self._product, self._spec, self._cone, self._state = product, product.spec, cone, state
        self._known = product.space.variables  # those whose values are still right
        self._blank = dict.fromkeys(product.space.following + product.space.choices, False)
        self._rows: list[Cycle] = []
        self.undefined = False  # some value rests on an x or an undriven net
        nexts = product.monitor_nexts | product.circuit_nexts
        self._nexts = {primed(name): formula for name, formula in nexts.items()}
        self._nodes = list(expr.walk(*nexts.values()))
        rules = self._spec.assumptions + self._spec.guarantees
        self._keeping = {p.name: product.keeping(p) for p in rules if p.is_safety}
        self._rule_nodes = list(expr.walk(*self._keeping.values()))

    def trace(self, stem: Sequence[Leg], loop: Sequence[Leg] = ()) -> Trace:
        """`loop` is played until the logic outside the cone repeats too. If it does not, that
        logic is left out."""
        self._play(stem)
        if not loop:
            return Trace(tuple(self._rows)).folded()
        starts: list[tuple[Values, int]] = []
        while len(starts) < tuning.LOOP_ROUNDS and len(self._rows) < tuning.REPLAYED_ROWS:
            starts.append((self._state, len(self._rows)))
            self._play(loop)
            for state, row in starts:
                if all(state[name] == self._state[name] for name in self._known & state.keys()):
                    return Trace(tuple(self._rows), row).folded()
        self._state, row = starts[0] if starts else (self._state, len(self._rows))
        self._rows[row:] = []
        self._narrow()
        self._play(loop)
        return Trace(tuple(self._rows), row).folded()

    def _play(self, legs: Sequence[Leg]) -> None:
        for (pattern, _), alike in groupby(legs, lambda leg: (self._inputs_of(leg), not leg.jump)):
            group = list(alike)
            cycles, end = sum(leg.cycles for leg in group), self._cone.target(group[-1].step)
            jumps = (leg.jump for leg in group if leg.jump)
            periodic = cycles > tuning.REPLAYED_ROWS and any(jump.pattern for jump in jumps)
            if periodic or not self._tried(pattern, cycles):
                wider = self._known != self._cone.variables
                self._narrow()
                if periodic or not (wider and self._tried(pattern, cycles)):
                    self._skip(pattern, cycles, end)
            if any(self._state[name] != value for name, value in end.items()):
                raise AssertionError("the proof found a run that the circuit does not take")

    def _tried(self, pattern: Pattern, cycles: int) -> bool:
        """Play so many cycles, unless they are very many and do not fold."""
        state, row = self._state, len(self._rows)
        for added, _ in enumerate(self._run(pattern, cycles)):
            if cycles > tuning.REPLAYED_ROWS and added > tuning.FOLDED_ROWS:
                self._rows[row:], self._state = [], state
                return False
        return True

    def _narrow(self) -> None:
        """Leave out what lies outside the cone from now on."""
        self._known = known = self._cone.variables
        self._nexts = {name: formula for name, formula in self._nexts.items() if name in known}
        self._keeping = {
            name: formula
            for name, formula in self._keeping.items()
            if self._product.support(self._product.bdd.build([formula])[0][0]) <= known
        }

    def _inputs_of(self, leg: Leg) -> Pattern:
        """Held inputs are given for one cycle."""
        pattern = leg.jump.pattern if leg.jump else ()
        inputs = pattern[0][0] if pattern else {name: leg.step[name] for name in self._cone.inputs}
        return ((inputs, 1),) if all(other == inputs for other, _ in pattern) else pattern

    def _run(self, pattern: Pattern, cycles: int) -> Iterator[None]:
        """Add a row at a time."""
        for inputs, left in [(pattern[0][0], cycles)] if len(pattern) == 1 else cycle(pattern):
            if not cycles:
                return
            cycles -= left
            while left:
                left -= self._add_row(inputs, left)
                yield

    def _skip(self, pattern: Pattern, cycles: int, end: Values) -> None:
        """A wait that does not fold: only its first cycle and its held inputs are shown."""
        held = {n: v for n, v in pattern[0][0].items() if all(p[n] == v for p, _ in pattern)}
        self._add_row(pattern[0][0], 1)
        self._rows.append(Cycle(self._shown(held), repeat=cycles - 1))
        self._state = self._state | end

    def _step(self, state: Values, inputs: Values) -> Values:
        step = self._blank | state | inputs
        done = _evaluated(self._nodes, step)
        return step | {name: bool(done[formula]) for name, formula in self._nexts.items()}

    def _add_row(self, inputs: Values, most: int) -> int:
        """Play at least one cycle and at `most` so many. Returns how many."""
        space = self._product.space
        step = self._step(self._state, inputs)
        row, following = self._cycle(step), space.target(step)
        amounts = gains((counter.bits for counter in space.counters), step)
        if most > tuning.PLAIN_ROUNDS and advanced(self._state, amounts) == following:
            second = self._step(following, inputs)
            later = self._shown(second)
            slopes = {name: later[name] - v for name, v in row.values.items() if later[name] != v}
            signals = (self._spec.by_name[name] for name in slopes)
            rooms = (_room(_ends(s), row.values[s.name], slopes[s.name]) for s in signals)
            repeat = self._steady_cycles(step, second, amounts, min([most, *rooms]))
            row = replace(row, repeat=repeat, slopes=slopes)
            following = advanced(self._state, amounts, repeat)
        self.undefined |= self._rests_on_undefined(step)
        self._rows.append(row)
        self._state = following
        return row.repeat

    def _steady_cycles(self, step: Values, second: Values, amounts: Amounts, most: int) -> int:
        """For how many cycles from `step` on, up to `most`, only counters move, at these rates."""
        bdd, layout = self._product.bdd, self._product.layout
        time = expr.cat([expr.var(name) for name in layout.tally])
        words = (tuple(map(primed, counter.bits)) for counter in layout.counters)
        rates = [(bits, number(bits, second) - number(bits, step)) for bits in words]
        rates += (*amounts, *((tuple(map(primed, bits)), amount) for bits, amount in amounts))
        expected, blaster = {name: expr.const(v) for name, v in step.items()}, Blaster(True)
        for bits, rate in rates:
            if rate:  # a word that wraps starts a new row
                most = min(most, _room([0, (1 << len(bits)) - 1], number(bits, step), rate))
            line = expr.add(expr.const(number(bits, step)), expr.mul(time, expr.const(rate)))
            expected.update(zip(bits, blaster.bits(line, len(bits)), strict=True))
        rules = list(self._keeping.values())
        formulas = [*self._nexts.values(), *rules]
        actual = expr.rewrite(formulas, {leaf(name): bit for name, bit in expected.items()})
        constants = {leaf(name): expr.const(v) for name, v in step.items()}
        wanted = [*map(expected.__getitem__, self._nexts), *expr.rewrite(rules, constants)]
        (differing,), _ = bdd.build([expr.or_(*map(expr.xor, actual, wanted))])
        if differing == bdd.false:
            return min(most, 1 << len(layout.tally))
        return min(most, number(layout.tally, bdd.pick(differing)))  # the highest bit is on top

    def _shown(self, step: Values) -> dict[str, int]:
        known = self._known & step.keys()
        signals = (s for s in self._spec.signals if known.issuperset(map(primed, wires(s))))
        return {s.name: value_of(s, step) for s in signals if not s.hidden}

    def _cycle(self, step: Values) -> Cycle:
        done, shown = _evaluated(self._rule_nodes, step), self._shown(step)
        broken = [name for name, keeping in self._keeping.items() if not done[keeping]]
        wild = [s.name for s in self._spec.inputs if not s.lo <= value_of(s, step) <= s.hi]
        guarantees = self._product.guarantees
        faults = (*wild, *(name for name in broken if name not in guarantees))
        return Cycle(shown, faults, tuple(name for name in broken if name in guarantees))

    def _rests_on_undefined(self, step: Values) -> bool:
        product, bdd = self._product, self._product.bdd
        known = {name: value for name, value in step.items() if name not in product.undefined}
        return len(known) < len(step) and any(
            bdd.let(known, definition) != bdd.true
            for definition in product.definitions.values()
            if not product.support(definition).isdisjoint(product.undefined)
        )


def _evaluated(nodes: Sequence[Expr], step: Values) -> dict[Expr, int]:
    return values(nodes, {node: int(step[variable(node)]) for node in nodes if node.op is Op.VAR})


def _ends(signal: Signal) -> list[int]:
    """The values on both sides of the ends of a signal's range, and the ends of its wires'."""
    return [signal.lo - 1, signal.lo, signal.hi, signal.hi + 1, signal.ref().lo, signal.ref().hi]


def _room(ends: Sequence[int], value: int, slope: int) -> int:
    """For how many cycles a value can gain `slope` without passing one of `ends`."""
    return min((end - value) // slope + 1 for end in ends if (end - value) * slope >= 0)


def value_of(signal: Signal, step: Values) -> int:
    """A signal's value in the cycle of `step`."""
    return signal.decode(number(map(primed, wires(signal)), step))
