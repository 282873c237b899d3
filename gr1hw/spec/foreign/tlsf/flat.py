"""A fast path for TLSF as programs write it: no GLOBAL entries, and only `! X G F && || -> <->`.

Such files are the large ones, and the grammar takes ten times as long over them. Whatever else
turns up, a mistake included, raises `NotFlat`, and the grammar has the last word.
"""

from __future__ import annotations

import re

from gr1hw.logic import expr
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import declare
from gr1hw.spec.foreign.syntax import statements
from gr1hw.spec.foreign.tlsf.semantics import KINDS, SECTIONS, Main, Statement
from gr1hw.spec.model import Shape, Signal
from gr1hw.spec.text import Source

_OPENING = re.compile(r"\s*(?:GLOBAL\s*\{\s*\}\s*)?MAIN\s*\{")
_SECTION = re.compile(r"\s*([A-Z]+)\s*\{([^{}]*)\}")
_DECLARATION = re.compile(r"([A-Za-z_][\w@']*)(?:\[([1-9][0-9]{0,2})\])?")
_TOKEN = re.compile(r"[\w@']+(?:\[[0-9]+\])?|&&|\|\||->|<->|\S")
# Words that the grammar keeps for itself.
_KEYWORD = re.compile(
    "[XGFYHOUWRST_]|true|false|otherwise|enum|NOT|AND|OR|IMPLIES|EQUIV|N?EQ|[LG]EQ?|IN|ELEM|PLUS"
    "|MINUS|MUL|DIV|MOD|SIZE|SIZEOF|MIN|MAX|SUM|PROD|CUP|CAP|SETMINUS|FORALL|EXISTS"
)
_UNARY = {"!": "not", "X": "X", "G": "G", "F": "F"}
_ARROWS = {"->": "implies", "<->": "iff"}


class NotFlat(Exception):
    pass


def read_main(text: str, source: Source) -> Main:
    opening = _OPENING.match(text)
    if not opening:
        raise NotFlat
    entries, position = [], opening.end()
    while section := _SECTION.match(text, position):
        if section[1] not in KINDS and section[1] not in SECTIONS:
            raise NotFlat
        entries += [(section[1], span) for span in statements(text, *section.span(2))]
        position = section.end()
    if text[position:].strip() != "}":
        raise NotFlat

    signals: dict[str, Signal] = {}
    formulas = _Formulas()
    for name, (offset, _, written) in entries:
        if name in KINDS:
            match = _DECLARATION.fullmatch(written)
            if not match or _KEYWORD.fullmatch(match[1]):
                raise NotFlat
            shape, hi = (Shape.BUS, (1 << int(match[2])) - 1) if match[2] else (Shape.BOOL, 1)
            signal = Signal(match[1], KINDS[name], shape, 0, hi, location=source.at_offset(offset))
            declare(signals, signal)
            formulas.add(signal)
    found = [
        Statement(SECTIONS[name], formulas.parse(written), offset, written)
        for name, (offset, _, written) in entries
        if name in SECTIONS
    ]
    return Main(signals, found)


class _Formulas:
    """Parses formulas, and builds what repeats only once."""

    def __init__(self) -> None:
        self._atoms = {"true": ltl.atom(expr.TRUE), "false": ltl.atom(expr.FALSE)}
        self._built: dict[tuple[object, ...], ltl.Formula] = {}

    def add(self, signal: Signal) -> None:
        if signal.shape is Shape.BOOL:
            self._atoms[signal.name] = ltl.atom(signal.ref())
            return
        for index in range(signal.width):
            self._atoms[f"{signal.name}[{index}]"] = ltl.atom(expr.bit(signal.ref(), index))

    def _apply(self, op: str, *args: ltl.Formula) -> ltl.Formula:
        key = (op, *args)
        if key not in self._built:
            self._built[key] = ltl.apply(op, args)
        return self._built[key]

    def _join(self, op: str, operands: list[ltl.Formula]) -> ltl.Formula:
        joined = self._apply(op, *operands) if len(operands) > 1 else operands[0]
        operands.clear()
        return joined

    def parse(self, text: str) -> ltl.Formula:
        # What waits for an operand at each level of precedence, inside the innermost bracket.
        unary: list[str] = []
        factors: list[ltl.Formula] = []
        terms: list[ltl.Formula] = []
        arrows: list[tuple[str, ltl.Formula]] = []
        outer = []
        value: ltl.Formula | None = None
        for token in _TOKEN.findall(f"({text})"):
            if value is None:
                if token in _UNARY:
                    unary.append(_UNARY[token])
                elif token == "(":
                    outer.append((unary, factors, terms, arrows))
                    unary, factors, terms, arrows = [], [], [], []
                elif (value := self._atoms.get(token)) is None:
                    raise NotFlat
                continue
            if not outer:
                raise NotFlat
            while unary:
                op = unary.pop()
                value = self._built.get((op, value)) or self._apply(op, value)
            factors.append(value)
            value = None
            if token == "&&":
                continue
            terms.append(self._join("and", factors))
            if token in _ARROWS:
                arrows.append((_ARROWS[token], self._join("or", terms)))
            elif token == ")":
                value = self._join("or", terms)
                for op, left in reversed(arrows):
                    value = self._apply(op, left, value)
                unary, factors, terms, arrows = outer.pop()
            elif token != "||":
                raise NotFlat
        if value is None or outer:
            raise NotFlat
        return value
