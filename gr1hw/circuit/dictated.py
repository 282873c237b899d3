"""Functions read off the spec, where its safety guarantees leave just one move.

Such a spec describes its circuit. Extraction would have to find that structure again in a BDD,
which for a wide one takes long and gives more logic.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set

from gr1hw.circuit.care import reachable, unread_wires
from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import definition
from gr1hw.circuit.plans import Plan
from gr1hw.circuit.search import Extraction
from gr1hw.circuit.start import Start, start
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import gate_count, leaf, variable, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind


def dictated(strategy: Strategy) -> Extraction | None:
    """Each wire is 1 just where a guarantee over earlier wires demands it. None unless those are
    the only moves of `strategy`, which must answer every input."""
    game, bdd = strategy.game, strategy.game.bdd
    bdd.sifting = False  # each BDD is used once, so no better order would pay
    monitors = tuple(map(primed, wires(*game.spec.of_kind(Kind.MONITOR))))
    clauses = _by_wire(game)
    states = reachable(strategy, strategy.first, strategy.cases, unread_wires(strategy))
    moves = bdd.checkpoint(states & bdd.any(case.when & case.moves for case in strategy.cases))
    functions: dict[str, Function] = {}
    tried: dict[str, Expr] = {}
    late = {*game.inputs, *game.mealy_outputs}.difference(monitors)
    while left := [name for name in clauses if name not in functions]:
        for name in left:
            formula = _demanded(name, clauses[name], functions.keys())
            if tried.get(name) is formula:
                continue
            tried[name] = formula
            function = Function(bdd.checkpoint(bdd.formula(formula)), formula, gate_count(formula))
            sees = {variable(v) for v in expr.variables(formula)} & late
            if not (sees and name in game.moore_outputs) and moves <= definition(
                game, name, function
            ):
                functions[name] = function
        if left == [name for name in clauses if name not in functions]:
            return None
    plan = Plan((), tuple(functions), ((tuple(game.inputs),),), monitors)
    return Extraction(functions, {}, start(strategy, strategy.first, functions, {}, plan), states)


def completed(strategy: Strategy, given: Mapping[str, Expr]) -> Extraction:
    """The `given` formulas, and each other wire 1 just where a guarantee over earlier wires demands
    it. Nothing is checked: this is a guess."""
    game, formulas = strategy.game, dict(given)
    for name, clauses in _by_wire(game).items():
        if name not in formulas:
            formulas[name] = _demanded(name, clauses, formulas.keys())
    functions = {name: Function(None, f, gate_count(f)) for name, f in formulas.items()}
    reset = dict.fromkeys(game.wires, False) | {bit.name: bit.reset for bit in strategy.memory}
    return Extraction(functions, {}, Start(reset, {}, strategy.first), game.bdd.true)


_Clauses = list[tuple[Expr, set[str]]]
"""Parts of the guarantees, each with the primed wires of outputs and `state` that it reads."""


def _by_wire(game: Game) -> dict[str, _Clauses]:
    monitors = set(map(primed, wires(*game.spec.of_kind(Kind.MONITOR))))
    clauses: dict[str, _Clauses] = {name: [] for name in game.controlled if name not in monitors}
    for clause in (part for g in game.guarantees for part in _clauses(g.later)):
        read = {variable(v) for v in expr.variables(clause)} & clauses.keys()
        for name in read:
            clauses[name].append((clause, read))
    return clauses


def _demanded(name: str, clauses: _Clauses, earlier: Set[str]) -> Expr:
    known = (clause for clause, read in clauses if read - {name} <= earlier)
    (allowed,) = expr.rewrite([expr.and_(*known)], {leaf(name): expr.FALSE})
    return expr.not_(allowed)


def _clauses(formula: Expr) -> Iterator[Expr]:
    """The conjuncts, with `a | b & c` taken as `a | b` and `a | c`."""
    for part in expr.conjuncts(formula):
        if part.op is Op.OR and part.args[-1].op is Op.AND:
            yield from (expr.or_(*part.args[:-1], each) for each in expr.conjuncts(part.args[-1]))
        else:
            yield part
