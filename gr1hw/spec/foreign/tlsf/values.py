"""The values of TLSF's expressions: numbers, formulas, sets, buses and enum constants."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec.foreign.ltl import Formula, apply
from gr1hw.spec.foreign.terms import Term


@dataclass(frozen=True, eq=False)
class BusValue:
    name: str
    bits: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Label:
    """A constant of an enum. Character i of a pattern is `0`, `1` or `*` for bit i."""

    name: str
    patterns: tuple[str, ...]

    def matches(self, bits: tuple[Expr, ...]) -> Expr:
        cubes = (
            [
                bit if c == "1" else expr.not_(bit)
                for bit, c in zip(bits, p, strict=True)
                if c != "*"
            ]
            for p in self.patterns
        )
        return expr.or_(*(expr.and_(*cube) for cube in cubes))


class Set:
    """Numbers in rising order, other members in the order given."""

    def __init__(self, members: Iterable[Value]) -> None:
        self.members = {identity(member): member for member in members}
        self.key = frozenset(self.members)

    def ordered(self) -> list[Value]:
        numbers = sorted(member for member in self.members.values() if isinstance(member, int))
        return [*numbers, *(m for m in self.members.values() if not isinstance(m, int))]


Value = int | Formula | Set | BusValue | Label
NOUNS: dict[type, str] = {
    int: "a number",
    Formula: "a formula",
    Set: "a set",
    BusValue: "a bus",
    Label: "an enum constant",
}


def identity(value: Value) -> Hashable:
    """What makes two members of a set the same."""
    if isinstance(value, Formula):
        return value if value.value is None else value.value
    return value.key if isinstance(value, Set) else value


def match(formula: Formula, pattern: Term) -> dict[str, Value] | None:
    """The subformulas that the names in `pattern` stand for, if `formula` has its shape."""
    bound: dict[str, Value] = {}
    pairs = [(formula, pattern)]
    while pairs:
        formula, pattern = pairs.pop()
        if pattern.op == "name":
            if pattern.text not in ("true", "false"):
                bound[pattern.text] = formula
            elif formula.op != "atom" or formula.value is not expr.const(pattern.text == "true"):
                return None
            continue
        op = "and" if formula.op == "each" else formula.op
        surplus = len(formula.args) - len(pattern.args)
        if op != pattern.op or (surplus and len(formula.args) < 2):
            return None
        # On either side, a && b && c is (a && b) && c.
        args, shapes = list(formula.args), list(pattern.args)
        if surplus > 0:
            args[: surplus + 1] = [apply(op, args[: surplus + 1], formula.offset)]
        elif surplus < 0:
            shapes[: 1 - surplus] = [Term(op, pattern.offset, shapes[: 1 - surplus])]
        pairs.extend(zip(args, shapes, strict=True))
    return bound
