"""The variables of the product of a circuit and a spec, and a first order for them.

The state is the circuit's registers and those wires of the cycle before that the spec reads. Names
and the certificate only guide the order; nothing here takes their word for a register's contents.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from gr1hw.logic import expr
from gr1hw.logic.bits import split_wire, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import Bits, CounterBits, find_counters
from gr1hw.verify.proof.logic import CycleModel, Flop
from gr1hw.verify.proof.ordering import families, place_of, wire_order, words_of

STARTED = "started"
"""The state variable that is 0 in the first cycle only."""

Registers = Mapping[str, tuple[str, int]]
"""For each variable of a certificate, its register in the Verilog and the bit of that."""


@dataclass(frozen=True)
class Layout:
    top: tuple[str, ...]  # never sifted: `STARTED`, interleaved counters, the solver's selectors
    rest: tuple[str, ...]  # the other wires, and each flip-flop that is not one
    state: tuple[str, ...]
    held: Mapping[str, Expr]  # by flip-flop: the state variable that it is, or the complement
    twins: Mapping[str, str]  # by flip-flop: a state variable that it probably equals
    named: Mapping[str, Expr]  # the same as `held`, by the certificate's names
    groups: tuple[Bits, ...]  # state variables that may form a pointer, likeliest first
    counters: tuple[CounterBits, ...]
    tally: Bits  # a spare word in `top`, for counting cycles
    settled: bool  # sifting is unlikely to improve the order


def lay_out(
    spec: Spec,
    logic: CycleModel,
    formulas: Sequence[Expr],
    updates: Mapping[str, Expr],
    registers: Registers,
    wished: Sequence[str] = (),
    by_goal: bool = False,
) -> Layout:
    """`formulas` are the spec's and `updates` its monitors', over wires.

    `wished` is an order in the keys of `registers`. In a circuit that is built `by_goal`, the
    registers above all wires select among large functions. They stay on top: no BDD reads them
    at first, so sifting would drop them anywhere.
    """
    every = wires(*spec.signals)
    words = words_of((flop.register, flop.index, flop.leaf) for flop in logic.flops)
    words += words_of((*split_wire(name), name) for name in every)
    nexts = {flop.leaf: flop.next for flop in logic.flops} | {**logic.driven, **updates}
    counters, operands = find_counters(words, nexts, formulas)
    width = max((len(counter.bits) for counter in counters), default=0) + tuning.TALLY_SPARE_BITS
    tally = tuple(f"tally{k}" for k in range(width))
    columns = zip_longest(tally, *operands, *(counter.bits for counter in counters))
    top = [STARTED, *(name for column in reversed(list(columns)) for name in column if name)]

    links = [expr.iff(expr.var(wire, primed=True), bit) for wire, bit in updates.items()]
    read = {leaf.name for leaf in expr.variables(*formulas, *links) if not leaf.primed}
    held = _held(spec, logic, read, set(top))
    own = [flop for flop in logic.flops if held[flop.leaf].name == flop.leaf]
    state = {STARTED, *read, *(leaf.name for leaf in expr.variables(*held.values()))}

    by_bit = {(flop.register, flop.index): flop for flop in logic.flops}
    flops = {name: by_bit[bit] for name, bit in registers.items() if bit in by_bit}
    twins = _twins(spec, own) | {f.leaf: name for name, f in flops.items() if name in every}
    known = {*every, *(flop.leaf for flop in own)}
    wish = (name if name in known or name not in flops else flops[name].leaf for name in wished)
    backbone = [name for name in dict.fromkeys(wish) if name in known]
    selectors = set(takewhile(lambda name: by_goal and name not in every, backbone))
    backbone, by_client = wire_order(spec, [*formulas, *links], updates, backbone)
    order = _with_flops(backbone, own, _anchors(spec, logic, own) | twins)
    top = list(dict.fromkeys(top + [name for name in order if name in selectors]))
    order = list(dict.fromkeys(top + order))

    driven = [w for w in wires(*spec.of_kind(Kind.OUTPUT, Kind.STATE, Kind.MONITOR)) if w in state]
    groups = families((f.register, f.index, f.leaf) for f in own if f.leaf not in twins)
    groups.sort(key=lambda group: "goal" not in next(f.register for f in own if f.leaf in group))
    groups += families((*split_wire(name), name) for name in driven)
    timers = {c.bits[0] for c in counters if 1 << len(c.bits) > tuning.POINTER_VALUES}
    return Layout(
        top=tuple(top),
        rest=tuple(order[len(top) :]),
        state=tuple(name for name in order if name in state),
        held=held,
        twins={f.leaf: twins[f.leaf] for f in own if twins.get(f.leaf) in state},
        named={name: held[flop.leaf] for name, flop in flops.items()},
        groups=tuple(group for group in groups if len(group) > 1 and timers.isdisjoint(group)),
        counters=tuple(counters),
        tally=tally,
        settled=by_client or bool(counters),
    )


def _with_flops(order: list[str], flops: Sequence[Flop], anchors: Mapping[str, str]) -> list[str]:
    """`order` with each missing flip-flop after its anchor, or on top if it has none."""
    placed = set(order)
    beside: dict[str, list[str]] = {}
    for flop in sorted(flops, key=lambda flop: place_of(flop.register, flop.index), reverse=True):
        if flop.leaf not in placed:
            beside.setdefault(anchors.get(flop.leaf, STARTED), []).append(flop.leaf)
    return [name for anchor in (STARTED, *order) for name in (anchor, *beside.get(anchor, ()))]


def _held(spec: Spec, logic: CycleModel, read: set[str], apart: set[str]) -> dict[str, Expr]:
    """A flip-flop whose input is the very formula of a wire shares that wire's variable.

    They can differ only in the first cycle, in which the spec reads no earlier one. Variables
    in `apart` are not shared.
    """
    present = {w: expr.var(w, primed=True) for w in wires(*spec.inputs)} | dict(logic.driven)
    vacant: dict[Expr, list[str]] = {}
    for name in sorted((n for n in present if n not in apart), key=lambda name: name in read):
        vacant.setdefault(present[name], []).append(name)
    held = {}
    for flop in logic.flops:
        if flop.leaf in apart:
            held[flop.leaf] = expr.var(flop.leaf)
        elif vacant.get(flop.next):
            held[flop.leaf] = expr.var(vacant[flop.next].pop())
        elif vacant.get(expr.not_(flop.next)):
            held[flop.leaf] = expr.not_(expr.var(vacant[expr.not_(flop.next)].pop()))
        else:
            held[flop.leaf] = expr.var(flop.leaf)
    return held


def _twins(spec: Spec, flops: Sequence[Flop]) -> dict[str, str]:
    """The flip-flops that are named as gr1hw names its copies of wires."""
    bits = {w: split_wire(w) for w in wires(*spec.signals)}
    copies = {place_of(f"prev_{name}", index): w for w, (name, index) in bits.items()}
    found = {f.leaf: copies[at] for f in flops if (at := place_of(f.register, f.index)) in copies}
    return found | {flop.leaf: STARTED for flop in flops if flop.next is expr.TRUE}


def _anchors(spec: Spec, logic: CycleModel, flops: Sequence[Flop]) -> dict[str, str]:
    """A wire near which to put a flip-flop: one it drives, or its place in a bus as wide."""
    buses = families((*split_wire(name), name) for name in wires(*spec.signals))
    by_width = {len(bus): bus for bus in reversed(buses) if len(bus) > 2}
    for width, bus in list(by_width.items()):  # a mask may lack a bit that is constant
        if width >= tuning.MANY_CLIENTS:
            by_width.setdefault(width - 1, bus)
    anchors: dict[str, str] = {}
    for group in families((flop.register, flop.index, flop.leaf) for flop in flops):
        anchors.update(zip(group, by_width.get(len(group), ()), strict=False))
    for name, formula in logic.driven.items():
        leaf = formula.args[0] if formula.op is Op.NOT else formula
        if leaf.op is Op.VAR:
            anchors[leaf.name] = name
    return anchors
