"""The ports and variables of a compiled design, under the names that Icarus gave them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from gr1hw.hdl.names import identifier
from gr1hw.verify.frontend import tuning

_NAME = r'"((?:[^"\\]|\\.)*)"'
_SCOPE = re.compile(rf"(S_\w+) \.scope ([\w.]+), {_NAME} {_NAME} .*?(?:, (S_\w+))?;")
_PORT = re.compile(rf"\s*\.port_info \d+ /(\w+) (\d+) {_NAME};")
_VECTOR = re.compile(rf"\w+ \.(var|net)(?!/real|/str)\S* {_NAME}, (-?\d+) (-?\d+)")
_MEMORY = re.compile(rf"\w+ \.array(?:/[is2]+)? {_NAME}, (-?\d+) (-?\d+), (-?\d+) (-?\d+);")
_ELEMENT = re.compile(r"(.*?)(\[-?\d+\])?")


@dataclass(frozen=True)
class Variable:
    path: str  # as Verilog source, from within the top module
    width: int


@dataclass
class Listing:
    """One top module. Inner names are joined by dots, as the front end joins them."""

    ports: dict[str, tuple[str, int]] = field(default_factory=dict)  # direction and width
    widths: dict[str, int] = field(default_factory=dict)  # of its own nets and variables
    variables: dict[str, Variable] = field(default_factory=dict)


def read_listing(program: str, inner: str | None = None) -> Listing:
    """The top of a program for `vvp`, or its instance `inner`."""
    top = Listing()
    scopes: dict[str, tuple[str, str]] = {}  # the prefixes of names and of paths in each
    here = None
    for line in program.splitlines():
        if scope := _SCOPE.fullmatch(line):
            label, kind, instance, _, parent = scope.groups()
            here = None
            if kind == "module" and (_text(instance) == inner if inner else parent is None):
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
        for k in range(low, min(high + 1, low + tuning.MOST_PARTS)):
            top.variables[f"{names}{name}[{k}]"] = Variable(
                f"{paths}{identifier(name)}[{k}]", width
            )


def _text(quoted: str) -> str:
    return re.sub(r"\\(.)", r"\1", quoted)
