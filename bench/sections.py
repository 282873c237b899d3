"""The measurements that have no plain RTL beside them: the paper's table, sizes and speed."""

from __future__ import annotations

import csv
from pathlib import PurePath
from statistics import geometric_mean

from bench import baselines
from bench.runs import NO_CORPUS, PATIENCE, Run, Runner
from bench.tables import Section, Table, number, seconds, status

AREA = ("--optimize", "area")
PLAIN = ("--robustness", "none", *AREA)
AMBA2, GENBUF2 = "tlsf/amba2.tlsf", "slugsin/genbuf2.slugsin"

# Table 1 of the paper, by N: plain and robust lines, plain and robust seconds.
PUBLISHED = {
    2: (85, 501, 0.04, 0.15),
    3: (145, 1_234, 0.08, 1.07),
    4: (230, 2_829, 0.14, 3.37),
    5: (324, 5_614, 0.18, 11.13),
    10: (1_072, 90_215, 0.81, 3_485),
    15: (2_215, 6_200_000, 3.30, 26_172),
}
RACES = (
    "tlsf/amba3.tlsf",
    "tlsf/amba4.tlsf",
    "tlsf/robot_grid1.tlsf",
    "slugsin/genbuf20.slugsin",
    "slugsin/amba_revised8.slugsin",
)
_MOST_LUTS = {
    "paper_arbiter8": 8,
    "paper_arbiter16": 19,
    "paper_arbiter64": 83,
    "arbiter4": 3,
    "arbiter16": 19,
    "arbiter64": 83,
    AMBA2: 51,
    GENBUF2: 94,
}
_SLOW_VERDICTS = (
    "paper/arbiter64.structuredslugs",
    "paper/handshake32.structuredslugs",
    *(f"tlsf/amba{n}.tlsf" for n in (6, 8, 12)),
    *(f"slugsin/genbuf{n}.slugsin" for n in (10, 40)),
    *(f"slugsin/amba_revised{n}.slugsin" for n in (4, 16)),
)


def _name(spec: str) -> str:
    return PurePath(spec).stem


def _lines(run: Run) -> int | None:
    return None if run.problem else int(run.data["size"]["lines"])


def _megabytes(run: Run) -> int | None:
    return None if run.problem else round(run.megabytes)


def _streett(runner: Runner, clients: int) -> Run:
    return runner.synth(f"paper_arbiter{clients}", "--engine", "streett", *AREA)


def paper(runner: Runner) -> Section:
    section, sizes, times = Section(), [], []
    for n, (plain_lines, robust_lines, plain_time, robust_time) in PUBLISHED.items():
        spec = f"paper_arbiter{n}"
        runs = runner.synth(spec, *PLAIN), _streett(runner, n), runner.synth(spec, *AREA)
        ours = [run.problem or number(_lines(run)) for run in runs]
        sizes.append([str(n), number(plain_lines), number(robust_lines), *ours])
        times.append([str(n), f"{plain_time:,g}", f"{robust_time:,g}", *map(seconds, runs)])
        section.at_most(f"{spec}: lines", _lines(runs[2]), plain_lines, runs[2])
        section.at_most(f"{spec}: MB", _megabytes(runs[2]), 300, runs[2])
    columns = ["paper, plain", "paper, robust", "plain", "robust, `streett`", "robust, default"]
    section.tables += Table(["lines, N", *columns], sizes), Table(["seconds, N", *columns], times)
    return section


def size(runner: Runner) -> Section:
    section, rows = Section(), []
    for spec, most in _MOST_LUTS.items():
        runs = robust, _ = runner.mapped(spec, *AREA), runner.mapped(spec, *PLAIN)
        figures = [(run.luts, run.flip_flops, _lines(run), _megabytes(run)) for run in runs]
        cells = [" / ".join(map(number, pair)) for pair in zip(*figures, strict=True)]
        rows.append([_name(spec), *cells, " / ".join(map(seconds, runs)), status(robust)])
        section.at_most(f"{_name(spec)}: LUTs", robust.luts, most, robust)
        section.proven_within(_name(spec), robust, 60)
    columns = ["robust / plain", "LUTs", "flip-flops", "lines", "MB", "seconds", "proof"]
    section.tables.append(Table(columns, rows))
    return section


def harden(runner: Runner) -> Section:
    rows = []
    for spec in ("arbiter16", "handshake4", "handshake8", AMBA2, GENBUF2):
        usual, hardened = runner.mapped(spec, *AREA), runner.mapped(spec, *AREA, "--harden")
        extra = f"{hardened.luts - usual.luts:+}" if hardened.luts and usual.luts else "-"
        rows.append([_name(spec), extra, status(hardened)])
    return Section([Table(["spec", "LUTs that `--harden` adds", "proof"], rows)])


def speedup(runner: Runner, spec: str) -> tuple[float | None, bool]:
    """How many times faster than slugs our check is, and whether that is only a lower bound."""
    ours, slugs = runner.check(spec, repeat=True), runner.peer("slugs", spec, timeout=PATIENCE)
    known = not ours.problem and (slugs.timed_out or not slugs.problem)
    return slugs.seconds / ours.seconds if known else None, slugs.timed_out


def mean_speedup(runner: Runner) -> tuple[float | None, bool]:
    factors, bounds = zip(*(speedup(runner, spec) for spec in RACES), strict=True)
    return None if None in factors else geometric_mean(factors), any(bounds)


def _times(factor: float | None, lower_bound: bool) -> str:
    """Rounded down, so that it never claims more than was measured."""
    return "-" if factor is None else "over " * lower_bound + str(int(factor))


def peers(runner: Runner) -> Section:
    section, rows, our_runs = Section(), [], []

    def at_least(what: str, factor: float | None, bound: bool, target: int, *runs: Run) -> str:
        met = None if factor is None or (bound and factor < target) else factor >= target
        figure = _times(factor, bound)
        section.holds(f"{what}: {target} times slugs' speed", met, *runs, figure=figure)
        return figure

    for spec in RACES:
        race = speedup(runner, spec)
        our_runs.append(ours := runner.check(spec))
        others = [
            runner.peer("omega", spec, timeout=15),
            runner.peer("slugs", spec, timeout=PATIENCE),
        ]
        answers = [run.data["verdict"] for run in (ours, *others) if not run.problem]
        if 0 < answers.count("unrealizable") < len(answers):
            raise SystemExit(f"a peer disagrees with gr1hw about {spec}")
        factor = at_least(_name(spec), *race, 5, ours)
        rows.append([_name(spec), *map(seconds, (ours, *others)), factor])
    mean = at_least("geometric mean", *mean_speedup(runner), 20, *our_runs)
    columns = ["seconds", "gr1hw, robust", "omega, plain", "slugs, plain", "slugs / gr1hw"]
    section.tables.append(Table(columns, [*rows, ["geometric mean", "", "", "", mean]]))
    return section


def verdicts(runner: Runner) -> Section:
    section, recorded, rows = Section(), {}, []
    if (path := runner.corpus / "verdicts.tsv").is_file():
        with path.open(newline="") as table:
            recorded = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
    for spec in (*RACES, *_SLOW_VERDICTS):
        row = recorded.get(spec, {})
        run = runner.check(spec, timeout=300) if row else NO_CORPUS
        level = row.get("strongest_robustness")
        found = run.data.get("strongest_robustness")
        agrees = run.data.get("realizable") == (row.get("plain") == "realizable")
        section.holds(f"{spec}: the recorded verdict", agrees and level in ("", found), run)
        if spec not in RACES:
            verdict = "-" if run.problem else found or "unrealizable"
            rows.append([spec, verdict, seconds(run), number(_megabytes(run))])
    section.tables.append(Table(["spec", "strongest robustness", "seconds", "MB"], rows))
    return section


def headline(runner: Runner) -> Section:
    def cell(pair: baselines.Pair, run: Run) -> str:
        if not run.proven:
            return status(run)
        if pair in baselines.BLOCKS:
            return f"{number(run.luts)} LUTs"
        found = baselines.served(pair, run)
        return f"{number(run.luts)} LUTs, a lone request waits {found and found.lone_wait}"

    bounded, _, prompt, small = baselines.ARBITERS
    largest = {pair.module: pair for pair in baselines.BLOCKS}
    pairs = [bounded.at(8), bounded.at(32), prompt.at(8), small.at(8)]
    pairs += (largest[name] for name in ("crossbar", "power_sequencer", "dead_time"))
    rows = [
        [f"{pair.title}, {pair.setting}", *(cell(pair, run) for run in pair.runs(runner))]
        for pair in pairs
    ]
    return Section([Table(["spec", "gr1hw, from the spec alone", "plain RTL"], rows)])
