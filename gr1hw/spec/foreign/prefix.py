"""Slugs' prefix notation: `! & | ^`, `0` and `1`, buffers `$ n` and recalls `? i`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from gr1hw.errors import Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec.foreign.sections import Line
from gr1hw.spec.model import Signal
from gr1hw.spec.text import shorten
from gr1hw.spec.validate import unknown_name

RESERVED = frozenset("!&|^$?01")
_ARITY = {"!": 1, "&": 2, "|": 2, "^": 2}
_BUILD = {"!": expr.not_, "&": expr.and_, "|": expr.or_, "^": expr.xor}


def starts_like_prefix(text: str) -> bool:
    """True for lines that no infix formula can be."""
    return bool(re.match(r"(?:! +)*+(?:[&|^$?] |[01]$)", text))


def bit_names(name: str, lo: int, hi: int) -> list[str]:
    """What slugs calls the bits of an integer, least significant first."""
    width = (hi - lo).bit_length()
    return [f"{name}@{k}" if k else f"{name}@0.{lo}.{hi}" for k in range(width)]


def bit_of(signal: Signal, index: int, primed: bool) -> Expr:
    """Slugs stores an integer less its lower bound, and our wires carry the value itself."""
    return expr.bit(expr.add(signal.ref(primed), expr.const(-signal.lo)), index)


def parse(line: Line, atoms: Mapping[str, Expr]) -> Expr:
    """The formula on `line`. `atoms` has each variable, with and without its prime."""
    tokens = line.text.split()
    # Each open operator is (symbol, operands needed, operands so far).
    pending: list[tuple[str, int, list[Expr]]] = []
    buffers: list[list[Expr]] = []
    stream = enumerate(tokens)
    for index, token in stream:
        if token in _ARITY:
            pending.append((token, _ARITY[token], []))
            continue
        value = atoms.get(token)
        if value is None:
            if token in ("0", "1"):
                value = expr.TRUE if token == "1" else expr.FALSE
            elif token == "$":
                buffers.append([])
                pending.append((token, _count(line, index, next(stream, None), 1), buffers[-1]))
                continue
            elif token == "?":
                value = _recall(line, index, _count(line, index, next(stream, None), 0), buffers)
            else:
                raise _unknown(line, index, token, atoms)
        while pending:
            symbol, needed, operands = pending[-1]
            operands.append(value)
            if len(operands) < needed:
                break
            pending.pop()
            value = buffers.pop()[-1] if symbol == "$" else _BUILD[symbol](*operands)  # type: ignore[operator]
        else:
            if index + (token == "?") + 1 < len(tokens):
                raise _stray(line, index + (token == "?") + 1, tokens)
            return value
    cause = f"the line ends too early: '{pending[-1][0]}' lacks an operand"
    raise SpecError(cause, _place(line, len(tokens)))


def _place(line: Line, index: int) -> Location:
    token = next(islice(re.finditer(r"\S+", line.text), index, None), None)
    shift = token.start() if token else len(line.text)
    return replace(line.location, column=line.location.column + shift)


def _count(line: Line, index: int, following: tuple[int, str] | None, least: int) -> int:
    digits = following[1] if following else ""
    if not (digits.isascii() and digits.isdigit() and len(digits) < 10 and int(digits) >= least):
        what = "'$' needs the size of its buffer" if least else "'?' needs an index into the buffer"
        raise SpecError(f"{what}, a number from {least} up", _place(line, index + 1))
    return int(digits)


def _recall(line: Line, index: int, slot: int, buffers: list[list[Expr]]) -> Expr:
    if not buffers:
        raise SpecError("'?' stands outside any buffer", _place(line, index), "open one with '$ n'")
    if slot >= len(buffers[-1]):
        cause = f"'? {slot}' recalls an entry that its buffer does not hold yet"
        raise SpecError(cause, _place(line, index), "entries count from 0")
    return buffers[-1][slot]


def _unknown(line: Line, index: int, token: str, atoms: Mapping[str, Expr]) -> SpecError:
    error = unknown_name(token, atoms, _place(line, index), "variable")
    if token.endswith("''"):
        error.hint = "a formula can look one cycle ahead, not two"
    elif re.search(r"[][!&|^$?()<>=]", token):
        error.hint = "prefix form has only ! & | ^ $ ?, each with blanks around it"
    return error


def _stray(line: Line, index: int, tokens: list[str]) -> SpecError:
    cause = f"unexpected '{shorten(tokens[index])}' after a complete formula"
    hint = "in prefix form the operator comes first, as in '& a b'"
    return SpecError(cause, _place(line, index), hint)
