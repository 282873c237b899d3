"""Boolean formulas as short Verilog expressions, with a wire for each shared or long part."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gr1hw.hdl import tuning
from gr1hw.hdl.names import Scope
from gr1hw.hdl.nets import Declaration
from gr1hw.hdl.slices import Slices
from gr1hw.logic.expr import Expr, Op, positive, walk

Term = tuple[str, str]
"""Text, and its outermost operator ("" where it never needs brackets)."""

_Forms = tuple[Term, Term]
"""A node, and its complement."""


@dataclass(frozen=True)
class Target:
    """A bit of a net that a formula drives.

    Verilator takes a vector that feeds itself for a loop. So each bit of such a vector has an
    `alias`, the name for a wire should other logic share its formula. Others are read as they are.
    """

    place: str
    formula: Expr
    alias: str = ""


def _core(node: Expr) -> tuple[Expr, bool]:
    return positive(node), node.op is Op.NOT


def atom(text: str, negated: bool = False) -> _Forms:
    true, false = (text, ""), ("~" + text, "")
    return (false, true) if negated else (true, false)


class Writer:
    """Expressions for `targets`, and for the `clocked` formulas that only registers read.

    A variable's name is the Verilog that reads it. Each of `labels` gets a wire of that name.
    """

    def __init__(
        self,
        nets: Sequence[Declaration],
        targets: Sequence[Target],
        clocked: Sequence[Expr],
        numbers: Mapping[Expr, int],
        labels: Mapping[Expr, str],
        scope: Scope,
    ) -> None:
        self._targets, self._scope = {target.place: target for target in targets}, scope
        self._labels = {positive(formula): (formula, name) for formula, name in labels.items()}
        roots = [target.formula for target in targets]
        nodes = [node for node in walk(*roots, *clocked, *numbers) if node.op is not Op.NOT]
        self._owners: dict[Expr, Target] = {}
        for target in sorted(targets, key=lambda target: bool(target.alias)):
            if positive(target.formula).args:
                self._owners.setdefault(positive(target.formula), target)
        self._uses = Counter(_core(arg) for node in nodes for arg in node.args)
        self._uses.update(map(_core, [*roots, *numbers]))
        self._uses.update(_core(f) for f in clocked if positive(f) not in self._owners)
        self._forms: dict[Expr, _Forms] = {}
        self._own_text: dict[str, str] = {}
        self.slices = Slices(nets)
        self.wires: list[str] = []  # declarations, each after those that it reads
        self.read: set[str] = set()  # the bits that some expression reads
        self._prepare(nodes, numbers)
        for node in nodes:
            self._visit(node)

    def driver(self, place: str) -> str:
        return self._own_text.get(place) or self._term(self._targets[place].formula)[0]

    def clocked(self, formula: Expr) -> str:
        owner = self._owners.get(positive(formula))
        if owner is None:
            return self._term(formula)[0]
        self.read.add(owner.place)
        return owner.place if formula is owner.formula else "~" + owner.place

    def _prepare(self, nodes: Sequence[Expr], numbers: Mapping[Expr, int]) -> None:
        """`numbers` are further formulas that registers read, each with its width."""

    def _visit(self, node: Expr) -> None:
        if node.op is Op.VAR:
            self._forms[node] = atom(node.name)
        elif node.op is Op.CONST:
            self._forms[node] = ((f"1'b{node.value}", ""), (f"1'b{1 - node.value}", ""))
        else:
            self._settle(node, self._fitted(node))

    def _settle(self, node: Expr, forms: _Forms) -> None:
        self._forms[node] = forms
        if self._uses[node, False] + self._uses[node, True] > 1 or node in self._labels:
            self._name(node)

    def _fitted(self, node: Expr) -> _Forms:
        """The node's forms, once enough of its longest arguments have wires of their own."""
        parts = [core for core, _ in map(_core, node.args) if self._forms[core][0][1]]
        parts.sort(key=lambda part: len(self._forms[part][0][0]))
        size = sum(len(self._term(arg)[0]) + 5 for arg in node.args)
        while (
            parts
            and size > tuning.EXPRESSION_COLUMNS
            and len(self._forms[parts[-1]][0][0]) > tuning.EXPRESSION_COLUMNS // 3
        ):
            size -= len(self._forms[parts[-1]][0][0]) - 4
            self._name(parts.pop())
        args = [(self._term(arg), self._term(arg, True)) for arg in node.args]
        while len(args) > tuning.CHAIN_TERMS:
            groups = [
                args[k : k + tuning.CHAIN_TERMS] for k in range(0, len(args), tuning.CHAIN_TERMS)
            ]
            args = [self._wire(_combine(node.op, group), False) for group in groups]
        return _combine(node.op, args)

    def _name(self, node: Expr) -> None:
        forms, owner = self._forms[node], self._owners.get(node)
        if owner and not owner.alias:
            self._own_text[owner.place] = forms[owner.formula is not node][0]
            self._forms[node] = atom(owner.place, owner.formula is not node)
            self.read.add(owner.place)
        elif node in self._labels:
            formula, name = self._labels[node]
            self._forms[node] = self._wire(forms, formula is not node, name)
        elif owner:
            name = self._scope.fresh(owner.alias)
            self._forms[node] = self._wire(forms, owner.formula is not node, name)
        else:
            cost = [forms[k][0].count("~") + self._uses[node, not k] for k in (0, 1)]
            self._forms[node] = self._wire(forms, cost[1] < cost[0])

    def _wire(self, forms: _Forms, negated: bool, name: str = "") -> _Forms:
        name = name or self._scope.numbered("n")
        self.wires.append(f"wire {name} = {forms[negated][0]};")
        return atom(name, negated)

    def _term(self, formula: Expr, negated: bool = False) -> Term:
        core, inverted = _core(formula)
        self.read.add(core.name)
        return self._forms[core][inverted != negated]


def _combine(op: Op, args: Sequence[_Forms]) -> _Forms:
    """Complements are pushed down to the names."""
    true, false = zip(*args, strict=True)
    if op is Op.ITE:
        if true[0][0].count("~") > false[0][0].count("~"):
            return _choice(false[0], true[2], true[1]), _choice(false[0], false[2], false[1])
        return _choice(*true), _choice(true[0], false[1], false[2])
    if op is Op.XOR:
        return _chain("^", true), _chain("^", [false[0], true[1]])
    symbols: Mapping[Op, str] = {Op.AND: "&|", Op.OR: "|&"}
    return _chain(symbols[op][0], true), _chain(symbols[op][1], false)


def bracketed(term: Term, within: str = "") -> str:
    return term[0] if term[1] in ("", within) else f"({term[0]})"


def _chain(symbol: str, terms: Sequence[Term]) -> Term:
    return f" {symbol} ".join(bracketed(term, symbol) for term in terms), symbol


def _choice(*terms: Term) -> Term:
    return "{} ? {} : {}".format(*map(bracketed, terms)), "?"
