"""Cutting one function for each wire out of cases that allow many moves."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from gr1hw import progress
from gr1hw.circuit.aids import AGAIN, BREAKING, LEGAL, NAMES
from gr1hw.circuit.cover import Function, simplest, without_needless
from gr1hw.errors import CheckFailed
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import MEMORY_BIT, Case, Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, OverBudget, primed
from gr1hw.logic.bits import wires
from gr1hw.spec.model import Kind

_DEEP = 4  # levels of logic, above which a wire is read only if nothing else will do
_SHALLOW = 10_000  # nodes of moves, up to which depth counts at all
_GATES_A_LEVEL = 2  # what one level less is worth
_LARGE = 50_000  # nodes, above which only one way to do without variables is tried


@dataclass(frozen=True)
class Plan:
    """The free choices of an extraction."""

    order: tuple[str, ...]  # the primed wires to drive. Each may read those before it.
    # Ways, each tried, to do without variables: group by group, the most remote one first.
    shuns: tuple[tuple[tuple[str, ...], ...], ...]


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
    # Reading these takes the logic that feeds them as well.
    dear = (MEMORY_BIT,), tuple(w for w in game.wires if w in watched), tuple(monitors)
    for seed in count():
        driven = (*outputs, *state)
        shuns = (
            (*dear, inputs, driven, memory, registers, NAMES),
            (*dear, NAMES, inputs + registers, driven, memory),
            (*dear, inputs, memory, registers, driven, NAMES),
        )
        yield Plan((*monitors, *driven), shuns)
        chance = random.Random(seed)
        for names in (outputs, state):
            names[:] = sorted(names, key=lambda _: chance.random()) if seed else names[::-1]


def extract(
    game: Game,
    cases: Sequence[Case],
    plan: Plan,
    aids: Mapping[str, Function],
    most: float = float("inf"),
) -> tuple[dict[str, Function], list[Case]]:
    """A function for each wire, and the moves that they make in each of `cases`, with the aids.

    `aids` are further signals that the functions may read. Raises `OverBudget` as soon as the
    functions cost more than `most`.
    """
    bdd = game.bdd
    blind = (
        {*game.moore_outputs, *map(primed, wires(*game.spec.of_kind(Kind.MONITOR)))}
        if game.moore_outputs
        else ()
    )
    aided = bdd.all(definition(game, name, aid) for name, aid in aids.items())
    whens = [bdd.checkpoint(case.when & aided) for case in cases]
    options = [[case.moves] for case in cases]  # from the end: with ever more wires left open
    for chain in options:
        for name in reversed(plan.order[1:]):
            chain.append(bdd.checkpoint(bdd.exists([name], chain[-1])))
    functions: dict[str, Function] = {}
    depths: dict[str, int] = {}
    # A large circuit grows far more if its outputs may not build on one another.
    shallow = sum(bdd.size(case.moves) for case in cases) < _SHALLOW
    for name in plan.order:
        on = off = bdd.false
        for when, chain in zip(whens, options, strict=True):
            choices = chain.pop()
            on = bdd.checkpoint(on | (when & ~bdd.let({name: False}, choices)))
            off = bdd.checkpoint(off | (when & ~bdd.let({name: True}, choices)))
        progress.report("extracting", len(functions), bdd.size(on))
        if name in blind:
            on, off = (bdd.exists([*game.inputs, LEGAL, AGAIN], side) for side in (on, off))
        functions[name] = function = _fit(game, name, on, off, plan, depths)
        if shallow:
            depths[name] = _depth(game, function, depths)
        most -= function.cost
        if most < 0:
            raise OverBudget
        follows = definition(game, name, function)
        whens = [bdd.checkpoint(when & follows) for when in whens]
    return functions, [Case(bdd.true, moves) for moves in whens]


def with_breaking(
    game: Game, cases: Sequence[Case], plan: Plan, aids: Mapping[str, Function]
) -> tuple[list[Case], dict[str, Function]]:
    """`cases` and `aids` with the aid `BREAKING`, without which no move is a violation.

    The hard question whether to violate is then answered once, and not in each function.
    """
    bdd, ok = game.bdd, game.later.ok
    aided = bdd.all(definition(game, name, aid) for name, aid in aids.items())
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
    function = _fit(game, BREAKING, on & aided, off & aided, plan, {})
    flat = Function(
        bdd.let({name: aid.node for name, aid in aids.items()}, function.node),
        expr.substitute(function.formula, lambda v: aids[v.name].formula if v.name in aids else v),
        function.cost,
    )
    return found, {**aids, BREAKING: flat}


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
    distance = {v: abs(bdd.level(v) - here) for v in (*bdd.support(on), *bdd.support(off))}
    deep = [v for v in reversed(list(depths)) if v in distance and depths[v] > _DEEP]
    found: dict[tuple[Node, Node], Function] = {}
    for shun in plan.shuns[: 1 if bdd.size(on) + bdd.size(off) > _LARGE else None]:
        groups = (
            sorted(filter(distance.__contains__, g), key=lambda v: -distance[v]) for g in shun
        )
        names = dict.fromkeys(deep + [v for group in groups for v in group])
        sets = without_needless(bdd, on, off, list(names))
        if sets not in found:
            found[sets] = function = simplest(bdd, *sets)
            if function.cost < max(len(bdd.support(function.node)), 3):  # each is read once
                break
    best = min(found.values(), key=lambda f: f.cost + _GATES_A_LEVEL * _depth(game, f, depths))
    if not on <= best.node <= ~off or bdd.formula(best.formula) != best.node:
        raise CheckFailed(f"internal error: the function for {name} departs from the strategy")
    bdd.forget_formulas()
    return best
