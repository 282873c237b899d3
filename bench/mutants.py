"""Measure the share of faulty single-gate mutants that a default simulation catches.

The proof says which mutants are faulty. The simulation is not shown it.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from enum import Enum
from functools import cache
from pathlib import Path

from tqdm import tqdm

from bench.tables import Table
from gr1hw import flow, library
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.verilog import emit
from gr1hw.logic.circuit import Circuit
from gr1hw.options import Options
from gr1hw.spec.model import Robustness, Spec
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import DEFAULT_BUDGET, prove
from gr1hw.verify.sim.result import DEFAULT_CYCLES
from gr1hw.verify.sim.simulation import simulate
from sim.cases import within_reach
from tests.oracle import mutants

TARGET = 0.95
_CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
_THIRD_PARTY = ("tlsf/amba2.tlsf", "slugsin/genbuf2.slugsin")


class Fate(Enum):
    CAUGHT = "caught"
    MISSED = "missed"
    HARMLESS = "harmless"
    UNDECIDED = "undecided"  # the proof ran out of budget; such a mutant counts for nothing


def default_specs() -> list[str]:
    bundled = [library.resolve(entry.name, {}) for entry in library.entries()]
    present = [str(_CORPUS / name) for name in _THIRD_PARTY if (_CORPUS / name).exists()]
    return [*bundled, "handshake8", *present]


@cache
def _spec(source: str) -> Spec:
    return within_reach(source, DEFAULT_CYCLES).load(source)


def fate(source: str, mutant: Circuit) -> Fate:
    spec = _spec(source)
    interface = Interface.of(spec)
    verilog = emit(spec, mutant, interface, "mutant").text
    proof = prove(spec, verilog, interface, robustness=Robustness.FULL, budget=DEFAULT_BUDGET)
    if not proof.refuted:
        return Fate.HARMLESS if proof.proven else Fate.UNDECIDED
    passed = simulate(spec, verilog, interface, until_failure=True).passed
    return Fate.MISSED if passed else Fate.CAUGHT


def rate(fates: Counter[Fate]) -> float | None:
    faulty = fates[Fate.CAUGHT] + fates[Fate.MISSED]
    return fates[Fate.CAUGHT] / faulty if faulty else None


def _row(name: str, fates: Counter[Fate]) -> list[str]:
    share = rate(fates)
    counts = [fates.total(), *(fates[kind] for kind in Fate)]
    return [name, *map(str, counts), "-" if share is None else f"{share:.1%}"]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.mutants", description=__doc__)
    add = parser.add_argument
    add("specs", nargs="*", metavar="SPEC", help="default: the bundled specs, AMBA 2 and GenBuf 2")
    add("--count", type=int, default=20, help="mutants of each circuit (default: 20)")
    add("--seed", type=int, default=1, help="picks the mutants (default: 1)")
    add("--jobs", type=int, default=os.cpu_count(), help="mutants tried side by side")
    args = parser.parse_args(arguments)

    rows, total = [], Counter[Fate]()
    with ProcessPoolExecutor(args.jobs) as pool:
        for source in args.specs or default_specs():
            name = Path(source).stem
            netlist = flow.solve(_spec(source), Options(), Stopwatch()).circuit.netlist
            changes, circuits = zip(*mutants(netlist, args.count, args.seed), strict=True)
            running = pool.map(fate, [source] * len(circuits), circuits)
            fates = list(tqdm(running, name, len(circuits), leave=False, disable=None))
            for change, outcome in zip(changes, fates, strict=True):
                if outcome is Fate.MISSED:
                    print(f"missed in {name}: {change}", file=sys.stderr)
            rows.append(_row(name, Counter(fates)))
            total.update(fates)
    columns = ["spec", "mutants", *(kind.value for kind in Fate), "catch rate"]
    print(Table(columns, [*rows, _row("all", total)]).markdown())
    return 0 if (rate(total) or 0) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
