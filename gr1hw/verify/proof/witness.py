"""Short runs that show a broken promise, in the spec's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import split_wire, wires
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Property, Signal, When
from gr1hw.verify.proof.fairness import FairLoops
from gr1hw.verify.proof.logic import ENABLE
from gr1hw.verify.proof.product import Product, in_reset
from gr1hw.verify.proof.result import Counterexample
from gr1hw.verify.proof.transitions import Step, Transitions


class Witness:
    """Runs of `relation` from a reset, or with `upset` from any contents of the registers."""

    def __init__(
        self, product: Product, relation: Transitions, enable: str | None, upset: bool = False
    ) -> None:
        self._product, self._relation, self._enable, self._upset = product, relation, enable, upset
        self._bdd, self._space = product.bdd, product.space
        self._start = product.anywhere if upset else product.start

    def steps_to(self, condition: Node) -> list[Step]:
        """A shortest run whose last step meets `condition`."""
        steps = self._path(self._relation, self._start, condition)
        assert steps is not None
        return steps

    def explained(self, cause: str, loops: FairLoops) -> tuple[str, Counterexample]:
        return cause, self.lasso(loops)

    def lasso(self, loops: FairLoops) -> Counterexample:
        """The shorter of a run that ends by repeating one cycle, and one with a longer loop."""
        space, bdd = self._space, self._bdd
        candidates = [self._loop(loops)]
        staying = bdd.all([*loops.conditions, space.still(space.state)])
        parked = bdd.both(loops.relation.sources(staying), loops.states)
        if parked != bdd.false:
            home = space.target(self.steps_to(space.into(parked))[-1])
            candidates.insert(0, [self._step(loops.relation, home, staying)])
        runs = []
        for loop in candidates:
            states = [space.source(step) for step in loop]
            stem = self.steps_to(space.into(bdd.any(states)))
            entry = states.index(space.target(stem[-1]))
            runs.append(([*stem, *loop[entry:], *loop[:entry]], len(stem)))
        return self.shown(*min(runs, key=lambda run: len(run[0])))

    def _loop(self, loops: FairLoops) -> list[Step]:
        space, bdd = self._space, self._bdd
        inside = space.into(loops.states)
        home = space.target(self.steps_to(inside)[-1])
        while True:  # each round that cannot get home ends in a lower component
            loop: list[Step] = []
            at = home
            for condition in loops.conditions:
                if not any(bdd.let(step, condition) == bdd.true for step in loop):
                    steps = self._path(
                        loops.relation, at, bdd.both(condition, inside), loops.states
                    )
                    assert steps is not None
                    loop += steps
                    at = space.target(loop[-1])
            back = (
                [] if at == home else self._path(loops.relation, at, space.into(home), loops.states)
            )
            if back is not None:
                return loop + back
            home = at

    def _path(
        self, relation: Transitions, start: Node, condition: Node, inside: Node = None
    ) -> list[Step] | None:
        bdd, goal, rings = self._bdd, relation.sources(condition), [start]
        unseen = bdd.true if inside is None else inside
        while not bdd.meet(rings[-1], goal):
            unseen = bdd.both(unseen, ~rings[-1])
            rings.append(bdd.both(relation.image(rings[-1]), unseen))
            if rings[-1] == bdd.false:
                return None
        steps = []
        for ring in reversed(rings):
            steps.append(self._step(relation, ring, condition))
            condition = self._space.into(self._space.source(steps[-1]))
        return steps[::-1]

    def _step(self, relation: Transitions, states: Node, condition: Node) -> Step:
        """One step, without a fault if it can be, and with zeros where it can have them."""
        space, bdd = self._space, self._bdd
        for wish in (bdd.both(condition, self._product.legal), condition):
            if (sources := bdd.both(states, relation.sources(wish))) != bdd.false:
                break
        state = dict.fromkeys(space.state, False) | bdd.pick(sources)
        rest = dict.fromkeys(space.following + space.choices, False)
        return state | rest | bdd.pick(relation.choices_in(state, wish))

    def shown(
        self, steps: Sequence[Step], loop: int | None = None, paused: bool = False
    ) -> Counterexample:
        spec = self._product.spec
        rows = [{s.name: value_of(s, step) for s in spec.signals} for step in steps]
        cycles = [self._cycle(row, rows[k - 1] if k else None) for k, row in enumerate(rows)]
        if self._upset:
            cycles[0] = Cycle(cycles[0].values)
        if paused:
            cycles[-1] = Cycle({signal.name: rows[-1][signal.name] for signal in spec.inputs})
        registers, inputs, undefined = self._origin(steps[0])
        undefined = undefined or any(map(self._rests_on_undefined, steps))
        trace = Trace(tuple(cycles), loop)
        return Counterexample(trace, registers, inputs, self._upset, paused, undefined)

    def _cycle(self, now: Mapping[str, int], before: Mapping[str, int] | None) -> Cycle:
        def broken(p: Property) -> bool:
            if p.when is When.STEP:
                return before is not None and not evaluate(p.formula, before, now)
            judged = p.when is When.ALWAYS or (p.when is When.INITIALLY and before is None)
            return judged and not evaluate(p.formula, now)

        spec = self._product.spec
        wild = [s.name for s in spec.inputs if not s.lo <= now[s.name] <= s.hi]
        return Cycle(
            {name: value for name, value in now.items() if not spec.by_name[name].hidden},
            (*wild, *(p.name for p in spec.assumptions if broken(p))),
            tuple(p.name for p in spec.guarantees if broken(p)),
        )

    def _rests_on_undefined(self, step: Step) -> bool:
        product, bdd = self._product, self._bdd
        known = {name: value for name, value in step.items() if name not in product.undefined}
        return len(known) < len(step) and any(
            bdd.let(known, part) != bdd.true for part in self._relation.parts
        )

    def _origin(self, first: Step) -> tuple[dict[str, int], dict[str, int], bool]:
        """The registers and inputs that lead to a first step, and whether an x has a part in it."""
        product, bdd = self._product, self._bdd
        flops, spec = product.logic.flops, product.spec
        state = {name: first[name] for name in self._space.state}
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


def value_of(signal: Signal, step: Step) -> int:
    """A signal's value in the cycle of `step`."""
    return signal.decode(sum(step[primed(w)] << split_wire(w)[1] for w in wires(signal)))
