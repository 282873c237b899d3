"""A simulation, as text and as plain data."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain, groupby
from typing import Any

from gr1hw.logic.trace import Trace
from gr1hw.report import traces
from gr1hw.report.proof import bound_data
from gr1hw.report.text import count, names, table, wrapped
from gr1hw.spec.model import Spec
from gr1hw.spec.parameters import show_parameter
from gr1hw.verify.sim.result import Failure, Figure, Latency, SimResult, TooFewCycles, Unexercised

_MOST_ROWS = 24

Rows = list[tuple[str | int, ...]]
"""A table, with its heads first."""


def as_data(result: SimResult) -> dict[str, Any]:
    return {
        "module": result.module,
        "robustness": result.robustness.value,
        "simulated": "netlist" if result.netlist else "source",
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
        "triggers": dict(result.triggers),
        "never_exercised": {name: str(why) for name, why in result.unexercised.items()},
        "covers": dict(result.covers),
        "latency": {
            name: {**asdict(latency), "proven": bound_data(latency.proven)}
            for name, latency in result.latencies.items()
        },
        "shares": {name: asdict(share) for name, share in result.shares.items()},
        "scenarios": [asdict(scenario) for scenario in result.scenarios],
        "figures": {
            figure.name: {"observed": figure.observed, "proven": bound_data(figure.proven)}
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
        "notes": [*warnings(result), *result.notes],
        "too_few_cycles": result.shortfall and asdict(result.shortfall),
        "waves": result.waves and str(result.waves),
    }


def as_text(result: SimResult) -> str:
    totals = [
        count(result.cycles, "cycle"),
        count(result.assumption_violations, "fault"),
        *([count(result.upsets, "upset")] if result.upsets else []),
        count(result.guarantee_violations, "violation"),
        f"seed {result.seed}",
    ]
    verdict = "passed" if result.passed else "FAILED"
    head = f"{result.module}: {verdict} with robustness '{result.robustness}': {', '.join(totals)}"
    gaps = (wrapped(gap, rest="  ") for gap in warnings(result))
    parts = [
        "\n".join([head, *gaps]),
        table(scenario_rows(result)),
        *(table(_condensed(rows)) for rows in rule_tables(result)),
        table(figure_rows(result)),
        "\n".join(wrapped(note, "note: ") for note in result.notes),
        *(_failure(result.spec, failure, k == 0) for k, failure in enumerate(result.failures)),
    ]
    return "\n\n".join(filter(None, parts))


def proven(figure: Figure | Latency) -> int | str:
    bound = bound_data(figure.proven)
    return "-" if bound is None else bound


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


def warnings(result: SimResult) -> Iterator[str]:
    """What a pass says nothing about."""
    if result.netlist:
        yield result.netlist
    for reason in Unexercised:
        if rules := [name for name, why in result.unexercised.items() if why is reason]:
            yield f"never exercised: {names(rules, _MOST_ROWS)} ({reason})"
    if result.shortfall:
        yield _advice(result.shortfall)


def _advice(shortfall: TooFewCycles) -> str:
    settings = (f"{name}={show_parameter(value)}" for name, value in shortfall.parameters.items())
    flags = " ".join(f"-p {shlex.quote(setting)}" for setting in settings)
    scale = f"with {flags}" if flags else "in the spec"
    return (
        f"too few cycles: '{shortfall.timer}' takes {count(shortfall.length, 'cycle')} to expire. "
        f"Use --cycles {shortfall.cycles_needed}, or scale the timers down {scale}"
    )


def rule_tables(result: SimResult) -> Iterator[Rows]:
    """The tables with a row for each property. Triggers and all else are counted in cycles."""
    for subject, unit, counts in (
        ("guarantee", "violations", result.violations),
        ("goal", "served", result.goals),
        ("assumption", "broken", result.faults),
        ("liveness assumption", "met", result.fairness),
        ("cover", "reached", result.covers),
    ):
        if not result.triggers.keys().isdisjoint(counts):
            rows = [(name, result.triggers.get(name, "-"), n) for name, n in counts.items()]
            yield [(subject, "triggered", unit), *rows]
        elif counts:
            yield [(subject, unit), *counts.items()]
    if result.latencies:
        waits = [
            (name, w.answers, "-" if w.mean is None else f"{w.mean:.2f}", w.worst, proven(w))
            for name, w in result.latencies.items()
        ]
        yield [("latency", "answers", "mean", "worst", "proven"), *waits]
    if result.shares:
        shares = [(name, each.served, f"{each.share:.1%}") for name, each in result.shares.items()]
        yield [("all clients busy", "served", "share"), *shares]


def _condensed(table: Rows) -> Rows:
    """In a long table, the members of a family share a row, and so do all rows past the limit."""
    heads, *rows = table
    if len(rows) <= _MOST_ROWS:
        return table
    groups = [list(g) for _, g in groupby(rows, lambda row: str(row[0]).partition("[")[0])]
    if len(groups) > _MOST_ROWS:
        groups.sort(key=lambda group: not any(row[-1] for row in group))
        groups[_MOST_ROWS - 1 :] = [list(chain(*groups[_MOST_ROWS - 1 :]))]
    columns = (zip(*group, strict=True) for group in groups)
    return [heads, *((names(labels, 2), *map(_extent, cells)) for labels, *cells in columns)]


def _extent(cells: Sequence[str | int]) -> str:
    """The least and the greatest of a column's numbers, such as `3..12`."""
    numbers = [f"{cell:,}" if isinstance(cell, int) else cell for cell in cells if cell != "-"]
    numbers.sort(key=lambda text: (len(text), text))
    return "..".join(dict.fromkeys(numbers[:1] + numbers[-1:])) or "-"


def _failure(spec: Spec, failure: Failure, with_trace: bool) -> str:
    place = f"scenario '{failure.scenario}', cycle {failure.cycle}, at {failure.time_ns} ns"
    text = wrapped(f"{failure.cause} ({place})", "failed: ")
    if with_trace:
        episode = failure.episode
        text += "\n" + traces.as_text(spec, Trace(episode.cycles, episode.loop), episode.start)
    return text
