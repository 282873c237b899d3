"""A spec as a Verilog module that judges any design, for users' own test benches."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.layout import Design, Flop, lay_out
from gr1hw.hdl.names import Scope, check_names, identifier
from gr1hw.hdl.nets import Net, boundary_names, clocking_ports, wire_name
from gr1hw.hdl.observer import STARTED, judged, observe
from gr1hw.hdl.verilog import with_header
from gr1hw.logic import expr
from gr1hw.logic.bits import wire
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Signal, Spec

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
    observer = observe(spec, [flag.formula for flag in flags])
    scope = Scope(boundary_names(spec, interface))
    outputs = [Net(scope.fresh(flag.wish), "output", note=flag.note) for flag in flags]

    inputs = [Net.of(signal, "input") for signal in watched]
    texts = {
        expr.var(wire(net.name, index), primed=True): net.bit(index)
        for net in inputs
        for index in range(net.width)
    }
    texts |= {leaf: scope.fresh(_register_name(spec, leaf)) for leaf in observer.registers}
    nexts = [following for _, following in observer.registers.values()]
    renamed = _renamed([*observer.flags, *nexts], texts)
    flops = [
        Flop(texts[leaf], reset, renamed[following])
        for leaf, (reset, following) in observer.registers.items()
    ]

    active = _active(interface)
    driven = {
        net.name: [(expr.implies if flag.part_of else expr.and_)(active, renamed[formula])]
        for net, flag, formula in zip(outputs, flags, observer.flags, strict=True)
    }
    totals = [
        Net(interface.ok_e, "output", note="low: this cycle is a fault of the environment"),
        Net(interface.ok_s, "output", note="low: this cycle is a violation by the design"),
    ]
    for total in totals:
        parts = [n for n, flag in zip(outputs, flags, strict=True) if flag.part_of == total.name]
        driven[total.name] = [expr.and_(*(driven[net.name][0] for net in parts))]
    nets = [*clocking_ports(interface), *inputs, *totals, *outputs]
    title = f"A monitor of the specification {spec.source or spec.name}, written by gr1hw."
    text = lay_out(Design(module, interface, nets, driven, flops))
    return with_header(text, [title, "", _ABOUT])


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


def _register_name(spec: Spec, leaf: Expr) -> str:
    if leaf is STARTED:
        return "started"
    return ("" if leaf.primed else "prev_") + wire_name(spec, leaf.name)


def _renamed(roots: Sequence[Expr], texts: Mapping[Expr, str]) -> dict[Expr, Expr]:
    done = {leaf: expr.var(text) for leaf, text in texts.items()}
    for node in expr.walk(*roots, known=texts):
        done[node] = expr.rebuild(node, [done[arg] for arg in node.args])
    return done


def _active(interface: Interface) -> Expr:
    """Whether this cycle is a step of the spec."""
    reset = expr.var(identifier(interface.reset))
    running = reset if interface.reset_active_low else expr.not_(reset)
    enabled = expr.var(identifier(interface.enable)) if interface.enable else expr.TRUE
    return expr.and_(running, enabled)
