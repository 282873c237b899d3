"""Which variables formulas read, in time for only the nodes that were not asked about before."""

from __future__ import annotations

from collections.abc import Callable

from gr1hw.logic.expr import Expr, Op, variables


class ReadsAny:
    """Tells whether a formula reads a variable that passes `test`: by default, a primed one."""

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
