"""The industrial families, at every size that the corpus holds, so that a cliff shows."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import PurePath

from bench.runs import Run, Runner
from bench.sections import AREA
from bench.tables import Section, Table, number, seconds, status

_QUICK, _SLOW = (120, 2048), (600, 4096)  # seconds and MB
_ROBOT = ("tlsf/robot_grid1.tlsf", "--robustness=recover", *AREA)


@dataclass(frozen=True)
class Family:
    title: str
    pattern: str  # the path in the corpus, with {} for the size
    quick: int  # the largest size that is held to `_QUICK`
    largest: int
    tabulated: tuple[int, ...]

    def runs(self, runner: Runner) -> dict[int, Run]:
        specs = {n: self.pattern.format(n) for n in range(2, self.largest + 1)}
        return {
            n: (runner.mapped if n in self.tabulated else runner.synth)(
                spec, *AREA, timeout=_SLOW[0]
            )
            for n, spec in specs.items()
            if n in self.tabulated or (runner.corpus / spec).is_file()
        }


FAMILIES = (
    Family("AMBA", "tlsf/amba{}.tlsf", 6, 8, (3, 4, 6, 8)),
    Family("GenBuf", "slugsin/genbuf{}.slugsin", 10, 20, (5, 10, 20)),
    Family("revised AMBA", "slugsin/amba_revised{}.slugsin", 16, 16, (4, 8, 16)),
)


def _judge(section: Section, what: str, run: Run, limits: tuple[int, int]) -> None:
    section.proven_within(what, run, limits[0])
    section.at_most(f"{what}: MB", None if run.problem else round(run.megabytes), limits[1], run)


def _row(what: str, run: Run) -> list[str]:
    if run.problem:
        return [what, "-", "-", run.problem, "-", "-"]
    cost = run.data["proof"]["figures"]["isolated_cost"]
    figures = [number(run.luts), "-" if cost is None else str(cost), seconds(run)]
    return [what, *figures, number(round(run.megabytes)), status(run)]


def _judge_latency(section: Section, runner: Runner, spec: str, area: Run) -> None:
    run = runner.synth(spec, timeout=_SLOW[0])
    said = any("optimised for area" in warning["cause"] for warning in run.data.get("warnings", ()))
    met = run.proven and (said or run.seconds <= 2 * area.seconds)
    what = f"{PurePath(spec).stem}: latency takes at most twice as long, or falls back"
    section.holds(what, met, run, figure=seconds(run))


def large(runner: Runner) -> Section:
    section = Section()
    rows: list[list[str]] = []
    for family in FAMILIES:
        runs = family.runs(runner)
        for n, run in runs.items():
            _judge(section, f"{family.title} {n}", run, _QUICK if n <= family.quick else _SLOW)
        rows += (_row(f"{family.title} {n}", runs[n]) for n in family.tabulated)
        middle = family.tabulated[1]
        _judge_latency(section, runner, family.pattern.format(middle), runs[middle])
    robot = runner.mapped(*_ROBOT, timeout=_SLOW[0])
    _judge(section, "robot grid 1", robot, _SLOW)
    rows.append(_row("robot grid 1, at `recover`", robot))
    section.tables.append(
        Table(["spec", "LUTs", "cost of a fault", "seconds", "MB", "proof"], rows)
    )
    return section
