"""A blunt answer to faults, for games in which the least harmful one is too large to extract.

The functions for runs without faults are small. What blows up is the choice, for each fault in each
state, of a move that violates least. Here the controller instead starts afresh: it answers a fault
with any move that keeps the hard rules, and in the next cycle jumps to a state that it knows. So a
fault costs two violating cycles at most.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import extract
from gr1hw.circuit.plans import Plan
from gr1hw.circuit.start import start
from gr1hw.game.builder import into_goal
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import STARTED, Case, Memory, Strategy, all_met
from gr1hw.logic import expr
from gr1hw.logic.bits import gate_count
from gr1hw.spec.model import Robustness

if TYPE_CHECKING:
    from gr1hw.circuit.search import Extraction

_LOST = "$lost"  # the cycle before was a fault


def restarting(strategy: Strategy, usual: Extraction, plan: Plan) -> Extraction | None:
    """`usual`, which is right while there is no fault, with a restart. None if one jump is not
    always enough, or if a fault can put a goal off."""
    game, bdd, later = strategy.game, strategy.game.bdd, strategy.variant.later
    owed = game.goals if strategy.robustness is Robustness.FULL else []
    if game.moore_outputs or strategy.engine != Layered.name or len(strategy.rankings) < len(owed):
        return None
    bdd.declare_on_top([_LOST])
    known = later.rules & game.into(usual.states)
    landing = strategy.region & game.cpre(~later.legal | known)  # where a fault may lead
    first = strategy.variant.first
    opening = bdd.ite(first.legal, usual.start.moves, first.rules & game.into(landing))
    faulty, allowed = (usual.states | landing) & ~later.legal, later.rules & game.into(landing)
    cases = [
        Case(faulty & ranking.memory & strategy.used, allowed & into_goal(game, goal))
        for goal, ranking in zip(owed, strategy.rankings, strict=False)
    ] or [Case(faulty, allowed)]
    cases.append(Case(landing & later.legal, known))
    if any(game.cpre(~c.when | c.moves) != bdd.true for c in [*cases, Case(bdd.true, opening)]):
        return None
    fresh, _ = extract(game, cases, plan, {})

    fault = expr.not_(all_met(game, game.assumptions))
    restarts = expr.or_(expr.var(_LOST), expr.and_(expr.var(STARTED), fault))
    functions = {}
    for name, function in usual.functions.items():
        formula = expr.ite(restarts, fresh[name].formula, function.formula)
        functions[name] = Function(None, formula, gate_count(formula))
    return replace(
        usual,
        functions=functions,
        start=start(strategy, opening, usual.functions, usual.divisors, plan),
        states=bdd.ite(bdd.var(_LOST), landing, usual.states),
        memory=(Memory(_LOST, fault),),
    )
