"""Syntax trees grouped by a table of precedence, and their evaluation with no recursion.

TLSF and PSL have some twenty levels each, with prefix operators among them. Their grammars read a
flat chain of operators and operands, and `group` gives it its shape.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from gr1hw.errors import Location
from gr1hw.spec import limits

Value = TypeVar("Value")
Task = Generator[Any, Any, Value]
"""A computation that yields the tasks whose results it needs."""


@dataclass(eq=False, repr=False, slots=True)
class Term:
    op: str
    offset: int
    args: list[Term] = field(default_factory=list)
    text: str = ""  # a name, digits, or the operator as written
    bracketed: bool = False


class Operator(NamedTuple):
    """`term` awaits its operands. Higher levels bind more tightly."""

    term: Term
    level: int
    prefix: bool = False
    right: bool = False


def group(chain: Iterable[Term | Operator]) -> Term:
    """The tree of a well-formed chain. A run of `and` or of `or` becomes one term."""
    operands: list[Term] = []
    waiting: list[Operator] = []

    def finish() -> None:
        operator, last = waiting.pop(), operands.pop()
        term = operator.term
        if not operator.prefix:
            left = operands.pop()
            if term.op in ("and", "or") and left.op == term.op and not left.bracketed:
                term = left
            else:
                term.args.append(left)
        term.args.append(last)
        operands.append(term)

    for item in chain:
        if isinstance(item, Term):
            operands.append(item)
            continue
        while not item.prefix and waiting and waiting[-1].level >= item.level + item.right:
            finish()
        waiting.append(item)
    while waiting:
        finish()
    return operands[0]


class Loops(NamedTuple):
    """The indices of the big operators around a term, and how often it is sure to be evaluated."""

    indices: frozenset[str] = frozenset()
    rounds: int = 1

    def enter(
        self, index: str, count: int, bounds: list[Term], budget: limits.Budget, place: Location
    ) -> Loops:
        """One loop more. Loops that are sure to exhaust the budget are refused before they run."""
        fixed = self.indices.isdisjoint(names_in(bounds))
        rounds = count * (self.rounds if fixed else 1)
        if rounds > limits.MAX_EXPANSION:
            budget.spend(rounds, place)
        return Loops(self.indices | {index}, rounds)


def names_in(roots: list[Term]) -> Iterator[str]:
    stack = list(roots)
    while stack:
        term = stack.pop()
        stack.extend(term.args)
        if term.op in ("name", "index"):
            yield term.text


def run(task: Task[Value]) -> Value:
    stack, result = [task], None
    while True:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            if not stack:
                value: Value = finished.value
                return value
            result = finished.value
