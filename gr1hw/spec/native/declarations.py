"""Labels, parameters and signals: each gets its value in the evaluator."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.model import Kind, Shape, Signal
from gr1hw.spec.monitors import Monitors
from gr1hw.spec.native import values
from gr1hw.spec.native.durations import Time
from gr1hw.spec.native.evaluate import Evaluator, Scope
from gr1hw.spec.native.names import Names, labels_of
from gr1hw.spec.native.syntax import Node
from gr1hw.spec.native.values import Array, Bus, EnumValue, Misuse, Value
from gr1hw.spec.parameters import DURATION, Parameter, show_parameter
from gr1hw.spec.validate import unknown_name


class Declarations:
    def __init__(self, names: Names, evaluator: Evaluator, monitors: Monitors) -> None:
        self._names, self._evaluator, self._monitors = names, evaluator, monitors
        self._known, self._at = evaluator.known, evaluator.at
        self._bits = 0
        numbers: dict[str, dict[tuple[str, ...], Expr]] = {}
        for labels in names.enums:
            for k, label in enumerate(labels):
                numbers.setdefault(label, {})[labels] = expr.const(k)
        self._known.update((label, EnumValue(found)) for label, found in numbers.items())

    def parameter(self, statement: Node, given: Mapping[str, Parameter]) -> tuple[str, Parameter]:
        name, default, bounds = statement.parts
        with self._evaluator.blaming(default):
            if name.word in given:
                value = self._given(name, given[name.word], default)
            else:
                value = self._evaluator.value(default, {})
            items: list[Value] = list(value.items.values()) if isinstance(value, Array) else [value]
            if any(isinstance(item, Array) for item in items):
                raise Misuse("a list parameter cannot hold lists", "declare one for each row")
            amounts = [values.amount(item, "a default") for item in items]
        items = [x if isinstance(x, Time) else values.number(x) for x in items]
        shown = [
            show_parameter(x.text) if isinstance(x, Time) else values.number(x).value for x in items
        ]
        if bounds:
            self._check_bounds(name.word, bounds, zip(amounts, shown, strict=True))
        listed = isinstance(value, Array)
        self._known[name.word] = Array(dict(enumerate(items))) if listed else items[0]
        return name.word, tuple(shown) if listed else shown[0]

    def _check_bounds(
        self, name: str, bounds: Node, items: Iterator[tuple[Fraction, object]]
    ) -> None:
        with self._evaluator.blaming(bounds):
            ends = [self._evaluator.value(end, {}) for end in bounds.parts]
            lo, hi = (values.amount(end, "a bound of a range") for end in ends)
        span = "..".join(
            e.text if isinstance(e, Time) else str(values.number(e).value) for e in ends
        )
        for amount, shown in items:
            if not lo <= amount <= hi:
                raise SpecError(f"{name} must be in {span}, not {shown}", self._at(bounds))

    def _given(self, name: Node, given: Parameter, default: Node) -> Value:
        items: list[Value] = []
        for item in given if isinstance(given, tuple) else [given]:
            if duration := DURATION.fullmatch(str(item)):
                clock = self._evaluator.clock(name)
                items.append(clock.time(Fraction(duration[1]), duration[2], self._at(name)))
            else:
                items.append(expr.const(int(item)))
        if self._is_list(default):
            return Array(dict(enumerate(items)))
        if isinstance(given, tuple):
            raise Misuse(f"{name.word} is one value, but a list was given for it")
        return items[0]

    def _is_list(self, default: Node) -> bool:
        try:
            return default.kind == "items" or isinstance(self._evaluator.value(default, {}), Array)
        except SpecError:  # a default need have no value when it is overridden
            return False

    def signals(self, statements: Sequence[Node]) -> list[Signal]:
        declared: list[tuple[Signal, Node, Scope]] = []
        found: dict[str, Value] = {}
        for statement in statements:
            loop, wires, type_, reset, _ = statement.parts
            if reset and (statement.word != "state" or len(wires.parts) > 1):
                cause = "only a 'state' that is declared alone can have 'reset' and 'update'"
                raise SpecError(cause, self._at(reset), "tie an output to it with a guarantee")
            rounds = self._evaluator.value(loop, {}) if loop else [{}]
            for wire in wires.parts:
                elements: dict[tuple[int, ...], Value] = {}
                for scope in rounds:
                    for key, signal, rows in self._elements(statement, wire, scope):
                        declared.append((signal, statement, scope))
                        value = values.of_signal(signal)
                        elements[key] = (
                            replace(value, rows=rows) if isinstance(value, Bus) else value
                        )
                found[wire.parts[0].word] = _gathered(elements, not type_ or type_.word == "bool")
        self._known.update(found)
        self._monitors.reserve(signal.name for signal, _, _ in declared)
        return [self._with_update(*each) for each in declared]

    def _elements(
        self, statement: Node, wire: Node, scope: Scope
    ) -> Iterator[tuple[tuple[int, ...], Signal, tuple[int, ...]]]:
        """Each signal that `wire` declares in one round: its indices, and the sizes of its rows."""
        _, _, type_, reset, _ = statement.parts
        name, *brackets = wire.parts
        limits.check_dimensions(len(brackets), self._at(name))
        if [node.word for node in brackets[: len(scope)] if node.kind == "name"] != list(scope):
            hint = "write " + name.word + "".join(f"[{index}]" for index in scope)
            raise SpecError("a name under 'for' takes each index in turn", self._at(name), hint)
        indices = tuple(values.number(k).value for k in scope.values())
        sizes = tuple(self._size(name.word, node, scope) for node in brackets[len(scope) :])
        signal = Signal(
            name.word, Kind.MONITOR if reset else Kind(statement.word), location=self._at(name)
        )
        signal, rows = self._with_type(signal, type_, scope), sizes[1:]
        if sizes and signal.shape is Shape.BOOL:
            limits.check_width(name.word, math.prod(sizes), self._at(brackets[-1]))
            signal, sizes = replace(signal, shape=Shape.BUS, hi=(1 << math.prod(sizes)) - 1), ()
        elif sizes and reset:
            hint = f"write 'for i in 0..{sizes[0] - 1}: state {name.word}[i]: ...'"
            raise SpecError("each monitor of an array needs its own update", self._at(name), hint)
        limits.check_width(name.word, signal.width, signal.location)
        self._bits += signal.width * math.prod(sizes)
        limits.check_total(self._bits, signal.location)
        for inner in itertools.product(*map(range, sizes)):
            key = indices + inner
            port = name.word + "".join(f"_{k}".replace("-", "m") for k in key)
            yield key, replace(signal, name=port), rows

    def _size(self, name: str, node: Node, scope: Scope) -> int:
        with self._evaluator.blaming(node):
            size = values.constant(self._evaluator.value(node, scope), "the width of a bus")
        if size < 1:
            raise SpecError(f"'{name}' needs at least 1 bit, not {size}", self._at(node))
        return size

    def _with_type(self, signal: Signal, type_: Node | None, scope: Scope) -> Signal:
        enums = self._names.types
        if type_ is None or (type_.word == "bool" and "bool" not in enums):
            return signal
        if type_.kind == "range":
            span = self._evaluator.value(type_, scope)
            return replace(signal, shape=Shape.INT, lo=span.start, hi=span.stop - 1)
        if type_.kind == "name" and type_.word not in enums:
            error = unknown_name(type_.word, [*enums, "bool"], self._at(type_), "type")
            error.hint = error.hint or "write a range such as 0..7, or labels such as {A, B}"
            raise error
        labels = enums[type_.word] if type_.kind == "name" else labels_of(type_)
        return replace(signal, shape=Shape.ENUM, hi=len(labels) - 1, labels=labels)

    def _with_update(self, signal: Signal, statement: Node, scope: Scope) -> Signal:
        reset, update = statement.parts[3:]
        if reset is None:
            return signal
        self._monitors.owner, self._monitors.location = signal.name, signal.location
        with self._evaluator.blaming(reset):
            start = values.constant(self._stored_in(signal, reset, scope), "a reset value")
            if not signal.lo <= start <= signal.hi:
                raise Misuse(f"the reset value {start} is outside {signal.lo}..{signal.hi}")
        with self._evaluator.blaming(update):
            formula = self._stored_in(signal, update, scope)
            if self._monitors.reads_next(formula):
                cause = "an update cannot use 'next'"
                raise Misuse(cause, "it gives the next value from the present cycle")
        lo, hi = expr.const(signal.lo), expr.const(signal.hi)
        capped = expr.ite(expr.lt(hi, formula), hi, formula)
        return replace(signal, reset=start, update=expr.ite(expr.lt(formula, lo), lo, capped))

    def _stored_in(self, signal: Signal, node: Node, scope: Scope) -> Expr:
        value = self._evaluator.value(node, scope)
        if signal.shape is Shape.BOOL:
            return values.condition(value)
        return values.numbers(values.of_signal(signal), value)[1]


def _gathered(elements: Mapping[tuple[int, ...], Value], bits: bool) -> Value:
    """One value for the elements, by their indices. Bits that are numbered from 0 make a bus."""
    if () in elements:
        return elements[()]
    groups: dict[int, dict[tuple[int, ...], Value]] = {}
    for key, value in elements.items():
        groups.setdefault(key[0], {})[key[1:]] = value
    items = {index: _gathered(group, bits) for index, group in groups.items()}
    wires = [item for item in items.values() if bits and isinstance(item, Expr)]
    return Bus(tuple(wires)) if wires and list(items) == list(range(len(wires))) else Array(items)
