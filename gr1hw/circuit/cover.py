"""A small formula for a function that is given by its on set and its off set."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node
from gr1hw.logic.bits import gate_count, leaf
from gr1hw.logic.expr import Expr

_SAMPLE_AT = (4, 16, 64)  # needed variables, after which more are looked for all at once
_STEP = 100  # the work that one step of the search for a cover counts as
_MOST_CUBES = 400  # a longer cover stays in the factored form in which it was found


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
    name: str = ""
    parts: tuple[_Cover, ...] = ()


def without_needless(bdd: Manager, on: Node, off: Node, names: Sequence[str]) -> tuple[Node, Node]:
    """The two sets without each of `names`, in turn, that they can be told apart without."""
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
            needed = _decisive(bdd, on, off) if kept in _SAMPLE_AT else ()
            left = [name for name in left[1:] if name not in needed]
    return on, off


def _decisive(bdd: Manager, on: Node, off: Node) -> set[str]:
    """The variables whose flip alone takes one sample from `on` into `off`."""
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
        formula = _factored(cover)
        cost = gate_count(formula)
        if cost <= best.cost:
            formula = _flat(cover) if cover.cubes <= _MOST_CUBES else formula
            node = ~cover.node if negate else cover.node
            best = Function(node, expr.not_(formula) if negate else formula, cost)
    return best


_Call = Generator[tuple[Node, Node], _Cover, _Cover]


def _isop(bdd: Manager, lower: Node, upper: Node, steps: int) -> _Cover | None:
    """An irredundant cover of primes between the bounds (Minato, 1992), if `steps` find one."""
    empty, full = _Cover(bdd.false, 0), _Cover(bdd.true, 1)

    def expand(lower: Node, upper: Node) -> _Call:
        bdd.work += _STEP
        name = (lower if lower.level <= upper.level else upper).var
        l0, l1 = bdd.branches(lower)[1:] if lower.var == name else (lower, lower)
        u0, u1 = bdd.branches(upper)[1:] if upper.var == name else (upper, upper)
        low = yield l0 & ~u1, u0
        high = yield l1 & ~u0, u1
        rest = yield (l0 & ~low.node) | (l1 & ~high.node), u0 & u1
        if not low.cubes + high.cubes:
            return rest
        node = bdd.ite(bdd.var(name), high.node, low.node) | rest.node
        return _Cover(node, low.cubes + high.cubes + rest.cubes, name, (low, high, rest))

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


def _factored(cover: _Cover) -> Expr:
    done: dict[int, Expr] = {}
    stack = [cover]
    while stack:
        part = stack[-1]
        waiting = [p for p in part.parts if id(p) not in done]
        if waiting:
            stack += waiting
        elif stack.pop().parts:
            x, (low, high, rest) = leaf(part.name), (done[id(p)] for p in part.parts)
            done[id(part)] = expr.or_(expr.and_(expr.not_(x), low), expr.and_(x, high), rest)
        else:
            done[id(part)] = expr.const(part.cubes)
    return done[id(cover)]
