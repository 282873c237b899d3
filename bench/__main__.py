"""Measure size and speed, save the runs, and rewrite the tables in the docs."""

from __future__ import annotations

import argparse
import compileall
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from importlib import metadata
from pathlib import Path

import psutil

from bench import baselines, large, ltl, plot, sections
from bench.runs import Runner
from bench.tables import MET, MISSED, UNKNOWN, Section, Table, replace_block
from gr1hw.files import write_atomically

ROOT = Path(__file__).resolve().parents[1]
SECTIONS: dict[str, Callable[[Runner], Section]] = {
    "arbiters": baselines.arbiters,
    "blocks": baselines.blocks,
    "paper": sections.paper,
    "size": sections.size,
    "harden": sections.harden,
    "large": large.large,
    "ltl": ltl.ltl,
    "peers": sections.peers,
    "verdicts": sections.verdicts,
    "headline": sections.headline,
}
PLOTS: dict[str, Callable[[Runner], bytes]] = {"arbiters": plot.arbiters, "large": plot.large}


def hardware() -> str:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    memory = psutil.virtual_memory().total / 2**30
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"


def versions() -> str:
    found = [f"Python {platform.python_version()}"]
    for package in ("gr1hw", "dd", "amaranth", "pyosys", "omega"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    yosys = subprocess.run(["yosys", "-V"], capture_output=True, text=True).stdout.split()[:2]
    return ", ".join(found) + f"; LUTs by {' '.join(yosys)}"


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--corpus", type=Path, default=ROOT.parent / "shared/corpus", help="third-party specs")
    add("--every", action="store_true", help="run every size of the arbiters, not a sample")
    add("--timeout", type=float, help="cut every run at these seconds")
    add("--results", type=Path, default=ROOT / "build/bench.json", help="where the runs are saved")
    add("--no-docs", action="store_true", help="leave the docs alone")
    args = parser.parse_args(arguments)
    for name in args.sections:
        if name not in SECTIONS:
            parser.error(f"no section is named '{name}': choose from {', '.join(SECTIONS)}")
    if not shutil.which("yosys"):
        parser.error("yosys is not on PATH: 'make bench' installs it")
    return args


def publish(name: str, content: str) -> None:
    path = ROOT / ("README.md" if name == "headline" else "docs/benchmarks.md")
    write_atomically(path, replace_block(path.read_text("utf-8"), name, content))


def main(arguments: list[str]) -> int:
    args = parse(arguments)
    documenting = not args.no_docs
    if documenting and not args.corpus.is_dir():
        print(f"{args.corpus} is absent, so the docs stay as they are", file=sys.stderr)
        documenting = False
    machine = f"{hardware()}. {versions()}."
    results: dict[str, object] = {"date": str(date.today()), "machine": machine}
    tally = dict.fromkeys((MET, MISSED, UNKNOWN), 0)
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(args.corpus, Path(folder), args.timeout or float("inf"), args.every)
        # Every figure is of a warm run.
        compileall.compile_dir(ROOT / "gr1hw", quiet=1)
        runner.synth("arbiter2", "--status")
        for name in args.sections or SECTIONS:
            section = SECTIONS[name](runner)
            content = "\n\n".join(table.markdown() for table in section.tables)
            print(f"\n## {name}\n\n{content}\n", flush=True)
            if section.targets:
                print(Table(["target", "figure", "bound", "result"], section.targets).markdown())
            for *_, result in section.targets:
                tally[result] += 1
            results[name] = asdict(section)
            results["runs"] = {key: asdict(run) for key, run in runner.runs.items()}
            write_atomically(args.results, json.dumps(results, indent=1))
            if documenting:
                publish(name, content)
                publish("machine", machine)
        # Drawn last: a child's peak memory starts from that of the process that forks it.
        pictures = ROOT / "docs" if documenting else args.results.parent
        for name in PLOTS.keys() & results.keys():
            write_atomically(pictures / f"bench_{name}.svg", PLOTS[name](runner))
    counts = ", ".join(f"{count} {word.lower()}" for word, count in tally.items())
    print(f"{machine}\nTargets: {counts}. Saved in {args.results}.")
    broken = [key for key, run in runner.runs.items() if run.problem == "exit 1"]
    for key in broken:
        print(f"failed: gr1hw {key}", file=sys.stderr)
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
