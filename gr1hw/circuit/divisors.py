"""Divisors: signals that the spec itself suggests, and that the outputs' functions may share."""

from __future__ import annotations

from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function
from gr1hw.game.choice.structure import Structure, highest
from gr1hw.game.strategy import MEMORY_BIT, Strategy, split
from gr1hw.logic import expr
from gr1hw.logic.bits import gate_count
from gr1hw.logic.expr import Expr

LEGAL = "$legal"  # `ok_e`, after the first cycle
AGAIN = "$again"  # a fault while `m` is 0
WAITING = "$waiting"  # some liveness assumption does not hold at present
BREAKING = "$breaking"  # this cycle may be a violation. It holds wherever none can be avoided.
NAMES = (LEGAL, AGAIN, WAITING, BREAKING)


def of_state(strategy: Strategy) -> dict[str, Function]:
    waiting = expr.not_(expr.and_(*(fair.formula for fair in strategy.game.fair if fair.of_state)))
    wide = len(expr.variables(waiting)) >= tuning.DIVISOR_SUPPORT
    return {WAITING: as_function(strategy, waiting)} if wide else {}


def of_faults(strategy: Strategy) -> dict[str, Function]:
    always, _, later = split(strategy.game, strategy.game.assumptions)
    legal = expr.and_(always, later)
    found = {LEGAL: as_function(strategy, legal)}
    if strategy.game.goals:
        found[AGAIN] = as_function(strategy, expr.not_(expr.or_(legal, expr.var(MEMORY_BIT))))
    return found


def of_structure(strategy: Strategy, structure: Structure) -> dict[str, Function]:
    game = strategy.game
    anchors = {name: highest(game, [structure.beside[name]]) for name in structure.divisors}
    game.bdd.declare_beside(anchors)
    return {name: as_function(strategy, formula) for name, formula in structure.divisors.items()}


def as_function(strategy: Strategy, formula: Expr) -> Function:
    return Function(strategy.game.bdd.formula(formula), formula, gate_count(formula))
