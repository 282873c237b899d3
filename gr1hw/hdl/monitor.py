"""A spec as a Verilog module that judges any design, for users' own test benches."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.layout import lay_out
from gr1hw.hdl.names import Scope, check_names
from gr1hw.hdl.nets import Declaration, boundary_names, clocking_ports, enum_registers
from gr1hw.hdl.observer import judged, observer
from gr1hw.hdl.reset import RESET
from gr1hw.hdl.vectors import labels
from gr1hw.hdl.verilog import with_header
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Signal, Spec

_ENABLE = expr.var("$enable")
_ABOUT = """Connect it beside the design, and sample its outputs at the rising clock edge.
Each _ok and _in_range output is low in a cycle that breaks its rule.
Each _met output is high in a cycle that meets its liveness goal.
A cycle in reset, or without the clock enable, breaks no rule and meets no goal."""


@dataclass(frozen=True)
class _Flag:
    wish: str
    note: str
    formula: Expr
    part_of: str | None  # the output that sums it up; None for a liveness goal


def to_monitor(spec: Spec, interface: Interface, module: str) -> str:
    """Every signal of the spec is an input. The outputs are `ok_e`, `ok_s` and one a property."""
    check_names(spec, interface, module)
    watched = spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)
    flags = [
        *_flags("assume", spec.assumptions, spec.inputs, interface.ok_e),
        *_flags(
            "guarantee", spec.guarantees, spec.of_kind(Kind.OUTPUT, Kind.STATE), interface.ok_s
        ),
    ]
    scope = Scope(boundary_names(spec, interface))
    named = {scope.fresh(flag.wish): flag for flag in flags}
    active = expr.and_(expr.not_(RESET), _ENABLE if interface.enable else expr.TRUE)
    formulas = {
        name: (expr.implies if flag.part_of else expr.and_)(active, flag.formula)
        for name, flag in named.items()
    }
    notes = {
        interface.ok_e: "low: this cycle is a fault of the environment",
        interface.ok_s: "low: this cycle is a violation by the design",
    }
    for total in notes:
        formulas[total] = expr.and_(*(formulas[n] for n in named if named[n].part_of == total))
    notes |= {name: flag.note for name, flag in named.items()}
    circuit = observer(spec, formulas)
    circuit = replace(
        circuit,
        inputs={**circuit.inputs, **({interface.enable: (_ENABLE,)} if interface.enable else {})},
        registers=tuple(replace(r, name=scope.fresh(r.name)) for r in circuit.registers),
        nets=labels(circuit, scope),
    )
    nets = [*clocking_ports(interface), *(Declaration.of(signal, "input") for signal in watched)]
    nets += (Declaration(name, "output", note=note) for name, note in notes.items())
    nets += enum_registers(spec, circuit)
    title = f"A monitor of the specification {spec.source or spec.name}, written by gr1hw."
    return with_header(lay_out(module, interface, nets, circuit), [title, "", _ABOUT])


def _flags(
    verb: str, properties: Sequence[Property], signals: Sequence[Signal], total: str
) -> list[_Flag]:
    flags = []
    for prop in properties:
        note = textwrap.shorten(f"{verb} {prop.name}: {prop.text}", 100).removesuffix(":")
        suffix, part_of = ("ok", total) if prop.is_safety else ("met", None)
        flags.append(_Flag(f"{prop.name.removesuffix(']')}_{suffix}", note, judged(prop), part_of))
    for signal in signals:
        if (in_range := signal.in_range(primed=True)) is not expr.TRUE:
            note = f"{signal.name} is in {signal.lo}..{signal.hi}"
            flags.append(_Flag(f"{signal.name}_in_range", note, in_range, total))
    return flags
