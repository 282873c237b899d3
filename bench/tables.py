"""Tables of figures with their targets, as Markdown that also reads well on a terminal."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bench.runs import NO_CORPUS, Run

MET, MISSED, UNKNOWN = "met", "**missed**", "not measured"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def count(self, cell: str) -> int:
        return sum(list(row).count(cell) for row in self.rows)

    def markdown(self) -> str:
        widths = [max(3, *map(len, cells)) for cells in zip(self.columns, *self.rows, strict=True)]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

        def line(cells: Sequence[str]) -> str:
            rest = map(str.rjust, cells[1:], widths[1:])
            return "| " + " | ".join([cells[0].ljust(widths[0]), *rest]) + " |"

        return "\n".join(map(line, [self.columns, rule, *self.rows]))


def number(value: float | None) -> str:
    """Integers whole, and other numbers to about three digits."""
    if value is None:
        return "-"
    digits = 0 if isinstance(value, int) or value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.{digits}f}"


def seconds(run: Run) -> str:
    return run.problem or number(run.seconds)


def outcome(met: bool | None, *runs: Run) -> str:
    """A target is missed, too, when one of our runs gave no result."""
    if NO_CORPUS in runs:
        return UNKNOWN
    if any(run.problem for run in runs):
        return MISSED
    return UNKNOWN if met is None else MET if met else MISSED


def replace_block(document: str, name: str, content: str) -> str:
    """`document` with `content` between the markers of the block `name`."""
    pattern = re.compile(rf"(<!-- bench:{name} -->\n).*?(<!-- /bench -->)", re.DOTALL)
    return pattern.sub(lambda match: f"{match[1]}{content}\n{match[2]}", document)
