"""Structured slugs: ranged integers, and one infix or prefix formula a line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from gr1hw.errors import Gr1Error, Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.foreign import prefix, sections
from gr1hw.spec.foreign.common import COMPARISONS, declare, unknown_variable
from gr1hw.spec.foreign.syntax import Grammar, Node, fold, words
from gr1hw.spec.model import Remark, Shape, Signal, Spec
from gr1hw.spec.text import Source, shorten

_GRAMMAR = Grammar(
    r"""
    ?start: implication | start IFF implication -> logic
    ?implication: xor | implication IMPLIES xor -> logic
    ?xor: any | xor XOR any -> logic
    ?any: all (OR all)*
    ?all: until (AND until)*
    ?until: unary | until (U | W) unary -> temporal
    ?unary: comparison
          | NOT unary -> negation
          | (X | NEXT | CIRCLE) unary -> following
          | (G | F | BOX | DIAMOND) unary -> temporal
    ?comparison: sum | sum COMPARE sum -> arithmetic
    ?sum: product | sum PLUS product -> arithmetic
    ?product: overlay | product TIMES overlay -> arithmetic
    ?overlay: atom | atom OVERWRITES atom -> arithmetic
    ?atom: NAME -> name | NUMBER -> number | (TRUE | FALSE) -> constant
         | "(" start ")" | "[" start "]"

    IFF.3: /<--?>/
    IMPLIES.3: /--?>/
    DIAMOND.3: "<>"
    COMPARE.2: /[<>!]=|[<>=]/
    CIRCLE.2: /\( *\)/
    BOX.2: /\[ *\]/
    XOR: "^"
    OR: /\|\|?|\\\//
    AND: /&&?|\/\\/
    NOT: /[!~]/
    PLUS: /[+-]/
    TIMES: "*"
    X: "X"
    NEXT: "next"
    G: "G"
    F: "F"
    U: "U"
    W: "W"
    TRUE: "TRUE"
    FALSE: "FALSE"
    OVERWRITES: "LEASTSIGNIFICANTBITOVERWRITES"
    NAME: /(?:[^\W\d]|[.@])[\w.@']*/
    NUMBER: /[0-9]+/
    %ignore / +|#.*/
    """,
    words(
        "NAME NUMBER TRUE FALSE LPAR LSQB NOT X NEXT CIRCLE G F BOX DIAMOND",
        "IFF IMPLIES XOR OR AND U W COMPARE PLUS TIMES OVERWRITES",
    ),
)
_VARIABLE = re.compile(
    r"(?<![\w.@'])(?!(?:[XGFUW]|next|TRUE|FALSE|LEASTSIGNIFICANTBITOVERWRITES)(?![\w.@']))"
    r"((?:[^\W\d]|[.@])[\w.@']*)"
)
_TEMPORAL = {"U": "until", "W": "weak until", "G": "always", "[": "always"}
_DECLARATION = re.compile(
    r"((?:[^\W\d]|\.)[\w.]*) *+(?:: *(-?[0-9]+) *\.\.\. *(-?[0-9]+))? *(?:#.*)?"
)


def sniff(text: str) -> bool:
    return sections.has_header(text)


def read(text: str, file: str, params: Mapping[str, int]) -> Spec:
    source = Source(text, file)
    entries = list(sections.lines(source))
    signals: dict[str, Signal] = {}
    for line in entries:
        if line.section in sections.KINDS:
            declare(signals, _variable(line))
    remarks = [
        Remark("text before the first section is ignored", line.location, "start it with '#'")
        for line in entries[:1]
        if not line.section
    ]
    formulas = _Formulas(source, signals)
    found = sections.properties(entries, formulas.read)
    return sections.spec(file, signals, found, remarks, formulas.antecedents)


def _variable(line: sections.Line) -> Signal:
    match = _DECLARATION.fullmatch(line.text)
    if not match:
        cause = f"'{shorten(line.text)}' does not declare a variable"
        raise SpecError(cause, line.location, "write one a line, as 'name' or 'name:0...7'")
    name, kind = match[1], sections.KINDS[line.section]
    if match[2] is None:
        return Signal(name, kind, location=line.location)
    lo, hi = (limits.number(bound, line.location) for bound in match.group(2, 3))
    limits.check_width(name, expr.width_of(lo, hi), line.location)
    return Signal(name, kind, Shape.INT, lo, hi, location=line.location)


class _Term(NamedTuple):
    value: Expr
    token: Node  # where to point if the term is misused
    width: int = 1  # how many bits slugs would give it
    primed: bool = False


class _Formulas:
    def __init__(self, source: Source, signals: Mapping[str, Signal]) -> None:
        self.antecedents: dict[Expr, Expr] = {}
        self._source = source
        self._offset = 0
        self._trees: dict[str, Node] = {}
        self._names: Iterator[str] = iter(())
        self._booleans: dict[str, Expr] = {}
        self._integers: dict[str, tuple[Expr, int]] = {}
        for signal in signals.values():
            for primed, mark in ((False, ""), (True, "'")):
                if signal.shape is Shape.BOOL:
                    self._booleans[signal.name + mark] = signal.ref(primed)
                    continue
                names = prefix.bit_names(signal.name, signal.lo, signal.hi)
                width = _sum_width(len(names), signal.lo.bit_length())
                self._integers[signal.name + mark] = signal.ref(primed), width
                for index, name in enumerate(names):
                    self._booleans[name + mark] = prefix.bit_of(signal, index, primed)

    def read(self, line: sections.Line) -> Expr:
        if line.text in self._booleans or prefix.starts_like_prefix(line.text):
            return prefix.parse(line, self._booleans)
        self._offset = line.offset
        # Long specs repeat a few lines with other variables, so each form is parsed only once.
        # The places in a form are not those of the line, which is parsed itself after an error.
        pieces = _VARIABLE.split(line.text)
        with suppress(Gr1Error):
            return self._formula("v".join(pieces[::2]), pieces[1::2])
        return self._formula(line.text, [])

    def _formula(self, text: str, names: list[str]) -> Expr:
        if text not in self._trees:
            self._trees[text] = _GRAMMAR.parse(text, self._source, self._offset)
        self._names = iter(names)
        return self._condition(fold(self._trees[text], self._visit))

    def _at(self, token: Node) -> Location:
        return self._source.at_offset(self._offset + token.start_pos)

    def _condition(self, term: _Term) -> Expr:
        if not term.value.is_boolean:
            cause = f"'{shorten(term.token)}' gives a number where a condition is needed"
            raise SpecError(cause, self._at(term.token), "compare it with something")
        return term.value

    def _visit(self, rule: str, parts: list[Any]) -> _Term:
        if rule == "name":
            return self._name(parts[0])
        terms = [part for part in parts if isinstance(part, _Term)]
        token: Node = next(part for part in parts if isinstance(part, str))
        primed = any(term.primed for term in terms)
        match rule:
            case "number":
                number = limits.number(token, self._at(token))
                return _Term(expr.const(number), token, number.bit_length())
            case "constant":
                return _Term(expr.const(token == "TRUE"), token)
            case "temporal":
                raise self._temporal(token)
            case "following":
                if primed:
                    raise self._too_far(token)
                return terms[0]._replace(value=expr.prime(terms[0].value), primed=True)
            case "arithmetic":
                return self._arithmetic(token, *terms)._replace(primed=primed)
        value = _CONNECTIVES[token.type](*map(self._condition, terms))
        if token.type == "IMPLIES" and value.op is expr.Op.OR and value is not terms[1].value:
            self.antecedents[value] = terms[0].value
        return _Term(value, token, 1, primed)

    def _name(self, token: Node) -> _Term:
        name = next(self._names, token)
        primed = name.endswith("'")
        if name in self._booleans:
            return _Term(self._booleans[name], token, 1, primed)
        if name in self._integers:
            value, width = self._integers[name]
            return _Term(value, token, width, primed)
        if token.endswith("''"):
            raise self._too_far(token)
        known = [name for name in (*self._booleans, *self._integers) if not name.endswith("'")]
        raise unknown_variable(token.rstrip("'"), [*known, "TRUE", "FALSE"], self._at(token))

    def _arithmetic(self, token: Node, a: _Term, b: _Term) -> _Term:
        if token.type == "COMPARE":
            return _Term(COMPARISONS[token](a.value, b.value), token)
        if token.type == "OVERWRITES":
            if a.width >= b.width:
                cause = f"the left side of {token} must have fewer bits than the right"
                raise SpecError(cause, self._at(token))
            limits.check_number(a.width, self._at(token))
            kept = expr.mul(expr.div(b.value, 1 << a.width), expr.const(1 << a.width))
            return _Term(expr.add(kept, a.value), token, b.width)
        value = {"+": expr.add, "-": expr.sub, "*": expr.mul}[token](a.value, b.value)
        limits.check_number(expr.width_of(value.lo, value.hi), self._at(token))
        width = a.width + b.width if token == "*" else _sum_width(a.width, b.width)
        return _Term(value, token, width)

    def _too_far(self, token: Node) -> SpecError:
        cause = f"'{shorten(token)}' looks two cycles ahead, which is outside GR(1)"
        return SpecError(cause, self._at(token), "add a variable that remembers the step between")

    def _temporal(self, token: Node) -> SpecError:
        meaning = _TEMPORAL.get(token[0], "eventually")
        cause = f"the temporal operator '{token}' ({meaning}) is outside GR(1) here"
        hint = (
            "the .gr1 language has the pattern 'a -> b until c'"
            if token.type in ("U", "W")
            else "_TRANS lines already hold always, and _LIVENESS lines again and again"
        )
        return SpecError(cause, self._at(token), hint)


_CONNECTIVES: dict[str, Any] = {
    "NOT": expr.not_,
    "AND": expr.and_,
    "OR": expr.or_,
    "XOR": expr.xor,
    "IMPLIES": expr.implies,
    "IFF": expr.iff,
}


def _sum_width(a: int, b: int) -> int:
    return max(a, b) + 1 if a and b else a + b
