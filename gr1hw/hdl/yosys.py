"""An Amaranth design as a Yosys netlist, made by the Yosys of pyosys whatever PATH says."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gr1hw.errors import ToolMissing

# Yosys ends its process on an error, so it gets one of its own.
_PROGRAM = """
import sys
sys.path.append(sys.argv[1])
from pyosys import libyosys
design = libyosys.Design()
for command in ("read_rtlil <<rtlil", "proc -norom -noopt", "write_json"):
    libyosys.Pass.call(design, ["tee", "-q", "-a", "/dev/stderr", *command.split()])
"""


def netlist(make_rtlil: Callable[[], str]) -> Any:
    """The module `top` in Yosys' JSON format. Yosys starts up while `make_rtlil` is at work."""
    package = find_spec("pyosys")
    if package is None or package.origin is None:
        raise ToolMissing("Yosys, which comes with pyosys, is missing", hint="pip install pyosys")
    with subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _PROGRAM, Path(package.origin).parents[1]],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            result, log = process.communicate(make_rtlil() + "\nrtlil\n")
        finally:
            process.kill()
    if process.returncode:
        reason = log.strip().rpartition("\n")[2] or f"exit code {process.returncode}"
        raise ToolMissing(f"Yosys failed: {reason}")
    return json.loads(result)["modules"]["top"]
