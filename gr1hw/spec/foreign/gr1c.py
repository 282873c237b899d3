"""gr1c's `.spc`, with its default reading of initial conditions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from gr1hw.errors import Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.foreign.common import COMPARISONS, assemble, declare, late_assumptions
from gr1hw.spec.foreign.syntax import Grammar, Node, blank_comments, fold, words
from gr1hw.spec.model import Kind, Property, Shape, Signal, Spec, When
from gr1hw.spec.text import Source
from gr1hw.spec.validate import unknown_name

_GRAMMAR = Grammar(
    r"""
    start: section*
    section: VARIABLES variable* END
           | INIT formula? END
           | TRANS (ALWAYS formula (AND_ALWAYS formula)*)? END
           | GOAL (RECURS formula (AND_RECURS formula)*)? END
    variable: NAME ("[" NUMBER "," NUMBER "]")?
    ?formula: implication | formula IFF implication -> join
    ?implication: junction | implication IMPLIES junction -> join
    ?junction: unary | unary ((AND | OR) unary)+ -> join
    ?unary: "!" unary -> negation
          | NAME PRIME? (COMPARE NUMBER)? -> atom
          | (TRUE | FALSE) -> constant
          | "(" formula ")"

    VARIABLES.2: /(?:ENV|SYS) *:/i
    INIT.2: /(?:ENV|SYS)INIT *:/i
    TRANS.2: /(?:ENV|SYS)TRANS *:/i
    GOAL.2: /(?:ENV|SYS)GOAL *:/i
    AND_RECURS.4: /&\s*\[\] *<>/
    RECURS.4: /\[\] *<>/
    AND_ALWAYS.3: /&\s*\[\]/
    ALWAYS.3: "[]"
    IFF.3: "<->"
    IMPLIES.3: "->"
    COMPARE.2: /[<>!]=|[<>=]/
    AND: "&"
    OR: "|"
    PRIME: "'"
    END: ";"
    TRUE: "True"
    FALSE: "False"
    NAME: /[^\W\d][\w.]*/
    NUMBER: /[0-9]+/
    %ignore /\s+/
    """,
    words(
        "TRUE FALSE LPAR BANG",
        "IFF IMPLIES AND OR COMPARE",
        **dict.fromkeys(("VARIABLES", "INIT", "TRANS", "GOAL"), "a section such as 'SYSINIT:'"),
        NAME="a name",
        NUMBER="a number",
        PRIME="a prime",
        RECURS="'[]<>'",
        AND_RECURS="'& []<>'",
        AND_ALWAYS="'& []'",
    ),
)
_WHEN = {"INIT": When.INITIALLY, "TRANS": When.STEP, "GOAL": When.EVENTUALLY}
_JOIN: dict[str, Any] = {"&": expr.and_, "|": expr.or_, "->": expr.implies, "<->": expr.iff}


def sniff(text: str) -> bool:
    # In structuredslugs, `env:0...3` declares an integer.
    return bool(re.search(r"(?im)^ *(?:ENV|SYS)(?:INIT|TRANS|GOAL)? *:(?! *-?\d)", text))


def read(text: str, file: str, params: Mapping[str, int]) -> Spec:
    return _Reader(Source(text, file)).read()


def _title(section: Node) -> str:
    return str(section.children[0].rstrip(" :").upper())


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = blank_comments(source.text, "#.*")
        self._signals: dict[str, Signal] = {}
        self._section = ""
        self._antecedents: dict[Expr, Expr] = {}

    def read(self) -> Spec:
        if once := re.search(r"[:&]\s*(<>)", self._text):
            cause = "'<>' alone asks for something once, as in gr1c's reachability games"
            raise SpecError(cause, self._source.at_offset(once.start(1)), "GR(1) has '[]<>'")
        sections = _GRAMMAR.parse(self._text, self._source).children
        for section in sections:
            if _title(section) in ("ENV", "SYS"):
                for variable in section.children[1:-1]:
                    declare(self._signals, self._variable(_title(section), *variable.children))
        if not self._signals:
            place = self._at(sections[0].children[0]) if sections else self._source.at(1)
            raise SpecError(
                "the spec declares no variables", place, "add 'ENV: ...;' or 'SYS: ...;'"
            )
        sides: dict[str, list[Property]] = {"ENV": [], "SYS": []}
        written = set()
        for section in sections:
            title = _title(section)
            if title.endswith("INIT") and title in written:
                cause = f"the spec has a second {title}"
                raise SpecError(cause, self._at(section.children[0]), "join the two with '&'")
            if title[3:] and len(section.children) > 2:
                written.add(title)
                sides[title[:3]] += self._properties(title, section.children)
        mend = "prime its inputs, as in {0}', and state it for the first cycle in ENVINIT"
        late = late_assumptions(sides["ENV"], self._signals, mend)
        file, signals = self._source.file, self._signals.values()
        return assemble(file, signals, sides["ENV"], sides["SYS"], late, self._antecedents)

    def _at(self, token: Node) -> Location:
        return self._source.at_offset(token.start_pos)

    def _variable(self, side: str, name: Node, *bounds: Node) -> Signal:
        kind, place = Kind.INPUT if side == "ENV" else Kind.OUTPUT, self._at(name)
        if not bounds:
            return Signal(str(name), kind, location=place)
        lo, hi = (limits.number(bound, self._at(bound)) for bound in bounds)
        if lo:
            raise SpecError("in gr1c a range starts at 0", self._at(bounds[0]), f"write [0,{hi}]")
        return Signal(str(name), kind, Shape.INT, 0, hi, location=place)

    def _properties(self, title: str, parts: list[Node]) -> list[Property]:
        self._section = title
        found = []
        for index, formula in enumerate(parts):
            if isinstance(formula, str):
                continue
            before = parts[index - 1]
            start = before.start_pos + before.index("[") if "[" in before else before.end_pos
            written = self._text[start : parts[index + 1].start_pos]
            place = self._source.at_offset(start + len(written) - len(written.lstrip()))
            name, value = f"{title.lower()}_{place.line}", fold(formula, self._visit)
            found.append(
                Property(name, _WHEN[title[3:]], value, False, place, " ".join(written.split()))
            )
        return found

    def _visit(self, rule: str, parts: list[Any]) -> Expr:
        if rule == "atom":
            return self._atom(parts)
        if rule == "constant":
            return expr.const(parts[0] == "True")
        if rule == "negation":
            return expr.not_(parts[0])
        # `&` and `|` share a level: a change from one to the other closes all that came before.
        run = parts[:1]
        for index in range(1, len(parts), 2):
            run.append(parts[index + 1])
            if parts[index + 2 : index + 3] != [parts[index]]:
                run = [_JOIN[parts[index]](*run)]
        value: Expr = run[0]
        if parts[1] == "->" and value.op is expr.Op.OR and value is not parts[2]:
            self._antecedents[value] = parts[0]
        return value

    def _atom(self, parts: list[Node]) -> Expr:
        name, primed = parts[0], "'" in parts
        signal = self._signals.get(name)
        if signal is None:
            raise unknown_name(name, [*self._signals, "True", "False"], self._at(name), "variable")
        self._check_allowed(signal, primed, name)
        value = signal.ref(primed)
        if len(parts) > 2:
            number = limits.number(parts[-1], self._at(parts[-1]))
            return COMPARISONS[parts[-2]](value, expr.const(number))
        if not value.is_boolean:
            cause = f"'{name}' is a number, not a condition"
            raise SpecError(cause, self._at(name), f"compare it, as in {name} = 0")
        return value

    def _check_allowed(self, signal: Signal, primed: bool, name: Node) -> None:
        section, is_input = self._section, signal.kind is Kind.INPUT
        if primed and not section.endswith("TRANS"):
            cause, hint = f"{section} cannot read the next value of '{name}'", "remove the prime"
        elif section == "ENVTRANS" and primed and not is_input:
            cause = f"ENVTRANS cannot read the next value of the system's variable '{name}'"
            hint = "the environment moves first"
        elif section.endswith("INIT") and is_input != (section == "ENVINIT"):
            owner = "environment" if is_input else "system"
            cause = f"{section} cannot read the {owner}'s variable '{name}'"
            hint = "in gr1c each side's initial condition speaks of its own variables only"
        else:
            return
        raise SpecError(cause, self._at(name), hint)
