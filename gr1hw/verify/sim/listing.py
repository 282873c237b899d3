"""The ports and variables of a compiled design, under the names that Icarus gave them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from gr1hw.hdl.names import identifier

_NAME = r'"((?:[^"\\]|\\.)*)"'
_SCOPE = re.compile(rf"(S_\w+) \.scope ([\w.]+), {_NAME} {_NAME} .*?(?:, (S_\w+))?;")
_PORT = re.compile(rf"\s*\.port_info \d+ /(\w+) (\d+) {_NAME};")
_VECTOR = re.compile(rf"\w+ \.(var|net)(?!/real|/str)\S* {_NAME}, (-?\d+) (-?\d+)")
_MEMORY = re.compile(rf"\w+ \.array(?:/[is2]+)? {_NAME}, (-?\d+) (-?\d+), (-?\d+) (-?\d+);")
_ELEMENT = re.compile(r"(.*?)(\[-?\d+\])?")
_MAX_WORDS = 4096


@dataclass(frozen=True)
class Variable:
    path: str  # as Verilog source, from within the top module
    width: int


@dataclass
class Listing:
    """One top module. Inner names are joined by dots, as the front end joins them."""

    name: str
    ports: dict[str, tuple[str, int]] = field(default_factory=dict)  # direction and width
    widths: dict[str, int] = field(default_factory=dict)  # of its own nets and variables
    variables: dict[str, Variable] = field(default_factory=dict)


def read_modules(program: str) -> dict[str, set[str]]:
    """The port names of each module in a program for `vvp`. Outer modules come first."""
    modules: dict[str, set[str]] = {}
    ports: set[str] = set()
    for line in program.splitlines():
        if scope := _SCOPE.fullmatch(line):
            ports = modules.setdefault(_text(scope[4]), set()) if scope[2] == "module" else set()
        elif port := _PORT.fullmatch(line):
            ports.add(_text(port[3]))
    return modules


def read_listing(program: str, name: str) -> Listing:
    """The module `name`, from a program that has it as its top."""
    top = Listing(name)
    scopes: dict[str, tuple[str, str]] = {}  # the prefixes of names and of paths in each
    here = None
    for line in program.splitlines():
        if scope := _SCOPE.fullmatch(line):
            label, kind, instance, _, parent = scope.groups()
            here = None
            if parent is None and kind == "module":
                here = scopes[label] = ("", "")
            elif parent in scopes and kind in ("module", "generate", "begin"):
                names, paths = scopes[parent]
                element = _ELEMENT.fullmatch(_text(instance))
                assert element
                step = identifier(element[1]) + (element[2] or "")
                here = scopes[label] = (f"{names}{_text(instance)}.", f"{paths}{step}.")
        elif here:
            _read_item(line, top, *here)
    return top


def _read_item(line: str, top: Listing, names: str, paths: str) -> None:
    if not names and (port := _PORT.fullmatch(line)):
        top.ports[_text(port[3])] = (port[1].lower(), int(port[2]))
    elif vector := _VECTOR.match(line):
        name, width = _text(vector[2]), abs(int(vector[3]) - int(vector[4])) + 1
        if not names:
            top.widths[name] = width
        if vector[1] == "var":
            top.variables[names + name] = Variable(paths + identifier(name), width)
    elif memory := _MEMORY.match(line):
        name, width = _text(memory[1]), abs(int(memory[4]) - int(memory[5])) + 1
        low, high = sorted((int(memory[2]), int(memory[3])))
        for k in range(low, min(high + 1, low + _MAX_WORDS)):
            top.variables[f"{names}{name}[{k}]"] = Variable(
                f"{paths}{identifier(name)}[{k}]", width
            )


def _text(quoted: str) -> str:
    return re.sub(r"\\(.)", r"\1", quoted)
