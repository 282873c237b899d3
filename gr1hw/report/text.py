"""Pieces of text that the reports share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import groupby

WIDTH = 100


def table(rows: Sequence[Sequence[object]], left: Iterable[int] = (0,), indent: str = "  ") -> str:
    """Aligned columns. Those in `left` are flush left, the others flush right."""
    cells = [[f"{cell:,}" if type(cell) is int else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if k in set(left) else str.rjust for k in range(len(widths))]
    lines = (
        "  ".join(pad(cell, width) for cell, width, pad in zip(row, widths, pads, strict=True))
        for row in cells
    )
    return "\n".join((indent + line).rstrip() for line in lines)


def wrapped(text: str, first: str = "", rest: str | None = None) -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def facts(rows: Iterable[tuple[str, str]]) -> str:
    """Labelled lines. A row without text is left out."""
    return "\n".join(wrapped(text, f"  {label:<6} ") for label, text in rows if text)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def names(items: Iterable[str], most: int = 8) -> str:
    """A short list, in which `a[0], a[1], a[2]` is `a[0..2]`."""

    def run_of(numbered: tuple[int, str]) -> tuple[str, int]:
        place, name = numbered
        stem, bracket, index = name.removesuffix("]").rpartition("[")
        indexed = bracket and name.endswith("]") and index.isdecimal()
        return (stem, int(index) - place) if indexed else (name, place)

    shown = []
    for _, members in groupby(enumerate(items), run_of):
        first, *others = (name for _, name in members)
        shown.append(f"{first[:-1]}..{others[-1].rpartition('[')[2]}" if others else first)
    if len(shown) > most:
        shown[most - 1 :] = [f"and {len(shown) - most + 1} more"]
    return ", ".join(shown)
