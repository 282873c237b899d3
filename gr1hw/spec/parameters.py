"""The values of parameters outside a spec: on the command line, in the API and in headers."""

from __future__ import annotations

import re
from typing import TypeAlias

from gr1hw.errors import SpecError
from gr1hw.spec import limits

Parameter: TypeAlias = int | str | tuple[int | str, ...]
"""An integer, a duration such as `20ns`, or a list of those."""

# Each unit of time as the power of ten that makes seconds of it. The micro sign has two codes.
TIME_UNITS = {"ps": -12, "ns": -9, "us": -6, "\u00b5s": -6, "\u03bcs": -6, "ms": -3, "s": 0}
DURATION = re.compile(rf"([0-9]{{1,30}}(?:\.[0-9]{{1,30}})?) *({'|'.join(TIME_UNITS)})")


def parse_parameter(text: str) -> Parameter | None:
    """The value of `4`, `20 ns`, `[1, 3]` or `1,3`, and None for any other text."""
    text = text.strip()
    bracketed = text.startswith("[") and text.endswith("]")
    items: list[int | str] = []
    for item in map(str.strip, (text[1:-1] if bracketed else text).split(",")):
        item = re.sub(r"(?<=[0-9])_(?=[0-9])", "", item)
        if re.fullmatch(r"[-+]?[0-9]{1,100}", item):
            items.append(int(item))
        elif DURATION.fullmatch(item):
            items.append(item.replace(" ", ""))
        else:
            return None
    return tuple(items) if bracketed or len(items) > 1 else items[0]


def show_parameter(value: object) -> str:
    """One word that `parse_parameter` reads back."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(show_parameter, value))}]"
    return str(int(value)) if isinstance(value, int) else str(value).replace(" ", "")


def checked_parameter(name: str, value: object) -> Parameter:
    """What a program passed for a parameter, with a tuple for a list."""
    listed = isinstance(value, list | tuple)
    items: list[int | str] = []
    for item in (value or [None]) if isinstance(value, list | tuple) else [value]:
        if isinstance(item, int):
            limits.check_number(item.bit_length(), None)
            items.append(int(item))
        elif isinstance(item, str) and DURATION.fullmatch(item):
            items.append(item.replace(" ", ""))
        else:
            wanted = "an integer, a duration or a list of those" if listed else "an integer"
            raise SpecError(f"the parameter {name} must be {wanted}, not {value!r}")
    return tuple(items) if listed else items[0]
