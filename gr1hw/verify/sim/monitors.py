"""The spec's formulas as plain Python over the pins.

Nothing here uses a BDD or a bit-level encoding, so a fault in the solver cannot hide itself. The
values of one cycle are packed into a *word*: inputs from bit 0, then outputs, state and monitors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Signal, Spec, When


class Judgement(NamedTuple):
    """One cycle, as bit masks over the name lists of `Rules`."""

    faults: int
    violations: int
    out_of_range: int  # outputs and state variables out of range
    fair: int
    goals: int
    monitors: int  # the spec's monitor variables in the next cycle, at their place in the word


@dataclass(frozen=True)
class Slot:
    """Where a signal lies in a word."""

    signal: Signal
    offset: int

    @cached_property
    def mask(self) -> int:
        return ((1 << self.signal.width) - 1) << self.offset

    def read(self, word: int) -> int:
        return self.signal.decode((word & self.mask) >> self.offset)

    def write(self, word: int, value: int) -> int:
        return word & ~self.mask | (value << self.offset) & self.mask


@dataclass(frozen=True)
class Rules:
    """A spec without its formula graphs, in a form that can be sent to the simulator's process."""

    slots: tuple[Slot, ...]
    assumptions: tuple[str, ...]  # safety assumptions, then inputs that can leave their range
    guarantees: tuple[str, ...]
    fairness: tuple[str, ...]
    goals: tuple[str, ...]
    ranged: tuple[str, ...]  # outputs and state variables that can leave their range
    written: int  # how many of `assumptions` are the spec's own
    hard: int  # a mask over `guarantees`
    remembered: int  # the bits of a word that the next cycle's formulas read
    monitors_at_reset: int
    constants: tuple[int, ...]  # the numbers that the formulas mention
    moore: bool
    source: str

    def of_kind(self, *kinds: Kind) -> list[Slot]:
        return [slot for slot in self.slots if slot.signal.kind in kinds]

    def bits(self, *kinds: Kind) -> int:
        return sum(slot.signal.width for slot in self.of_kind(*kinds))

    def monitor(self) -> Callable[[int | None, int], Judgement]:
        """The function that judges a word, given the word before it (None in the first cycle)."""
        scope: dict[str, Any] = {"Judgement": Judgement}
        exec(self.source, scope)  # numbers and operators only: no text of the spec is in it
        first, later = scope["first"], lru_cache(1 << 14)(scope["later"])
        kept = self.remembered
        return lambda before, now: first(0, now) if before is None else later(before & kept, now)


def members(mask: int, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(names[k] for k in indices(mask))


def indices(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def safety_assumptions(spec: Spec) -> list[Property]:
    """What a cycle without a fault meets: the safety assumptions, and the inputs' ranges."""
    return [p for p in spec.assumptions if p.is_safety] + _ranges(spec.inputs)


def as_judged(prop: Property, first: bool) -> Expr:
    """The property in the first or in a later cycle. Primes read the judged cycle."""
    if prop.when is When.ALWAYS or (first and prop.when is When.INITIALLY):
        return expr.prime(prop.formula)
    if first or prop.when is When.INITIALLY:
        return expr.TRUE if prop.is_safety else expr.FALSE
    return prop.formula


def compile_rules(spec: Spec) -> Rules:
    slots = _lay_out(spec)
    assumptions = safety_assumptions(spec)
    guarantees = [p for p in spec.guarantees if p.is_safety]
    ranges = _ranges(spec.of_kind(Kind.OUTPUT, Kind.STATE))
    fairness = [p for p in spec.assumptions if not p.is_safety]
    goals = [p for p in spec.guarantees if not p.is_safety]
    groups = [assumptions, guarantees, ranges, fairness, goals]
    updates = {s.name: expr.prime(s.update) for s in spec.signals if s.update is not None}

    later = [as_judged(p, first=False) for group in groups for p in group]
    nodes = list(expr.walk(*later, *updates.values()))
    read_back = {node.name for node in nodes if node.op is Op.VAR and not node.primed}
    return Rules(
        slots=tuple(slots.values()),
        assumptions=_names(assumptions),
        guarantees=_names(guarantees),
        fairness=_names(fairness),
        goals=_names(goals),
        ranged=_names(ranges),
        written=sum(p.is_safety for p in spec.assumptions),
        hard=sum(1 << k for k, p in enumerate(guarantees) if p.hard),
        remembered=sum(slots[name].mask for name in read_back),
        monitors_at_reset=sum(slots[s.name].write(0, s.reset) for s in spec.of_kind(Kind.MONITOR)),
        constants=tuple(sorted({node.value for node in nodes if node.op is Op.CONST})),
        moore=spec.moore,
        source="\n".join(
            line for first in (True, False) for line in _function(first, groups, updates, slots)
        ),
    )


def _names(properties: Iterable[Property]) -> tuple[str, ...]:
    return tuple(p.name for p in properties)


def _ranges(signals: Iterable[Signal]) -> list[Property]:
    found = [Property(f"range of {s.name}", When.ALWAYS, s.in_range()) for s in signals]
    return [p for p in found if p.formula is not expr.TRUE]


def _lay_out(spec: Spec) -> dict[str, Slot]:
    slots, offset = {}, 0
    for kind in Kind:
        for signal in spec.of_kind(kind):
            slots[signal.name] = Slot(replace(signal, update=None, location=None), offset)
            offset += signal.width
    return slots


def _function(
    first: bool, groups: list[list[Property]], updates: dict[str, Expr], slots: dict[str, Slot]
) -> Iterator[str]:
    """Straight-line code with one local per node, so that no formula is too deep to compile."""
    formulas = [[as_judged(p, first) for p in group] for group in groups]
    local: dict[Expr, str] = {}
    yield f"def {'first' if first else 'later'}(before, now):"
    for node in expr.walk(*(f for group in formulas for f in group), *updates.values()):
        local[node] = f"v{len(local)}"
        yield f" {local[node]} = {_operation(node, [local[arg] for arg in node.args], slots)}"
    yield " m0 = m1 = m2 = m3 = m4 = monitors = 0"
    for number, (group, judged) in enumerate(zip(groups, formulas, strict=True)):
        for k, (prop, formula) in enumerate(zip(group, judged, strict=True)):
            yield f" if {'not ' if prop.is_safety else ''}{local[formula]}: m{number} |= 1 << {k}"
    for name, update in updates.items():
        yield f" monitors |= {local[update]} << {slots[name].offset} & {slots[name].mask:#x}"
    yield " return Judgement(m0, m1, m2, m3, m4, monitors)"


_INFIX = {
    Op.AND: " and ",
    Op.OR: " or ",
    Op.XOR: " ^ ",
    Op.EQ: " == ",
    Op.LT: " < ",
    Op.ADD: " + ",
    Op.MUL: " * ",
}


def _operation(node: Expr, args: list[str], slots: dict[str, Slot]) -> str:
    match node.op:
        case Op.CONST:
            return hex(node.value)
        case Op.VAR:
            word = "now" if node.primed else "before"
            wires = f"{word} >> {slots[node.name].offset} & {node.hi - node.lo:#x}"
            return f"({wires} ^ {-node.lo:#x}) - {-node.lo:#x}" if node.lo else wires
        case Op.NOT:
            return f"not {args[0]}"
        case Op.ITE:
            return f"{args[1]} if {args[0]} else {args[2]}"
        case Op.DIV:
            return f"{args[0]} // {node.value:#x}"
        case Op.BIT:
            return f"{args[0]} >> {node.value} & 1"
        case _:
            return _INFIX[node.op].join(args)
