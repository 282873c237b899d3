"""Which parts of a formula graph get a name, so that its text grows no faster than the graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Spec
from gr1hw.spec.parameters import show_parameter
from gr1hw.spec.text import tidy

_DEEPEST = 12


def plan(
    roots: Sequence[Expr], operands: Callable[[Expr], Sequence[Expr]]
) -> list[tuple[Expr, bool]]:
    """The nodes to write, operands first, each with whether to name it: if shared, or deep."""
    order = list(expr.walk(*roots))
    uses = Counter(roots)
    for node in reversed(order):
        if uses[node]:
            uses.update(operands(node))
    steps = []
    depths: dict[Expr, int] = {}
    for node in filter(uses.get, order):
        depth = max((depths[operand] + 1 for operand in operands(node)), default=0)
        named = depth >= _DEEPEST or (uses[node] > 1 and not _is_literal(node))
        depths[node] = 0 if named else depth
        steps.append((node, named))
    return steps


def _is_literal(node: Expr) -> bool:
    for wrapper in (Op.NOT, Op.BIT):
        node = node.args[0] if node.op is wrapper else node
    return not node.args


def comments(lines: Iterable[str]) -> list[str]:
    """Each text as one line of comment, whatever it holds."""
    return [("# " + " ".join(tidy(line).split())).rstrip() for line in lines]


def heading(spec: Spec) -> list[str]:
    """What a converted spec is, and what it was made from."""
    values = ", ".join(f"{name} = {show_parameter(value)}" for name, value in spec.parameters)
    origin = f"Converted by gr1hw from {spec.source or spec.name}" + f" ({values})" * bool(values)
    return comments(filter(None, [spec.description, origin + "."]))
