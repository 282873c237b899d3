"""The checks that hold for a spec in any format, and the messages that readers share."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from gr1hw.errors import Location, SpecError
from gr1hw.logic.expr import Expr, Op, walk
from gr1hw.spec import limits
from gr1hw.spec.model import Kind, Property, Signal, Spec, When
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.text import listing, shorten


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint that names the known name closest to a misspelt one, or "" if none is close."""
    from difflib import get_close_matches

    folded = {other.lower(): other for other in known if len(other) < 200}
    close = get_close_matches(name.lower(), folded, n=1)
    return f"did you mean '{folded[close[0]]}'?" if close else ""


def unknown_name(
    name: str, known: Iterable[str], location: Location | None, what: str = "name"
) -> SpecError:
    return SpecError(f"unknown {what} '{shorten(name)}'", location, suggest(name, known))


def check_params(given: Iterable[str], declared: Collection[str], file: str) -> None:
    """Refuse a value for a parameter that the spec does not have."""
    for name in given:
        if name not in declared:
            has = f"it has {listing(declared, 'and')}" if declared else "it has none"
            raise SpecError(f"{file} has no parameter '{name}'", hint=has)


def validate(spec: Spec) -> None:
    """Raise at the first thing in `spec` that the later stages could not give a meaning."""
    _check_unique(spec.signals, "signal")
    _check_unique(spec.properties, "property")
    _check_signals(spec.signals)
    seen: set[Expr] = set()
    primed = ReadsAny()
    for monitor in spec.of_kind(Kind.MONITOR):
        if monitor.update is None or primed(monitor.update):
            cause = f"the update of '{monitor.name}' must read the present cycle only"
            raise SpecError(cause, monitor.location)
        _check_nodes(monitor.update, monitor.location, spec, seen)
    for prop in spec.properties:
        _check_nodes(prop.formula, prop.location, spec, seen)
        _check_property(prop, primed)
    chosen = {signal.name for signal in spec.of_kind(Kind.OUTPUT, Kind.STATE)}
    chosen_now = ReadsAny(lambda v: v.name in chosen)
    chosen_next = ReadsAny(lambda v: v.name in chosen and v.primed)
    for prop in spec.assumptions:
        if prop.hard:
            cause = f"'{prop.name}' is an assumption, and only a guarantee can be hard"
            raise SpecError(cause, prop.location, "remove 'hard'")
        if prop.is_safety:
            _check_moves_first(prop, spec, chosen_next if prop.when is When.STEP else chosen_now)


def _check_unique(things: Iterable[Signal | Property], what: str) -> None:
    seen: dict[str, Location | None] = {}
    for thing in things:
        if thing.name in seen:
            first = seen[thing.name]
            hint = f"the first is on line {first.line}; rename one" if first else "rename one"
            raise SpecError(f"a second {what} is named '{thing.name}'", thing.location, hint)
        seen[thing.name] = thing.location


def _check_signals(signals: Iterable[Signal]) -> None:
    total = 0
    for signal in signals:
        if not signal.name:
            raise SpecError("a signal has no name", signal.location)
        limits.check_width(signal.name, signal.width, signal.location)
        if signal.lo > signal.hi:
            cause = f"the range {signal.lo}..{signal.hi} of '{signal.name}' is empty"
            raise SpecError(cause, signal.location, "write the smaller bound first")
        total += signal.width
        limits.check_total(total, signal.location)


def _check_nodes(formula: Expr, location: Location | None, spec: Spec, seen: set[Expr]) -> None:
    for node in walk(formula, known=seen):
        seen.add(node)
        limits.check_number(max(-node.lo, node.hi).bit_length(), location)
        if node.op is Op.VAR and node.name not in spec.by_name:
            raise unknown_name(node.name, spec.by_name, location, "signal")


def _check_property(prop: Property, primed: ReadsAny) -> None:
    if not prop.formula.is_boolean:
        cause = f"'{prop.name}' is a number, not a condition"
        raise SpecError(cause, prop.location, "compare it with something")
    if prop.when in (When.INITIALLY, When.ALWAYS) and (name := primed.first(prop.formula)):
        cause = f"'{prop.name}' is about a single cycle, but reads the next value of '{name}'"
        raise SpecError(cause, prop.location, "move that part to a rule for every step")
    if prop.hard and not prop.is_safety:
        cause = f"'{prop.name}' is a liveness guarantee, and only a safety guarantee can be hard"
        raise SpecError(cause, prop.location, "robustness 'full' keeps liveness under any faults")


def _check_moves_first(prop: Property, spec: Spec, chosen: ReadsAny) -> None:
    if name := chosen.first(prop.formula):
        what = "output" if spec.by_name[name].kind is Kind.OUTPUT else "state variable"
        cycle = {When.INITIALLY: "the first cycle", When.STEP: "the next cycle"}
        hint = f"relate the next inputs to the present '{name}', or make this a guarantee"
        if spec.format == "gr1" and prop.when is When.ALWAYS:
            hint = f"read it a cycle late: write prev({name}), or put 'next' before the inputs"
        raise SpecError(
            f"the assumption '{prop.name}' reads the {what} '{name}' in "
            f"{cycle.get(prop.when, 'the same cycle')}, but the environment moves first "
            "and cannot see it yet",
            prop.location,
            hint,
        )
