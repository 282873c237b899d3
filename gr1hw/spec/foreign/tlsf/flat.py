"""A fast path for formulas as programs write them: signals, and only `! X G F && || -> <->`.

Such files are the large ones, and the grammar takes ten times as long over them. A formula with
anything else in it, a mistake included, is left to the grammar.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import accumulate

from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.tlsf.values import BusValue, Value

_TOKEN = re.compile(r"([\w@']+(?:\[[0-9]+\])?|&&|\|\||->|<->|\S)")
# Words that the grammar keeps for itself.
_KEYWORD = re.compile(
    "[XGFYHOUWRST_]|otherwise|enum|NOT|AND|OR|IMPLIES|EQUIV|N?EQ|[LG]EQ?|IN|ELEM|PLUS"
    "|MINUS|MUL|DIV|MOD|SIZE|SIZEOF|MIN|MAX|SUM|PROD|CUP|CAP|SETMINUS|FORALL|EXISTS"
)
_UNARY = {"!": "not", "X": "X", "G": "G", "F": "F"}
_ARROWS = {"->": "implies", "<->": "iff"}


class FlatParser:
    """Builds a formula over one step only once. Others are not shared, and so keep their places."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._atoms: dict[str, ltl.Formula] = {}
        self._built: dict[tuple[object, ...], ltl.Formula] = {}
        for name, value in values.items():
            if isinstance(value, ltl.Formula) and not _KEYWORD.fullmatch(name):
                self._atoms[name] = value
            elif isinstance(value, BusValue) and not _KEYWORD.fullmatch(name):
                self._atoms.update((f"{name}[{k}]", ltl.atom(b)) for k, b in enumerate(value.bits))

    def _apply(self, op: str, offset: int, *args: ltl.Formula) -> ltl.Formula:
        key = (op, *args)
        formula = self._built.get(key) or ltl.apply(op, args, offset)
        if formula.value is not None:
            self._built[key] = formula
        return formula

    def _join(self, op: str, operands: list[tuple[ltl.Formula, int]]) -> ltl.Formula:
        """Each operand comes with the offset of the operator after it."""
        joined, offset = operands[0]
        if len(operands) > 1:
            joined = self._apply(op, offset, *[operand for operand, _ in operands])
        operands.clear()
        return joined

    def parse(self, text: str, start: int) -> ltl.Formula | None:
        """The formula in `text`, which stands at offset `start`, or None if it is not flat."""
        # What waits for an operand at each level of precedence, inside the innermost bracket.
        unary: list[tuple[str, int]] = []
        factors: list[tuple[ltl.Formula, int]] = []
        terms: list[tuple[ltl.Formula, int]] = []
        arrows: list[tuple[str, int, ltl.Formula]] = []
        outer = []
        value: ltl.Formula | None = None
        pieces = _TOKEN.split(f"({text})")
        offsets = list(accumulate(map(len, pieces), initial=start - 1))
        for token, offset in zip(pieces[1::2], offsets[1::2], strict=False):
            if value is None:
                if token in _UNARY:
                    unary.append((_UNARY[token], offset))
                elif token == "(":
                    outer.append((unary, factors, terms, arrows))
                    unary, factors, terms, arrows = [], [], [], []
                elif (value := self._atoms.get(token)) is None:
                    return None
                continue
            if not outer:
                return None
            while unary:
                op, at = unary.pop()
                value = self._built.get((op, value)) or self._apply(op, at, value)
            factors.append((value, offset))
            value = None
            if token == "&&":
                continue
            terms.append((self._join("and", factors), offset))
            if token in _ARROWS:
                arrows.append((_ARROWS[token], offset, self._join("or", terms)))
            elif token == ")":
                value = self._join("or", terms)
                for op, at, left in reversed(arrows):
                    value = self._apply(op, at, left, value)
                unary, factors, terms, arrows = outer.pop()
            elif token != "||":
                return None
        return None if outer else value
