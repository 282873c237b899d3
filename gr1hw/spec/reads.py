"""Which variables formulas read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gr1hw.logic.expr import Expr, Op, variables

if TYPE_CHECKING:
    from gr1hw.spec.model import Property, Spec


def signals_read(spec: Spec, properties: Sequence[Property]) -> set[str]:
    """The signals that `properties` read, themselves or through monitors."""
    formulas = [prop.formula for prop in properties]
    formulas += (prop.trigger for prop in properties if prop.trigger)
    formulas += (prop.response.waiting for prop in properties if prop.response)
    read: set[str] = set()
    while formulas:
        new = {leaf.name for leaf in variables(*formulas)} - read
        read |= new
        formulas = [update for name in new if (update := spec.by_name[name].update)]
    return read


class ReadsAny:
    """Tells whether a formula reads a variable that passes `test`: by default, a primed one.

    It takes time only for the nodes that it was not asked about before.
    """

    def __init__(self, test: Callable[[Expr], bool] = lambda variable: variable.primed) -> None:
        self._test = test
        self._known: dict[Expr, bool] = {}

    def __call__(self, formula: Expr) -> bool:
        known, stack = self._known, [formula]
        while stack:
            node = stack[-1]
            if node.op is Op.VAR:
                known[node] = self._test(node)
            elif any(map(known.get, node.args)):
                known[node] = True
            elif unknown := [arg for arg in node.args if arg not in known]:
                stack.extend(unknown)
                continue
            else:
                known[node] = False
            stack.pop()
        return known[formula]

    def first(self, formula: Expr) -> str:
        """The name of the first such variable, or ""."""
        return next(filter(self._test, variables(formula))).name if self(formula) else ""
