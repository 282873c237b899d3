"""Function extraction: one function for each wire, out of cases that allow many moves."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from gr1hw import progress
from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function, minimise_support, simplest
from gr1hw.circuit.divisors import AGAIN, BREAKING, LEGAL, NAMES
from gr1hw.errors import CheckFailed
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import MEMORY_BIT, Case, Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import leaf, wires
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind


@dataclass(frozen=True)
class Plan:
    """The free choices of an extraction."""

    order: tuple[str, ...]  # the primed wires to drive. Each may read those before it.
    # Orders in which to try dropping variables from a function's support. Within each group,
    # those farthest from the wire in the BDD's order go first.
    eliminations: tuple[tuple[tuple[str, ...], ...], ...]


def plans(strategy: Strategy) -> Iterator[Plan]:
    """Plans without end, always the same ones: the wires as declared, reversed, then shuffled."""
    game = strategy.game
    monitors, outputs, state = (
        [primed(wire) for wire in wires(*game.spec.of_kind(kind))]
        for kind in (Kind.MONITOR, Kind.OUTPUT, Kind.STATE)
    )
    memory = tuple(bit.name for bit in strategy.memory if bit.name != MEMORY_BIT)
    watched = {*monitors, *(name.removesuffix("'") for name in monitors)}
    inputs, registers = tuple(game.inputs), tuple(w for w in game.wires if w not in watched)
    # A function that reads one of these needs the logic that feeds it as well.
    dear = (MEMORY_BIT,), tuple(w for w in game.wires if w in watched), tuple(monitors)
    for seed in count():
        driven = (*outputs, *state)
        eliminations = (
            (*dear, inputs, driven, memory, registers, NAMES),
            (*dear, NAMES, inputs + registers, driven, memory),
            (*dear, inputs, memory, registers, driven, NAMES),
        )
        yield Plan((*monitors, *driven), eliminations)
        chance = random.Random(seed)
        for names in (outputs, state):
            names[:] = sorted(names, key=lambda _: chance.random()) if seed else names[::-1]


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
    bdd = game.bdd
    monitors = map(primed, wires(*game.spec.of_kind(Kind.MONITOR)))
    before_inputs = {*game.moore_outputs, *monitors} if game.moore_outputs else ()
    defined = bdd.all(definition(game, *item) for item in divisors.items())
    whens = [bdd.checkpoint(case.when & defined) for case in cases]
    options = [[case.moves] for case in cases]  # then with ever more of the last wires quantified
    for chain in options:
        for name in reversed(plan.order[1:]):
            chain.append(bdd.checkpoint(bdd.exists([name], chain[-1])))
    functions: dict[str, Function] = {}
    depths: dict[str, int] = {}
    shallow = sum(bdd.size(case.moves) for case in cases) < tuning.DEPTH_NODES
    for name in plan.order:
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
    return functions, [Case(bdd.true, moves) for moves in whens]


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
        moves = case.moves
        if moves & case.when <= ok:
            off = bdd.checkpoint(off | case.when)
        else:
            on = bdd.checkpoint(on | (case.when & ~bdd.and_exists(game.mealy_outputs, moves, ok)))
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
    if not on <= best.node <= ~off or bdd.formula(best.formula) != best.node:
        raise CheckFailed(f"internal error: the function for {name} departs from the strategy")
    bdd.forget_formulas()
    return best
