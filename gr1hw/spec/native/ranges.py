"""The indices of slices and loops, with warnings for ranges that say less than they seem to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from gr1hw.spec.model import Remark
from gr1hw.spec.native.names import Names
from gr1hw.spec.native.syntax import Node, literal_value
from gr1hw.spec.text import Source, shorten

# A sum of terms, each with its factor. A term is "" for the number 1, the range node of an index
# or parameter, or a text that stands for any other value.
_Sum: TypeAlias = Counter[Node | str]
_DEEPEST = 30  # levels of a bound that are taken apart
_HINT = "a range runs from low to high"


class Ranges:
    """Watches each range of a spec through all the rounds in which it is evaluated."""

    def __init__(self, names: Names, source: Source) -> None:
        self._names, self._source = names, source
        self._turned: dict[Node, range] = {}
        self._longest: dict[Node, range] = {}
        self._sums: dict[Node, _Sum] = {}
        self._others: dict[object, str] = {}  # equal terms that are no sums have one text

    def indices(self, node: Node, written: range) -> range:
        """High to low means low to high between two literals, and down to a literal 0.

        `0..-1` is how people spell an empty range.
        """
        first, last = map(literal_value, node.parts)
        plain = last == 0 or (first is not None and (first, last) != (0, -1))
        if written.start >= written.stop and last is not None and plain:
            written = range(last, written.start + 1)
            self._turned.setdefault(node, written)
        longest = self._longest.setdefault(node, written)
        if written.stop - written.start > longest.stop - longest.start:
            self._longest[node] = written
        return written

    def remarks(self) -> Iterator[Remark]:
        for node, span in self._longest.items():
            place = self._source.at_offset(node.offset)
            if node in self._turned:
                cause = (
                    f"this range runs from high to low, and is read as {_shown(self._turned[node])}"
                )
                yield Remark(cause, place, "write the lower bound first")
            elif span.start < span.stop:
                continue
            elif not self._is_open(node) or self._most_steps(node) < 0:
                yield Remark("this range is empty for every parameter and index", place, _HINT)
            elif span.start > span.stop and self._is_open(node.parts[0], through_indices=False):
                # As in x[N-1..1]. A range that has merely run out, such as 0..N-1, ends one lower.
                yield Remark(f"this range is {_shown(span)}, which is empty", place, _HINT)

    def _is_open(self, root: Node, through_indices: bool = True) -> bool:
        """Whether the value depends on a parameter, or on an argument of a definition."""
        names, stack, seen = self._names, [root], set()
        while stack:
            node = stack.pop()
            if node in seen:
                continue
            seen.add(node)
            if node in names.local_uses:
                if (span := names.local_uses[node]) is None:
                    return True
                stack += [span] * through_indices
            elif node.kind == "name" and node.word in names.params:
                return True
            elif node.kind == "name" and node.word in names.defines:
                stack.append(names.defines[node.word].parts[2])
            stack += filter(None, node.parts)
        return False

    def _most_steps(self, span: Node) -> float:
        """An upper bound of `last - first`. What has no range of its own is taken to be >= 0."""
        total = _combined(self._sum(span.parts[1]), self._sum(span.parts[0]), -1)
        for _ in range(_DEEPEST):
            bounded = [term for term in total if isinstance(term, Node)]
            if not bounded:
                break
            # A range can only read those that are written before it.
            inner = max(bounded, key=lambda node: node.offset)
            factor = total.pop(inner)
            end = inner.parts[(factor > 0) != (inner in self._turned)]
            total = _combined(total, self._sum(end), factor)
        known = all(not term or (isinstance(term, str) and k < 0) for term, k in total.items())
        return total[""] if known else float("inf")

    def _sum(self, node: Node, depth: int = 0) -> _Sum:
        if node not in self._sums:
            deep = depth > _DEEPEST
            self._sums[node] = (
                Counter([f"@{node.offset}"]) if deep else self._split(node, depth + 1)
            )
        return self._sums[node]

    def _split(self, node: Node, depth: int) -> _Sum:
        names = self._names
        if (number := literal_value(node)) is not None:
            return _combined(Counter(), Counter([""]), number)
        if node in names.local_uses:
            return Counter([names.local_uses[node] or node.word])
        if node.kind == "name" and node.word in names.defines:
            return self._sum(names.defines[node.word].parts[2], depth)
        if node.kind == "name" and node.word in names.params:
            return Counter([names.params[node.word].parts[2] or node.word])
        parts = [self._sum(part, depth) for part in node.parts if part]
        if node.kind == "binary" and node.word in ("+", "-"):
            return _combined(parts[0], parts[1], 1 if node.word == "+" else -1)
        if node.kind == "binary" and node.word == "*":
            for factor, other in (parts, parts[::-1]):
                if factor.keys() <= {""}:
                    return _combined(Counter(), other, factor[""])
        key = (node.kind, node.word, *(frozenset(part.items()) for part in parts))
        return Counter([self._others.setdefault(key, f"@{node.offset}")])


def _combined(a: _Sum, b: _Sum, factor: int) -> _Sum:
    """`a + factor * b`."""
    sums = {term: a[term] + factor * b[term] for term in (*a, *b)}
    return Counter({term: k for term, k in sums.items() if k})


def _shown(span: range) -> str:
    return shorten(f"{span.start}..{span.stop - 1}")
