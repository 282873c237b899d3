"""A spec as a Verilog module that judges any design, for users' own test benches."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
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
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Signal, Spec

STEP = expr.var("$enable")
"""The leaf that is 1 in the cycles that the clock enable lets count."""

_ABOUT = """Connect it beside the design, and sample its outputs at the rising clock edge.
Each _ok and _in_range output is low in a cycle that breaks its rule.
Each _met output is high in a cycle that meets its liveness goal.
A cycle in reset, or without the clock enable, breaks no rule and meets no goal."""


@dataclass(frozen=True)
class Flag:
    """A condition on one cycle. A safety rule's must always hold, a goal's again and again."""

    name: str
    suffix: str
    note: str
    formula: Expr
    is_liveness: bool = False
    hard: bool = False

    @property
    def wire(self) -> str:
        return f"{self.name.removesuffix(']')}_{self.suffix}"

    def only_in(self, cycles: Expr) -> Flag:
        """Other cycles break no rule and meet no goal."""
        formula = (expr.and_ if self.is_liveness else expr.implies)(cycles, self.formula)
        return replace(self, formula=formula)


def to_monitor(spec: Spec, interface: Interface, module: str) -> str:
    """Every signal of the spec is an input. The outputs are `ok_e`, `ok_s` and one a property."""
    check_names(spec, interface, module)
    scope = Scope(boundary_names(spec, interface))
    active = expr.and_(expr.not_(RESET), STEP if interface.enable else expr.TRUE)
    notes = {
        interface.ok_e: "low: this cycle is a fault of the environment",
        interface.ok_s: "low: this cycle is a violation by the design",
    }
    formulas: dict[str, Expr] = {}
    for total, group in zip(list(notes), flags(spec), strict=True):
        named = {scope.fresh(flag.wire): flag.only_in(active) for flag in group}
        notes |= {name: flag.note for name, flag in named.items()}
        formulas |= {name: flag.formula for name, flag in named.items()}
        formulas[total] = expr.and_(*(f.formula for f in named.values() if not f.is_liveness))
    ports, registers, circuit = watcher(spec, interface, formulas, scope)
    outputs = (Declaration(name, "output", note=note) for name, note in notes.items())
    text = lay_out(module, interface, [*ports, *outputs, *registers], circuit)
    title = f"A monitor of the specification {spec.source or spec.name}, written by gr1hw."
    return with_header(text, [title, "", _ABOUT])


def watcher(
    spec: Spec, interface: Interface, formulas: Mapping[str, Expr], scope: Scope
) -> tuple[list[Declaration], list[Declaration], Circuit]:
    """The input ports, the enum registers and the circuit of a module that computes `formulas`."""
    circuit = observer(spec, formulas)
    circuit = replace(
        circuit,
        inputs={**circuit.inputs, **({interface.enable: (STEP,)} if interface.enable else {})},
        registers=tuple(replace(r, name=scope.fresh(r.name)) for r in circuit.registers),
        nets=labels(circuit, scope),
    )
    watched = spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)
    ports = [*clocking_ports(interface), *(Declaration.of(signal, "input") for signal in watched)]
    return ports, enum_registers(spec, circuit), circuit


def flags(spec: Spec) -> tuple[list[Flag], list[Flag]]:
    """What the environment has to meet, and what the design has to."""
    return (
        _flags("assume", spec.assumptions, spec.inputs),
        _flags("guarantee", spec.guarantees, spec.of_kind(Kind.OUTPUT, Kind.STATE)),
    )


def noted(verb: str, prop: Property) -> str:
    return textwrap.shorten(f"{verb} {prop.name}: {prop.text}", 100).removesuffix(":")


def _flags(verb: str, properties: Sequence[Property], signals: Sequence[Signal]) -> list[Flag]:
    found = [
        Flag(
            p.name,
            "ok" if p.is_safety else "met",
            noted(verb, p),
            judged(p),
            not p.is_safety,
            p.hard,
        )
        for p in properties
    ]
    for signal in signals:
        if (in_range := signal.in_range(primed=True)) is not expr.TRUE:
            note = f"{signal.name} is in {signal.lo}..{signal.hi}"
            found.append(Flag(signal.name, "in_range", note, in_range, hard=True))
    return found
