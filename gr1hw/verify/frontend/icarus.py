"""Compiling the sources with Icarus Verilog."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
from pathlib import Path

from gr1hw.errors import SpecError, ToolMissing
from gr1hw.verify.frontend.sources import Sources, StagedSources

PROGRAM = "bench.vvp"
_BEFORE, _AFTER = "gr1hw_before.v", "gr1hw_after.v"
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


def build(folder: Path, sources: Sources, top: str, before: str = "", after: str = "") -> str:
    """Compile the sources between two texts into `PROGRAM`, and return that program's text.

    Verilog-2005 is tried first, because there no word of SystemVerilog is reserved.
    """
    stage = StagedSources(sources, folder)
    (folder / _BEFORE).write_text(before, "utf-8", "replace")
    (folder / _AFTER).write_text(after, "utf-8", "replace")
    options = ["-grelative-include", *(f"-I{path}" for path in stage.includes), "-s", top]
    languages = [["-g2005", "-gno-xtypes"], ["-g2012", "-gno-assertions"]]
    complaints = []
    for language in languages[::-1] if sources.system_verilog else languages:
        done = subprocess.run(
            ["iverilog", *language, *options, "-o", PROGRAM, _BEFORE, *stage.files, _AFTER],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode == 0:
            return (folder / PROGRAM).read_text("utf-8", "replace")
        complaints.append(done.stderr + done.stdout)
    raise _compile_error(complaints[0 if sources.system_verilog else 1], stage, sources)


def _compile_error(output: str, stage: StagedSources, sources: Sources) -> SpecError:
    lines = [line for line in output.splitlines() if line.strip() and "warning" not in line]
    first = lines[0] if lines else "no reason given"
    found = re.match(r"(.+?):(\d+): *(?:error: )?(.*)", first)
    if found and (place := stage.locate(found[1], int(found[2]))):
        return SpecError(f"Icarus cannot compile this: {found[3]}", place)
    cause = found[3] if found else first
    return SpecError(f"Icarus cannot compile {sources.files[0].path}: {cause}")
