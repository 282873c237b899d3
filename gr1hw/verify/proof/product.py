"""A circuit and a spec in BDDs: what one cycle does, and what the spec says of it.

A primed wire is that of the present cycle, and an unprimed one that of the cycle before.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from gr1hw import progress
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, variable, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Spec, When
from gr1hw.verify.proof.layout import STARTED, Registers, lay_out
from gr1hw.verify.proof.logic import CycleModel
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.space import Space


def in_reset(name: str) -> str:
    """The variable for a leaf's value in the cycle of the reset."""
    return name + "^"


def reading(formula: Expr, when: When) -> When:
    """How a formula is read. A goal over one cycle is read in that cycle, which needs no state."""
    if when is not When.EVENTUALLY:
        return when
    return When.STEP if any(leaf.primed for leaf in expr.variables(formula)) else When.ALWAYS


class Product:
    def __init__(
        self,
        bdd: MeteredManager,
        spec: Spec,
        logic: CycleModel,
        registers: Registers,
        order: Sequence[str],
        by_goal: bool = False,
    ) -> None:
        self.bdd, self.spec, self.logic = bdd, spec, logic
        self._blaster = Blaster()
        self._supports: dict[Node, set[str]] = {}
        self._updates = {
            wire: bit
            for monitor in spec.of_kind(Kind.MONITOR)
            for wire, bit in zip(
                wires(monitor),
                self._blaster.bits(monitor.update or expr.FALSE, monitor.width),
                strict=True,
            )
        }
        rules = spec.assumptions + spec.guarantees + spec.covers
        formulas = [self._per_step(p.formula, p.when) for p in rules]
        formulas += (self._per_step(p.trigger, p.when) for p in spec.guarantees if p.trigger)
        self.layout = lay_out(spec, logic, formulas, self._updates, registers, order, by_goal)
        self._held = {expr.var(leaf): held for leaf, held in self.layout.held.items()}
        self.space = self._declare()

        self.assumed = self._in_range(Kind.INPUT)
        for name, node in self._kept(p for p in spec.assumptions if p.is_safety).items():
            self.assumed[name] = bdd.both(node, self.assumed.get(name, bdd.true))
        self.fair = self._kept(p for p in spec.assumptions if not p.is_safety)
        self.guarantees = self._kept(spec.guarantees)
        self.in_range = self._in_range(Kind.OUTPUT, Kind.STATE)

    def _declare(self) -> Space:
        """Each variable with its primed copy, after the further leaves that it is first to read."""
        layout, logic = self.layout, self.logic
        homes = {leaf: expr.variables(held)[0].name for leaf, held in layout.held.items()}
        homes |= {wire: wire for wire in wires(*self.spec.inputs)}
        beside: dict[str, list[str]] = {name: [] for name in layout.top + layout.rest}
        resets = [(homes[flop.leaf], flop.after_reset) for flop in logic.flops]
        for reader, leaf in _first_readers(resets):
            beside[homes.get(leaf, reader)].append(in_reset(leaf))
        self.undefined: list[str] = []
        if undefined := set(logic.undefined):
            cycle = [(homes[p.leaf], f) for p in logic.flops for f in (p.next, p.after_pause)]
            driven = [*logic.driven.items(), *logic.driven_in_pause.items()]
            for reader, leaf in _first_readers([*driven, *cycle]):
                if leaf in undefined:
                    beside[reader].append(leaf)
                    self.undefined.append(leaf)
        paired = {*layout.state, *layout.tally}
        for name, leaves in beside.items():
            for leaf in leaves:
                self.bdd.declare(leaf)
            self.bdd.declare(*([name, primed(name)] if name in paired else [primed(name)]))
            if name == layout.top[-1]:
                self.bdd.pin(sift_late=layout.settled)
        choices = [primed(name) for name in beside if name not in paired] + self.undefined
        inputs = [*map(primed, wires(*self.spec.inputs)), *self.undefined]
        return Space(self.bdd, layout.state, choices, inputs, layout.counters)

    def _per_step(self, formula: Expr, when: When) -> Expr:
        of_one_cycle = reading(formula, when) is not When.STEP
        return self._blaster.boolean(expr.prime(formula) if of_one_cycle else formula)

    def holding(self, formula: Expr, when: When = When.ALWAYS) -> Expr:
        """That a formula which is read `when` is judged in this step, and holds."""
        started = expr.var(STARTED)
        judged = {When.INITIALLY: expr.not_(started), When.ALWAYS: expr.TRUE, When.STEP: started}
        return expr.and_(judged[reading(formula, when)], self._per_step(formula, when))

    def steps(self, formula: Expr, when: When = When.ALWAYS) -> Node:
        return self.bdd.build([self.holding(formula, when)])[0][0]

    def keeping(self, p: Property) -> Expr:
        """That a step keeps a safety rule, or meets a goal."""
        if p.is_safety:
            return expr.not_(self.holding(expr.not_(p.formula), p.when))
        return self._per_step(p.formula, p.when)

    def _kept(self, properties: Iterable[Property]) -> dict[str, Node]:
        formulas = {p.name: self.keeping(p) for p in properties}
        return dict(zip(formulas, self.bdd.build(list(formulas.values()))[0], strict=True))

    def _in_range(self, *kinds: Kind) -> dict[str, Node]:
        ranges = {signal.name: signal.in_range() for signal in self.spec.of_kind(*kinds)}
        return {name: self.steps(f) for name, f in ranges.items() if f is not expr.TRUE}

    def support(self, node: Node) -> set[str]:
        if node not in self._supports:
            self._supports[node] = self.bdd.reads(node)
        return self._supports[node]

    def functions(self, formulas: Sequence[Expr]) -> list[Node]:
        """Formulas of the circuit, as functions of the state, the inputs and undefined values."""
        return self.bdd.build(expr.rewrite(formulas, self._held))[0]

    @cached_property
    def monitor_nexts(self) -> dict[str, Expr]:
        """The primed value of `STARTED` and of each wire of a monitor, as a formula."""
        monitors, started = self.spec.of_kind(Kind.MONITOR), expr.var(STARTED)
        resets = [expr.const(m.reset >> k & 1) for m in monitors for k in range(m.width)]
        pairs = zip(self._updates.items(), resets, strict=True)
        return {STARTED: expr.TRUE} | {w: expr.ite(started, f, reset) for (w, f), reset in pairs}

    @cached_property
    def circuit_nexts(self) -> dict[str, Expr]:
        """The same for each wire that the circuit drives, and each flip-flop that is no wire."""
        own = [flop for flop in self.logic.flops if self.layout.held[flop.leaf].name == flop.leaf]
        wanted = dict(self.logic.driven) | {flop.leaf: flop.next for flop in own}
        return dict(zip(wanted, expr.rewrite(list(wanted.values()), self._held), strict=True))

    @cached_property
    def definitions(self) -> dict[str, Node]:
        """For each variable but the inputs, that its primed copy has the value due to it.

        CycleModel that reads an output reads its variable, which keeps each definition small. No
        definition reads a later one.
        """
        bdd, formulas = self.bdd, self.circuit_nexts
        progress.report("reading the circuit")
        cuts: dict[Expr, Node] = {}
        owners: dict[Expr, str] = {}
        for name in self.logic.driven:
            formula, value = formulas[name], bdd.var(primed(name))
            gate, value = (formula.args[0], ~value) if formula.op is Op.NOT else (formula, value)
            if gate.args and gate not in cuts:
                cuts[gate], owners[gate] = value, name
        values, gates = bdd.build(list(formulas.values()), cuts)
        updates, _ = bdd.build(list(self.monitor_nexts.values()))

        def equal(names: Iterable[str], nodes: Iterable[Node]) -> dict[str, Node]:
            return {n: ~bdd.xor(bdd.var(primed(n)), v) for n, v in zip(names, nodes, strict=True)}

        found = equal(self.monitor_nexts, updates)
        found |= {owners[gate]: ~bdd.xor(cuts[gate], node) for gate, node in gates.items()}
        return found | {n: node for n, node in equal(formulas, values).items() if n not in found}

    def has_step(self, states: Node, steps: Node) -> bool:
        """Whether one of `states` has one of `steps`.

        Every definition gives its variable some value, so only those that are read matter.
        """
        bdd = self.bdd
        read = set(self.support(steps))
        steps = bdd.both(steps, states)
        for name, definition in reversed(self.definitions.items()):
            if primed(name) in read and steps != bdd.false:
                steps = bdd.and_exists([primed(name)], steps, definition)
                read |= self.support(definition)
        return bool(steps != bdd.false)

    @cached_property
    def anywhere(self) -> Node:
        """The states of a first cycle, with any contents in the registers."""
        held = {leaf.name for leaf in expr.variables(*self._held.values())}
        return self.bdd.cube({name: False for name in self.space.state if name not in held})

    @cached_property
    def reset(self) -> Node:
        """How the registers after a reset relate to the values in the cycle of the reset."""
        flops = self.logic.flops
        results = [flop.after_reset for flop in flops]
        old = {leaf: expr.var(in_reset(leaf.name)) for leaf in expr.variables(*results)}
        held = (self.layout.held[flop.leaf] for flop in flops)
        return self.bdd.all(
            self.bdd.build(list(map(expr.iff, held, expr.rewrite(results, old))))[0]
        )

    @cached_property
    def start(self) -> Node:
        """The states of the first cycle after a reset."""
        old = sorted(self.bdd.reads(self.reset) - set(self.space.state))
        return self.bdd.and_exists(old, self.reset, self.anywhere)

    def invariants(self) -> list[Node]:
        """Sets of states that a sound design is unlikely to leave."""
        bdd, state = self.bdd, set(self.space.state)
        driven = set(map(primed, wires(*self.spec.of_kind(Kind.OUTPUT, Kind.STATE))))
        usable = driven & set(map(primed, state))
        parts = [
            expr.prime(part, False)
            for p in self.spec.guarantees
            if p.when in (When.ALWAYS, When.STEP)
            for part in expr.conjuncts(self._per_step(p.formula, p.when))
            if all(variable(leaf) in usable for leaf in expr.variables(part))
        ]
        twins = [~bdd.xor(bdd.var(a), bdd.var(b)) for a, b in self.layout.twins.items()]
        return [bdd.either(~bdd.var(STARTED), node) for node in (*bdd.build(parts)[0], *twins)]


def _first_readers(formulas: Sequence[tuple[str, Expr]]) -> Iterator[tuple[str, str]]:
    """Each leaf of the named formulas, after the name of the first that reads it."""
    seen: set[Expr] = set()
    for name, formula in formulas:
        nodes = list(expr.walk(formula, known=seen))
        seen.update(nodes)
        yield from ((name, node.name) for node in nodes if node.op is Op.VAR)
