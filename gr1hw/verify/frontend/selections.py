"""The bits that a flag names: `req_i`, `bus[7:4]`, `~gnt_n`, `{b_cyc, a_cyc}`, `bus.valid`."""

from __future__ import annotations

import re
from difflib import get_close_matches
from typing import NamedTuple

from gr1hw.errors import SpecError
from gr1hw.verify.frontend.flat import Bit, FlatModule

_TOKEN = re.compile(r"[{},~!]|[^{},~!]+")
_SLICE = re.compile(r"(.+?)\[\s*(-?\d{1,9})\s*(?:(?::|\.\.)\s*(-?\d{1,9})\s*)?\]")
_LITERAL = re.compile(r"(\d{1,4})?'s?([bodh])([0-9a-f_]+)")
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16}


class Tap(NamedTuple):
    bit: Bit
    inverted: bool = False


def names_in(text: str) -> set[str]:
    """Each name in `text`, and each start of one that could be a net."""
    tokens = [text, *(token.strip() for token in _TOKEN.findall(text))]
    return {token[: cut.start()] for token in tokens for cut in re.finditer(r"[.\[]|$", token)}


def slice_of(text: str) -> tuple[str, range | None]:
    """The name, and the indices from the right one to the left one if it has any."""
    if not (found := _SLICE.fullmatch(text)):
        return text, None
    left, right = int(found[2]), int(found[3] or found[2])
    if ".." in text.rpartition("[")[2]:  # a spec's own slices count upwards
        left, right = max(left, right), min(left, right)
    step = 1 if left >= right else -1
    return found[1], range(right, left + step, step)


def constant(text: str, width: int) -> int:
    """The bits of a number as Verilog, C or Python writes it. `'1` sets all of them."""
    text = text.strip().lower()
    literal = _LITERAL.fullmatch(text)
    try:
        if literal:
            number = int(literal[3].replace("_", ""), _BASES[literal[2]])
        else:
            number = {"'0": 0, "'1": -1}[text] if text[:1] == "'" else int(text, 0)
    except (KeyError, ValueError):
        raise SpecError(f"'{text}' is not a number", hint="write 5, 0x1f or 4'b0101") from None
    if not -(1 << width - 1) <= number < 1 << width:
        raise SpecError(f"{text} does not fit in {width} bit{'s' * (width > 1)}")
    return number % (1 << width)


def select(flat: FlatModule, text: str) -> list[Tap]:
    """The bits of `text`, least significant first. The outer braces may be left out."""
    if text in flat.nets:  # an escaped name may hold any character
        return list(map(Tap, flat.nets[text].bits))
    groups: list[tuple[list[Tap], bool]] = [([], False)]  # those still open, and their inversion
    inverted, awaited = False, True
    for token in filter(None, map(str.strip, _TOKEN.findall(text))):
        if awaited == (token in ",}") or (token == "}" and len(groups) == 1):
            raise SpecError(f"unexpected '{token}'")
        if token in "~!":
            inverted = not inverted
        elif token == "{":
            groups.append(([], inverted))
            inverted = False
        elif token == ",":
            awaited = True
        else:
            taps, inverted = groups.pop() if token == "}" else (_operand(flat, token), inverted)
            groups[-1][0][:0] = (Tap(tap.bit, tap.inverted != inverted) for tap in taps)
            inverted = awaited = False
    if awaited or len(groups) > 1:
        raise SpecError("a port is missing" if awaited else "a '}' is missing")
    return groups[0][0]


def _operand(flat: FlatModule, text: str) -> list[Tap]:
    nets = {**flat.nets, **flat.parts}
    if text in nets:
        return list(map(Tap, nets[text].bits))
    if text in ("0", "1") or re.match(r"0*[1-9]\d{0,3}'", text):
        width = int(text.partition("'")[0]) if "'" in text else 1
        return [Tap(str(constant(text, width) >> k & 1)) for k in range(width)]
    name, indices = slice_of(text)
    if indices and f"{name}[{indices[0]}]" in nets and f"{name}[{indices[-1]}]" in nets:
        return [Tap(bit) for index in indices for bit in nets[f"{name}[{index}]"].bits]
    if name not in nets or not indices:
        close = get_close_matches(name, flat.ports, 1)
        hint = f"did you mean '{close[0]}'?" if close else f"it has {', '.join(flat.ports)}"
        raise SpecError(f"the module '{flat.name}' has no port '{name}'", hint=hint)
    net = nets[name]
    right, left = net.position(indices[0]), net.position(indices[-1])
    if right is None or left is None or f"{name}[{net.lowest}]" in nets:
        raise SpecError(f"'{text}' lies outside '{name}'")
    step = 1 if left >= right else -1
    return [Tap(net.bits[place]) for place in range(right, left + step, step)]
