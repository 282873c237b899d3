"""A spec as a SystemVerilog checker module, with a named property for each rule."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gr1hw.hdl.interface import Interface, rest
from gr1hw.hdl.layout import lay_out
from gr1hw.hdl.monitor import STEP, Flag, flags, noted, watcher
from gr1hw.hdl.names import Scope, check_names, identifier
from gr1hw.hdl.nets import Declaration, boundary_names
from gr1hw.hdl.observer import occurs
from gr1hw.hdl.reset import RESET
from gr1hw.hdl.verilog import with_header
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.spec.model import Spec

_ABOUT = """Compile it with the design. The bind at its end attaches it to every {design}.
Yosys' read_verilog has no bind: there, take {checker}_top as the top.
Define GR1HW_LIVENESS for the liveness properties, in tools that have s_eventually.
Define GR1HW_FAULTS to drop the assumptions and assert the hard guarantees alone."""

_LIVENESS, _FAULTS = "`ifdef GR1HW_LIVENESS", "`ifndef GR1HW_FAULTS"


@dataclass(frozen=True)
class _Assertion:
    verb: str  # "assume", "assert" or "cover"
    flag: Flag
    in_reset: bool = False  # it is checked during reset too

    @property
    def label(self) -> str:
        return self.flag.name + "_range" * (self.flag.suffix == "in_range")

    @property
    def guards(self) -> tuple[str, ...]:
        """The conditions under which it is compiled."""
        needs_assumptions = self.verb == "assume" or (self.verb == "assert" and not self.flag.hard)
        return (_FAULTS,) * needs_assumptions + (_LIVENESS,) * self.flag.is_liveness


def to_sva(
    spec: Spec, interface: Interface, checker: str, design: str, state: Circuit | None = None
) -> str:
    """The module `checker`, bound to the module `design`.

    `state` computes state variables from the spec's other signals, so that they need no port.
    """
    for module in (checker, design):
        check_names(spec, interface, module)
    scope = Scope([checker, *boundary_names(spec, interface)])
    assertions = sorted(_assertions(spec, interface), key=lambda each: each.guards)
    labels = [scope.fresh(each.label) for each in assertions]
    wires = [scope.fresh(each.flag.wire) for each in assertions]
    formulas = {wire: each.flag.formula for wire, each in zip(wires, assertions, strict=True)}
    ports, inner, circuit = watcher(spec, interface, formulas, scope)
    if state:
        circuit = _with_state(circuit, state, scope)
        inner += (Declaration.of(spec.by_name[name]) for name in state.outputs)
        ports = [port for port in ports if port.name not in state.outputs]
    notes = (each.flag.note for each in assertions)
    nets = [
        *ports,
        *inner,
        *(Declaration(w, note=n) for w, n in zip(wires, notes, strict=True)),
    ]

    clock, reset = identifier(interface.clock), identifier(interface.reset)
    reset, running = (f"!{reset}", reset) if interface.reset_active_low else (reset, f"!{reset}")
    immediate, concurrent = [], []
    for label, wire, each in zip(labels, wires, assertions, strict=True):
        disabled = "" if each.in_reset else f"disable iff ({reset}) "
        claim = "s_eventually " * each.flag.is_liveness + wire
        concurrent.append(f"{label}: {each.verb} property (@(posedge {clock}) {disabled}{claim});")
        if each.flag.is_liveness:
            immediate.append(f"{label}: {each.verb} property (s_eventually {reset} || {wire});")
        else:
            unless = "" if each.in_reset else f"if ({running}) "
            immediate.append(f"always @* {unless}{label}: {each.verb} ({wire});")
    tail = [
        "`ifdef YOSYS",
        *_guarded(assertions, immediate),
        "`else",
        *_guarded(assertions, concurrent),
        "`endif",
    ]
    read = (w for w, each in zip(wires, assertions, strict=True) if not each.flag.is_liveness)
    text = lay_out(checker, interface, nets, circuit, tail, read)
    title = f"A checker of the specification {spec.source or spec.name}, written by gr1hw."
    about = _ABOUT.format(design=design, checker=checker)
    return with_header(text + _attachment(checker, design, ports, spec, reset), [title, "", about])


def _with_state(circuit: Circuit, state: Circuit, scope: Scope) -> Circuit:
    pins = flat(circuit.inputs[name] for name in state.outputs)
    circuit = circuit.rewritten(dict(zip(pins, flat(state.outputs.values()), strict=True)))
    return Circuit(
        {name: bits for name, bits in circuit.inputs.items() if name not in state.outputs},
        (*circuit.registers, *(replace(r, name=scope.fresh(r.name)) for r in state.registers)),
        {**circuit.outputs, **state.outputs},
        circuit.nets,
    )


def _assertions(spec: Spec, interface: Interface) -> Iterator[_Assertion]:
    step = STEP if interface.enable else expr.TRUE
    for verb, group in zip(("assume", "assert"), flags(spec), strict=True):
        yield from (_Assertion(verb, flag.only_in(step)) for flag in group)
    if interface.enable and any(not guarantee.is_safety for guarantee in spec.guarantees):
        flag = Flag("enabled", "met", "the clock enable is high again and again", step, True)
        yield _Assertion("assume", flag)
    if interface.reset_outputs:
        idle = expr.and_(*(expr.eq(s.ref(True), expr.const(rest(s))) for s in spec.outputs))
        note = "the outputs rest during reset"
        flag = Flag("reset_outputs", "ok", note, expr.implies(RESET, idle), hard=True)
        yield _Assertion("assert", flag, in_reset=True)
    for cover in spec.covers:
        flag = Flag(cover.name, "hit", noted("cover", cover), occurs(cover, cover.formula))
        yield _Assertion("cover", replace(flag, formula=expr.and_(step, flag.formula)))
    for rule in spec.guarantees:
        if rule.trigger not in (None, expr.TRUE):
            name, seen = f"{rule.name.removesuffix(']')}_trigger", occurs(rule, rule.trigger)
            yield _Assertion("cover", Flag(name, "hit", "", expr.and_(step, seen)))


def _guarded(assertions: Sequence[_Assertion], lines: Sequence[str]) -> Iterator[str]:
    guards: tuple[str, ...] = ()
    for each, line in zip(assertions, lines, strict=True):
        if each.guards != guards:
            yield from ("`endif",) * len(guards) + each.guards
            guards = each.guards
        yield line
    yield from ("`endif",) * len(guards)


def _attachment(
    checker: str, design: str, ports: Sequence[Declaration], spec: Spec, reset: str
) -> str:
    """The bind, and for Yosys a top module that leaves the inputs free and begins with a reset."""
    names = [identifier(port.name) for port in ports]
    pins = "(\n" + ",\n".join(f"    .{name}({name})" for name in names) + "\n  );"
    driven = spec.by_name.keys() - {signal.name for signal in spec.inputs}
    free = [f"  input wire {p.type}{identifier(p.name)}" for p in ports if p.name not in driven]
    scope = Scope(port.name for port in ports)
    instance, first = map(scope.fresh, ("checks", "power_up"))
    lines = [
        "",
        "`ifdef YOSYS",
        f"module {identifier(checker + '_top')} (",
        ",\n".join(free),
        ");",
        *(f"  wire {p.type}{identifier(p.name)};" for p in ports if p.name in driven),
        # Not `initial assume`: the step after it would repeat a state, which induction skips.
        f"  reg {first} = 1'b1;",
        f"  always @(posedge {names[0]}) {first} <= 1'b0;",
        f"  always @* if ({first}) assume ({reset});",
        f"  {identifier(design)} {scope.fresh('dut')} {pins}",
        f"  {identifier(checker)} {instance} {pins}",
        "endmodule",
        "`else",
        f"  bind {identifier(design)} {identifier(checker)} gr1hw_{instance} {pins}",
        "`endif",
        "",
    ]
    return "\n".join(lines)
