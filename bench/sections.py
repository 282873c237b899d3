"""What is measured, and the targets that it is held against."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath
from statistics import geometric_mean

from bench.runs import NO_CORPUS, PATIENCE, Run, Runner
from bench.tables import Table, number, outcome, seconds

PLAIN = ("--robustness", "none", "--no-prove")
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
# The LUTs of a hand-written round robin (arbiter.v of verilog-axis), by number of ports.
HAND_WRITTEN = {8: 52, 16: 103, 32: 209}
FAMILIES = {
    "paper_arbiter": (4, 8, 16, 32, 64),
    "arbiter": (4, 8, 16, 32, 64),
    "handshake": (4, 8, 12, 16, 24, 32),
}
RACES = (
    "tlsf/amba3.tlsf",
    "tlsf/amba4.tlsf",
    "tlsf/robot_grid1.tlsf",
    "slugsin/genbuf20.slugsin",
    "slugsin/amba_revised8.slugsin",
)
_DEADLINES = (
    ("synth", "paper_arbiter15", 2),
    ("synth", "arbiter128", 20),
    ("synth", "handshake32", 60),
    ("synth", "tlsf/amba4.tlsf", 120),
    ("synth", "slugsin/genbuf10.slugsin", 120),
    ("check", "tlsf/amba8.tlsf", 30),
    ("check", "tlsf/amba12.tlsf", 300),
)
_SLOW_VERDICTS = (
    "paper/arbiter64.structuredslugs",
    "paper/handshake16.structuredslugs",
    "paper/handshake32.structuredslugs",
    *(f"tlsf/amba{n}.tlsf" for n in (3, 4, 6, 8, 12)),
    "tlsf/robot_grid1.tlsf",
    *(f"slugsin/genbuf{n}.slugsin" for n in (10, 20, 40)),
    *(f"slugsin/amba_revised{n}.slugsin" for n in (4, 8, 16)),
)
_STAGES = ("read", "solve", "build", "emit", "check")


def _name(spec: str) -> str:
    return PurePath(spec).stem


def _lines(run: Run) -> int | None:
    return None if run.problem else int(run.data["size"]["lines"])


def _ratio(a: float | None, b: float | None) -> float | None:
    return None if a is None or not b else a / b


def _at_most(figure: float | None, target: float, *runs: Run) -> list[str]:
    return [f"{target:,g}", outcome(None if figure is None else figure <= target, *runs)]


def _sized_specs() -> Iterator[tuple[str, int | None]]:
    """Each spec of the size tables, with its target in LUTs."""
    for n in FAMILIES["paper_arbiter"]:
        yield f"paper_arbiter{n}", 2 * n
    for n in FAMILIES["arbiter"]:
        yield f"arbiter{n}", None
    for n in FAMILIES["handshake"]:
        low, high = (8, 16) if n <= 16 else (16, 32)
        between = (HAND_WRITTEN[high] - HAND_WRITTEN[low]) * (n - low) // (high - low)
        yield f"handshake{n}", HAND_WRITTEN[low] + between if n >= low else None
    yield AMBA2, 150
    yield GENBUF2, 250


def paper(runner: Runner) -> list[Table]:
    sizes, times = [], []
    streett = Run()
    for n, (plain_lines, robust_lines, plain_time, robust_time) in PUBLISHED.items():
        spec = f"paper_arbiter{n}"
        plain, robust = runner.synth(spec, *PLAIN), runner.synth(spec)
        if not streett.timed_out:
            streett = runner.synth(spec, "--engine", "streett", timeout=30)
        lines = _lines(robust)
        ours = [run.problem or number(_lines(run)) for run in (plain, robust, streett)]
        met = outcome(lines is not None and lines < plain_lines, robust)
        sizes.append([str(n), number(plain_lines), number(robust_lines), *ours, met])
        peers = [runner.peer(peer, spec, timeout=20) for peer in ("slugs", "omega")]
        times.append(
            [
                str(n),
                number(plain_time),
                number(robust_time),
                *map(seconds, (plain, robust, streett, *peers)),
                number(None if robust.problem else round(robust.megabytes)),
                outcome(robust.megabytes < 300, robust),
            ]
        )
    columns = ["paper, plain", "paper, robust", "plain", "robust", "robust, `streett`"]
    return [
        Table(["lines, N", *columns, "under the paper's plain"], sizes),
        Table(["seconds, N", *columns, "slugs", "omega", "robust, MB", "under 300 MB"], times),
    ]


def _side_by_side(figures: Sequence[Sequence[float | None]]) -> list[str]:
    return [" / ".join(map(number, pair)) for pair in zip(*figures, strict=True)]


def _costs(run: Run) -> list[float | None]:
    """The seconds of each stage, then the megabytes."""
    if run.problem:
        return [None] * (len(_STAGES) + 1)
    return [*map(run.stage, _STAGES), round(run.megabytes)]


def size(runner: Runner) -> list[Table]:
    sizes, times = [], []
    for spec, target in _sized_specs():
        runs = robust, _ = runner.mapped(spec), runner.mapped(spec, *PLAIN)
        counts = _side_by_side([(_lines(run), run.flip_flops, run.luts) for run in runs])
        goal = _at_most(robust.luts, target, robust) if target else ["", ""]
        sizes.append([_name(spec), *counts, *goal])
        *stages, memory = _side_by_side([_costs(run) for run in runs])
        times.append([_name(spec), *stages, " / ".join(map(seconds, runs)), memory])
    return [
        Table(["robust / plain", "lines", "flip-flops", "LUTs", "target LUTs", "result"], sizes),
        Table(["seconds, robust / plain", *_STAGES, "whole process", "MB"], times),
    ]


def speed(runner: Runner) -> list[Table]:
    rows = []
    for command, spec, target in _DEADLINES:
        measure = runner.synth if command == "synth" else runner.check
        run = measure(spec, timeout=max(1.1 * target, PATIENCE), repeat=True)
        memory = None if run.problem else round(run.megabytes)
        judged = (
            [] if run.timed_out and run.seconds < target else [run]
        )  # cut off too early to tell
        rows.append(
            [
                f"`{command} {_name(spec)}`",
                seconds(run),
                *_at_most(None if run.problem else run.seconds, target, *judged),
                number(memory),
                *_at_most(memory, 4096),
            ]
        )
    return [Table(["command", "seconds", "target", "result", "MB", "target", "result"], rows)]


def speedup(runner: Runner, spec: str) -> tuple[float | None, bool]:
    """How many times faster than slugs our check is, and whether that is only a lower bound."""
    ours, slugs = runner.check(spec, repeat=True), runner.peer("slugs", spec, timeout=PATIENCE)
    known = not ours.problem and (slugs.timed_out or not slugs.problem)
    return slugs.seconds / ours.seconds if known else None, slugs.timed_out


def mean_speedup(runner: Runner) -> tuple[float | None, bool]:
    factors, bounds = zip(*(speedup(runner, spec) for spec in RACES), strict=True)
    return None if None in factors else geometric_mean(factors), any(bounds)


def _at_least(factor: float | None, lower_bound: bool, target: int, *runs: Run) -> list[str]:
    met = None if factor is None or (lower_bound and factor < target) else factor >= target
    shown = ("> " if lower_bound and factor else "") + number(factor)
    return [shown, str(target), outcome(met, *runs)]


def peers(runner: Runner) -> list[Table]:
    rows, our_runs = [], []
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
        rows.append([_name(spec), *map(seconds, (ours, *others)), *_at_least(*race, 5, ours)])
    rows.append(["geometric mean", "", "", "", *_at_least(*mean_speedup(runner), 10, *our_runs)])
    columns = ["seconds", "gr1hw, robust", "omega, plain", "slugs, plain", "slugs / gr1hw"]
    return [Table([*columns, "target", "result"], rows)]


def price(runner: Runner) -> list[Table]:
    synthesised = ["paper_arbiter64", "arbiter64", "handshake16", AMBA2, GENBUF2]
    checked = ["tlsf/amba3.tlsf", "tlsf/amba4.tlsf"]
    checked += ["slugsin/genbuf10.slugsin", "slugsin/genbuf20.slugsin"]
    rows = []
    for spec in synthesised + checked:
        if spec in checked:
            runs = runner.check(spec, repeat=True), runner.check(spec, *PLAIN[:2], repeat=True)
        else:
            runs = runner.synth(spec), runner.synth(spec, *PLAIN)
        robust, plain = (None if run.problem else run.stage("solve") for run in runs)
        ratio = _ratio(robust, plain)
        work = f"`{'check' if spec in checked else 'synth'} {_name(spec)}`"
        rows.append([work, *map(number, (robust, plain, ratio)), *_at_most(ratio, 1.5, *runs)])
    return [Table(["seconds solving", "robust", "plain", "ratio", "target", "result"], rows)]


def proof(runner: Runner) -> list[Table]:
    bounded = ["handshake16", "arbiter64", AMBA2, GENBUF2]
    rows = []
    for spec in ["paper_arbiter4", "arbiter4", "arbiter8", "handshake4", "handshake8", *bounded]:
        run = runner.synth(spec)
        proving = None if run.problem else run.stage("prove")
        proven = not run.problem and run.data["proof"]["status"] == "proven"
        bare = runner.synth(spec, "--no-prove")
        factor = None if run.problem or bare.problem else run.seconds / bare.seconds
        doubling = outcome(proven and factor is not None and factor <= 2, run, bare)
        minute = outcome(proven and proving is not None and proving <= 60, run)
        rows.append(
            [
                _name(spec),
                run.problem or run.data["proof"]["status"],
                number(proving),
                minute if spec in bounded else "",
                number(factor),
                "" if "/" in spec else doubling,
            ]
        )
    columns = ["spec", "proof", "seconds", "within 60 s", "`synth` with / without", "at most 2"]
    return [Table(columns, rows)]


def harden(runner: Runner) -> list[Table]:
    rows = []
    for spec in (
        "arbiter4",
        "arbiter16",
        "handshake4",
        "handshake8",
        "handshake12",
        AMBA2,
        GENBUF2,
    ):
        usual, hardened = runner.mapped(spec), runner.mapped(spec, "--harden")
        extra = f"{hardened.luts - usual.luts:+}" if hardened.luts and usual.luts else "-"
        status = hardened.problem or hardened.data["proof"]["status"]
        rows.append([_name(spec), number(hardened.luts), extra, status])
    return [Table(["spec", "LUTs with `--harden`", "more than without", "proof"], rows)]


def verdicts(runner: Runner) -> list[Table]:
    recorded = {}
    if (path := runner.corpus / "verdicts.tsv").is_file():
        with path.open(newline="") as table:
            recorded = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
    rows = []
    for spec in _SLOW_VERDICTS:
        row = recorded.get(spec, {})
        run = runner.check(spec) if row else NO_CORPUS
        level = row.get("strongest_robustness")
        found = run.data.get("strongest_robustness")
        agrees = run.data.get("realizable") == (row.get("plain") == "realizable")
        rows.append(
            [
                spec,
                level or row.get("plain", "-"),
                "-" if run.problem else found or "unrealizable",
                seconds(run),
                outcome(agrees and level in ("", found), run),
            ]
        )
    return [Table(["spec", "recorded", "found", "seconds", "result"], rows)]


def headline(runner: Runner) -> list[Table]:
    arbiter = runner.synth("paper_arbiter15")
    _, lines, _, published = PUBLISHED[15]
    factor, lower_bound = mean_speedup(runner)
    rows = [
        [
            "robust arbiter, 15 clients",
            arbiter.problem or f"{number(_lines(arbiter))} lines in {seconds(arbiter)} s",
            f"the paper: {number(lines)} lines in {number(published)} s",
        ]
    ]
    for n in (8, 32):
        run = runner.mapped(f"handshake{n}")
        ours = run.problem or f"{number(run.luts)} LUTs, {run.data['proof']['status']}"
        theirs = f"a hand-written round robin: {HAND_WRITTEN[n]} LUTs"
        rows.append([f"handshake arbiter, {n} clients", ours, theirs])
    if factor:
        ours = f"{'over ' * lower_bound}{number(factor)} times as fast"
        rows.append(["robust `check`, five large specs", ours, "slugs' plain check"])
    return [Table(["", "gr1hw", "compared with"], rows)]


SECTIONS: dict[str, Callable[[Runner], list[Table]]] = {
    "speed": speed,
    "peers": peers,
    "paper": paper,
    "size": size,
    "price": price,
    "proof": proof,
    "harden": harden,
    "verdicts": verdicts,
    "headline": headline,
}
