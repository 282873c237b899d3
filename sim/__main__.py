"""Run the fault-injection regression, and print one table."""

from __future__ import annotations

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tqdm import tqdm

from gr1hw.errors import ToolMissing
from gr1hw.report.simulation import proven
from gr1hw.report.text import table
from gr1hw.verify.frontend import icarus
from sim.cases import Case, Outcome, cases, run

_HEADS = (
    "spec",
    "circuit",
    "cycles",
    "faults",
    "violations",
    "cost",
    "recovery",
    "goals",
    "wait",
    "result",
)
_KEY = """\
cost: most violating cycles for an isolated fault. recovery: most cycles from the last fault to a
violation. Both are observed/proven. wait: most cycles for a response. Faults include upsets.
Controls must be caught, and the other rows must exercise every rule."""


def _row(case: Case, outcome: Outcome) -> tuple[object, ...]:
    result, spec = outcome.result, Path(case.spec).stem
    if result is None:
        return spec, case.label, *[""] * 7, outcome.verdict
    figures = {f.name: f"{f.observed}/{proven(f)}" for f in result.figures}
    return (
        *(spec, case.label, result.cycles),
        *(result.assumption_violations + result.upsets, result.guarantee_violations),
        *(figures["isolated_cost"], figures["recovery_time"]),
        sum(result.goals.values()) if result.goals else "-",
        max((latency.worst for latency in result.latencies.values()), default="-"),
        outcome.verdict,
    )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m sim", description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="WORD", help="run only the rows that have all these words")
    add("--seed", type=int, default=1, help="of every simulation (default: 1)")
    add("--jobs", type=int, default=min(os.cpu_count() or 1, 8), help="cases run side by side")
    args = parser.parse_args(arguments)
    chosen = [c for c in cases() if all(word in f"{c.spec} {c.label}" for word in args.words)]
    if not chosen:
        parser.error(f"no case has the words: {' '.join(args.words)}")
    try:
        icarus.require()
    except ToolMissing as error:
        print(error, file=sys.stderr)
        return error.exit_code

    with ProcessPoolExecutor(max(min(args.jobs, len(chosen)), 1)) as pool:
        running = pool.map(partial(run, seed=args.seed), chosen)
        outcomes = list(tqdm(running, "simulating", len(chosen), leave=False, disable=None))
    rows = list(zip(chosen, outcomes, strict=True))
    print(table([_HEADS, *(_row(*row) for row in rows)], left=(0, 1, 9), indent=""))
    print(f"\n{_KEY}")
    surprises = [(case, outcome.surprise) for case, outcome in rows if outcome.surprise]
    for case, surprise in surprises:
        print(f"\n{case.spec}, {case.label}:\n  {surprise}")
    print(f"\n{len(rows) - len(surprises)} of {len(rows)} cases as expected (seed {args.seed})")
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
