"""RATSY's signal types: `boolean`, `lo..hi`, `{a, b}` and `array lo..hi of T`."""

from __future__ import annotations

import re
from dataclasses import replace

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import declare
from gr1hw.spec.foreign.ratsy.evaluate import Elements, Scalar, Value, constant
from gr1hw.spec.foreign.ratsy.project import Field, Record
from gr1hw.spec.model import Kind, Property, Shape, Signal, When
from gr1hw.spec.text import shorten

_NAME = r"[^\W\d][\w.$#]*"
_RANGE = r"(-?[0-9]+) ?\.\. ?(-?[0-9]+)"
_ARRAY = re.compile(rf"array ?{_RANGE} ?of ", re.IGNORECASE)


class Signals:
    """The declared signals, what each name means in a formula, and the rules that types add."""

    def __init__(self) -> None:
        self.signals: dict[str, Signal] = {}
        self.rules: dict[Kind, list[Property]] = {Kind.INPUT: [], Kind.OUTPUT: []}
        self._declared: dict[str, Signal] = {}
        self._values: dict[str, Value] = {}
        self._symbols: dict[str, Value] = {
            word: constant(truth)
            for truth, name in enumerate(("false", "true"))
            for word in (name, name.upper(), name.title())
        }
        self._bits = 0

    def names(self) -> dict[str, Value]:
        return self._symbols | self._values

    def add(self, entry: Record) -> None:
        name, written = entry.need("name"), entry.need("type")
        if not re.fullmatch(_NAME, name.written):
            raise SpecError(f"'{shorten(name.written)}' cannot name a signal", name.location)
        side = entry.choice("kind", {"E": "environment", "S": "system"})
        kind = Kind.INPUT if side == "E" else Kind.OUTPUT
        signal = Signal(name.written, kind, location=name.location)
        declare(self._declared, signal)
        dimensions, at = [], 0
        while array := _ARRAY.match(written.written, at):
            dimensions.append(_bounds(array, written))
            at = array.end()
            limits.check_dimensions(len(dimensions), written.location)
        element, allowed = self._typed(signal, written.written[at:], written)
        self._values[signal.name] = self._declare(element, dimensions, allowed)
        for new in (signal.name, *element.labels):
            if new in self._values and new in self._symbols:
                cause = f"'{new}' names both a signal and a value"
                raise SpecError(cause, name.location, "rename one")

    def _typed(self, signal: Signal, text: str, written: Field) -> tuple[Signal, list[int]]:
        """`signal` with its type, and its values if they leave gaps in its range."""
        if text.lower() == "boolean":
            return signal, []
        if span := re.fullmatch(_RANGE, text):
            lo, hi = _bounds(span, written)
            return replace(signal, shape=Shape.INT, lo=lo, hi=hi), []
        members = list(dict.fromkeys(member.strip() for member in text[1:-1].split(",")))
        well_formed = all(re.fullmatch(rf"-?[0-9]+|{_NAME}", member) for member in members)
        if text[0] + text[-1] != "{}" or not well_formed:
            hint = "the types are boolean, 0..7, {a, b} and array 0..3 of boolean"
            raise SpecError(f"unknown type '{shorten(text)}'", written.location, hint)
        members = [{"FALSE": "0", "TRUE": "1"}.get(member, member) for member in members]
        symbols = [member for member in members if re.fullmatch(_NAME, member)]
        if symbols:
            self._symbols.update((symbol, constant(0, symbol)) for symbol in symbols)
            return replace(signal, shape=Shape.ENUM, hi=len(members) - 1, labels=tuple(members)), []
        numbers = sorted({limits.number(member, written.location) for member in members})
        gaps = len(numbers) <= numbers[-1] - numbers[0]
        return replace(signal, shape=Shape.INT, lo=numbers[0], hi=numbers[-1]), numbers * gaps

    def _declare(
        self, signal: Signal, dimensions: list[tuple[int, int]], allowed: list[int]
    ) -> Value:
        """An array of Booleans is one bus. Any other has a signal `name_i` for each element."""
        if not dimensions:
            self._add(signal)
            if allowed:
                rule = expr.or_(*(expr.eq(signal.ref(), expr.const(value)) for value in allowed))
                text = f"{signal.name} is one of {', '.join(map(str, allowed))}"
                hard = signal.kind is Kind.OUTPUT
                self.rules[signal.kind].append(
                    Property(f"{signal.name}_type", When.ALWAYS, rule, hard, signal.location, text)
                )
            return Scalar(ltl.atom(signal.ref()), signal.labels)
        (lo, hi), *inner = dimensions
        if signal.shape is Shape.BOOL and not inner:
            limits.check_width(signal.name, hi - lo + 1, signal.location)
            bus = replace(signal, shape=Shape.BUS, hi=(1 << hi - lo + 1) - 1)
            self._add(bus)
            return Elements(
                lo, [Scalar(ltl.atom(expr.bit(bus.ref(), k))) for k in range(bus.width)]
            )
        names = (f"{signal.name}_{index}".replace("-", "m") for index in range(lo, hi + 1))
        return Elements(lo, [self._declare(replace(signal, name=n), inner, allowed) for n in names])

    def _add(self, signal: Signal) -> None:
        declare(self.signals, signal)
        self._bits += signal.width
        limits.check_total(self._bits, signal.location)


def _bounds(span: re.Match[str], written: Field) -> tuple[int, int]:
    lo, hi = (limits.number(digits, written.location) for digits in span.groups())
    if lo > hi:
        raise SpecError("the range is empty", written.location, "write the smaller bound first")
    return lo, hi
