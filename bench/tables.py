"""Tables of figures, as Markdown that also reads well on a terminal, and targets for them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bench.runs import NO_CORPUS, Run

MET, MISSED, UNKNOWN = "met", "MISSED", "not measured"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        widths = [max(3, *map(len, cells)) for cells in zip(self.columns, *self.rows, strict=True)]
        rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

        def line(cells: Sequence[str]) -> str:
            rest = map(str.rjust, cells[1:], widths[1:])
            return "| " + " | ".join([cells[0].ljust(widths[0]), *rest]) + " |"

        return "\n".join(map(line, [self.columns, rule, *self.rows]))


@dataclass
class Section:
    """The tables go into the docs. The targets guard against regressions, on the terminal."""

    tables: list[Table] = field(default_factory=list)
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)

    def at_most(self, what: str, figure: float | None, target: float, *runs: Run) -> None:
        met = None if figure is None else figure <= target
        self.targets.append((what, number(figure), f"<= {target:,g}", outcome(met, *runs)))

    def holds(self, what: str, met: bool | None, *runs: Run, figure: str = "") -> None:
        self.targets.append((what, figure, "", outcome(met, *runs)))

    def proven_within(self, what: str, run: Run, limit: float) -> None:
        self.at_most(f"{what}: seconds", None if run.problem else run.seconds, limit, run)
        self.holds(f"{what}: proven", run.proven, run)


def number(value: float | None) -> str:
    """Integers whole, and other numbers to two digits, which is all that the noise leaves."""
    if value is None:
        return "-"
    digits = 0 if isinstance(value, int) or value >= 9.95 else 1 if value >= 0.995 else 2
    return f"{value:,.{digits}f}"


def seconds(run: Run) -> str:
    return run.problem or number(run.seconds)


def status(run: Run) -> str:
    return run.problem or str(run.data["proof"]["status"])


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
