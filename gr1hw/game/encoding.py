"""A spec as a game on BDDs.

A state is the value of every wire in one cycle, and a move leads to the primed wires. The first
cycle is a move too, out of no state, so the same operators serve for both.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from gr1hw import progress
from gr1hw.game.factors import factorise
from gr1hw.game.grouping import grouped
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node, primed
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.expr import Expr
from gr1hw.logic.jumps import Jumps
from gr1hw.logic.order import hubs_first, initial_order, interleaved
from gr1hw.spec.model import Kind, Property, Spec, When


@dataclass(frozen=True)
class Clause:
    """What a safety property asks of the first move and of the later ones, over wires."""

    origin: Property
    first: Expr
    later: Expr


@dataclass(frozen=True)
class Relations:
    """The transition relations of the first cycle, or of the later ones."""

    legal: Node  # `ok_e`: no fault. Reads the state and the primed inputs.
    rules: Node  # what holds whatever the inputs: ranges, monitors and the guarantees kept
    build_ok: Callable[[], Node]

    @property
    def ok(self) -> Node:
        """`ok_s`: no violation. It is built when first asked for, which a verdict seldom does."""
        return self.build_ok()


@dataclass(frozen=True)
class Variant:
    """A game together with the guarantees that its controller keeps whatever the inputs."""

    game: Game
    first: Relations
    later: Relations
    kept: tuple[Clause, ...]

    def openings(self, correct: Node, region: Node) -> Node:
        """First moves: on a legal input without a violation into `correct`, else into `region`."""
        game, first = self.game, self.first
        moves = game.bdd.ite(first.legal, first.ok & game.into(correct), game.into(region))
        return game.playable(first.rules & moves)

    def can_start(self, correct: Node, region: Node) -> bool:
        """Whether the `openings` answer every first input."""
        return bool(self.game.cpre(self.openings(correct, region)) == self.game.bdd.true)


@dataclass(frozen=True)
class Fairness:
    """A liveness formula, as a set of moves."""

    formula: Expr
    node: Node
    of_state: bool  # it has no primes, and so is a set of states as well


def _conjunction(bdd: Manager, formulas: Iterable[Expr]) -> Node:
    return bdd.conjunction([part for f in formulas for part in expr.conjuncts(f)])


class Game:
    """The BDDs of one spec, in a manager of their own. `order` is the wires' first order.

    A game `for_verdict` is solved in the quickest way, which may give longer ways to the goals.
    Where an `outline_will_do`, a large strategy is not built whole.
    """

    def __init__(
        self,
        spec: Spec,
        order: Sequence[str] | None = None,
        for_verdict: bool = False,
        outline_will_do: bool = False,
    ) -> None:
        progress.report("encoding")
        self.spec, self.for_verdict, self.outline_will_do = spec, for_verdict, outline_will_do
        self.bdd = Manager(short_lived=for_verdict)
        self._blaster = Blaster()
        self.wires = wires(*spec.signals)
        self.inputs = [primed(wire) for wire in wires(*spec.inputs)]
        outputs = [primed(wire) for wire in wires(*spec.outputs)]
        inner = [primed(wire) for wire in wires(*spec.of_kind(Kind.MONITOR, Kind.STATE))]
        self.controlled = inner + outputs
        # The controller picks `moore_outputs` before it sees the inputs, and `mealy_outputs` after.
        self.moore_outputs, self.mealy_outputs = (
            (outputs, inner) if spec.moore else ([], inner + outputs)
        )

        ranges = expr.and_(*(signal.in_range() for signal in spec.inputs))
        self.assumptions = [
            self.clause(p, resolve_monitors=True)
            for p in (Property("range", When.ALWAYS, ranges), *spec.assumptions)
            if p.is_safety
        ]
        self.guarantees = [self.clause(p) for p in spec.guarantees if p.is_safety]
        self._ranges, self._monitors = self._built_in_clauses()
        clauses = [*self.guarantees, *self.assumptions, self._ranges, self._monitors]
        live = [p.formula for p in (*spec.assumptions, *spec.guarantees) if not p.is_safety]
        formulas = [clause.later for clause in clauses] + [self._blaster.boolean(f) for f in live]
        arranged = hubs_first if for_verdict else initial_order
        self.jumps = self._declare(order or arranged(self.wires, formulas))
        self._prime = {wire: self.bdd.var(primed(wire)) for wire in self.wires}
        self._unprime = {primed(wire): self.bdd.var(wire) for wire in self.wires}

        built_in = [self._ranges, self._monitors]
        legal, rules = self.conjoin(self.assumptions), self.conjoin(built_in)
        # The later moves that break neither a guarantee nor a rule
        self.good = good = factorise(
            self.bdd,
            [c.later for c in self.guarantees + built_in],
            self.mealy_outputs,
            self.inputs if for_verdict else (),
        )
        ok = self.promised(self.guarantees)
        if rules[1] == self.bdd.true:
            ok = ok[0], lambda: good.whole
        self.first, self.later = (Relations(*parts) for parts in zip(legal, rules, ok, strict=True))
        if not for_verdict:  # a strategy is made of these, so sifting has to know them
            _ = good.whole, self.first.ok, self.later.ok
        self.fair = self._fairness(spec.assumptions)
        self.goals = self._fairness(spec.guarantees)

    def _declare(self, order: Sequence[str]) -> Jumps:
        """Declare the wires in `order`, but with the bits of long counters interleaved."""
        groups = grouped(self.spec)
        for group in groups:
            order = interleaved(
                order, [wires(word) for word in group.words], group.flags, group.controls
            )
        for wire in order:
            self.bdd.declare(wire, primed(wire))
        # Sifting knows nothing of the jumps to come, and would pull the counters apart.
        self.bdd.sifting = all(len(group.words) == 1 for group in groups)
        return Jumps(self.bdd, [group.counters for group in groups])

    def clause(self, safety: Property, resolve_monitors: bool = False) -> Clause:
        """With `resolve_monitors`, a monitor of the judged cycle is replaced by its value."""
        first = later = expr.TRUE
        if safety.when is When.STEP:
            later = safety.formula
        else:
            first = expr.prime(safety.formula)
            later = first if safety.when is When.ALWAYS else expr.TRUE
        if resolve_monitors and (monitors := self.spec.of_kind(Kind.MONITOR)):
            resets = {m.ref(True): expr.const(m.reset) for m in monitors}
            updates = {m.ref(True): m.update for m in monitors if m.update is not None}
            first = expr.substitute(first, lambda v: resets.get(v, v))
            later = expr.substitute(later, lambda v: updates.get(v, v))
        return Clause(safety, self._blaster.boolean(first), self._blaster.boolean(later))

    def _built_in_clauses(self) -> tuple[Clause, Clause]:
        """That outputs stay in range, and that monitors follow their updates."""
        ranges = expr.and_(*(s.in_range() for s in self.spec.of_kind(Kind.OUTPUT, Kind.STATE)))
        monitors = self.spec.of_kind(Kind.MONITOR)
        first = expr.and_(*(expr.eq(m.ref(True), expr.const(m.reset)) for m in monitors))
        later = expr.and_(*(expr.eq(m.ref(True), m.update) for m in monitors if m.update))
        origin = Property("monitors", When.STEP, later)
        return (
            self.clause(Property("range", When.ALWAYS, ranges)),
            Clause(origin, self._blaster.boolean(first), self._blaster.boolean(later)),
        )

    def _fairness(self, properties: Iterable[Property]) -> list[Fairness]:
        formulas = [self._blaster.boolean(p.formula) for p in properties if not p.is_safety]
        return [
            Fairness(f, self.encode(f), not any(v.primed for v in expr.variables(f)))
            for f in formulas
        ]

    @cached_property
    def in_range(self) -> Node:
        """The moves that leave every output in its range."""
        return self.encode(self._ranges.later)

    @property
    def good_moves(self) -> Node:
        """The later moves that break neither a guarantee nor a rule."""
        return self.later.ok & self.later.rules

    def over_wires(self, formula: Expr) -> Expr:
        """A formula of the spec as one over wires."""
        return self._blaster.boolean(formula)

    def encode(self, *formulas: Expr) -> Node:
        """The conjunction of formulas over wires."""
        return _conjunction(self.bdd, formulas)

    def conjoin(self, clauses: Sequence[Clause]) -> tuple[Node, Node]:
        """The first moves and the later moves that meet all of `clauses`."""
        return self.encode(*(c.first for c in clauses)), self.encode(*(c.later for c in clauses))

    def promised(self, clauses: Sequence[Clause]) -> tuple[Callable[[], Node], Callable[[], Node]]:
        """As `conjoin`, but each is built only when it is called for."""
        first, later = [c.first for c in clauses], [c.later for c in clauses]
        build = partial(_conjunction, self.bdd)
        return cache(partial(build, first)), cache(partial(build, later))

    def keeping(self, clauses: Sequence[Clause]) -> Variant:
        """The game in which `clauses` may never be broken."""
        whole = len(clauses) == len(self.guarantees) and set(clauses) == set(self.guarantees)
        first, later = (self.first.ok, self.good.whole) if whole else self.conjoin(clauses)
        return Variant(
            self,
            replace(self.first, rules=self.first.rules & first),
            replace(self.later, rules=self.later.rules & later),
            tuple(clauses),
        )

    def into(self, states: Node) -> Node:
        """The moves that end in `states`."""
        return self.bdd.let(self._prime, states)

    def image(self, states: Node, moves: Node) -> Node:
        return self.bdd.let(self._unprime, self.bdd.and_exists(self.wires, states, moves))

    def cpre(self, moves: Node) -> Node:
        """The states in which the controller can answer every input with one of `moves`."""
        return self.bdd.exists(self.moore_outputs, self.answerable(moves))

    def answerable(self, moves: Node) -> Node:
        """As `cpre`, but with the Moore outputs not yet quantified."""
        return self.bdd.forall(self.inputs, self.bdd.exists(self.mealy_outputs, moves))

    def by_rank(self, ranks: Sequence[tuple[Node, Node]]) -> Node:
        """In each state, the moves of the first of the pairs (states, moves) that holds it."""
        found = self.bdd.false
        for states, moves in reversed(ranks):
            found = self.bdd.checkpoint(self.bdd.ite(states, moves, found))
        return found

    def playable(self, moves: Node) -> Node:
        """`moves` without those whose Moore outputs leave some input unanswered."""
        return moves & self.answerable(moves) if self.moore_outputs else moves

    def prefer(self, moves: Node, wish: Node) -> Node:
        """`moves`, cut down to `wish` wherever the controller has that choice."""
        if moves <= wish:
            return moves
        granted = self.playable(moves & wish)
        possible = self.bdd.exists(self.controlled, granted)
        return self.bdd.checkpoint(self.bdd.ite(possible, granted, moves))
