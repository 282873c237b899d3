"""Cones of influence: each question is asked of only that part of the product which it reads.

The inputs are free, so the runs of a cone are exactly those of the whole product, projected. What
makes a product large is counters side by side. So one *base* holds all that needs no counter of the
circuit but those in question, and a rule's wide monitors are added to a projection of that base.
Where the spec's other memory makes even that too large, the base is the circuit alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, wires
from gr1hw.spec.model import Kind, Property
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import Bits
from gr1hw.verify.proof.layout import STARTED
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.search import closure, explore, stages
from gr1hw.verify.proof.space import Space
from gr1hw.verify.proof.transitions import Transitions

Cone = frozenset[str]
"""BDD variables, with all that their values depend on."""


class Conjunct(NamedTuple):
    """A guarantee, or one of the conjuncts into which it falls by the circuit's counters."""

    name: str
    kept: Node  # the steps that keep it


class Runs:
    """All runs of one cone, and the assumptions that read nothing outside it."""

    def __init__(self, product: Product, relation: Transitions, start: Node) -> None:
        self.relation, self.start = relation, start
        self.space, self._bdd, self._product = relation.space, product.bdd, product
        self._reached: dict[Node, bool] = {}
        seen = [self._seen(product, every) for every in (product.assumed, product.fair)]
        self.assumed, self.fair = seen
        self.has_all_assumptions = seen == [product.assumed, product.fair]

    def _seen(self, product: Product, nodes: Mapping[str, Node]) -> dict[str, Node]:
        variables = self.space.variables
        return {name: node for name, node in nodes.items() if product.support(node) <= variables}

    @cached_property
    def legal(self) -> Node:
        """The steps without a fault."""
        return self._bdd.all(self.assumed.values())

    @cached_property
    def legal_steps(self) -> Transitions:
        return self.relation.where(self.legal)

    @cached_property
    def clean(self) -> Node:
        """The states that are reached without a fault."""
        if self.legal == self._bdd.true:
            return self.relation.domain
        return closure(self.legal_steps, self.start)

    def violating(self, conjuncts: Iterable[Conjunct]) -> Node:
        """The steps that violate one of these conjuncts of safety guarantees."""
        bdd, domain = self._bdd, self.relation.domain
        steps = (~conjunct.kept for conjunct in conjuncts)
        return bdd.any(bdd.simplify(node, domain) for node in steps if self.reach(node))

    def legally_violated(self, conjuncts: Sequence[Conjunct], rounds: int) -> Sequence[Conjunct]:
        """`conjuncts` without some that no legal step violates after so many legal steps.

        Asking this of each is far cheaper than a search, where the relation is large.
        """
        if len(self.relation.parts) == 1:
            return conjuncts
        bdd, states = self._bdd, self.relation.domain
        for done in range(rounds + 1):
            if done and conjuncts:
                states = self.legal_steps.image(states)
            steps = (bdd.both(~conjunct.kept, self.legal) for conjunct in conjuncts)
            possible = [self._product.has_step(states, each) for each in steps]
            conjuncts = list(compress(conjuncts, possible))
        return conjuncts

    def reach(self, steps: Node) -> bool:
        """Whether some run takes one of `steps`."""
        if steps not in self._reached and len(self.relation.parts) > 1:
            self._reached[steps] = self._product.has_step(self.relation.domain, steps)
        elif steps not in self._reached:
            self._reached[steps] = self.relation.has(steps)
        return self._reached[steps]

    def reach_legally(self, steps: Node) -> bool:
        """Whether a run without faults takes one of `steps`."""
        if len(self.relation.parts) > 1:
            return self._product.has_step(self.clean, self._bdd.both(steps, self.legal))
        return self._bdd.meet(self.legal_steps.sources(steps), self.clean)


class Cones:
    """The cones of the runs from `start`, each explored when it is first needed."""

    def __init__(self, product: Product, start: Node, guesses: Sequence[Node]) -> None:
        self._product, self._start, self._guesses = product, start, guesses
        self._bdd, self._space = product.bdd, product.space
        self._explored: list[Runs] = []
        self._cones: dict[Node, Cone] = {}
        self._reads = {name: {primed(name)} for name in self._space.state}
        self._reads |= {primed(n): product.support(d) for n, d in product.definitions.items()}
        monitors = product.spec.of_kind(Kind.MONITOR)
        of_monitors = set(wires(*monitors))
        wide = wires(*(monitor for monitor in monitors if monitor.width > 1))
        self._private = wide if len(wide) > tuning.SHARED_MONITOR_BITS else []
        counters = (counter.bits for counter in product.layout.counters)
        self._counters = [bits for bits in counters if bits[0] not in of_monitors]

    def cone(self, *nodes: Node) -> Cone:
        for node in nodes:
            if node not in self._cones:
                self._cones[node] = _closed([STARTED, *self._product.support(node)], self._reads)
        return Cone([STARTED, primed(STARTED)]).union(*map(self._cones.__getitem__, nodes))

    def of(self, *nodes: Node) -> Runs:
        """Runs that show all that `nodes` read."""
        cone = self.cone(*nodes)
        base = self._base(cone)
        if cone <= base.space.variables:
            return base
        space, definitions = self._extended(base, cone)
        new = cone - base.space.variables
        telling = (g for g in self._guesses if not new.isdisjoint(self._product.support(g)))
        guesses = [base.relation.domain, *telling, *self._copies(space, base)]
        return self._add(space, definitions, guesses)

    def _base(self, cone: Cone) -> Runs:
        """Runs that show all of a cone, or all but some of what only the spec remembers."""
        if runs := self._known(cone):
            return runs
        shared = self._without([*self._foreign(cone), *self._private])
        if runs := self._known(cone & shared):
            return runs
        own = shared & self._of_circuit
        spare = (shared - own).intersection(self._space.state)
        if len(spare - cone) < max(tuning.SPARE_STATE_BITS, len(spare & cone)):
            return self._exploring(shared)
        if not self._known(own):
            with self._bdd.attempt(tuning.SHARED_WORK):
                return self._exploring(shared)
        return self._known(own) or self._exploring(own)

    def _exploring(self, cone: Cone) -> Runs:
        return self._add(self._space.part(cone), self._definitions(cone), self._guesses)

    @cached_property
    def _of_circuit(self) -> Cone:
        driven = map(primed, self._product.circuit_nexts)
        return _closed([STARTED, *self._space.inputs, *driven], self._reads)

    def _extended(self, base: Runs, cone: Cone) -> tuple[Space, list[Node]]:
        """The variables and definitions of a cone, which hold in the states that `base` reaches."""
        relation, monitors = base.relation, self._definitions(cone - base.space.variables)
        if len(relation.parts) > 1:  # a projection would have to join the clusters
            return self._space.part(cone | base.space.variables), [*relation.parts, *monitors]
        return self._space.part(cone), [relation.projected(cone, self._bdd.true), *monitors]

    def assuming(self, *nodes: Node) -> Runs:
        """The same with all assumptions."""
        return self.of(*nodes, *self._product.assumed.values(), *self._product.fair.values())

    def assuming_nearby(self, *nodes: Node) -> Runs:
        """The same without the assumptions that would bring in counters and share nothing."""
        own, product = self.cone(*nodes) - self.cone(), self._product
        costly = {*self._private, *(bit for bits in self._counters for bit in bits)}
        near = (
            node
            for node in (*product.assumed.values(), *product.fair.values())
            if not own.isdisjoint(self.cone(node)) or costly.isdisjoint(self.cone(node))
        )
        return self.of(*nodes, *near)

    def conjuncts(self, p: Property) -> list[Conjunct]:
        """A rule over a whole bus of timed channels is judged channel by channel, if it can be."""
        bdd, kept = self._bdd, self._product.guarantees[p.name]
        timers = [bits for bits in self._counters if _in(bits, self.cone(kept))]
        if not p.is_safety or len(timers) < 2:
            return [Conjunct(p.name, kept)]
        support, parts = self._product.support(kept), dict[Node, None]()
        for bits in timers:
            channel = self._without(self._foreign(_closed(bits, self._reads)))
            parts[bdd.exists(sorted(support - channel), kept)] = None
        return [Conjunct(p.name, part) for part in (parts if bdd.all(parts) == kept else [kept])]

    def grouped(
        self, conjuncts: Iterable[Conjunct], runs_of: Callable[[Node], Runs]
    ) -> dict[Runs, list[Conjunct]]:
        """Conjuncts, by the runs on which they are judged."""
        groups: dict[Runs, list[Conjunct]] = {}
        for conjunct in conjuncts:
            groups.setdefault(runs_of(conjunct.kept), []).append(conjunct)
        return groups

    def can_take(self, steps: Node) -> bool:
        """Whether some run takes one of `steps`. Over several timers, it is first asked without."""
        if steps == self._bdd.false:
            return False
        cone = self.cone(steps)
        timed = sum(_in(bits, cone) for bits in self._counters) > 1 and not self._known(cone)
        abstract = timed and self._product.support(steps) <= self._untimed_space.variables
        if abstract and not self._untimed.has(steps):
            return False
        base, work = self._base(cone), tuning.DIRECTION_WORK
        # Over counters, either the reached states or those that lead to `steps` may be intricate.
        while base.space.counters and not cone <= base.space.variables:
            with self._bdd.attempt(work):
                return self.of(steps).reach(steps)
            with self._bdd.attempt(2 * work):
                if self._ends_sooner(steps, base):
                    return False
            with self._bdd.attempt(work):
                return self._leads_to(steps, base)
            work *= 4
        return self.of(steps).reach(steps)

    def _ends_sooner(self, steps: Node, base: Runs) -> bool:
        """Whether the monitors outside `base` are always back at 0 before one of `steps` can come.

        They start at 0. So it is enough to follow them from every state of `base`, one cycle at a
        time, and no set holds more than one moment of their count. That suits a generous deadline.
        """
        bdd, (space, parts) = self._bdd, self._extended(base, self.cone(steps))
        shared, monitors = parts[: len(base.relation.parts)], parts[len(base.relation.parts) :]
        domain = self._seen_in(space, base.relation.domain)
        relation = Transitions(space, (bdd.all(monitors), *shared), domain, bdd.true)
        idle = bdd.cube({name: False for name in space.state if name not in base.space.variables})
        if bdd.meet(self._seen_in(space, self._start), ~idle):
            return False
        bad, states, before = relation.sources(steps), bdd.both(domain, idle), bdd.false
        while states not in (before, bdd.false) and not bdd.meet(states, bad):
            before, states = states, bdd.both(relation.image(states), ~idle)
        return bool(states == bdd.false)

    def _leads_to(self, steps: Node, base: Runs) -> bool:
        """The same by a backward search, in which the monitors outside `base` hold anything."""
        space, definitions = self._extended(base, self.cone(steps))
        domain, start = (self._seen_in(space, s) for s in (base.relation.domain, self._start))
        relation = replace(Transitions.clustered(space, definitions, domain), closed=True)
        found = stages(relation, relation.sources(steps), backward=True)
        return any(self._bdd.meet(stage.fresh, start) for stage in found)

    @cached_property
    def _untimed_space(self) -> Space:
        bits = [bit for bits in self._counters for bit in bits]
        return self._space.part(self._without(self._private) - {*bits, *map(primed, bits)})

    @cached_property
    def _untimed(self) -> Transitions:
        """An abstraction in which the circuit's counters hold anything in every cycle."""
        bdd, space, support = self._bdd, self._untimed_space, self._product.support
        definitions = self._definitions(space.variables)
        for bits in self._counters:
            hidden = [*bits, *map(primed, bits)]
            readers = [node for node in definitions if not support(node).isdisjoint(hidden)]
            definitions = [node for node in definitions if node not in readers]
            definitions.append(bdd.exists(hidden, bdd.all(readers)))
        guesses = [self._seen_in(space, guess) for guess in self._guesses]
        return explore(space, definitions, self._seen_in(space, self._start), guesses)

    def _foreign(self, cone: Cone) -> list[str]:
        """The bits of the circuit's counters that a cone does not need."""
        return [bit for bits in self._counters if not _in(bits, cone) for bit in bits]

    def _known(self, cone: Cone) -> Runs | None:
        fitting = (runs for runs in self._explored if cone <= runs.space.variables)
        return min(fitting, key=lambda runs: len(runs.space.variables), default=None)

    def _without(self, names: Iterable[str]) -> Cone:
        """The largest cone that has none of these variables."""
        readers: dict[str, set[str]] = {}
        for name, reads in self._reads.items():
            for read in reads:
                readers.setdefault(read, set()).add(name)
        return self._space.variables - _closed(map(primed, names), readers)

    def _definitions(self, variables: Cone) -> list[Node]:
        return [d for name, d in self._product.definitions.items() if primed(name) in variables]

    def _add(self, space: Space, definitions: Sequence[Node], guesses: Sequence[Node]) -> Runs:
        start, *guesses = (self._seen_in(space, states) for states in (self._start, *guesses))
        relation = explore(space, definitions, start, guesses)
        self._explored.append(Runs(self._product, relation, start))
        return self._explored[-1]

    def _copies(self, space: Space, base: Runs) -> Iterator[Node]:
        """Guesses that a counter of the circuit is a monitor's present value, up to its own limit.

        Where that holds, two counters cost little more than one.
        """
        product, words = self._product, [counter.bits for counter in space.counters]
        monitors = [bits for bits in words if bits[0] in product.monitor_nexts]
        for bits in (bits for bits in words if bits[0] in product.circuit_nexts and monitors):
            limit = expr.const(base.space.greatest(bits, base.relation.domain))
            for monitor in monitors:
                value = expr.cat([product.monitor_nexts[bit] for bit in monitor])
                capped = expr.ite(expr.lt(limit, value), limit, value)
                copied = expr.eq(expr.cat([expr.var(bit) for bit in bits]), capped)
                yield self._bdd.build([Blaster(over_wires=True).boolean(copied)])[0][0]

    def _seen_in(self, space: Space, states: Node) -> Node:
        return self._bdd.exists(sorted(self._product.support(states) - space.variables), states)


def _in(bits: Bits, cone: Cone) -> bool:
    return any(primed(bit) in cone for bit in bits)


def _closed(names: Iterable[str], links: Mapping[str, set[str]]) -> Cone:
    found, pending = set[str](), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += links.get(name, ())
    return Cone(found)
