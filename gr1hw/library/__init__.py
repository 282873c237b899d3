"""The bundled specs. Each is a `.gr1` file here, and `arbiter4` is `arbiter.gr1` with N = 4."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gr1hw.errors import SpecError
from gr1hw.spec.load import load_file, loads, specs_in
from gr1hw.spec.model import Spec
from gr1hw.spec.parameters import Parameter
from gr1hw.spec.validate import suggest

__all__ = ["Entry", "entries", "has", "load", "resolve", "text"]

_NAME = re.compile(r"([a-z_]+)(N|[0-9]{1,9}|)")
_CLIENTS = re.compile(r"(?<=^param N = )\d+", re.MULTILINE)


@dataclass(frozen=True)
class Entry:
    """A bundled spec. If `name` ends in N, that stands for the number of clients."""

    name: str
    description: str
    parameters: tuple[tuple[str, Parameter], ...]  # each with its default


def load(
    source: str | Path,
    *,
    params: Mapping[str, Parameter] | None = None,
    format: str | None = None,
    hard: Sequence[str] = (),
    moore: bool = False,
) -> Spec:
    """Read the file `source` or, if there is none, the bundled spec of that name."""
    if isinstance(source, str) and not os.path.isfile(source):
        if has(source):
            if format not in (None, "gr1"):
                raise SpecError(f"the bundled spec {source} is in the format gr1, not {format}")
            name = resolve(source, params or {})
            return loads(text(name), name=name, params=params, format="gr1", hard=hard, moore=moore)
        if re.fullmatch(r"[^./\\\0]+", source) and not os.path.lexists(source):
            raise _unknown(source, "file or bundled spec", specs_in(Path()))
    return load_file(source, params=params, format=format, hard=hard, moore=moore)


@cache
def _texts() -> dict[str, str]:
    return {f.stem: f.read_text("utf-8") for f in sorted(Path(__file__).parent.glob("*.gr1"))}


def _numbered(family: str, clients: object) -> str:
    return f"{family}{clients}" if _CLIENTS.search(_texts()[family]) else family


def entries() -> tuple[Entry, ...]:
    specs = {
        _numbered(family, "N"): loads(source, format="gr1") for family, source in _texts().items()
    }
    return tuple(Entry(name, s.description, s.parameters) for name, s in specs.items())


def has(name: str) -> bool:
    match = _NAME.fullmatch(name)
    return (
        match is not None
        and match[1] in _texts()
        and name in (match[1], _numbered(*match.groups()))
    )


def _unknown(name: str, what: str, files: Sequence[str] = ()) -> SpecError:
    clients = name[len(name.rstrip("0123456789")) :] or "4"
    hint = suggest(name, [*files, *(_numbered(family, clients) for family in _texts())])
    return SpecError(
        f"no {what} is named '{name}'", hint=hint or "'gr1hw list' shows the bundled specs"
    )


def _split(name: str) -> tuple[str, int | None]:
    if not has(name):
        raise _unknown(name, "bundled spec")
    family = name.rstrip("N0123456789")
    return family, int(name[len(family) :]) if name[-1].isdigit() else None


def text(name: str) -> str:
    """The source of a bundled spec. A number at the end of `name` becomes the default of N."""
    family, clients = _split(name)
    return _texts()[family] if clients is None else _CLIENTS.sub(str(clients), _texts()[family])


def resolve(name: str, params: Mapping[str, Parameter]) -> str:
    """The name with its number, if it takes one: `arbiter` with N = 8 is `arbiter8`."""
    family, clients = _split(name)
    if not (default := _CLIENTS.search(_texts()[family])):
        return family
    wished = params.get("N", int(default[0]) if clients is None else clients)
    if clients is not None and wished != clients:
        cause = f"{name} has N = {clients}, but N = {wished} was given too"
        raise SpecError(cause, hint=f"ask for {family}{wished}")
    if not isinstance(wished, int) or wished < 1:
        cause = f"{family}N needs a number of clients from 1 up, not {wished!r}"
        raise SpecError(cause, hint=f"ask for {family}2, say")
    return f"{family}{wished}"
