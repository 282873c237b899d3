"""What the infix readers share: a lark parser built on first use, and walks with no recursion."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from gr1hw.spec import limits
from gr1hw.spec.text import Source

if TYPE_CHECKING:
    from lark import Lark

Node = Any
"""A lark `Tree` or `Token`. Never compare or hash a tree: lark does both by recursion."""

Value = TypeVar("Value")

_OPERAND = "a formula"


class Span(NamedTuple):
    start: int
    end: int
    written: str  # on one line


class Grammar:
    """An LALR grammar, with what to call its terminals in messages."""

    def __init__(self, rules: str, words: Mapping[str, str]) -> None:
        self._rules = rules
        self._words = words

    @cached_property
    def _parser(self) -> Lark:
        from lark import Lark

        return Lark(self._rules, parser="lalr", lexer="basic", maybe_placeholders=False)

    def parse(self, text: str, source: Source, start: int = 0) -> Node:
        """The tree of `text`, which stands at offset `start` of `source`."""
        from lark import UnexpectedInput

        check_brackets(text, source, start)
        try:
            return self._parser.parse(text)
        except UnexpectedInput as error:
            raise source.syntax_error(error, self._parser, self._words, start) from None


def words(operands: str, operators: str, **others: str) -> dict[str, str]:
    """Names for terminals, from the blank-separated ones that start and that join formulas."""
    named = dict.fromkeys(operands.split(), _OPERAND)
    return named | dict.fromkeys(operators.split(), "an operator") | others


def check_brackets(text: str, source: Source, start: int = 0) -> None:
    if sum(map(text.count, "([{")) <= limits.MAX_NESTING:
        return
    depth = 0
    for bracket in re.finditer(r"[][(){}]", text):
        depth += 1 if bracket[0] in "([{" else -1
        if depth > limits.MAX_NESTING:
            limits.check_nesting(depth, source.at_offset(start + bracket.start()))


def blank(text: str) -> str:
    """Blanks in place of `text`, so that what follows keeps its offset and its line."""
    return "\n".join(" " * len(line) for line in text.split("\n"))


def blank_comments(text: str, pattern: str) -> str:
    return re.sub(pattern, lambda comment: blank(comment[0]), text)


def statements(text: str, start: int, end: int) -> Iterator[Span]:
    """The parts of `text[start:end]` between semicolons, but not the empty ones."""
    for part in text[start:end].split(";"):
        if written := " ".join(part.split()):
            first = start + len(part) - len(part.lstrip())
            yield Span(first, start + len(part.rstrip()), written)
        start += len(part) + 1


def fold(root: Node, visit: Callable[[str, list[Any]], Value]) -> Value:
    """Call `visit(rule, children)` bottom up. Tokens stay, and trees become their results."""
    results: list[Any] = []
    stack = [(root, False)]
    while stack:
        node, ready = stack.pop()
        if ready:
            first = len(results) - len(node.children)
            results[first:] = [visit(str(node.data), results[first:])]
        elif isinstance(node, str):
            results.append(node)
        else:
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(node.children))
    value: Value = results[0]
    return value
