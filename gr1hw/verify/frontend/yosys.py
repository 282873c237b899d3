"""Running Yosys on the sources, and turning its errors and warnings into ours."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from collections.abc import Collection, Iterator
from dataclasses import replace
from enum import StrEnum
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gr1hw.errors import Location, SpecError, ToolMissing
from gr1hw.files import scratch_folder
from gr1hw.spec.model import Remark
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.flat import FlatModule, from_json
from gr1hw.verify.frontend.sources import YOSYS, SourceFile, Sources, StagedSources, Tool

_PLACE = re.compile(r"(?P<file>[^|]+?):(?P<line>\d+)(?:[.:](?P<column>\d+))?")
_AT = re.compile(r",? (?:at |in |See )?\(?(\S+:\d+)(?:[.:]\d+(?:-\d+\.\d+)?)?\)?")
_HIERARCHICAL = re.compile(r"Identifier '(\S*\.\S*)' is implicitly declared")

# Warnings about what the cross-check examines itself, with a more exact result.
_EXAMINED = re.compile(
    "translate_off|parallel_case|full_case|Replacing memory|non-edge sensitivity"
    "|Latch inferred|limited support for tri-state|System task '\\$\\w+' outside initial"
)

# How to rewrite what Yosys refuses, by words of its message or of the line.
_MENDS = {
    r"unknown module|is not part of the design": "add the file that has it",
    r"No such file or directory|Can't open include": "add its folder with -I",
    r"Multiple edge sensitive events|asynchronous load": (
        "begin the block with the reset's own branch: if (rst) q <= 0; else q <= d;"
    ),
    r"\bdisable\b": "in place of 'disable', set a flag such as 'found', and test it in the loop",
    r"\b(force|release|deassign)\b": "synthesis has no 'force': use a multiplexer",
}


class YosysReader(StrEnum):
    """Yosys' two front ends, and the language that slang is told to read."""

    VERILOG = "read_verilog"
    SLANG = "1800-2017"
    SLANG_2005 = "1364-2005"


class Unreadable(SpecError):
    """Yosys refuses the text."""


def flatten(
    sources: Sources, top: str, reader: YosysReader, roots: Collection[str], tool: Tool = YOSYS
) -> FlatModule:
    """The module `top`, with only the cells that the nets named in `roots` can depend on."""
    package = find_spec("pyosys")
    if package is None or package.origin is None:
        raise ToolMissing("Yosys, which reads Verilog, is missing", hint="pip install pyosys==0.70")
    with scratch_folder() as folder:
        if reader is YosysReader.VERILOG:  # it counts two lines too many after each `resetall
            stage = StagedSources(sources.edited(_without_resetall), folder)
        else:
            stage = StagedSources(sources, folder, tool.macros)
        job = {
            "packages": str(Path(package.origin).parents[1]),
            "language": None if reader is YosysReader.VERILOG else reader.value,
            "files": stage.files,
            "includes": stage.includes,
            "top": top,
            "parameters": dict(sources.parameters),
            "instance": f"{sources.instantiated(top)} top ();",
            "synthesis": tool.synthesises,
            "roots": None if sources.generated else sorted(roots),
        }
        (folder / "job.json").write_text(json.dumps(job))
        done = subprocess.run(
            [sys.executable, "-I", "-S", str(Path(__file__).with_name("yosys_child.py"))],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        locate = partial(_location, stage, sources.start)
        log = done.stdout.decode(errors="replace")
        errors, warnings = _messages(log, _load(folder / "diagnostics.json") or [], locate)
        if done.returncode or errors:
            raise _refusal(errors, log, done.returncode, sources.start)
        (module,) = _load(folder / "design.json")["modules"].values()
    if (more := len(warnings) - tuning.MOST_WARNINGS) > 1:
        warnings[-more:] = [Remark(f"Yosys has {more} more warnings")]
    return replace(from_json(top, module, locate), remarks=tuple(warnings))


def _without_resetall(file: SourceFile) -> str:
    return file.text.replace("`resetall", "`default_nettype wire")


def _load(path: Path) -> Any:
    return json.loads(path.read_text("utf-8", "replace") or "null") if path.exists() else None


def _location(stage: StagedSources, default: Location, note: str) -> Location:
    """The first place in the user's files among those of `note`."""
    for place in _PLACE.finditer(note):
        line, column = int(place["line"]), int(place["column"] or 1)
        if line and (found := stage.locate(place["file"].strip(), line, max(column, 1))):
            return found
    return default


def _messages(log: str, diagnostics: Any, locate: Any) -> tuple[list[Remark], list[Remark]]:
    """The errors and the warnings. slang lists its own; the rest are only in the log."""
    errors: dict[Remark, None] = {}
    warnings: dict[Remark, None] = {}
    listed = [(d["severity"], d.get("location", ""), d["message"]) for d in diagnostics]
    repeated = {message for _, _, message in listed}
    logged = (entry for entry in _logged(log) if entry[2] not in repeated)
    for severity, place, message in (*listed, *logged):
        cause = re.sub(r"`\\?([^`']*)'", r"'\1'", message).strip().rstrip(".!")
        if not place and (at := _AT.search(cause)):
            place, cause = at[1], _AT.sub("", cause)
        cause = re.sub("^expected ", "syntax error, expected ", cause)
        remark = Remark(f"Yosys: {cause}", locate(place))
        if name := _HIERARCHICAL.search(cause):
            errors[Remark(f"Yosys cannot follow the name '{name[1]}'", remark.location)] = None
        elif severity in ("error", "fatal error", "fatal", "ERROR"):
            errors[remark] = None
        elif severity.lower() == "warning" and not _EXAMINED.search(cause):
            warnings[remark] = None
    return list(errors), list(warnings)


def _logged(log: str) -> Iterator[tuple[str, str, str]]:
    for found in re.finditer(r"^(?:(.*:\d+.*?): )?(ERROR|Warning): ?(.*)", log, re.MULTILINE):
        yield found[2], found[1] or "", found[3].partition(" [-W")[0]


def _refusal(errors: list[Remark], log: str, status: int, start: Location) -> Unreadable:
    if not errors:
        last = log.strip().rpartition("\n")[2][:200]
        return Unreadable(f"Yosys ended with status {status} on this file: {last}", start)
    first = min(errors, key=lambda error: "syntax error" not in error.cause)
    said = f"{first.cause} {first.location.text if first.location else ''}"
    hint = next((mend for words, mend in _MENDS.items() if re.search(words, said)), "")
    return Unreadable(first.cause, first.location, hint)
