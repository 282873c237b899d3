"""The spec's formulas as plain Python over the pins.

Nothing here uses a BDD or a bit-level encoding, so a fault in the solver cannot hide itself. The
values of one cycle are packed into a *word*: inputs from bit 0, then outputs, state and monitors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Signal, Spec, When
from gr1hw.verify.sim.obligations import competing, obligations
from gr1hw.verify.sim.timers import Timer, find_timers


class Judgement(NamedTuple):
    """One cycle, as bit masks over the name lists of `Rules`."""

    monitors: int  # the spec's monitor variables in the next cycle, at their place in the word
    faults: int = 0
    violations: int = 0
    out_of_range: int = 0
    fair: int = 0
    goals: int = 0
    triggers: int = 0
    covers: int = 0
    requests: int = 0  # this and the next two: see `ObligationProbe`
    answers: int = 0
    waiting: int = 0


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
    triggered: tuple[str, ...]  # the guarantees and assumptions that have a trigger
    covers: tuple[str, ...]
    obligations: tuple[str, ...]
    clients: tuple[tuple[int, ...], ...]  # groups of `obligations` that compete
    timers: tuple[Timer, ...]
    unconditional: int  # a mask over `triggered`: the assumptions and the hard guarantees
    delayed: int  # a mask over `obligations`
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
    if prop.is_safety:
        return expr.not_(_occurs(prop.when, expr.not_(prop.formula), first))
    return _occurs(prop.when, prop.formula, first)


def _occurs(when: When, formula: Expr, first: bool) -> Expr:
    """That `formula` is judged in the first or in a later cycle, and holds there."""
    if when is When.ALWAYS or (first and when is When.INITIALLY):
        return expr.prime(formula)
    return expr.FALSE if first or when is When.INITIALLY else formula


def compile_rules(spec: Spec) -> Rules:
    slots = _lay_out(spec)
    assumptions = safety_assumptions(spec)
    guarantees = [p for p in spec.guarantees if p.is_safety]
    ranges = _ranges(spec.of_kind(Kind.OUTPUT, Kind.STATE))
    fairness = [p for p in spec.assumptions if not p.is_safety]
    goals = [p for p in spec.guarantees if not p.is_safety]
    triggered = [p for p in spec.guarantees + spec.assumptions if p.trigger]
    owed = list(obligations(spec))
    events = [  # in the order of `Judgement`
        *([(p.when, expr.not_(p.formula)) for p in ps] for ps in (assumptions, guarantees, ranges)),
        *([(p.when, p.formula) for p in ps] for ps in (fairness, goals)),
        [(p.when, p.trigger) for p in triggered if p.trigger],
        [(p.when, p.formula) for p in spec.covers],
        [(When.ALWAYS, o.request) for o in owed],
        [(When.ALWAYS, o.answer) for o in owed],
        [(When.ALWAYS, o.waiting) for o in owed],
    ]
    first, later = ([[_occurs(*e, cycle) for e in es] for es in events] for cycle in (True, False))
    updates = {s.name: expr.prime(s.update) for s in spec.signals if s.update is not None}

    nodes = list(expr.walk(*chain(*later), *updates.values()))
    read_back = {node.name for node in nodes if node.op is Op.VAR and not node.primed}
    assumed = set(_names(spec.assumptions))
    return Rules(
        slots=tuple(slots.values()),
        assumptions=_names(assumptions),
        guarantees=_names(guarantees),
        fairness=_names(fairness),
        goals=_names(goals),
        ranged=_names(ranges),
        triggered=_names(triggered),
        covers=_names(spec.covers),
        obligations=_names(o.prop for o in owed),
        clients=competing(owed),
        timers=tuple(find_timers(spec)),
        unconditional=_mask(p.hard or p.name in assumed for p in triggered),
        delayed=_mask(o.delayed for o in owed),
        written=sum(p.is_safety for p in spec.assumptions),
        hard=_mask(p.hard for p in guarantees),
        remembered=sum(slots[name].mask for name in read_back),
        monitors_at_reset=sum(slots[s.name].write(0, s.reset) for s in spec.of_kind(Kind.MONITOR)),
        constants=tuple(sorted({node.value for node in nodes if node.op is Op.CONST})),
        moore=spec.moore,
        source="\n".join(
            [*_function("first", first, updates, slots), *_function("later", later, updates, slots)]
        ),
    )


def _mask(flags: Iterable[bool]) -> int:
    return sum(flag << k for k, flag in enumerate(flags))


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
    name: str, masks: list[list[Expr]], updates: dict[str, Expr], slots: dict[str, Slot]
) -> Iterator[str]:
    """Straight-line code with one local per node, so that no formula is too deep to compile."""
    local: dict[Expr, str] = {}
    yield f"def {name}(before, now):"
    for node in expr.walk(*chain(*masks), *updates.values()):
        local[node] = f"v{len(local)}"
        yield f" {local[node]} = {_operation(node, [local[arg] for arg in node.args], slots)}"
    results = [f"m{number}" for number in range(len(masks))]
    yield f" monitors = {' = '.join(results)} = 0"
    for result, formulas in zip(results, masks, strict=True):
        yield from (f" if {local[f]}: {result} |= 1 << {k}" for k, f in enumerate(formulas))
    for signal, update in updates.items():
        yield f" monitors |= {local[update]} << {slots[signal].offset} & {slots[signal].mask:#x}"
    yield f" return Judgement(monitors, {', '.join(results)})"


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
