"""A simulation, as text and as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gr1hw.logic.trace import Trace
from gr1hw.report import traces
from gr1hw.report.text import count, names, table, wrapped
from gr1hw.spec.model import Spec
from gr1hw.verify.sim.result import Failure, Figure, SimResult

_MOST_ROWS = 24

Rows = list[tuple[str | int, ...]]
"""A table, with its heads first."""


def as_data(result: SimResult) -> dict[str, Any]:
    return {
        "module": result.module,
        "robustness": result.robustness.value,
        "passed": result.passed,
        "seed": result.seed,
        "cycles": result.cycles,
        "assumption_violations": result.assumption_violations,
        "guarantee_violations": result.guarantee_violations,
        "violations_per_fault": result.violations_per_fault,
        "upsets": result.upsets,
        "faults": dict(result.faults),
        "violations": dict(result.violations),
        "goals": dict(result.goals),
        "scenarios": [asdict(scenario) for scenario in result.scenarios],
        "figures": {
            figure.name: {
                "observed": figure.observed,
                "proven": "unbounded" if figure.proven.unbounded else figure.proven.value,
            }
            for figure in result.figures
        },
        "failures": [
            {
                "check": failure.check.value,
                "cause": failure.cause,
                "scenario": failure.scenario,
                "cycle": failure.cycle,
                "time_ns": failure.time_ns,
            }
            for failure in result.failures
        ],
        "notes": list(result.notes),
        "waves": result.waves and str(result.waves),
    }


def as_text(spec: Spec, result: SimResult) -> str:
    totals = [
        count(result.cycles, "cycle"),
        count(result.assumption_violations, "fault"),
        *([count(result.upsets, "upset")] if result.upsets else []),
        count(result.guarantee_violations, "violation"),
        f"seed {result.seed}",
    ]
    verdict = "passed" if result.passed else "FAILED"
    parts = [
        f"{result.module}: {verdict} with robustness '{result.robustness}': {', '.join(totals)}",
        table(scenario_rows(result)),
        _counts("guarantee", "violations", result.violations),
        _counts("goal", "served", result.goals),
        table(figure_rows(result)),
        "\n".join(wrapped(note, "note: ") for note in result.notes),
        *(_failure(spec, failure, k == 0) for k, failure in enumerate(result.failures)),
    ]
    return "\n\n".join(filter(None, parts))


def proven(figure: Figure) -> str:
    return str(figure.proven) if figure.proven.known else "-"


def figure_rows(result: SimResult) -> Rows:
    rows = [(figure.label, figure.observed, proven(figure)) for figure in result.figures]
    return [("worst case", "observed", "proven"), *rows]


def scenario_rows(result: SimResult) -> Rows:
    rows: Rows = [
        ("scenario", "cycles", "faults", "violations", "per fault", "recovery", "goals served")
    ]
    for s in result.scenarios:
        ratio = f"{s.violations_per_fault:.2f}" if s.faults else "-"
        rows.append((s.name, s.cycles, s.faults, s.violations, ratio, s.recovery, s.goals_served))
    return rows if result.goals else [row[:-1] for row in rows]


def _counts(subject: str, unit: str, counts: Mapping[str, int]) -> str:
    """A row for each property. In a long table, those at zero share one."""
    rows = list(counts.items())
    if len(rows) > _MOST_ROWS and (zeros := [name for name, number in rows if not number]):
        rows = [*(row for row in rows if row[1]), (names(zeros, 4), 0)]
    return table([(subject, unit), *rows]) if rows else ""


def _failure(spec: Spec, failure: Failure, with_trace: bool) -> str:
    place = f"scenario '{failure.scenario}', cycle {failure.cycle}, at {failure.time_ns} ns"
    text = wrapped(f"{failure.cause} ({place})", "failed: ")
    if with_trace:
        episode = failure.episode
        text += "\n" + traces.as_text(spec, Trace(episode.cycles, episode.loop), episode.start)
    return text
