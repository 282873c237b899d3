"""Running the compiled bench under cocotb.

cocotb's own runner is not used: it cannot notice a module that hangs, exits the calling process on
some errors, and behaves differently under pytest.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gr1hw import progress
from gr1hw.errors import CheckFailed, ToolMissing
from gr1hw.verify.frontend.icarus import PROGRAM
from gr1hw.verify.sim import harness, tuning
from gr1hw.verify.sim.exchange import OUTCOME, SETUP, BenchSetup, Heartbeat
from gr1hw.verify.sim.tally import Tally

_LOG = "bench.log"


def run(folder: Path, setup: BenchSetup, module: str) -> Tally:
    (folder / SETUP).write_bytes(pickle.dumps(setup))
    (folder / OUTCOME).unlink(missing_ok=True)
    library, environment = _cocotb()
    with Heartbeat(folder, create=True) as heartbeat, (folder / _LOG).open("wb") as log:
        process = subprocess.Popen(
            ["vvp", "-n", "-m", library, PROGRAM],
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
