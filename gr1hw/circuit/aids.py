"""Signals that the spec itself suggests, which many outputs may share."""

from __future__ import annotations

from gr1hw.circuit.cover import Function
from gr1hw.game.strategy import MEMORY_BIT, Strategy, split
from gr1hw.logic import expr
from gr1hw.logic.bits import gate_count
from gr1hw.logic.expr import Expr

LEGAL = "$legal"  # `ok_e`, after the first cycle
AGAIN = "$again"  # a fault while `m` is 0
WAITING = "$waiting"  # some liveness assumption does not hold at present
BREAKING = "$breaking"  # this cycle may be a violation, as it is wherever none can be avoided
NAMES = (LEGAL, AGAIN, WAITING, BREAKING)

_WORTH_A_NAME = 4  # variables


def of_state(strategy: Strategy) -> dict[str, Function]:
    fair = (fairness.formula for fairness in strategy.game.fair if fairness.of_state)
    waiting = expr.not_(expr.and_(*fair))
    if len(expr.variables(waiting)) < _WORTH_A_NAME:
        return {}
    return {WAITING: _function(strategy, waiting)}


def of_faults(strategy: Strategy) -> dict[str, Function]:
    always, _, later = split(strategy.game, strategy.game.assumptions)
    legal = expr.and_(always, later)
    aids = {LEGAL: _function(strategy, legal)}
    if strategy.game.goals:
        aids[AGAIN] = _function(strategy, expr.not_(expr.or_(legal, expr.var(MEMORY_BIT))))
    return aids


def _function(strategy: Strategy, formula: Expr) -> Function:
    return Function(strategy.game.encode(formula), formula, gate_count(formula))
