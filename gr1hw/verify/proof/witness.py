"""Short runs that show a broken promise or reach a cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wires
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.verify.proof.cones import Runs
from gr1hw.verify.proof.fairness import FairLoops
from gr1hw.verify.proof.logic import ENABLE
from gr1hw.verify.proof.product import Product, in_reset
from gr1hw.verify.proof.replay import Replay, value_of
from gr1hw.verify.proof.result import Counterexample
from gr1hw.verify.proof.search import Leg, path, step
from gr1hw.verify.proof.space import Values
from gr1hw.verify.proof.transitions import Transitions


class Witness:
    """Finds runs from a reset, or with `upset` from any contents of the registers.

    Each step is without a fault if it can be, and has zeros where it can have them.
    """

    def __init__(
        self, product: Product, runs: Runs, enable: str | None, upset: bool = False
    ) -> None:
        self._product, self._runs, self._enable, self._upset = product, runs, enable, upset
        self._bdd, self._space = product.bdd, runs.space

    def path_to(self, condition: Node, legally: bool = False) -> list[Leg]:
        """A run whose last step meets `condition`. There must be one."""
        runs = self._runs
        return self._path(runs.legal_steps if legally else runs.relation, runs.start, condition)

    def _path(self, relation: Transitions, start: Node, condition: Node) -> list[Leg]:
        legs = path(relation, start, condition, self._runs.legal)
        if legs is None:
            raise AssertionError("the proof found a step that no run reaches")
        return legs

    def lasso(self, loops: FairLoops, legally: bool = False) -> Counterexample:
        """The shorter of a run that ends by repeating one cycle, and one with a longer loop."""
        space, bdd = self._space, self._bdd

        def entered(states: Node) -> Values:
            return space.target(self.path_to(space.into(states), legally)[-1].step)

        loops = loops.tightened()
        candidates = [self._loop(loops, entered(loops.states))]
        staying = bdd.all([*loops.conditions, space.still(space.state)])
        if (parked := bdd.both(loops.relation.sources(staying), loops.states)) != bdd.false:
            home = bdd.cube(entered(parked))
            candidates.insert(0, [Leg(step(loops.relation, home, staying, self._runs.legal))])
        lassos = []
        for loop in candidates:
            starts = [space.source(leg.step) for leg in loop]
            stem = self.path_to(space.into(bdd.any(map(bdd.cube, starts))), legally)
            entry = starts.index(space.target(stem[-1].step))
            lassos.append((stem, loop[entry:] + loop[:entry]))
        return self.shown(*min(lassos, key=lambda lasso: sum(map(_cycles, lasso))))

    def _loop(self, loops: FairLoops, home: Values) -> list[Leg]:
        space, bdd = self._space, self._bdd
        inside = space.into(loops.states)
        while True:  # each round that cannot get home ends in a lower component
            loop: list[Leg] = []
            at = home
            for condition in loops.conditions:
                if all(leg.jump or bdd.let(leg.step, condition) != bdd.true for leg in loop):
                    loop += self._path(loops.relation, bdd.cube(at), bdd.both(condition, inside))
                    at = space.target(loop[-1].step)
            if at == home:
                return loop
            arrival = space.into(bdd.cube(home))
            if back := path(loops.relation, bdd.cube(at), arrival, self._runs.legal):
                return loop + back
            home = at

    def shown(
        self, stem: Sequence[Leg], loop: Sequence[Leg] = (), paused: bool = False
    ) -> Counterexample:
        product, bdd = self._product, self._bdd
        start = product.anywhere if self._upset else product.start
        first = product.space.pick(bdd.both(start, bdd.cube(self._space.source(stem[0].step))))
        replay = Replay(product, self._space, first)
        trace = replay.trace(stem, loop)
        if self._upset:
            trace = _with_first(trace, Cycle(trace.cycles[0].values))
        if paused:
            last = trace.last.values
            inputs = {s.name: last[s.name] for s in product.spec.inputs if s.name in last}
            trace = _with_last(trace, Cycle(inputs))
        registers, during, undefined = self._origin(first)
        undefined = undefined or replay.undefined
        return Counterexample(trace, registers, during, self._upset, paused, undefined)

    def _origin(self, state: Values) -> tuple[dict[str, int], dict[str, int], bool]:
        """The registers and inputs that lead to a first state, and whether an x plays a part."""
        product, bdd = self._product, self._bdd
        flops, spec = product.logic.flops, product.spec
        if self._upset:
            held = product.layout.held
            leaves = {f.leaf: bool(evaluate(held[f.leaf], state)) for f in flops}
        else:
            old = bdd.pick(bdd.let(state, product.reset))
            read = (leaf.name for leaf in expr.variables(*(f.after_reset for f in flops)))
            leaves = {name: old.get(in_reset(name), False) for name in read}
        registers: dict[str, int] = {}
        for flop in flops:
            if flop.leaf in leaves:
                value = leaves[flop.leaf] << flop.index
                registers[flop.register] = registers.get(flop.register, 0) | value
        during = {primed(w): leaves.get(w, False) for w in wires(*spec.inputs)}
        inputs = {signal.name: value_of(signal, during) for signal in spec.inputs}
        if self._enable:
            inputs[self._enable] = int(leaves.get(ENABLE.name, True))
        undefined = not self._upset and any(in_reset(x) in old for x in product.logic.undefined)
        return dict(sorted(registers.items())), {} if self._upset else inputs, undefined


def _cycles(legs: Sequence[Leg]) -> int:
    return sum(leg.cycles for leg in legs)


def _with_first(trace: Trace, cycle: Cycle) -> Trace:
    """With another first cycle, which lies before any loop."""
    first, *others = trace.cycles
    if first.repeat == 1:
        return replace(trace, cycles=(cycle, *others))
    rest = replace(first, values=first.at(1).values, repeat=first.repeat - 1)
    return Trace((cycle, rest, *others), trace.loop and trace.loop + 1)


def _with_last(trace: Trace, cycle: Cycle) -> Trace:
    *others, last = trace.cycles
    rest = [replace(last, repeat=last.repeat - 1)] if last.repeat > 1 else []
    return Trace((*others, *rest, cycle))
