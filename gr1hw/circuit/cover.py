"""A small formula for a function that is given by its on set and its off set."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from gr1hw.circuit import tuning
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node
from gr1hw.logic.bits import gate_count, leaf
from gr1hw.logic.expr import Expr


@dataclass(frozen=True)
class Function:
    node: Node
    formula: Expr
    cost: int  # about the number of gates


@dataclass(frozen=True)
class _Cover:
    """The cubes `!name & low`, `name & high` and `rest`."""

    node: Node
    cubes: int
    factored: Expr
    name: str = ""
    parts: tuple[_Cover, ...] = ()


def minimise_support(bdd: Manager, on: Node, off: Node, names: Sequence[str]) -> tuple[Node, Node]:
    """The on set and off set, with each of `names` in turn quantified if they stay disjoint."""
    left, span, kept = list(names), len(names), 0
    while left:
        group = left[:span]
        wider_on = bdd.checkpoint(bdd.exists(group, on))
        if wider_on <= ~off:
            on, off = wider_on, bdd.exists(group, off)
            left, span = left[span:], 2 * span
        elif len(group) > 1:
            span = len(group) // 2
        else:
            kept += 1
            essential = _essential(bdd, on, off) if kept in tuning.SAMPLE_AT else ()
            left = [name for name in left[1:] if name not in essential]
    return on, off


def _essential(bdd: Manager, on: Node, off: Node) -> set[str]:
    """Variables that every function must read: flipping one takes a point of `on` into `off`."""
    sample = bdd.pick(on)
    holds = {bdd.true: True, bdd.false: False}
    found, node = set(), off
    while node not in (bdd.true, bdd.false):
        name, *children = bdd.branches(node)
        node, other = children[::-1] if sample.get(name) else children
        path = []
        while other not in holds:
            path.append(other)
            below, low, high = bdd.branches(other)
            other = high if sample.get(below) else low
        holds.update(dict.fromkeys(path, holds[other]))
        if holds[other]:
            found.add(name)
    return found


def simplest(bdd: Manager, on: Node, off: Node) -> Function:
    """The cheapest of a cover of `on`, a cover of `off` and a decision diagram."""
    node = min((bdd.restrict(on, on | off), on, ~off), key=bdd.size)
    formula = bdd.as_formula(node)
    best = Function(node, formula, gate_count(formula))
    if best.cost < len(bdd.support(node)) and node in (on, ~off):
        return best
    for lower, upper, negate in ((on, ~off, False), (off, ~on, True)):
        cover = _isop(bdd, lower, upper, 4 * best.cost + 100)
        if cover is None:
            continue
        if (cost := gate_count(cover.factored)) <= best.cost:
            formula = _flat(cover) if cover.cubes <= tuning.FLAT_CUBES else cover.factored
            node = ~cover.node if negate else cover.node
            best = Function(node, expr.not_(formula) if negate else formula, cost)
    return best


_Call = Generator[tuple[Node, Node], _Cover, _Cover]


def _isop(bdd: Manager, lower: Node, upper: Node, steps: int) -> _Cover | None:
    """An irredundant cover of primes between the bounds (Minato, 1992), if `steps` find one."""
    empty, full = _Cover(bdd.false, 0, expr.FALSE), _Cover(bdd.true, 1, expr.TRUE)

    def expand(lower: Node, upper: Node) -> _Call:
        bdd.charge(tuning.COVER_STEP_WORK)
        name = (lower if lower.level <= upper.level else upper).var
        l0, l1 = bdd.branches(lower)[1:] if lower.var == name else (lower, lower)
        u0, u1 = bdd.branches(upper)[1:] if upper.var == name else (upper, upper)
        low = yield l0 & ~u1, u0
        high = yield l1 & ~u0, u1
        rest = yield (l0 & ~low.node) | (l1 & ~high.node), u0 & u1
        if not low.cubes + high.cubes:
            return rest
        node = bdd.ite(bdd.var(name), high.node, low.node) | rest.node
        x, parts = leaf(name), (low, high, rest)
        split = expr.and_(expr.not_(x), low.factored), expr.and_(x, high.factored), rest.factored
        return _Cover(node, sum(part.cubes for part in parts), expr.or_(*split), name, parts)

    known: dict[tuple[Node, Node], _Cover] = {}
    calls: list[tuple[tuple[Node, Node], _Call]] = []
    asked = (lower, upper)
    while len(known) <= steps:
        answer = (
            empty if asked[0] == bdd.false else full if asked[1] == bdd.true else known.get(asked)
        )
        if answer is None:
            calls.append((asked, expand(*asked)))
            asked = next(calls[-1][1])
            continue
        while calls:
            try:
                asked = calls[-1][1].send(answer)
                break
            except StopIteration as stop:
                answer = known[calls.pop()[0]] = stop.value
        else:
            return answer
    return None


def _flat(cover: _Cover) -> Expr:
    cubes = []
    stack: list[tuple[_Cover, tuple[Expr, ...]]] = [(cover, ())]
    while stack:
        part, path = stack.pop()
        if part.parts:
            x = leaf(part.name)
            stack += zip(part.parts, ((*path, expr.not_(x)), (*path, x), path), strict=True)
        elif part.cubes:
            cubes.append(expr.and_(*path))
    return expr.or_(*cubes)
