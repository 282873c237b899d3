"""A relation as a conjunction whose factors share no quantified variable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gr1hw.game.tuning import CLUSTER_NODES
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node
from gr1hw.logic.bits import variable
from gr1hw.logic.expr import Expr


@dataclass(frozen=True)
class Factors:
    """`whole` is the conjunction of `rest` and the factors, each listed with the quantified
    variables that only it reads.

    Quantifying factor by factor visits far fewer pairs of nodes than one pass over `whole`.
    """

    whole: Node
    quantified: Sequence[str]
    factors: tuple[tuple[Sequence[str], Node], ...]
    rest: Node  # reads no quantified variable


def factorise(bdd: Manager, formulas: Sequence[Expr], quantified: Sequence[str]) -> Factors:
    leader = {name: name for name in quantified}  # a union-find forest

    def find(name: str) -> str:
        while leader[name] != name:
            leader[name] = leader[leader[name]]
            name = leader[name]
        return name

    parts = [part for formula in formulas for part in expr.conjuncts(formula)]
    some: dict[Expr, str | None] = {}  # one of the quantified variables that a node reads
    for node in expr.walk(*parts):
        names = [name for arg in node.args if (name := some[arg])]
        if node.op is expr.Op.VAR and variable(node) in leader:
            names = [variable(node)]
        for name in names[1:]:
            leader[find(name)] = find(names[0])
        some[node] = names[0] if names else None
    groups: dict[str | None, list[Expr]] = {None: []}
    for part in parts:
        groups.setdefault((read := some[part]) and find(read), []).append(part)
    members: dict[str | None, list[str]] = {}
    for name in quantified:
        members.setdefault(find(name) if find(name) in groups else None, []).append(name)

    rest = bdd.conjunction(groups.pop(None))
    found = [(members[key], bdd.conjunction(group)) for key, group in groups.items()]
    factors = [(members.get(None, []), bdd.true)]
    for names, node in sorted(found, key=lambda factor: bdd.size(factor[1])):
        small = factors[1:] and bdd.size(node) < CLUSTER_NODES
        if small and bdd.size(node & factors[-1][1]) < CLUSTER_NODES:
            names, node = factors[-1][0] + names, factors.pop()[1] & node
        factors.append((names, node))
    whole = rest
    for _, node in reversed(factors):
        whole = bdd.checkpoint(whole & node)
    return Factors(whole, quantified, tuple(factors), rest)
