"""Divisors: signals that the spec itself suggests, and that the outputs' functions may share."""

from __future__ import annotations

from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function
from gr1hw.game.choice.structure import Structure
from gr1hw.game.strategy import MEMORY_BIT, Strategy, split
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import gate_count
from gr1hw.logic.expr import Expr

LEGAL = "$legal"  # `ok_e`, after the first cycle
AGAIN = "$again"  # a fault while `m` is 0
WAITING = "$waiting"  # some liveness assumption does not hold at present
BREAKING = "$breaking"  # this cycle may be a violation. It holds wherever none can be avoided.
NAMES = (LEGAL, AGAIN, WAITING, BREAKING)


def of_state(strategy: Strategy, structure: Structure) -> dict[str, Function]:
    """Declares the divisors of `structure`, each beside the wires that it is about."""
    bdd = strategy.game.bdd
    pairs = {name: (wire := structure.beside[name], primed(wire)) for name in structure.divisors}
    bdd.declare_beside({name: min(pair, key=bdd.level) for name, pair in pairs.items()})
    waiting = expr.not_(expr.and_(*(fair.formula for fair in strategy.game.fair if fair.of_state)))
    found = dict(structure.divisors)
    # A token keeps each output local, which a divisor that reads all of them would undo.
    is_local = structure.registers and not structure.divisors
    if len(expr.variables(waiting)) >= tuning.DIVISOR_SUPPORT and not is_local:
        found[WAITING] = waiting
    return {name: _function(strategy, formula) for name, formula in found.items()}


def of_faults(strategy: Strategy) -> dict[str, Function]:
    always, _, later = split(strategy.game, strategy.game.assumptions)
    legal = expr.and_(always, later)
    found = {LEGAL: _function(strategy, legal)}
    if strategy.game.goals:
        found[AGAIN] = _function(strategy, expr.not_(expr.or_(legal, expr.var(MEMORY_BIT))))
    return found


def _function(strategy: Strategy, formula: Expr) -> Function:
    return Function(strategy.game.bdd.formula(formula), formula, gate_count(formula))
