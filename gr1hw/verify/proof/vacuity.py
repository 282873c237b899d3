"""Reasons why the promises may hold of a module only because nothing is asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wires
from gr1hw.spec.model import Kind, Property, When
from gr1hw.verify.proof.cones import Cones, Runs
from gr1hw.verify.proof.fairness import fair_loops
from gr1hw.verify.proof.product import Product, reading
from gr1hw.verify.proof.result import Gap, Vacuity
from gr1hw.verify.proof.search import closure
from gr1hw.verify.proof.transitions import Transitions


def vacuity(product: Product, cones: Cones) -> Iterator[Vacuity]:
    """Where no run is legal and fair, nothing else is worth saying."""
    if product.spec.assumptions and (found := _blocking(product, cones.assuming())):
        yield found
        if found.gap in (Gap.NO_ENDLESS_RUN, Gap.NO_FAIR_RUN):
            return
    constant: list[str] = []
    untriggered: list[str] = []
    for _, instances in groupby(product.spec.guarantees, lambda p: p.rule):
        family = list(instances)
        # An index may rule an instance out, and other formats fill empty sections with `true`.
        meant = [p for p in family if not _is_constant(product, p)]
        if not meant and (product.spec.format == "gr1" or family[0].formula is not expr.TRUE):
            constant += (p.name for p in family if not p.switched_off)
        untriggered += (p.name for p in meant if not _is_triggered(product, cones, p))
    for gap, names in ((Gap.CONSTANT, constant), (Gap.UNTRIGGERED, untriggered)):
        if names:
            yield Vacuity(gap, tuple(names))


def _is_constant(product: Product, p: Property) -> bool:
    """Whether no values in the signals' ranges break the rule."""
    formula, asks = p.formula, p.response
    if asks and not asks.earliest and not asks.from_reset:
        formula = asks.goal if asks.delayed else expr.implies(asks.trigger, asks.goal)
        formula = expr.implies(asks.trigger, formula)
    signals = (product.spec.by_name[leaf.name] for leaf in expr.variables(formula))
    ranges = (s.in_range() for s in signals if not (p.hard and s.kind is Kind.INPUT))
    broken = product.steps(expr.not_(formula), _reading(formula, p))
    return not product.bdd.meet(broken, product.steps(expr.and_(*ranges)))


def _is_triggered(product: Product, cones: Cones, p: Property) -> bool:
    """A hard rule is also written for runs with faults, and `a -> false` for no run."""
    if p.trigger is None or p.formula is expr.not_(p.trigger):
        return True
    steps = product.steps(p.trigger, _reading(p.trigger, p))
    if p.hard or not product.assumed:
        return cones.of(steps).reach(steps)
    return cones.assuming(steps).reach_legally(steps)


def _reading(formula: expr.Expr, p: Property) -> When:
    return p.when if p.when is When.INITIALLY else reading(formula, When.EVENTUALLY)


def _blocking(product: Product, runs: Runs) -> Vacuity | None:
    """How legal inputs can lead to where no run meets the assumptions any more."""
    bdd, legal, fair = product.bdd, runs.legal_steps, runs.fair
    viable = _viable(legal, fair.values(), runs.clean)
    if viable == runs.clean:
        return None
    endless = _viable(legal, [], runs.clean) if fair else viable

    def starved(states: Node) -> tuple[str, ...]:
        def too_much(names: list[str]) -> bool:
            return bdd.meet(states, ~_viable(legal, map(fair.__getitem__, names), runs.clean))

        return _fewest(list(fair), too_much)

    def cornered(states: Node) -> tuple[str, ...]:
        stuck = bdd.both(closure(legal, states), ~legal.sources(bdd.true))

        def too_much(names: list[str]) -> bool:
            allowed = bdd.all(runs.assumed[name] for name in names)
            return bdd.meet(stuck, ~runs.relation.sources(allowed))

        return _fewest(list(runs.assumed), too_much)

    if not bdd.meet(runs.start, endless):
        return Vacuity(Gap.NO_ENDLESS_RUN, cornered(runs.start))
    if not bdd.meet(runs.start, viable):
        return Vacuity(Gap.NO_FAIR_RUN, starved(bdd.both(runs.start, endless)))
    spoilt = bdd.both(legal.where(_avoidable(product, runs)).image(runs.clean), ~viable)
    if (starving := bdd.both(spoilt, endless)) != bdd.false:
        return Vacuity(Gap.STARVES, starved(starving))
    return Vacuity(Gap.CORNERS, cornered(spoilt)) if spoilt != bdd.false else None


def _viable(relation: Transitions, fair: Iterable[Node], inside: Node) -> Node:
    """The states with an endless run that meets each of `fair` again and again."""
    loops = fair_loops(relation, list(fair), inside)
    return closure(relation, loops.states, True, inside) if loops else relation.space.bdd.false


def _avoidable(product: Product, runs: Runs) -> Node:
    """The steps after whose inputs some outputs would leave the assumptions a way to be met.

    With other inputs, the environment has doomed itself whatever the module does.
    """
    bdd, spec = product.bdd, product.spec
    names = {*product.monitor_nexts, *wires(*spec.signals)}
    space = runs.space.part({*names, *map(primed, names)} & runs.space.variables)
    ranges = [
        node for node in product.in_range.values() if product.support(node) <= space.variables
    ]
    monitors = (name for name in product.monitor_nexts if primed(name) in space.variables)
    parts = [*(product.definitions[name] for name in monitors), *ranges, runs.legal]
    free = Transitions.clustered(space, parts, bdd.true)
    onward = bdd.all([*ranges, space.into(_viable(free, runs.fair.values(), bdd.true))])
    return bdd.exists([primed(wire) for wire in product.logic.driven], onward)


def _fewest(names: list[str], suffice: Callable[[list[str]], bool]) -> tuple[str, ...]:
    """A minimal subset of `names`, which suffice."""
    for name in reversed(names):
        if suffice(fewer := [other for other in names if other != name]):
            names = fewer
    return tuple(names)
