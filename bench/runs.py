"""Whole-process runs of gr1hw and its peers. Each is made once, however many tables show it."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from threading import Timer
from typing import Any

from bench.size import cells

PATIENCE = 90  # the seconds after which a run is cut off, unless it says otherwise

REQUIREMENTS = Path(__file__).with_name("requirements")

_GR1HW = [sys.executable, "-m", "gr1hw"]
_REPEAT_BELOW_SECONDS = 3


@dataclass(frozen=True)
class Run:
    """`problem` says why there is no result, and is empty if there is one."""

    problem: str = ""
    seconds: float = 0.0
    megabytes: float = 0.0  # the peak resident memory of the largest process
    data: dict[str, Any] = field(default_factory=dict)
    timed_out: bool = False
    luts: int | None = None
    flip_flops: int | None = None
    verilog: str = ""  # the file that was written or verified

    @property
    def proven(self) -> bool:
        return not self.problem and self.data["proof"]["status"] == "proven"

    def stage(self, name: str) -> float:
        return float(self.data["seconds"][name])


NO_CORPUS = Run("no corpus")


def _execute(command: list[str], timeout: float) -> tuple[Run, str]:
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        alarm = Timer(timeout, process.terminate)
        alarm.start()
        try:
            _, process.returncode, usage = os.wait4(process.pid, 0)
        finally:
            alarm.cancel()
        seconds = time.perf_counter() - started
        output.seek(0)
        text = output.read().decode(errors="replace")
    if seconds >= timeout:
        return Run(f"> {timeout:g} s", timeout, timed_out=True), text
    unit = 1 << (20 if sys.platform == "darwin" else 10)
    return Run("", seconds, usage.ru_maxrss / unit), text


def _median(command: list[str], timeout: float) -> tuple[Run, str]:
    """The run of median time among three, or a single one if it is long."""
    runs = [_execute(command, timeout)]
    if not runs[0][0].problem and runs[0][0].seconds < _REPEAT_BELOW_SECONDS:
        runs += [_execute(command, timeout) for _ in range(2)]
    return sorted(runs, key=lambda run: run[0].seconds)[len(runs) // 2]


class Runner:
    """A spec is a bundled name, a file in `REQUIREMENTS`, or a path with a slash in `corpus`.

    With `every`, a family is run at every size, and otherwise at a sample of sizes.
    """

    def __init__(self, corpus: Path, folder: Path, longest: float, every: bool = False) -> None:
        self.corpus, self.every = corpus, every
        self.runs: dict[str, Run] = {}
        self._folder = folder
        self._longest = longest
        self._repeated: set[str] = set()

    def check(
        self, spec: str, *options: str, timeout: float = PATIENCE, repeat: bool = False
    ) -> Run:
        return self._gr1hw("check", spec, ("--no-diagnosis", *options), timeout, repeat)

    def synth(
        self, spec: str, *options: str, timeout: float = PATIENCE, repeat: bool = False
    ) -> Run:
        return self._gr1hw("synth", spec, options, timeout, repeat)

    def mapped(self, spec: str, *options: str, timeout: float = PATIENCE) -> Run:
        """`synth`, with its LUTs and flip-flops."""
        run = self.synth(spec, *options, timeout=timeout)
        return self._mapped(" ".join(("synth", spec, *options)), run)

    def plain_rtl(self, module: str, values: Mapping[str, int], spec: str, *options: str) -> Run:
        """`verify` of a module in `REQUIREMENTS` at these parameters, with its size."""
        text = (REQUIREMENTS / f"{module}.v").read_text()
        for name, value in values.items():
            text = re.sub(rf"\b{name} = \d+", f"{name} = {value}", text, count=1)
        file = self.file(" ".join([module, *map(str, values.values())]), ".v")
        file.write_text(text)
        options = (str(file), *options)
        run = self._gr1hw("verify", spec, options, PATIENCE, repeat=False)
        return self._mapped(" ".join(("verify", spec, *options)), replace(run, verilog=str(file)))

    def _mapped(self, key: str, run: Run) -> Run:
        if not run.problem and run.luts is None:
            with suppress(subprocess.TimeoutExpired):
                luts, flip_flops = cells(Path(run.verilog).read_bytes())
                run = self.runs[key] = replace(run, luts=luts, flip_flops=flip_flops)
        return run

    def peer(self, name: str, spec: str, timeout: float) -> Run:
        """The plain realizability check of `slugs` or `omega`. Conversion is not timed."""
        key = f"{name} {spec}"
        if key not in self.runs:
            self._keep(key, self._peer(name, spec, min(timeout, self._longest)))
        return self.runs[key]

    def _peer(self, name: str, spec: str, timeout: float) -> Run:
        if not (shutil.which(name) if name == "slugs" else find_spec(name)):
            return Run("not installed")
        if (source := self._source(spec)) is None:
            return NO_CORPUS
        if not source.endswith(".slugsin"):
            converted = str(self.file(spec, ".slugsin"))
            convert = [*_GR1HW, "convert", source, "-o", converted]
            if subprocess.run(convert, capture_output=True).returncode:
                return Run("not converted")
            source = converted
        omega = [sys.executable, str(Path(__file__).with_name("omega_check.py"))]
        run, text = _median([*(["slugs"] if name == "slugs" else omega), source], timeout)
        if verdict := re.search(r"Specification is (\w+)", text):
            return replace(run, data={"verdict": verdict[1]})
        return replace(run, problem=run.problem or "failed")

    def _gr1hw(
        self, command: str, spec: str, options: tuple[str, ...], timeout: float, repeat: bool
    ) -> Run:
        key = " ".join((command, spec, *options))
        timeout = min(timeout, self._longest)
        known = self.runs.get(key)
        if known and known.timed_out:
            if known.seconds >= timeout:
                return known
        elif known and (
            key in self._repeated or known.seconds > _REPEAT_BELOW_SECONDS or not repeat
        ):
            return known
        if (source := self._source(spec)) is None:
            return NO_CORPUS
        verilog = str(self.file(key, ".v")) if command == "synth" else ""
        line = [*_GR1HW, command, source, "--json", *options, *(["-o", verilog] if verilog else [])]
        run, text = (_median if repeat else _execute)(line, timeout)
        if repeat:
            self._repeated.add(key)
        if not run.timed_out:
            data = json.loads(text[text.index("{") :])
            failed = data["exit_code"] and (command != "check" or "verdict" not in data)
            problem = f"exit {data['exit_code']}" if failed else ""
            run = replace(run, data=data, problem=problem, verilog=verilog)
        return self._keep(key, run)

    def _keep(self, key: str, run: Run) -> Run:
        shown = key.replace(f"{self._folder}/", "")
        print(f"  {shown}: {run.problem or f'{run.seconds:.2f} s'}", file=sys.stderr, flush=True)
        self.runs[key] = run
        return run

    def _source(self, spec: str) -> str | None:
        if "/" not in spec:
            return str(REQUIREMENTS / spec) if spec.endswith(".gr1") else spec
        return str(self.corpus / spec) if (self.corpus / spec).is_file() else None

    def file(self, key: str, suffix: str) -> Path:
        return self._folder / (re.sub(r"\W+", "_", key) + suffix)
