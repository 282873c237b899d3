"""Exact worst cases, as longest paths over the reachable states."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf

from gr1hw import progress
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Property
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.cones import Cones, Conjunct, Runs
from gr1hw.verify.proof.counting import Bits, CounterBits
from gr1hw.verify.proof.fairness import fair_loops
from gr1hw.verify.proof.product import Product, reading
from gr1hw.verify.proof.result import Bound
from gr1hw.verify.proof.search import closure, stages
from gr1hw.verify.proof.transitions import Transitions

UNBOUNDED = Bound(unbounded=True)


def worst(*bounds: Bound) -> Bound:
    """The greatest of known bounds."""
    return UNBOUNDED if UNBOUNDED in bounds else Bound(max(b.value or 0 for b in bounds))


def _plus_one(bound: Bound) -> Bound:
    return bound if bound.value is None else Bound(bound.value + 1)


class LongestPaths:
    """How many `counted` steps a path of a relation can have.

    Level n holds the states from which n of them can come. Over long counters the levels are not
    listed: n is a further counter, the tally, and the search jumps over its values too.
    """

    def __init__(self, relation: Transitions, counted: Node, tally: Bits) -> None:
        self._relation, self._counted, self._tally = relation, counted, tally
        self._bdd, self._counting = relation.space.bdd, relation.where(counted)
        self._levels = [relation.domain]

    def starting_in(self, states: Node) -> Bound:
        bdd, levels, n = self._bdd, self._levels, 1
        widest = max((len(counter.bits) for counter in self._relation.space.counters), default=0)
        listed = tuning.PLAIN_ROUNDS if widest > tuning.LISTED_BITS else 4 << widest
        while n <= listed or not widest:
            if n == len(levels):
                progress.report("counting cycles", n, bdd.size(levels[-1]))
                level = self._counting.preimage(levels[-1])
                if self._counted != bdd.true:
                    level = closure(self._relation, level, backward=True)
                levels.append(level)
            if not bdd.meet(levels[n], states):
                return Bound(n - 1)
            if levels[n] == levels[n - 1]:
                return UNBOUNDED
            n += 1
        if bdd.meet(self._endless, states):
            return UNBOUNDED
        most = self._relation.space.greatest(self._tally, bdd.both(self._all_levels, states))
        if most + 1 == 1 << len(self._tally):  # the tally may be too narrow
            raise OverBudget
        return Bound(most)

    @cached_property
    def _endless(self) -> Node:
        loops = fair_loops(self._relation, [self._counted], self._levels[-1])
        return closure(self._relation, loops.states, backward=True) if loops else self._bdd.false

    @cached_property
    def _all_levels(self) -> Node:
        relation, bdd = self._relation, self._bdd
        tallied = _with_tally(relation, self._tally, [(self._counted, -1), (~self._counted, 0)])
        finite = bdd.both(relation.domain, ~self._endless)
        done = bdd.both(finite, relation.space.holding(self._tally, 0))
        return closure(tallied, done, backward=True, inside=finite)


def _with_tally(relation: Transitions, tally: Bits, cases: list[tuple[Node, int]]) -> Transitions:
    """Each kind of step adds its amount to the tally, which neither wraps nor leaves 0."""
    space, bdd = relation.space.counting(CounterBits(tally, (-1,))), relation.space.bdd
    rising, steps = space.rising(tally), bdd.false
    for condition, amount in cases:
        adding = bdd.both(space.adding(((tally, amount),)), rising if amount > 0 else ~rising)
        steps = bdd.either(steps, bdd.both(condition, adding))
    return replace(relation, space=space).where(bdd.both(steps, ~space.holding(tally, 0)))


def longest_wait(product: Product, cones: Cones, p: Property) -> Bound:
    """The most cycles, without faults, from a trigger of `p` to its goal.

    A goal without a trigger is waited for in every cycle.
    """
    bdd, asks = product.bdd, p.response
    if asks:
        goal, opening = product.steps(asks.goal), product.steps(asks.trigger)
    else:
        goal, opening = (
            product.guarantees[p.name],
            product.steps(expr.TRUE, reading(p.formula, p.when)),
        )
    runs = cones.assuming(goal, opening)
    waiting = runs.legal_steps.where(~goal)
    opened = (runs.legal_steps if asks and asks.delayed else waiting).where(opening)
    states = opened.image(runs.clean)
    if asks and asks.from_reset:
        states = bdd.either(states, waiting.image(runs.start))
    if states == bdd.false:
        return Bound(0)
    if bdd.meet(waiting.sources(runs.space.still(runs.space.state)), states):
        return UNBOUNDED
    return _plus_one(LongestPaths(waiting, bdd.true, product.layout.tally).starting_in(states))


def harm_figures(
    product: Product, cones: Cones, violated: Sequence[Conjunct]
) -> Iterator[tuple[str, Bound]]:
    """The figures of `Proof` by name, for the conjuncts that some run violates.

    Violating cycles are counted over all of them together. Their cones are joined for that only
    where the cones' own figures leave the answer open.
    """

    def harm(runs: Runs, conjuncts: Sequence[Conjunct]) -> Harm:
        return Harm(runs, runs.violating(conjuncts), product.layout.tally)

    @cache
    def whole() -> Harm:
        return harm(cones.assuming(*(conjunct.kept for conjunct in violated)), violated)

    def joint(figure: Callable[[Harm], Bound]) -> Bound:
        bound = worst(Bound(0), *map(figure, parts))
        return figure(whole()) if len(parts) > 1 and bound.value else bound

    parts = [harm(*group) for group in cones.grouped(violated, cones.assuming).items()]
    yield "isolated_cost", joint(lambda part: part.isolated_cost)
    yield "recovery_time", worst(Bound(0), *map(Harm.recovery_time, parts))
    yield "per_fault", joint(Harm.per_fault)


class Harm:
    """The `violating` steps of all runs. Finite runs count too."""

    def __init__(self, runs: Runs, violating: Node, tally: Bits) -> None:
        self._runs, self._violating, self._tally = runs, violating, tally
        self._bdd, self._faults = runs.space.bdd, runs.relation.where(~runs.legal)
        self._violations = LongestPaths(runs.legal_steps, violating, tally)

    def _worst_fault(self, states: Node) -> Bound:
        """The most violating cycles from a last fault on, if it comes in one of `states`."""
        if self._runs.legal == self._bdd.true:
            return Bound(0)
        harmful = self._faults.where(self._violating).image(states)
        cost = self._violations.starting_in(self._faults.image(states))
        if harmful == self._bdd.false:
            return cost
        return worst(cost, _plus_one(self._violations.starting_in(harmful)))

    @cached_property
    def isolated_cost(self) -> Bound:
        return self._worst_fault(self._runs.clean)

    def per_fault(self) -> Bound:
        """It lies between the cost of a first fault and that of the worst fault of all."""
        if self._runs.reach_legally(self._violating):
            return UNBOUNDED
        least, most = self.isolated_cost.value, self._worst_fault(self._runs.relation.domain).value
        if least is None or most is None:
            return UNBOUNDED
        least = max(least, min(most, 1))
        # Over long counters, a loop that gains little would have to be followed for very long.
        with self._bdd.allowance(tuning.FIGURE_WORK // 8 if self._runs.space.counters else inf):
            return Bound(least + bisect_left(range(least, most), True, key=self._allows))

    def _allows(self, k: int) -> bool:
        """Whether violations <= k * faults in every run, for k >= 1.

        A state with the tally c is found if some run from it has violations - k * faults >= c. If a
        loop gains, the start is found with 1 sooner or later; if none does, the search ends.
        """
        bdd, runs, tally = self._bdd, self._runs, self._tally
        if k >> len(tally):
            raise OverBudget
        cases = [
            (bdd.both(faults, violations), k * faulty - violating)
            for faulty, faults in enumerate((runs.legal, ~runs.legal))
            for violating, violations in enumerate((~self._violating, self._violating))
        ]
        done = bdd.both(runs.relation.domain, runs.space.holding(tally, 0))
        exceeded = bdd.both(runs.start, runs.space.holding(tally, 1))
        for stage in stages(_with_tally(runs.relation, tally, cases), done, backward=True):
            progress.report("counting violations per fault", k, bdd.size(stage.states))
            if bdd.meet(stage.fresh, exceeded):
                return False
        if bdd.meet(stage.states, runs.space.holding(tally, -1)):
            raise OverBudget
        return True

    def recovery_time(self) -> Bound:
        bdd, legal = self._bdd, self._runs.legal_steps
        if self._runs.legal == bdd.true:
            return Bound(0)
        doomed = closure(legal, legal.sources(self._violating), backward=True)
        toward = legal.where(bdd.either(self._violating, legal.space.into(doomed)))
        after_fault = self._faults.image(legal.domain)
        return LongestPaths(toward, bdd.true, self._tally).starting_in(after_fault)
