"""Compiling the bench with Icarus Verilog, and running it under cocotb.

cocotb's own runner is not used: it cannot notice a module that hangs, exits the calling process on
some errors, and behaves differently under pytest.
"""

from __future__ import annotations

import os
import pickle
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gr1hw import progress
from gr1hw.errors import CheckFailed, Location, SpecError, ToolMissing
from gr1hw.verify.sim import harness, tuning
from gr1hw.verify.sim.exchange import OUTCOME, SETUP, BenchSetup, Heartbeat
from gr1hw.verify.sim.tally import Tally

_DESIGN, _BENCH, _PROGRAM, _LOG = "design.v", "bench.v", "bench.vvp", "bench.log"
_INSTALL = {
    "apt-get": "sudo apt-get install iverilog",
    "dnf": "sudo dnf install iverilog",
    "pacman": "sudo pacman -S iverilog",
    "zypper": "sudo zypper install iverilog",
    "apk": "sudo apk add iverilog",
    "brew": "brew install icarus-verilog",
}


def require() -> None:
    for program in ("iverilog", "vvp"):
        if not shutil.which(program):
            usual = "brew" if sys.platform == "darwin" else "apt-get"
            manager = next(filter(shutil.which, _INSTALL), usual)
            raise ToolMissing(
                f"simulation needs Icarus Verilog, and '{program}' is not on PATH",
                hint=f"install it with: {_INSTALL[manager]}",
            )


def build(folder: Path, verilog: str, file: str, top: str | None, bench: str = "") -> str:
    """Compile the design under the bench, if any, and return the program's text.

    Verilog-2005 comes first, because there no word of SystemVerilog is reserved.
    """
    (folder / _BENCH).write_text(bench, encoding="utf-8")
    (folder / _DESIGN).write_text(verilog.removeprefix("\ufeff"), "utf-8", "replace")
    options = ["-I", str(Path(file).absolute().parent)] if file else []
    options += ["-s", top] if top else []
    for language in ("-g2005", "-g2012"):
        done = subprocess.run(
            ["iverilog", language, *options, "-o", _PROGRAM, _BENCH, _DESIGN],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode == 0:
            return (folder / _PROGRAM).read_text("utf-8", "replace")
    raise _compile_error(done.stderr + done.stdout, verilog, file or "<verilog>")


def _compile_error(output: str, verilog: str, file: str) -> SpecError:
    lines = [line for line in output.splitlines() if line.strip() and "warning" not in line]
    first = lines[0] if lines else "no reason given"
    found = re.match(r"(.+?):(\d+): *(?:error: )?(.*)", first)
    if found and found[1] == _DESIGN:
        number, source = int(found[2]), verilog.splitlines()
        place = Location(file, number, 1, source[number - 1] if 0 < number <= len(source) else "")
        return SpecError(f"Icarus cannot compile this: {found[3]}", place)
    cause = found[3] if found and found[1] == _BENCH else first
    return SpecError(f"Icarus cannot compile {file}: {cause}")


def run(folder: Path, setup: BenchSetup, module: str) -> Tally:
    (folder / SETUP).write_bytes(pickle.dumps(setup))
    (folder / OUTCOME).unlink(missing_ok=True)
    library, environment = _cocotb()
    with Heartbeat(folder, create=True) as heartbeat, (folder / _LOG).open("wb") as log:
        process = subprocess.Popen(
            ["vvp", "-n", "-m", library, _PROGRAM],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        try:
            _watch(process, heartbeat, module)
        finally:
            process.kill()
            process.wait()
        periods, cycles, waiting = heartbeat.read()
    if (folder / OUTCOME).exists():
        tally: Tally = pickle.loads((folder / OUTCOME).read_bytes())
        return tally
    if waiting and process.returncode >= 0:
        raise CheckFailed(
            f"module '{module}' ended the simulation after {cycles:,} cycles",
            hint="remove its $finish, $stop or $fatal",
        )
    with (folder / _LOG).open("rb") as output:
        output.seek(max(os.fstat(output.fileno()).st_size - 2000, 0))
        tail = output.read().decode(errors="replace").strip()
    if not periods:
        raise ToolMissing(f"cocotb did not start under Icarus:\n{tail}")
    raise CheckFailed(f"the simulator stopped after {cycles:,} cycles:\n{tail}")


def _watch(process: subprocess.Popen[bytes], heartbeat: Heartbeat, module: str) -> None:
    """Wait for the simulator. A hang is told by CPU time, so a busy machine is not one."""
    import psutil

    period, since = -1, 0.0
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
        periods, cycles, waiting = heartbeat.read()
        progress.report("simulating", cycles)
        try:
            spent = sum(psutil.Process(process.pid).cpu_times()[:2])
        except psutil.Error:
            continue
        if periods != period or (periods and not waiting):
            period, since = periods, spent
        elif spent - since > tuning.HANG_SECONDS * (1 if periods else 12):  # loading is slow
            raise CheckFailed(
                f"module '{module}' hangs after {cycles:,} cycles: simulated time stands still",
                hint="look for a combinational loop, or a loop without a delay",
            )


def _cocotb() -> tuple[str, dict[str, str]]:
    """The library that Icarus loads, and the environment that tells it what to run."""
    from cocotb_tools import config
    from find_libpython import find_libpython

    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise ToolMissing(
            "cocotb needs Python's shared library, and this Python has none",
            hint="install it, on Debian with: sudo apt-get install libpython3-dev",
        )
    foreign = ("COCOTB_", "GPI_", "PYGPI_")  # the settings of a bench that gr1hw is called from
    environment = {name: text for name, text in os.environ.items() if not name.startswith(foreign)}
    package = Path(__file__).resolve().parents[3]
    environment |= {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join([*map(os.path.abspath, sys.path[1:]), str(package)]),
        "COCOTB_TOPLEVEL": harness.TOP,
        "COCOTB_TEST_MODULES": "gr1hw.verify.sim.bench",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_LOG_LEVEL": "WARNING",
    }
    return config.lib_entry("vpi", "icarus"), environment
