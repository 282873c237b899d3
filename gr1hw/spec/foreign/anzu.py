"""Anzu's text format, whose formulas have no precedence: they are read from left to right."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import declare, late_assumptions, unknown_variable
from gr1hw.spec.foreign.syntax import Grammar, Node, Span, blank_comments, fold, statements, words
from gr1hw.spec.foreign.translate import Statement, Translator
from gr1hw.spec.model import Kind, Remark, Signal, Spec, When
from gr1hw.spec.text import Source, listing, shorten
from gr1hw.spec.validate import suggest

_NAME = r"\w+(?:<[0-9]+>)*"
# A `!` negates all that follows it, up to the closing bracket.
_GRAMMAR = Grammar(
    rf"""
    ?start: chain | negation | chain BINARY negation -> join
    negation: NOT start
    ?chain: term | chain BINARY term -> join
    ?term: NAME (EQUALS NAME)? -> atom | TEMPORAL "(" start ")" -> temporal
         | "(" start ")" -> bracket

    BINARY.2: /<->|->|&&?|\|\|?|[*+^]|[URV]\b(?!\s*=)/
    TEMPORAL.2: /[GFX](?=\s*\()/
    NOT: /[!~]/
    EQUALS.2: /[=!]?=/
    NAME: /{_NAME}/
    %ignore /\s+/
    """,
    words("NAME TEMPORAL NOT LPAR", "BINARY") | {"$END": "';'"},
)
_KINDS = {"INPUT_VARIABLES": Kind.INPUT, "OUTPUT_VARIABLES": Kind.OUTPUT}
_FORMS = {"INITIAL": "", "TRANSITIONS": "G(...)", "FAIRNESS": "G(F(...))"}
_SECTIONS = (*_KINDS, *(f"{side}_{part}" for side in ("ENV", "SYS") for part in _FORMS))
# Each operator's meaning, and how tightly it binds in other tools.
_BINARY = {
    "<->": ("iff", 0),
    "->": ("implies", 1),
    "^": ("xor", 2),
    "+": ("or", 3),
    "*": ("and", 4),
    "U": ("U", 5),
    "R": ("R", 5),
    "V": ("R", 5),
}
# What people write from habit, which Anzu itself refuses, and Anzu's way to write it.
_HABITS = {"&&": "*", "&": "*", "||": "+", "|": "+", "~": "!", "==": "=", "!=": "="}
_HABITS |= {
    spelling(word): word for word in ("TRUE", "FALSE") for spelling in (str.lower, str.title)
}


def sniff(text: str) -> bool:
    return bool(re.search(rf"(?im)^ *\[ *({'|'.join(_SECTIONS)}) *\]", text))


def read(text: str, file: str, params: Mapping[str, int]) -> Spec:
    return _Reader(Source(text, file)).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = blank_comments(source.text, "#.*")
        self._signals: dict[str, Signal] = {}
        self._start = 0
        self._surprises: list[int] = []
        self._remarks: dict[str, Remark] = {}

    def read(self) -> Spec:
        entries = list(self._entries())
        for section, span in entries:
            if section in _KINDS:
                declare(self._signals, self._variable(section, span))
        translator = Translator(self._signals)
        sides: dict[str, list[Statement]] = {"ENV": [], "SYS": []}
        for section, span in entries:
            if section not in _KINDS:
                sides[section[:3]].append(self._statement(section, span, translator))
        assumptions, guarantees = translator.sides(sides["ENV"], sides["SYS"])
        mend = (
            "put X around it, as in G(X({0}=1)), and state it for the first cycle in [ENV_INITIAL]"
        )
        translator.remarks += [*self._remarks.values(), *self._grouping()]
        translator.remarks += late_assumptions(assumptions, self._signals, mend)
        return translator.spec(self._source.file, assumptions, guarantees)

    def _entries(self) -> Iterator[tuple[str, Span]]:
        headers = list(re.finditer(r"\[ *(\w+) *\]", self._text))
        bounds = [header.start() for header in headers] + [len(self._text)]
        stray = next(statements(self._text, 0, bounds[0]), None)
        if stray or not headers:
            place = self._source.at_offset(stray.start if stray else 0)
            hint = "start a comment with '#'"
            raise SpecError("expected a section such as [INPUT_VARIABLES]", place, hint)
        for header, end in zip(headers, bounds[1:], strict=True):
            name = header[1].upper()
            place = self._source.at_offset(header.start())
            if name == "FORCE_ORDERING":
                cause = "[FORCE_ORDERING] is ignored: gr1hw chooses its own order of variables"
                self._remarks.setdefault(name, Remark(cause, place))
                continue
            if name not in _SECTIONS:
                hint = suggest(name, _SECTIONS) or f"the sections are {listing(_SECTIONS, 'and')}"
                raise SpecError(f"unknown section [{shorten(header[1])}]", place, hint)
            yield from ((name, span) for span in statements(self._text, header.end(), end))

    def _variable(self, section: str, span: Span) -> Signal:
        place = self._source.at_offset(span.start)
        if not re.fullmatch(_NAME, span.written) or span.written in ("TRUE", "FALSE"):
            cause = f"'{shorten(span.written)}' cannot name a variable"
            raise SpecError(cause, place, "end each name with ';'")
        return Signal(span.written, _KINDS[section], location=place)

    def _statement(self, section: str, span: Span, translator: Translator) -> Statement:
        self._start, place = span.start, self._source.at_offset(span.start)
        tree = _GRAMMAR.parse(self._text[span.start : span.end], self._source, span.start)
        formula, _ = fold(tree, self._visit)
        if form := _FORMS[section[4:]]:
            cause = f"a formula in [{section}] has the form {form}"
            parts, rest = translator.split(formula)
            if formula.primed or any(part.when is When.INITIALLY for part in parts):
                raise SpecError(cause, place, "enclose all of it")
            if any(part.op != "G" for part in rest):
                cause += ", but this one is read as it stands, from the first cycle"
                self._remarks.setdefault(section, Remark(cause, place))
        name = f"{section.lower()}_{place.line}"
        return Statement(name, formula, self._source, place, span.written)

    def _visit(self, rule: str, parts: list[Any]) -> tuple[ltl.Formula, str]:
        """The formula, and its last operator if that stands outside all brackets."""
        if rule == "atom":
            return self._atom(*parts), ""
        if rule == "bracket":
            return parts[0][0], ""
        token, (operand, inner) = parts[-2:]
        offset = self._start + token.start_pos
        if rule == "temporal":
            return ltl.apply(str(token), [operand], offset), ""
        if rule == "negation":
            self._spelt(token)
            self._surprises += [offset] if inner else []
            return ltl.apply("not", [operand], offset), ""
        left, before = parts[0]
        token = self._spelt(token)
        op, level = _BINARY[token]
        if before and (_BINARY[before][1] < level or before == token == "->"):
            self._surprises.append(offset)
        return ltl.apply(op, [left, operand], offset), str(token)

    def _spelt(self, token: Node) -> str:
        """The token as Anzu spells it, with one remark for each habit."""
        word = _HABITS.get(token, str(token))
        if word != token and token not in self._remarks:
            meaning = "'=' with the other digit" if token == "!=" else f"'{word}'"
            cause = f"Anzu has no '{token}'; it is read as {meaning}"
            place = self._source.at_offset(self._start + token.start_pos)
            self._remarks[str(token)] = Remark(cause, place)
        return word

    def _atom(self, name: Node, *comparison: Node) -> ltl.Formula:
        offset = self._start + name.start_pos
        digit = comparison[-1] if comparison else "1"
        if name in self._signals:
            value = self._signals[name].ref()
        elif (word := self._spelt(name)) in ("TRUE", "FALSE"):
            value = expr.const(word == "TRUE")
        else:
            known, place = [*self._signals, "TRUE", "FALSE"], self._source.at_offset(offset)
            raise unknown_variable(name, known, place, form="{}=" + digit)
        if comparison:
            self._spelt(comparison[0])
            value = expr.not_(value) if comparison[0] == "!=" else value
        if digit not in ("0", "1"):
            place = self._source.at_offset(self._start + comparison[-1].start_pos)
            raise SpecError(f"a variable is 0 or 1, not '{shorten(digit)}'", place)
        return ltl.atom(value if digit == "1" else expr.not_(value), offset)

    def _grouping(self) -> list[Remark]:
        if not self._surprises:
            return []
        first, count = min(self._surprises), len(self._surprises)
        rule = (
            "'!' negates all that follows"
            if self._text[first] in "!~"
            else "it reads left to right"
        )
        others = f" (and in {count - 1} more places)" if count > 1 else ""
        cause = f"usual precedence would group differently here{others}; Anzu has none: {rule}"
        return [Remark(cause, self._source.at_offset(first), "add brackets")]
