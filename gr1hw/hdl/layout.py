"""The text of a module: ports, registers, logic and one `always` block."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gr1hw.hdl.formulas import Target, Written, write
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import CPP_WORDS, Scope, comment, identifier
from gr1hw.hdl.nets import Net, clocking_ports
from gr1hw.logic.expr import Expr

_COLUMNS = 100


@dataclass(frozen=True)
class Flop:
    name: str
    reset: bool
    next: Expr
    note: str = ""


@dataclass(frozen=True)
class Design:
    """A module. Each variable of its formulas is named by the Verilog text that reads it."""

    name: str
    interface: Interface
    nets: Sequence[Net]  # the ports in order, and the inner nets that keep their names
    driven: Mapping[str, Sequence[Expr]]  # each net that is no input, from its lowest bit
    flops: Sequence[Flop]


def lay_out(design: Design) -> str:
    scope = Scope([design.name, *_given_names(design)])
    targets = [
        Target(net.bit(index), formula, f"{net.name}_{index}" if net.width > 1 else "")
        for net in design.nets
        for index, formula in enumerate(design.driven.get(net.name, ()))
    ]
    written = write(targets, [flop.next for flop in design.flops], scope)
    inner = [net for net in design.nets if not net.direction]
    sections = [
        _noted((f"reg {flop.name};", flop.note) for flop in design.flops),
        _noted((f"wire {_type(net)}{identifier(net.name)};", net.note) for net in inner),
        [f"wire {name} = {text};" for name, text in written.wires],
        [f"assign {t.place} = {text};" for t, text in zip(targets, written.targets, strict=True)],
        _always(design, written.clocked),
        _initial(design.flops),
        _unused(design, written, scope),
    ]
    body = [part for lines in sections if lines for line in ["", *lines] for part in _wrap(line)]
    lines = [*_head(design), *body, "", "endmodule"]
    for warning in _waivers(design):
        lines = [f"// verilator lint_off {warning}", *lines, f"// verilator lint_on {warning}"]
    return "\n".join([*lines, ""])


def _waivers(design: Design) -> list[str]:
    """Verilator's warnings about legal names that the user chose."""
    applies = {
        "SYMRSVDWORD": any(net.name in CPP_WORDS for net in design.nets if net.direction),
        "VARHIDDEN": design.name in _given_names(design),
        "DECLFILENAME": "." in design.name,
    }
    return [warning for warning, needed in applies.items() if needed]


def _given_names(design: Design) -> list[str]:
    return [*(net.name for net in design.nets), *(flop.name for flop in design.flops)]


def _type(net: Net) -> str:
    return ("signed " if net.signed else "") + (f"[{net.width - 1}:0] " if net.width > 1 else "")


def _head(design: Design) -> list[str]:
    ports = [net for net in design.nets if net.direction]
    room = max(len(_type(port)) for port in ports)
    lines = [
        f"{port.direction:6} wire {_type(port):{room}}{identifier(port.name)}," for port in ports
    ]
    lines[-1] = lines[-1].removesuffix(",")
    lines = _noted(zip(lines, (port.note for port in ports), strict=True))
    return [f"module {identifier(design.name)} (", *(f"  {line}" for line in lines), ");"]


def _noted(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Declarations, with their comments in one column."""
    lines = list(pairs)
    room = max((len(code) for code, note in lines if note), default=0)
    return [f"{code:{room}}  {comment(note)}" if note else code for code, note in lines]


def _always(design: Design, nexts: Sequence[str]) -> list[str]:
    if not design.flops:
        return []
    interface = design.interface
    events = f"posedge {identifier(interface.clock)}"
    reset = identifier(interface.reset)
    if interface.reset_async:
        events += f" or {'negedge' if interface.reset_active_low else 'posedge'} {reset}"
    enabled = f"if ({identifier(interface.enable)}) " if interface.enable else ""
    return [
        f"always @({events})",
        f"  if ({'!' if interface.reset_active_low else ''}{reset}) begin",
        *(f"    {flop.name} <= 1'b{flop.reset:d};" for flop in design.flops),
        f"  end else {enabled}begin",
        *(f"    {flop.name} <= {text};" for flop, text in zip(design.flops, nexts, strict=True)),
        "  end",
    ]


def _initial(flops: Sequence[Flop]) -> list[str]:
    # Not in the declarations: from 5.036 on, Verilator warns of that.
    if not flops:
        return []
    values = " ".join(f"{flop.name}=1'b{flop.reset:d};" for flop in flops)
    lines = textwrap.wrap(values, _COLUMNS - 28, break_long_words=False)
    return [
        "initial begin  // power-up is a reset",
        *("  " + line.replace("=", " = ") for line in lines),
        "end",
    ]


def _unused(design: Design, written: Written, scope: Scope) -> list[str]:
    """Lint tools pass over a net that only feeds one called `unused`."""
    read = set(written.read)
    if design.flops:
        read.update(port.bit(0) for port in clocking_ports(design.interface))
    idle = [flop.name for flop in design.flops if flop.name not in read]
    for net in design.nets:
        if net.direction != "output":
            bits = [net.bit(index) for index in range(net.width) if net.bit(index) not in read]
            idle += [identifier(net.name)] if len(bits) == net.width else bits
    return [f"wire {scope.fresh('unused')} = &{{1'b0, {', '.join(idle)}}};"] if idle else []


def _wrap(line: str) -> list[str]:
    line = f"  {line}" if line else ""
    if len(line) <= _COLUMNS or "//" in line:
        return [line]
    indent = re.split(r"\S", line, maxsplit=1)[0] + "    "
    return textwrap.wrap(
        line, _COLUMNS, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
