"""The bundled specs. Each is a `.gr1` file here, and `arbiter4` is `arbiter.gr1` with N = 4."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gr1hw.errors import SpecError
from gr1hw.spec.validate import suggest

__all__ = ["Entry", "entries", "has", "resolve", "text"]

_NAME = re.compile(r"([a-z_]+)(N|[0-9]{1,9}|)")
_CLIENTS = re.compile(r"(?<=^param N = )\d+", re.MULTILINE)


@dataclass(frozen=True)
class Entry:
    """A family of bundled specs. `name` ends in N, which stands for the number of clients."""

    name: str
    description: str
    parameters: tuple[tuple[str, int], ...]  # each with its default


@cache
def _texts() -> dict[str, str]:
    return {f.stem: f.read_text("utf-8") for f in sorted(Path(__file__).parent.glob("*.gr1"))}


def entries() -> tuple[Entry, ...]:
    from gr1hw.spec.native import read

    specs = {family: read(source, family, {}) for family, source in _texts().items()}
    return tuple(Entry(f"{family}N", s.description, s.parameters) for family, s in specs.items())


def has(name: str) -> bool:
    match = _NAME.fullmatch(name)
    return match is not None and match[1] in _texts()


def _split(name: str) -> tuple[str, int | None]:
    match = _NAME.fullmatch(name)
    if match is None or match[1] not in _texts():
        hint = suggest(name, [entry.name for entry in entries()]) or "'gr1hw list' shows them"
        raise SpecError(f"no bundled spec is named '{name}'", hint=hint)
    return match[1], int(match[2]) if match[2].isdigit() else None


def text(name: str) -> str:
    """The source of a bundled spec. A number at the end of `name` becomes the default of N."""
    family, clients = _split(name)
    if clients is None:
        return _texts()[family]
    return _CLIENTS.sub(str(clients), _texts()[family])


def resolve(name: str, params: Mapping[str, int]) -> str:
    """The name with its number: `arbiter` with N = 8 is `arbiter8`."""
    family, clients = _split(name)
    wished = params.get("N", clients)
    if clients is not None and wished != clients:
        cause = f"{name} has N = {clients}, but N = {wished} was given too"
        raise SpecError(cause, hint=f"ask for {family}{wished}")
    if wished is None:
        wished = int(_CLIENTS.findall(_texts()[family])[0])
    if not isinstance(wished, int) or wished < 1:
        cause = f"{family}N needs a number of clients from 1 up, not {wished!r}"
        raise SpecError(cause, hint=f"ask for {family}2, say")
    return f"{family}{wished}"
