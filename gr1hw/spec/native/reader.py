"""Statements to a `Spec`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from gr1hw.errors import Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.model import Kind, Property, Remark, Shape, Signal, Spec, When
from gr1hw.spec.monitors import Monitors, Pattern, without_unread_monitors
from gr1hw.spec.native import values
from gr1hw.spec.native.evaluate import Evaluator, Scope
from gr1hw.spec.native.names import Names, labels_of
from gr1hw.spec.native.syntax import Node, parse, written
from gr1hw.spec.native.values import Choice, Misuse, Rule, Value
from gr1hw.spec.text import Source
from gr1hw.spec.validate import check_params, unknown_name

# What comes before the formula of a property.
_HEAD = re.compile(r'\w+ ?(hard\b ?)?((\w+|"([^"\\]|\\.)+")? ?: ?)?')


class Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._statements = parse(source)
        self._names = Names(self._statements, source)
        self._monitors = Monitors(self._names.declared)
        self._evaluator = Evaluator(self._names, self._monitors, source)
        self._known = self._evaluator.known
        self._enums = {s.parts[0].word: labels_of(s.parts[1]) for s in self._all("enum")}
        self._remarks: list[Remark] = []
        self._bits = 0

    def spec(self, params: Mapping[str, int]) -> Spec:
        if not self._statements:
            hint = "'gr1hw show arbiter4' prints one to start from"
            raise SpecError("the spec is empty", self._source.at(1), hint)
        for statement in self._statements[1:]:
            if statement.kind == "version":
                raise SpecError("'version' must be the first statement", self._at(statement))
        check_params(params, [s.parts[0].word for s in self._all("param")], self._source.file)
        self._declare_labels()
        parameters = tuple(self._parameter(s, params) for s in self._all("param"))
        declared = [(s, signal) for s in self._all("signals") for signal in self._signals(s)]
        self._known.update((signal.name, values.of_signal(signal)) for _, signal in declared)
        signals = [self._with_update(signal, s) if s.parts[2] else signal for s, signal in declared]
        properties = self._properties()
        title = re.match(r"\s*#+ *(.*)", self._source.text)
        spec = Spec(
            name="",
            signals=(*signals, *self._monitors.signals.values()),
            assumptions=tuple(properties["assume"]),
            guarantees=tuple(properties["guarantee"]),
            moore=bool(self._all("moore")),
            description=title[1] if title else "",
            parameters=parameters,
            remarks=(*self._evaluator.remarks(), *self._remarks),
        )
        return without_unread_monitors(spec)

    def _all(self, kind: str) -> list[Node]:
        return [statement for statement in self._statements if statement.kind == kind]

    def _at(self, node: Node) -> Location:
        return self._source.at_offset(node.offset)

    @contextmanager
    def _blaming(self, node: Node) -> Iterator[None]:
        try:
            yield
        except Misuse as misuse:
            raise SpecError(misuse.cause, self._at(node), misuse.hint) from None

    def _constant(self, node: Node, what: str) -> int:
        with self._blaming(node):
            return values.constant(self._evaluator.value(node, {}), what)

    def _declare_labels(self) -> None:
        numbers: dict[str, dict[tuple[str, ...], Expr]] = {}
        for labels in self._names.enums:
            for k, label in enumerate(labels):
                numbers.setdefault(label, {})[labels] = expr.const(k)
        self._known.update((label, Choice(found)) for label, found in numbers.items())

    def _parameter(self, statement: Node, given: Mapping[str, int]) -> tuple[str, int]:
        name, default, bounds = statement.parts
        value = (
            int(given[name.word]) if name.word in given else self._constant(default, "a default")
        )
        if bounds and value not in (allowed := self._evaluator.value(bounds, {})):
            cause = f"{name.word} must be in {allowed.start}..{allowed.stop - 1}, not {value}"
            raise SpecError(cause, self._at(bounds))
        self._known[name.word] = expr.const(value)
        return name.word, value

    def _signals(self, statement: Node) -> Iterator[Signal]:
        wires, type_, reset, _ = statement.parts
        if reset and (statement.word != "state" or len(wires.parts) > 1):
            cause = "only a 'state' that is declared alone can have 'reset' and 'update'"
            raise SpecError(cause, self._at(reset), "tie an output to it with a guarantee")
        for wire in wires.parts:
            name, size = wire.parts
            kind = Kind.MONITOR if reset else Kind(statement.word)
            signal = Signal(name.word, kind, location=self._at(name))
            if size and type_:
                cause = f"'{name.word}' is a bus of bits, and can have no other type"
                raise SpecError(cause, self._at(type_), "declare integers and enums one by one")
            signal = self._as_bus(signal, size) if size else self._with_type(signal, type_)
            self._bits += signal.width
            limits.check_total(self._bits, signal.location)
            limits.check_width(signal.name, signal.width, signal.location)
            yield signal

    def _as_bus(self, signal: Signal, size: Node) -> Signal:
        width = self._constant(size, "the width of a bus")
        if width < 1:
            raise SpecError(f"'{signal.name}' needs at least 1 bit, not {width}", self._at(size))
        limits.check_width(signal.name, width, self._at(size))
        return replace(signal, shape=Shape.BUS, hi=(1 << width) - 1)

    def _with_type(self, signal: Signal, type_: Node | None) -> Signal:
        if type_ is None or (type_.word == "bool" and "bool" not in self._enums):
            return signal
        if type_.kind == "range":
            span = self._evaluator.value(type_, {})
            return replace(signal, shape=Shape.INT, lo=span.start, hi=span.stop - 1)
        if type_.kind == "name" and type_.word not in self._enums:
            error = unknown_name(type_.word, [*self._enums, "bool"], self._at(type_), "type")
            error.hint = error.hint or "write a range such as 0..7, or labels such as {A, B}"
            raise error
        labels = self._enums[type_.word] if type_.kind == "name" else labels_of(type_)
        return replace(signal, shape=Shape.ENUM, hi=len(labels) - 1, labels=labels)

    def _with_update(self, signal: Signal, statement: Node) -> Signal:
        self._monitors.owner, self._monitors.location = signal.name, signal.location
        reset, update = statement.parts[2:]
        with self._blaming(reset):
            start = values.constant(self._stored_in(signal, reset), "a reset value")
            if not signal.lo <= start <= signal.hi:
                raise Misuse(f"the reset value {start} is outside {signal.lo}..{signal.hi}")
        with self._blaming(update):
            formula = self._stored_in(signal, update)
            if self._monitors.reads_next(formula):
                cause = "an update cannot use 'next'"
                raise Misuse(cause, "it gives the next value from the present cycle")
        lo, hi = expr.const(signal.lo), expr.const(signal.hi)
        capped = expr.ite(expr.lt(hi, formula), hi, formula)
        return replace(signal, reset=start, update=expr.ite(expr.lt(formula, lo), lo, capped))

    def _stored_in(self, signal: Signal, node: Node) -> Expr:
        value = self._evaluator.value(node, {})
        if signal.shape is Shape.BOOL:
            return values.condition(value)
        return values.numbers(self._known[signal.name], value)[1]

    def _properties(self) -> dict[str, list[Property]]:
        found: dict[str, list[Property]] = {"assume": [], "guarantee": []}
        titles = {s.parts[1].word for s in self._all("property") if s.parts[1]}
        counts: Counter[str] = Counter()
        ends = [statement.offset for statement in self._statements[1:]] + [len(self._source.text)]
        for statement, end in zip(self._statements, ends, strict=False):
            if statement.kind == "property":
                side, title = statement.word, statement.parts[1]
                counts[side] += 1
                name = f"{'assumption' if side == 'assume' else side}{counts[side]}"
                while name in titles:
                    name += "_"
                text = _HEAD.sub("", written(self._source.text[statement.offset : end]), count=1)
                found[side] += self._family(statement, title.word if title else name, text)
        return found

    def _family(self, statement: Node, name: str, text: str) -> Iterator[Property]:
        hard, _, rule = statement.parts
        location, has_next = self._at(statement), self._names.uses_next(rule)
        rounds: list[Scope] = [{}]
        while rule.kind == "family":
            loop, rule = rule.parts
            rounds = [inner for outer in rounds for inner in self._evaluator.value(loop, outer)]
        if has_next and rounds:
            self._remark_on_late_parts(rule, tuple(rounds[0]))
        for scope in rounds:
            title = name + "".join(f"[{values.number(k).value}]" for k in scope.values())
            self._monitors.owner, self._monitors.location = title, location
            with self._blaming(rule):
                prop = self._judged(self._evaluator.value(rule, scope), has_next)
            trigger = prop.trigger or self._evaluator.antecedents.get(prop.formula)
            yield replace(
                prop, name=title, hard=hard, location=location, text=text, trigger=trigger
            )

    def _remark_on_late_parts(self, rule: Node, indices: tuple[str, ...]) -> None:
        body = rule.parts[0] if rule.kind == "unary" and rule.word == "always" else rule
        if body.kind == "junction" and body.word[0] == "&":
            for part in body.parts:
                if not self._names.uses_next(part, indices):
                    cause = "this part has no 'next' but its rule does, so it binds one cycle late"
                    hint = "make it a property of its own"
                    self._remarks.append(Remark(cause, self._at(part), hint))
                    return

    def _judged(self, value: Value, has_next: bool) -> Property:
        if isinstance(value, Pattern) and value.trigger and value.word != "eventually":
            value = Rule("always", value)
        if value is expr.TRUE:  # what is left of a pattern whose trigger is constantly false
            return Property("", When.ALWAYS, value)
        if not isinstance(value, Rule):
            hint = "'always' binds every cycle, 'initially' only the first"
            raise Misuse("a property starts with 'always' or 'initially'", hint)
        if isinstance(value.body, Pattern):
            return self._pattern(value.body, value.word == "initially")
        if value.word == "always":
            return Property("", When.STEP if has_next else When.ALWAYS, value.body)
        if has_next:
            raise Misuse("'initially' cannot use 'next'", "it speaks of the first cycle alone")
        return Property("", When.INITIALLY, value.body)

    def _pattern(self, pattern: Pattern, first_cycle_only: bool) -> Property:
        pattern = self._monitors.at_start(pattern) if first_cycle_only else pattern
        trigger = pattern.trigger or expr.TRUE
        recurs = pattern.word == "eventually" and trigger is expr.TRUE
        if not recurs and any(
            map(self._monitors.reads_next, (trigger, pattern.hold, pattern.goal))
        ):
            raise Misuse(
                f"the conditions of '{pattern.word}' cannot use 'next'",
                "to start a cycle later write a -> next (b until c); to look back use prev(...)",
            )
        return self._monitors.compile(pattern)
