"""Function extraction: one function for each wire, out of cases that allow many moves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from gr1hw import progress
from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function, minimise_support, simplest
from gr1hw.circuit.divisors import AGAIN, BREAKING, LEGAL
from gr1hw.circuit.plans import Plan
from gr1hw.errors import CheckFailed
from gr1hw.game.choice.structure import is_added
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Case
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.bits import leaf
from gr1hw.logic.work import OverBudget


def extract(
    game: Game,
    cases: Sequence[Case],
    plan: Plan,
    divisors: Mapping[str, Function],
    most: float = float("inf"),
) -> tuple[dict[str, Function], list[Case]]:
    """A function for each wire, and each of `cases` cut down to the moves that they make.

    The functions may read the `divisors`. Raises `OverBudget` once they cost more than `most`.
    """
    bdd, functions, depths = game.bdd, dict[str, Function](), dict[str, int]()
    shallow = sum(bdd.size(case.moves) for case in cases) < tuning.DEPTH_NODES
    before_inputs = {*game.moore_outputs, *plan.monitors} if game.moore_outputs else ()

    def cut(whens: list[Node], moves: Iterable[Node], order: Sequence[str]) -> list[Node]:
        """Find the functions of `order`, and return `whens` with their definitions."""
        nonlocal most
        options = [[each] for each in moves]  # then with ever more of the last wires quantified
        for chain in options:
            for name in reversed(order[1:]):
                chain.append(bdd.checkpoint(bdd.exists([name], chain[-1])))
        for name in order:
            on = off = bdd.false
            for when, chain in zip(whens, options, strict=True):
                choices = chain.pop()
                on = bdd.checkpoint(on | (when & ~bdd.let({name: False}, choices)))
                off = bdd.checkpoint(off | (when & ~bdd.let({name: True}, choices)))
            progress.report("extracting", len(functions), bdd.size(on))
            if name in before_inputs:
                on, off = (bdd.exists([*game.inputs, LEGAL, AGAIN], side) for side in (on, off))
            functions[name] = function = _fit(game, name, on, off, plan, depths)
            if shallow:
                depths[name] = _depth(game, function, depths)
            if (most := most - function.cost) < 0:
                raise OverBudget
            follows = definition(game, name, function)
            whens = [bdd.checkpoint(when & follows) for when in whens]
        return whens

    whens = [_counting(game, case, plan, divisors) for case in cases]
    if plan.monitors:
        updates = (bdd.exists([*plan.order, *plan.given, *divisors], c.moves) for c in cases)
        whens = cut(whens, updates, plan.monitors)
    defined = bdd.all(definition(game, *item) for item in divisors.items())
    full = [
        Case(bdd.checkpoint(when & defined), bdd.exists([*plan.given], case.moves))
        for when, case in zip(whens, cases, strict=True)
    ]
    cases = _without(game, full, plan.hidden) or full
    whens = cut([case.when for case in cases], (case.moves for case in cases), plan.order)
    updated = bdd.all(definition(game, *item) for item in plan.given.items())
    made = (bdd.and_exists([*divisors], c.when, when) for c, when in zip(full, whens, strict=True))
    return {**functions, **plan.given}, [Case(bdd.true, bdd.checkpoint(m & updated)) for m in made]


def _counting(game: Game, case: Case, plan: Plan, divisors: Iterable[str]) -> Node:
    """The situations of `case`, with the present values of the monitors that get no function."""
    if not plan.counted:
        return case.when
    others = [*plan.monitors, *plan.order, *plan.given, *divisors]
    return game.bdd.checkpoint(game.bdd.and_exists(others, case.when, case.moves))


def _without(game: Game, cases: Sequence[Case], names: Sequence[str]) -> list[Case] | None:
    """`cases` with the moves that suit every value of `names`, if they are enough."""
    if not names:
        return None
    bdd, found, covered = game.bdd, [], game.bdd.false
    for case in cases:
        when = bdd.checkpoint(bdd.exists(names, case.when))
        moves = game.playable(bdd.checkpoint(when & ~bdd.and_exists(names, case.when, ~case.moves)))
        if not when <= bdd.exists(game.controlled, moves) & ~covered:
            return None
        found.append(Case(when, moves if game.moore_outputs else bdd.restrict(moves, when)))
        covered |= when
    return found


def with_breaking(
    game: Game, cases: Sequence[Case], plan: Plan, divisors: Mapping[str, Function]
) -> tuple[list[Case], dict[str, Function]]:
    """`cases` and `divisors` with the divisor `BREAKING`, without which no move is a violation.

    The hard question whether to violate is then answered once, and not in each function.
    """
    bdd, ok = game.bdd, game.later.ok
    defined = bdd.all(definition(game, *item) for item in divisors.items())
    on = off = bdd.false
    found = []
    for case in cases:
        moves, when = case.moves, _counting(game, case, plan, ())
        if moves & when <= ok:
            off = bdd.checkpoint(off | when)
        else:
            on = bdd.checkpoint(on | (when & ~bdd.and_exists(game.mealy_outputs, moves, ok)))
            moves = bdd.checkpoint(moves & (ok | bdd.var(BREAKING)))
        found.append(Case(case.when, moves))
    function = _fit(game, BREAKING, on & defined, off & defined, plan, {})
    formulas = {leaf(name): divisor.formula for name, divisor in divisors.items()}
    (formula,) = expr.rewrite([function.formula], formulas)
    flat = Function(expanded(game, function.node, divisors), formula, function.cost)
    return found, {**divisors, BREAKING: flat}


def expanded(game: Game, node: Node, divisors: Mapping[str, Function]) -> Node:
    """`node` with each divisor's function in place of its variable."""
    return game.bdd.let({name: divisor.node for name, divisor in divisors.items()}, node)


def definition(game: Game, name: str, function: Function) -> Node:
    return game.bdd.xor(~game.bdd.var(name), function.node)


def _depth(game: Game, function: Function, depths: Mapping[str, int]) -> int:
    """About how many levels of four-input LUTs lead to the function."""
    read = game.bdd.support(function.node)
    own = ((len(read) - 1).bit_length() + 1) // 2
    return own + max((depths.get(name, 0) for name in read), default=0)


def _holding(game: Game, name: str, function: Function, plan: Plan) -> Function:
    """As `control ? value : its last value`, if that is what it is: the form of an enable."""
    bdd, last = game.bdd, name.removesuffix("'")
    for control in filter(is_added, bdd.support(function.node)):
        if control in plan.order and bdd.let({control: False}, function.node) == bdd.var(last):
            value = bdd.let({control: True}, function.node)
            formula = expr.ite(leaf(control), simplest(bdd, value, ~value).formula, leaf(last))
            return Function(function.node, formula, function.cost)
    return function


def _fit(
    game: Game, name: str, on: Node, off: Node, plan: Plan, depths: Mapping[str, int]
) -> Function:
    bdd = game.bdd
    if not on <= ~off:
        raise CheckFailed(f"internal error: the strategy leaves no value for {name}")
    here = bdd.level(name)
    nearness = {v: -abs(bdd.level(v) - here) for v in (*bdd.support(on), *bdd.support(off))}
    deep = [v for v in reversed(list(depths)) if v in nearness and depths[v] > tuning.DEEP_LEVELS]
    found: dict[tuple[Node, Node], Function] = {}
    large = bdd.size(on) + bdd.size(off) > tuning.ONE_ORDER_NODES
    for order in plan.eliminations[: 1 if large else None]:
        groups = (sorted(filter(nearness.__contains__, g), key=nearness.__getitem__) for g in order)
        names = dict.fromkeys(deep + [v for group in groups for v in group])
        sets = minimise_support(bdd, on, off, list(names))
        if sets not in found:
            found[sets] = function = simplest(bdd, *sets)
            if function.cost < max(len(bdd.support(function.node)), 3):  # each is read once
                break
    weight = tuning.GATES_PER_LEVEL
    best = min(found.values(), key=lambda f: f.cost + weight * _depth(game, f, depths))
    best = _holding(game, name, best, plan)
    if not on <= best.node <= ~off or bdd.formula(best.formula) != best.node:
        raise CheckFailed(f"internal error: the function for {name} departs from the strategy")
    bdd.forget_formulas()
    return best
