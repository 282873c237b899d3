"""Finding the bits that are x in the simulated netlist, but the same whatever each x stands for.

A simulator's `if` and `case` take x for a third value. So the source can give what no choice of
0 and 1 explains, and only such a bit shows it.
"""

from __future__ import annotations

from collections.abc import Mapping
from random import Random

from gr1hw.logic import expr
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.frontend.lower import is_tautology

_TRIALS = 64  # of random values, which rule out most bits before any BDD is built
_ALL = (1 << _TRIALS) - 1


class Resolver:
    def __init__(self) -> None:
        self._random = Random(tuning.SEED)
        self._gates_left = tuning.RESOLVED_GATES

    @property
    def spent(self) -> bool:
        return self._gates_left <= 0

    def resolve(self, bits: str, formulas: Mapping[int, Expr], known: Mapping[Expr, int]) -> str:
        """`bits`, highest first, with a value for each x whose formula `known` decides."""
        open_bits = {k: formula for k, formula in formulas.items() if bits[-1 - k] == "x"}
        nodes = list(expr.walk(*open_bits.values()))
        self._gates_left -= len(nodes)
        leaves = {
            leaf: known[leaf] * _ALL if leaf in known else self._random.getrandbits(_TRIALS)
            for leaf in nodes
            if leaf.op is Op.VAR
        }
        tried, found = values(nodes, leaves, _TRIALS), list(bits)
        for k, formula in open_bits.items():
            if (level := {0: 0, _ALL: 1}.get(tried[formula])) is not None:
                self._gates_left -= len(nodes) + tuning.RESOLVED_BIT_GATES
                fixed = {leaf: expr.const(known[leaf]) for leaf in leaves if leaf in known}
                if is_tautology(expr.rewrite([expr.iff(formula, expr.const(level))], fixed)[0]):
                    found[-1 - k] = str(level)
        return "".join(found)
