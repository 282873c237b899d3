"""TLSF in full: the blocks of GLOBAL and MAIN, and what their entries declare."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, pairwise

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.syntax import Span, statements
from gr1hw.spec.foreign.terms import Term
from gr1hw.spec.foreign.tlsf import grammar
from gr1hw.spec.foreign.tlsf.evaluate import Definition, TlsfEvaluator
from gr1hw.spec.foreign.tlsf.flat import FlatParser
from gr1hw.spec.foreign.tlsf.semantics import KINDS, SECTIONS, Main
from gr1hw.spec.foreign.tlsf.values import BusValue, Label
from gr1hw.spec.foreign.translate import Statement
from gr1hw.spec.model import Kind, Shape, Signal
from gr1hw.spec.text import Source, listing, shorten
from gr1hw.spec.validate import check_params, suggest, unknown_name

_NAME = r"(?:[^\W\d]|@)[\w@']*+"
_BLOCK = re.compile(r"(\w+)\s*\{")
_BRACE = re.compile("[{}]")
_TEXT = re.compile(r"\S+")
_HEAD = re.compile(rf"({_NAME})\s*(?:\(\s*+((?:{_NAME}(?:\s*,\s*{_NAME})*+)?)\s*\)\s*)?=(?!=)")
_ENUM = re.compile(rf"enum\s+({_NAME})\s*=")
_LABEL = re.compile(rf"\s*({_NAME})\s*:\s*([01*]+(?:\s*,\s*[01*]+)*+)")
_SIGNAL = re.compile(rf"({_NAME})(?:\s+({_NAME})|\s*\[(.*)\])?", re.DOTALL)
_INNER = {"GLOBAL": ("PARAMETERS", "DEFINITIONS"), "MAIN": (*KINDS, *SECTIONS)}


def read_main(text: str, source: Source, params: Mapping[str, int], strict: bool) -> Main:
    return _Reader(text, source, strict).read(params)


class _Reader:
    def __init__(self, text: str, source: Source, strict: bool) -> None:
        self._text, self._source, self._strict = text, source, strict
        self._evaluator = TlsfEvaluator(source)
        self._budget = limits.Budget()
        self._declared: dict[str, int] = {}
        self._enums: dict[str, list[Label]] = {}
        self._signals: dict[str, Signal] = {}
        self._statements: list[tuple[str, Statement]] = []
        self._bits = 0

    def read(self, params: Mapping[str, int]) -> Main:
        blocks = list(self._blocks(0, len(self._text), _INNER))
        entries = [
            (section, span)
            for block, start, end in blocks
            for section, first, last in self._blocks(start, end, _INNER[block])
            for span in statements(self._text, first, last)
        ]
        if "MAIN" not in [block for block, _, _ in blocks]:
            raise self._error(len(self._text) - 1, "the spec has no MAIN block")
        names = {}
        for section, span in entries:
            if section == "DEFINITIONS" and (head := _ENUM.match(self._text, span.start, span.end)):
                self._enum(head, span)
            elif section == "DEFINITIONS":
                self._define(span)
            elif section == "PARAMETERS":
                names[self._define(span)] = span.start
        check_params(params, names, self._source.file)
        self._evaluator.values.update(params)
        parameters = tuple(
            (name, self._evaluator.value(Term("name", offset, text=name), int))
            for name, offset in names.items()
        )
        for section, span in entries:
            if section in KINDS:
                self._signal(KINDS[section], span)
        flat = FlatParser(self._evaluator.values)
        for section, span in entries:
            if section in SECTIONS:
                formula = flat.parse(self._text[span.start : span.end], span.start)
                formula = formula or self._evaluator.value(
                    self._term(span.start, span.end), ltl.Formula
                )
                self._state(SECTIONS[section], formula, span)
        return Main(
            self._signals, self._statements, parameters, list(self._evaluator.remarks.values())
        )

    def _state(self, section: str, formula: ltl.Formula, span: Span) -> None:
        place = self._source.at_offset(span.start)
        statement = Statement(f"{section}_{place.line}", formula, self._source, place, span.written)
        self._statements.append((section, statement))

    def _error(self, offset: int, cause: str, hint: str = "") -> SpecError:
        return SpecError(cause, self._source.at_offset(offset), hint)

    def _blocks(self, at: int, end: int, known: Collection[str]) -> Iterator[tuple[str, int, int]]:
        """The name of each `NAME { ... }`, and where its content starts and ends."""
        while word := _TEXT.search(self._text, at, end):
            block = _BLOCK.match(self._text, word.start(), end)
            if not block or block[1].upper() not in known:
                written = shorten(block[1] if block else word[0])
                cause = f"unknown section '{written}'" if block else f"unexpected '{written}'"
                hint = block and suggest(written, known)
                raise self._error(
                    word.start(), cause, hint or f"expected {listing(known)}, then {{"
                )
            at, depth = block.end(), 1
            while depth:
                brace = _BRACE.search(self._text, at, end)
                if not brace:
                    cause = f"the '{{' of {block[1]} is never closed, or one inside it is not"
                    raise self._error(block.end() - 1, cause, "add '}'")
                at, depth = brace.end(), depth + (1 if brace[0] == "{" else -1)
            yield block[1].upper(), block.end(), at - 1

    def _term(self, start: int, end: int) -> Term:
        first, *others = grammar.parse(self._text, start, end, self._source)
        if others:
            raise self._unseparated(others[0])
        return first

    def _unseparated(self, term: Term) -> SpecError:
        cause = "a second expression starts here"
        return self._error(grammar.start_of(term), cause, "put ';' or an operator before it")

    def _claim(self, name: str, offset: int) -> None:
        if name in ("true", "false", "otherwise", "_"):
            raise self._error(offset, f"'{name}' is a word of TLSF", "choose another name")
        if name in self._declared:
            first = self._source.at_offset(self._declared[name]).line
            raise self._error(offset, f"'{name}' is declared twice", f"also on line {first}")
        self._declared[name] = offset

    def _define(self, span: Span) -> str:
        head = _HEAD.match(self._text, span.start, span.end)
        if not head:
            hint = "write 'name = value;' or 'name(a, b) = value;'"
            raise self._error(span.start, f"'{shorten(span.written)}' is no definition", hint)
        name, arguments = head[1], tuple(re.findall(_NAME, head[2] or ""))
        self._claim(name, span.start)
        if len(set(arguments)) < len(arguments):
            raise self._error(head.start(2), f"two arguments of '{name}' have the same name")
        clauses = grammar.parse(self._text, head.end(), span.end, self._source)
        for clause, following in pairwise(clauses):
            if clause.op != "guard":
                raise self._unseparated(following)
        self._evaluator.definitions[name] = Definition(name, arguments, clauses)
        return name

    def _enum(self, head: re.Match[str], span: Span) -> None:
        self._claim(head[1], head.start(1))
        labels: list[Label] = []
        at = head.end()
        while at < span.end or not labels:
            entry = _LABEL.match(self._text, at, span.end)
            if not entry:
                word = _TEXT.search(self._text, at, span.end)
                cause = f"expected a constant of '{head[1]}', such as 'IDLE: 01'"
                raise self._error(word.start() if word else at, cause)
            self._claim(entry[1], entry.start(1))
            labels.append(Label(entry[1], tuple(re.findall("[01*]+", entry[2]))))
            width = len(labels[0].patterns[0])
            if any(len(pattern) != width for pattern in labels[-1].patterns):
                raise self._error(entry.start(2), f"each value of '{head[1]}' needs {width} bit(s)")
            self._evaluator.values[entry[1]] = labels[-1]
            at = entry.end()
        limits.check_width(head[1], width, self._source.at_offset(span.start))
        self._check_disjoint(labels)
        self._enums[head[1]] = labels

    def _check_disjoint(self, labels: list[Label]) -> None:
        owners: dict[str, Label] = {}
        clashes = []
        for label in labels:
            clashes += [(owners.setdefault(pattern, label), label) for pattern in label.patterns]
        if any("*" in pattern for pattern in owners):
            place = self._source.at_offset(self._declared[labels[0].name])
            self._budget.spend(len(owners) ** 2 * len(labels[0].patterns[0]) // 8, place)
            clashes += [
                (owners[a], owners[b])
                for a, b in combinations(owners, 2)
                if all(x == y or "*" in x + y for x, y in zip(a, b, strict=True))
            ]
        for first, second in clashes:
            if first is not second:
                cause = f"'{second.name}' shares a value with '{first.name}'"
                raise self._error(self._declared[second.name], cause)

    def _signal(self, kind: Kind, span: Span) -> None:
        match = _SIGNAL.fullmatch(self._text, span.start, span.end)
        if not match:
            hint = "write 'name;', 'name[width];' or 'enum_name name;'"
            raise self._error(span.start, f"'{shorten(span.written)}' declares no signal", hint)
        name, place = match[2] or match[1], self._source.at_offset(span.start)
        self._claim(name, span.start)
        signal = Signal(name, kind, location=place)
        if match.lastindex == 1:
            self._signals[name] = signal
            self._evaluator.values[name] = ltl.atom(signal.ref())
            return
        if match[2] and match[1] not in self._enums:
            error = unknown_name(match[1], self._enums, place, "enum")
            error.hint = error.hint or "is a ';' missing between two signals?"
            raise error
        labels = self._enums[match[1]] if match[2] else []
        width = len(labels[0].patterns[0]) if labels else self._width(name, *match.span(3))
        signal = replace(signal, shape=Shape.BUS, hi=(1 << width) - 1)
        self._bits += width
        limits.check_total(self._bits, place)
        bits = tuple(expr.bit(signal.ref(), index) for index in range(width))
        self._evaluator.values[name] = BusValue(name, bits)
        if width:
            self._signals[name] = self._typed(signal, labels, bits, span) if labels else signal

    def _width(self, name: str, start: int, end: int) -> int:
        if re.fullmatch("[0-9]{1,3}", self._text[start:end]):  # a flat spec needs no grammar
            return int(self._text[start:end])
        width = self._evaluator.value(self._term(start, end), int)
        if width < 0:
            raise self._error(start, f"the bus '{name}' cannot have {shorten(str(width))} bits")
        limits.check_width(name, width, self._source.at_offset(start))
        return width

    def _typed(
        self, bus: Signal, labels: list[Label], bits: tuple[expr.Expr, ...], span: Span
    ) -> Signal:
        """An enum if the constants are numbered 0, 1, 2, ... Otherwise a bus, with a rule.

        In a strict spec the rule binds one step late, which a range would not do.
        """
        names = {pattern: label.name for label in labels for pattern in label.patterns}
        codes = [f"{code:0{bus.width}b}"[::-1] for code in range(len(labels))]
        last = len(labels) - 1
        numbered = set(codes) == set(names) and expr.width_of(0, last) == bus.width
        if numbered and (last == bus.hi or not self._strict):
            return replace(
                bus, shape=Shape.ENUM, hi=last, labels=tuple(map(names.__getitem__, codes))
            )
        self._budget.spend(len(names) * bus.width, bus.location)
        named = ltl.atom(expr.or_(*(label.matches(bits) for label in labels)), span.start)
        section = "require" if bus.kind is Kind.INPUT else "assert"
        self._state(section, named, span)
        return bus
