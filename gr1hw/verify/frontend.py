"""Reading any synthesisable Verilog through Yosys, as one flat module of gates and registers."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gr1hw.errors import Location, SpecError, ToolMissing
from gr1hw.hdl.interface import Interface
from gr1hw.spec.model import Kind, Spec

Bit = int | str
"""The number of a one-bit net, or one of the constants "0", "1", "x" and "z"."""

FLIP_FLOPS = ("$dff", "$adff", "$aldff", "$dffsr")
LATCHES = ("$dlatch", "$adlatch", "$dlatchsr", "$sr")

_SOURCE = "design.v"
_PLACE = re.compile(r"(?P<file>[^\s|]+?):(?P<line>\d+)(?:[.:](?P<column>\d+))?")


class Unreadable(SpecError):
    """Yosys refuses the text."""


@dataclass(frozen=True)
class Port:
    name: str
    direction: str  # "input", "output" or "inout"
    width: int


@dataclass(frozen=True)
class Net:
    bits: tuple[Bit, ...]  # least significant first
    source: str = ""  # Yosys' note of where it stands in the text


@dataclass(frozen=True)
class Cell:
    """A cell of Yosys' internal library: a one-bit gate, or a flip-flop or latch of any width."""

    kind: str
    inputs: Mapping[str, Sequence[Bit]]
    outputs: Sequence[Bit]
    parameters: Mapping[str, str]  # in binary, most significant bit first
    source: str


@dataclass(frozen=True)
class Design:
    """The top module, flattened. Inner names are paths, such as `core.state` or `ram[3]`."""

    name: str
    ports: Mapping[str, Port]
    nets: Mapping[str, Net]  # those that the text names, ports included
    cells: tuple[Cell, ...]
    file: str
    text: str

    @cached_property
    def drivers(self) -> dict[Bit, list[tuple[Cell, int]]]:
        """For each bit, the cells that drive it, and which of their output bits it is."""
        found: dict[Bit, list[tuple[Cell, int]]] = {}
        for cell in self.cells:
            for index, bit in enumerate(cell.outputs):
                found.setdefault(bit, []).append((cell, index))
        return found

    @cached_property
    def owners(self) -> dict[Bit, tuple[str, int]]:
        """For each bit of a named net, that name and the bit's position."""
        return {bit: (name, k) for name, net in self.nets.items() for k, bit in enumerate(net.bits)}

    @cached_property
    def registers(self) -> dict[str, int]:
        """The width of each register and latch that an output can depend on."""
        ports = (port for port in self.ports.values() if port.direction != "input")
        stack = [bit for port in ports for bit in self.nets[port.name].bits]
        seen, found = set(stack), set()
        while stack:
            bit = stack.pop()
            for cell, _ in self.drivers.get(bit, ()):
                if cell.kind in FLIP_FLOPS + LATCHES and bit in self.owners:
                    found.add(self.owners[bit][0])
                new = {b for bits in cell.inputs.values() for b in bits} - seen
                seen |= new
                stack += new
        return {name: len(self.nets[name].bits) for name in sorted(found)}

    def location(self, source: str) -> Location:
        return _location(source, self.file, self.text)


def read_design(
    verilog: str, spec: Spec, interface: Interface, *, top: str | None = None, file: str = ""
) -> Design:
    """The module `top`, or the one that fits the spec. Raises `SpecError` unless its ports do.

    `file` names the text in errors, and `include` looks in its folder.
    """
    path = Path(file)
    job = {
        "top": top,
        "stem": path.stem,
        "ports": [signal.name for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT)],
        "options": ["-I", str(path.parent.absolute())] if file else [],
    }
    file = file or "<verilog>"
    found = _run_yosys(verilog, job, file)
    if "candidates" in found:
        raise _no_top(found["candidates"], top, file)
    ((name, module),) = found["modules"].items()
    design = _design(name, module, file, verilog)
    check_boundary(design, spec, interface)
    return design


def _run_yosys(verilog: str, job: dict[str, Any], file: str) -> Any:
    package = find_spec("pyosys")
    if package is None or package.origin is None:
        raise ToolMissing("Yosys, which reads Verilog, is missing", hint="pip install pyosys==0.70")
    job = {**job, "packages": str(Path(package.origin).parents[1])}
    with tempfile.TemporaryDirectory(prefix="gr1hw-") as folder:
        tidy = verilog.removeprefix("\ufeff").replace("\r\n", "\n")
        Path(folder, _SOURCE).write_bytes(tidy.encode(errors="replace"))
        Path(folder, "job.json").write_text(json.dumps(job))
        done = subprocess.run(
            [sys.executable, "-I", "-S", str(Path(__file__).with_name("yosys_child.py"))],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        if done.returncode:
            raise _yosys_error(done.stdout.decode(errors="replace"), done.returncode, file, verilog)
        return json.loads(Path(folder, "design.json").read_text(errors="replace"))


def _yosys_error(log: str, status: int, file: str, text: str) -> Unreadable:
    lines = [line for line in log.splitlines() if line.strip()]
    line = next((line for line in lines if "ERROR:" in line), None)
    if line is None:
        last = f": {lines[-1][:200]}" if lines else ""
        return Unreadable(f"Yosys ended with status {status} on this file{last}", Location(file))
    place, _, cause = line.partition("ERROR:")
    cause = re.sub(r"`\\?([^`']*)'", r"'\1'", cause).strip().rstrip(".!")
    missing = re.match(r"Module '(.*?)' referenced in module '.*' in cell '(.*?)'", cause)
    if missing:
        before = text[: max(text.find(missing[1]), 0)]
        return Unreadable(
            f"the module '{missing[1]}' of instance '{missing[2]}' is not in this file",
            _location(f"{_SOURCE}:{before.count(chr(10)) + 1}", file, text),
            "add its source, or `include it",
        )
    return Unreadable(f"Yosys: {cause.replace(_SOURCE, file)}", _location(place, file, text))


def _location(source: str, file: str, text: str) -> Location:
    places = [place for place in _PLACE.finditer(source) if int(place["line"])]
    own = [place for place in places if place["file"] == _SOURCE]
    if not own:
        return Location(places[0]["file"], int(places[0]["line"])) if places else Location(file)
    line, lines = int(own[0]["line"]), text.split("\n")
    shown = lines[line - 1].rstrip("\r") if line <= len(lines) else ""
    return Location(file, line, int(own[0]["column"] or 1), shown)


def _no_top(candidates: list[str], top: str | None, file: str) -> SpecError:
    listed = ", ".join(candidates)
    if not candidates:
        return SpecError("there is no module in this file", Location(file))
    if top is not None:
        return SpecError(f"there is no module '{top}'", Location(file), f"the file has {listed}")
    cause = f"any of the modules {listed} could be the top"
    return SpecError(cause, Location(file), "name one with --module")


def _design(name: str, module: Any, file: str, text: str) -> Design:
    def plain(identifier: str) -> str:
        return identifier.removeprefix("\\")

    ports = [Port(plain(n), p["direction"], len(p["bits"])) for n, p in module["ports"].items()]
    nets = {
        plain(n): Net(tuple(net["bits"]), net["attributes"].get("src", ""))
        for n, net in module["netnames"].items()
        if not net["hide_name"]
    }
    cells = []
    for cell in module["cells"].values():
        inputs, directions = cell["connections"], cell.get("port_directions", {})
        driven = [port for port in inputs if directions.get(port) != "input"]
        outputs = [bit for port in driven for bit in inputs.pop(port)]
        source = cell["attributes"].get("src", "")
        cells.append(Cell(cell["type"], inputs, outputs, cell["parameters"], source))
    return Design(plain(name), {port.name: port for port in ports}, nets, tuple(cells), file, text)


def check_boundary(design: Design, spec: Spec, interface: Interface) -> None:
    """Raise `SpecError` unless the ports and state nets fit. Further outputs are allowed."""
    roles = {interface.clock: "clock", interface.reset: "reset"}
    if interface.enable:
        roles[interface.enable] = "clock enable"
    wanted = {name: Port(name, "input", 1) for name in roles}
    for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT):
        wanted[signal.name] = Port(signal.name, signal.kind.value, signal.width)
    spare = [name for name in design.ports if name not in wanted]
    problems: list[tuple[str, str]] = []  # the net to point at, and what is wrong
    for name, want in wanted.items():
        port = design.ports.get(name)
        if port is None:
            close = get_close_matches(name, spare, 1)
            problem = f"it has no {roles.get(name, want.direction)} '{name}'"
            problems.append(
                (close[0], f"{problem} (is it '{close[0]}'?)") if close else ("", problem)
            )
            spare = [other for other in spare if other not in close]
        elif port.direction != want.direction:
            problems.append((name, f"'{name}' is an {port.direction}, not an {want.direction}"))
        elif port.width != want.width:
            problems.append((name, f"'{name}' has width {port.width}, not {want.width}"))
    for name in spare:
        if (direction := design.ports[name].direction) != "output":
            problems.append((name, f"its {direction} '{name}' is not in the spec"))
    for signal in spec.of_kind(Kind.STATE):
        name, net = signal.name, design.nets.get(signal.name)
        if net is None:
            problems.append(("", f"it has no net '{name}' for the state variable of that name"))
        elif len(net.bits) != signal.width:
            problems.append((name, f"'{name}' has width {len(net.bits)}, not {signal.width}"))
    if problems:
        shown = [problem for _, problem in problems[:5]]
        shown += [f"and {len(problems) - 5} more"] if len(problems) > 5 else []
        at = next((name for name, _ in problems if name), next(iter(design.ports), ""))
        raise SpecError(
            f"the module '{design.name}' does not match the spec: {'; '.join(shown)}",
            design.location(design.nets[at].source if at else ""),
        )
