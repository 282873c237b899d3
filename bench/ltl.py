"""SYNTCOMP's LTL families: the known verdicts, and our circuits beside the smallest known ones."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from operator import ge
from pathlib import Path

from bench.runs import NO_CORPUS, Runner
from bench.sections import PLAIN
from bench.tables import Section, Table, number, seconds, status

_SECONDS = 60
_BUILT = {
    "simple_arbiter": (12, 32),
    "prioritized_arbiter": (8, 12),
    "round_robin_arbiter": (7, 15),
    "full_arbiter": (8, 12),
    "amba_decomposed_arbiter": (9, 12),
}


@dataclass(frozen=True)
class _Instance:
    family: str
    values: tuple[tuple[str, str], ...]
    status: str
    size: int  # of the smallest known circuit; not positive if there is none

    @property
    def arguments(self) -> list[str]:
        return [f"ltl/{self.family}.tlsf", *(f"--param={name}={n}" for name, n in self.values)]

    @property
    def numbers(self) -> list[int]:
        return [int(n) for _, n in self.values]

    def at_least(self, other: _Instance) -> bool:
        return self.family == other.family and all(map(ge, self.numbers, other.numbers))


def _instances(folder: Path) -> Iterator[_Instance]:
    for file in sorted(folder.glob("*.tlsf")):
        if file.with_suffix(".csv").is_file():
            for row in csv.DictReader(file.with_suffix(".csv").read_text().splitlines()):
                verdict, size = row.pop("status"), int(row.pop("refsize"))
                yield _Instance(file.stem, tuple(row.items()), verdict, size)
        elif tags := re.search(r"STATUS : (\w+)\s+//REF_SIZE : (\S+)", file.read_text()):
            yield _Instance(file.stem, (), tags[1], int(tags[2]))


def _aiger_size(file: Path) -> int:
    """Latches and AND gates."""
    _, _, _, latches, _, gates, *_ = file.read_text().partition("\n")[0].split()
    return int(latches) + int(gates)


def _verdicts(runner: Runner, section: Section, instances: list[_Instance]) -> Table:
    """Smallest first. An instance is left out once a smaller one of its family was cut off."""
    known = sorted((i for i in instances if i.status != "unknown"), key=lambda i: i.numbers)
    too_slow: list[_Instance] = []
    found: list[bool | None] = []
    for instance in known:
        agrees = None
        if not any(instance.at_least(other) for other in too_slow):
            run = runner.check(*instance.arguments, *PLAIN[:2], timeout=_SECONDS)
            if run.timed_out:
                too_slow.append(instance)
            else:
                agrees = run.data.get("verdict") == instance.status
        section.holds(f"{' '.join(instance.arguments)}: the known verdict", agrees)
        found.append(agrees)
    counts = [len(found), *map(found.count, (True, False, None))]
    columns = ["known verdicts", "the same", "another", f"none in {_SECONDS} s"]
    return Table(columns, [list(map(str, counts))])


def ltl(runner: Runner) -> Section:
    section, rows = Section(), []
    instances = list(_instances(runner.corpus / "ltl"))
    for family, n in ((family, n) for family, sizes in _BUILT.items() for n in sizes):
        found = [i for i in instances if (i.family, i.values) == (family, (("n", str(n)),))]
        arguments = [f"ltl/{family}.tlsf", f"--param=n={n}"]
        aiger = runner.file(f"{family}{n}", ".aag")
        run = runner.synth(*arguments, *PLAIN, f"--aiger={aiger}") if found else NO_CORPUS
        level = runner.check(*arguments, "--robustness=best", timeout=_SECONDS)
        size = None if run.problem else _aiger_size(aiger)
        known = found[0].size if found and found[0].size > 0 else None
        section.proven_within(f"{family} {n}", run, _SECONDS)
        if known:
            section.at_most(f"{family} {n}: size", size, known, run)
        strongest = level.problem or level.data["strongest_robustness"]
        figures = [number(size), number(known), seconds(run), status(run), strongest]
        rows.append([family, str(n), *figures])
    columns = ["family", "n", "size", "smallest known", "seconds", "proof", "strongest robustness"]
    section.tables += Table(columns, rows), _verdicts(runner, section, instances)
    return section
