"""The one evaluator of formulas: on numbers, or on many Boolean runs at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import add, and_, eq, lt, mul, or_, xor
from typing import Any

from gr1hw.logic.expr import Expr, Op, walk

FOLDS: dict[Op, Callable[[Any, Any], Any]] = {
    Op.AND: and_,
    Op.OR: or_,
    Op.XOR: xor,
    Op.EQ: eq,
    Op.LT: lt,
    Op.ADD: add,
    Op.MUL: mul,
}


def values(nodes: Iterable[Expr], leaves: Mapping[Expr, int], runs: int = 1) -> dict[Expr, int]:
    """The value of each of `nodes`, which come in the order of `walk`.

    With several `runs`, bit k of every value belongs to run k, and all nodes must be Boolean.
    """
    ones = (1 << runs) - 1
    done = dict(leaves)
    for node in nodes:
        args = [done[arg] for arg in node.args]
        if node.op in FOLDS:
            done[node] = int(reduce(FOLDS[node.op], args))
        elif node.op is Op.NOT:
            done[node] = ones ^ args[0]
        elif node.op is Op.ITE:
            select = args[0] if runs > 1 else -args[0]
            done[node] = select & args[1] | ~select & args[2]
        elif node.op is Op.CONST:
            done[node] = node.value * ones
        elif node.op is Op.DIV:
            done[node] = args[0] // node.value
        elif node.op is Op.BIT:
            done[node] = args[0] >> node.value & 1
        elif node.op is Op.CAT:
            pattern = sum(bit << k for k, bit in enumerate(args))
            done[node] = pattern - (args[-1] << len(args)) if node.lo < 0 else pattern
    return done


def evaluate(root: Expr, now: Mapping[str, int], following: Mapping[str, int] | None = None) -> int:
    """The value of `root`, with primed variables read from `following`."""
    nodes = list(walk(root))
    cycles = (now, following or {})
    leaves = {node: int(cycles[node.primed][node.name]) for node in nodes if node.op is Op.VAR}
    return values(nodes, leaves)[root]
