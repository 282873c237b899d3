"""A circuit and a spec in BDDs: what one cycle does, and what the spec says of it.

A primed wire is that of the present cycle, and an unprimed one that of the cycle before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from gr1hw import progress
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, variable, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Spec, When
from gr1hw.verify.proof.layout import STARTED, Registers, lay_out
from gr1hw.verify.proof.logic import Logic
from gr1hw.verify.proof.metered import MeteredManager
from gr1hw.verify.proof.transitions import Space


def in_reset(name: str) -> str:
    """The variable for a leaf's value in the cycle of the reset."""
    return name + "^"


class Product:
    def __init__(
        self,
        bdd: MeteredManager,
        spec: Spec,
        logic: Logic,
        registers: Registers,
        order: Sequence[str],
    ) -> None:
        self.bdd, self.spec, self.logic = bdd, spec, logic
        self._blaster = Blaster()
        properties = spec.assumptions + spec.guarantees
        self.formulas = {p.name: self._blaster.boolean(_per_step(p)) for p in properties}
        self._updates = {
            wire: bit
            for monitor in spec.of_kind(Kind.MONITOR)
            for wire, bit in zip(
                wires(monitor),
                self._blaster.bits(monitor.update or expr.FALSE, monitor.width),
                strict=True,
            )
        }
        links = [expr.iff(expr.var(w, primed=True), bit) for w, bit in self._updates.items()]
        self.layout = lay_out(spec, logic, [*self.formulas.values(), *links], registers, order)
        self._held = {expr.var(leaf): held for leaf, held in self.layout.held.items()}
        self.space = self._declare()

        safety = [p for p in spec.assumptions if p.is_safety]
        self.legal: Node = bdd.all([*self._judge(safety), self._in_range(Kind.INPUT)])
        self.fair = self._judge([p for p in spec.assumptions if not p.is_safety])
        names = [p.name for p in spec.guarantees]
        self.guarantees = dict(zip(names, self._judge(spec.guarantees), strict=True))
        self.goals = {p.name: self.guarantees[p.name] for p in spec.guarantees if not p.is_safety}
        self.in_range = self._in_range(Kind.OUTPUT, Kind.STATE)

    def _in_range(self, *kinds: Kind) -> Node:
        ranges = [self._blaster.boolean(s.in_range(primed=True)) for s in self.spec.of_kind(*kinds)]
        return self.bdd.all(self.bdd.build(ranges)[0])

    def _declare(self) -> Space:
        """Each variable with its primed copy, after the further leaves that it is first to read."""
        layout, logic = self.layout, self.logic
        homes = {leaf: expr.variables(held)[0].name for leaf, held in layout.held.items()}
        homes |= {wire: wire for wire in wires(*self.spec.inputs)}
        beside: dict[str, list[str]] = {name: [] for name in layout.order}
        resets = [(homes[flop.leaf], flop.after_reset) for flop in logic.flops]
        for reader, leaf in _first_readers(resets):
            beside[homes.get(leaf, reader)].append(in_reset(leaf))
        self.undefined: list[str] = []
        if undefined := set(logic.undefined):
            cycle = [(homes[p.leaf], f) for p in logic.flops for f in (p.next, p.after_pause)]
            for reader, leaf in _first_readers([*logic.driven.items(), *cycle]):
                if leaf in undefined:
                    beside[reader].append(leaf)
                    self.undefined.append(leaf)
        state = set(layout.state)
        for name in layout.order:
            for leaf in beside[name]:
                self.bdd.declare(leaf)
            self.bdd.declare(*([name, primed(name)] if name in state else [primed(name)]))
        choices = [primed(name) for name in layout.order if name not in state]
        return Space(self.bdd, layout.state, choices + self.undefined)

    def _judge(self, properties: Sequence[Property]) -> list[Node]:
        """For each property, the steps that meet it."""
        started = self.bdd.var(STARTED)
        excused = {When.INITIALLY: started, When.STEP: ~started}
        nodes, _ = self.bdd.build([self.formulas[p.name] for p in properties])
        return [
            self.bdd.either(node, excused.get(p.when, self.bdd.false))
            for p, node in zip(properties, nodes, strict=True)
        ]

    def functions(self, formulas: Sequence[Expr]) -> list[Node]:
        """Formulas of the circuit, as functions of the state, the inputs and undefined values."""
        return self.bdd.build(expr.rewrite(formulas, self._held))[0]

    @cached_property
    def definitions(self) -> list[Node]:
        """For each primed variable but the inputs, that it has the value which the cycle gives it.

        Logic that reads an output reads its variable, which keeps each definition small.
        """
        bdd, started = self.bdd, self.bdd.var(STARTED)
        progress.report("reading the circuit")
        own = [flop for flop in self.logic.flops if self.layout.held[flop.leaf].name == flop.leaf]
        wanted = dict(self.logic.driven) | {flop.leaf: flop.next for flop in own}
        formulas = dict(zip(wanted, expr.rewrite(list(wanted.values()), self._held), strict=True))
        cuts: dict[Expr, Node] = {}
        for name in self.logic.driven:
            formula, value = formulas[name], bdd.var(primed(name))
            gate, value = (formula.args[0], ~value) if formula.op is Op.NOT else (formula, value)
            if gate.args:
                cuts.setdefault(gate, value)
        values, gates = bdd.build(list(formulas.values()), cuts)
        found = [bdd.var(primed(STARTED))]
        monitors = self.spec.of_kind(Kind.MONITOR)
        resets = [m.reset >> index & 1 for m in monitors for index in range(m.width)]
        updates, _ = bdd.build(list(self._updates.values()))
        for name, update, reset in zip(self._updates, updates, resets, strict=True):
            value = bdd.ite(started, update, bdd.true if reset else bdd.false)
            found.append(~bdd.xor(bdd.var(primed(name)), value))
        found += (~bdd.xor(cuts[gate], node) for gate, node in gates.items())
        found += (~bdd.xor(bdd.var(primed(n)), v) for n, v in zip(formulas, values, strict=True))
        return [node for node in found if node != bdd.true]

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
            for part in expr.conjuncts(self.formulas[p.name])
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


def _per_step(p: Property) -> Expr:
    return expr.prime(p.formula) if p.when in (When.INITIALLY, When.ALWAYS) else p.formula
