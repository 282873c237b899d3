"""Whether two conditions are equal, for steps that can do without an answer."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from gr1hw.logic import expr, tuning
from gr1hw.logic.bdd import Manager
from gr1hw.logic.expr import Expr, Op
from gr1hw.logic.work import OverBudget


def unknowns(*formulas: Expr) -> list[Expr]:
    """The Booleans that no gate makes: variables, comparisons and the bits of words."""
    nodes = expr.walk(*formulas)
    return [n for n in nodes if n.is_boolean and not n.is_gate and n.op is not Op.CONST]


class Equivalence:
    def __init__(self) -> None:
        self._variables: dict[Expr, Expr] = {}

    def same(self, a: Expr, b: Expr) -> bool:
        """True only if they are equal whatever their `unknowns` are. False if that is too hard."""
        if a is b or a.op is b.op is Op.CONST:
            return a is b
        bdd = self._bdd
        for node in unknowns(a, b):
            if node not in self._variables:
                self._variables[node] = expr.var(f"x{len(self._variables)}")
                bdd.declare(self._variables[node].name)
        first, second = expr.rewrite([a, b], self._variables)
        with suppress(OverBudget), bdd.allowance(tuning.EQUIVALENCE_WORK):
            for node in expr.walk(first, second):
                bdd.checkpoint(bdd.formula(node))
            return bool(bdd.formula(first) == bdd.formula(second))
        return False

    @cached_property
    def _bdd(self) -> Manager:
        bdd = Manager()
        bdd.sifting = False
        return bdd
