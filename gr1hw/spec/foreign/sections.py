"""The layout that slugs' two formats share: `[SECTION]` lines, then one entry a line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from gr1hw.errors import Location, SpecError
from gr1hw.logic.expr import Expr
from gr1hw.spec.foreign.common import assemble, late_assumptions
from gr1hw.spec.model import Kind, Property, Remark, Signal, Spec, When
from gr1hw.spec.text import Source, listing, shorten
from gr1hw.spec.validate import suggest

KINDS = {"INPUT": Kind.INPUT, "OUTPUT": Kind.OUTPUT}
_WHEN = {
    f"{side}_{part}": when
    for side in ("ENV", "SYS")
    for part, when in (
        ("INIT", When.INITIALLY),
        ("TRANS", When.STEP),
        ("LIVENESS", When.EVENTUALLY),
    )
}
_SECTIONS = (*KINDS, *_WHEN)
_EXTENSIONS = ("OBSERVABLE_INPUT", "UNOBSERVABLE_INPUT", "CONTROLLABLE_INPUT")
_HEADER = re.compile(r"\[ *+(\w[\w ]*+)\]")


class Line(NamedTuple):
    section: str  # "" before the first header
    text: str
    location: Location
    offset: int


def has_header(text: str) -> bool:
    return bool(re.search(rf"(?im)^ *\[ *({'|'.join(_SECTIONS)}) *\]", text))


def lines(source: Source) -> Iterator[Line]:
    """The entries of the file, without comments and outer blanks."""
    section, offset = "", 0
    for number, whole in enumerate(source.lines, 1):
        indent = len(whole) - len(whole.lstrip())
        text = (" " + whole).partition(" #")[0].strip()
        if text.startswith("[") and (header := _HEADER.fullmatch(text.partition("#")[0])):
            section = _section(header[1].strip(), source.at(number, indent + 1))
        elif text:
            yield Line(section, text, source.at(number, indent + 1), offset + indent)
        offset += len(whole) + 1
    if not section:
        cause = "the spec has no sections"
        raise SpecError(cause, source.at(1), "start with [INPUT] or [OUTPUT]")


def _section(name: str, location: Location) -> str:
    if name.upper() in _EXTENSIONS:
        cause = f"[{name}] belongs to slugs' games of incomplete information, which are not GR(1)"
        raise SpecError(
            cause, location, "a controller sees all of [INPUT] and sets all of [OUTPUT]"
        )
    if name.upper() not in _SECTIONS:
        hint = suggest(name, _SECTIONS) or f"the sections are {listing(_SECTIONS, 'and')}"
        raise SpecError(f"unknown section [{shorten(name)}]", location, hint)
    return name.upper()


def properties(entries: Iterable[Line], formula: Callable[[Line], Expr]) -> list[Property]:
    return [
        Property(
            f"{line.section.lower()}_{line.location.line}",
            _WHEN[line.section],
            formula(line),
            location=line.location,
            text=line.text,
        )
        for line in entries
        if line.section in _WHEN
    ]


def is_assumption(prop: Property) -> bool:
    return prop.name.startswith("env")


def spec(
    file: str,
    signals: Mapping[str, Signal],
    found: list[Property],
    remarks: list[Remark],
    antecedents: Mapping[Expr, Expr] | None = None,
) -> Spec:
    assumptions = [prop for prop in found if is_assumption(prop)]
    guarantees = [prop for prop in found if not is_assumption(prop)]
    mend = "prime its inputs, as in {0}', and state it for the first cycle in [ENV_INIT]"
    late = late_assumptions(assumptions, signals, mend)
    return assemble(file, signals.values(), assumptions, guarantees, remarks + late, antecedents)
