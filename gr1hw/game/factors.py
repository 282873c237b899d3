"""A relation as a conjunction whose factors share no quantified variable."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from gr1hw.game.tuning import BLIND_CLUSTER_NODES, CLUSTER_NODES
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node
from gr1hw.logic.bits import variable
from gr1hw.logic.expr import Expr

Factor = tuple[Sequence[str], Node]
"""The quantified variables that only this factor reads, and its BDD."""


@dataclass(frozen=True)
class Factors:
    """The conjunction of `rest`, the `factors` and the `blind` ones.

    Quantifying factor by factor visits far fewer pairs of nodes than one pass over the whole.
    """

    bdd: Manager
    quantified: Sequence[str]
    factors: tuple[Factor, ...]
    rest: Node  # reads no quantified variable
    blind: tuple[Factor, ...] = ()  # factors that read none of the `inputs` of `factorise`

    @cached_property
    def whole(self) -> Node:
        whole = self.rest
        for _, node in reversed(self.factors + self.blind):
            whole = self.bdd.checkpoint(whole & node)
        return whole

    def of(self, relation: Node, quantified: Sequence[str]) -> Factors:
        """`relation` in these factors, if it is known to be their whole. Else as one factor."""
        if "whole" in vars(self) and (relation, quantified) == (self.whole, self.quantified):
            return self
        return Factors(self.bdd, quantified, ((quantified, relation),), self.bdd.true)


def factorise(
    bdd: Manager, formulas: Sequence[Expr], quantified: Sequence[str], inputs: Collection[str] = ()
) -> Factors:
    """If there are `inputs`, the factors that read none of them are kept apart."""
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
    seeing: list[Factor] = []
    blind: list[Factor] = []
    for names, node in sorted(found, key=lambda factor: bdd.size(factor[1])):
        factors = blind if inputs and {*inputs}.isdisjoint(bdd.support(node)) else seeing
        most = BLIND_CLUSTER_NODES if factors is blind else CLUSTER_NODES
        if factors and bdd.size(node) < most and bdd.size(node & factors[-1][1]) < most:
            names, node = [*factors[-1][0], *names], factors.pop()[1] & node
        factors.append((names, node))
    free = (members.get(None, []), bdd.true)
    return Factors(bdd, quantified, (free, *seeing), rest, tuple(blind))
