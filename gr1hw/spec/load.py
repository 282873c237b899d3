"""From a path or a text, in any format, to a checked `Spec`."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from gr1hw.errors import Location, SpecError
from gr1hw.spec.model import Property, Spec, SpecText
from gr1hw.spec.parameters import Parameter, checked_parameter
from gr1hw.spec.text import Source, check_size, listing, read_file, tidy
from gr1hw.spec.validate import check_params, suggest, validate

# Content is tried in this order: the formats with the most telling marks come first.
FORMATS = ("ratsy", "tlsf", "anzu", "gr1", "gr1c", "slugsin", "structuredslugs")
EXTENSIONS = {
    ".gr1": "gr1",
    ".structuredslugs": "structuredslugs",
    ".slugsin": "slugsin",
    ".tlsf": "tlsf",
    ".spc": "gr1c",
    ".anzu": "anzu",
    ".rat": "ratsy",
    ".xml": "ratsy",
}
# Formats that users may bring and gr1hw does not read: what each looks like, and what to do.
_REWRITE = "write it in the .gr1 language; 'gr1hw show arbiter4' prints a spec to start from"
_NOT_READ = {
    "Spectra": (r"(?m)^ *(env|sys) +(boolean\b|Int *\(|\{|\w+ +\w+ *;)", _REWRITE),
    "Verilog": (r"(?m)^ *module +\w+ *[#(;]", "check a module with 'gr1hw verify SPEC FILE'"),
    "SMV": (r"(?m)^ *MODULE +\w+", _REWRITE),
    "AIGER": (r"\Aa[ai]g( \d+){5}", _REWRITE),
    "HOA": (r"\AHOA: ", _REWRITE),
}


def load_file(
    source: str | Path,
    *,
    params: Mapping[str, Parameter] | None = None,
    format: str | None = None,
    hard: Sequence[str] = (),
    moore: bool = False,
) -> Spec:
    """Read the file `source`.

    `params` overrides parameters. `format` is one of `FORMATS`; without it the extension tells,
    then the content. `hard` names guarantees to make hard: by name, by the name of a `for` family,
    or by line number.
    """
    file = os.fspath(source)
    try:
        text, guessed = read_file(file)
    except SpecError as error:
        if not os.path.exists(file):
            error.hint = suggest(file, specs_in(Path(file).parent))
        raise
    spec = read(SpecText(text, file, Path(file).stem, params or {}, format, hard, moore))
    if guessed:
        _refuse_guessed_names(spec)
    return spec


def loads(
    text: str,
    *,
    name: str = "spec",
    params: Mapping[str, Parameter] | None = None,
    format: str | None = None,
    hard: Sequence[str] = (),
    moore: bool = False,
) -> Spec:
    """Read the spec in `text`. The options are those of `load_file`."""
    check_size(len(text), name)
    stem = Path(name).stem if Path(name).suffix.lower() in EXTENSIONS else name
    return read(SpecText(text, name, stem, params or {}, format, hard, moore))


def specs_in(folder: Path) -> list[str]:
    try:
        return sorted(str(p) for p in folder.iterdir() if p.suffix.lower() in EXTENSIONS)
    except (OSError, ValueError):
        return []


def _refuse_guessed_names(spec: Spec) -> None:
    things = [(s.name, s.location) for s in spec.signals]
    things += [(label, s.location) for s in spec.signals for label in s.labels]
    for name, location in things:
        if not name.isascii():
            cause = f"the name '{name}' is not ASCII, and the file's code page is not known"
            raise SpecError(cause, location, "save the file as UTF-8")


def read(given: SpecText) -> Spec:
    """The spec of a text. To try an edit, pass `replace(spec.read_from, text=edited)`."""
    params = {key: checked_parameter(key, value) for key, value in given.params.items()}
    text, file = tidy(given.text), given.file
    format = _format_of(text, file, given.format)
    spec: Spec = _reader(format).read(text, file, params)
    check_params(params, dict(spec.parameters), file)
    spec = replace(
        spec,
        name=given.name,
        guarantees=_make_hard(spec, [given.hard] if isinstance(given.hard, str) else given.hard),
        moore=spec.moore or given.moore,
        format=format,
        source=Path(file).name,
        digest=hashlib.sha256("\0".join([text, *dict(spec.imports).values()]).encode()).hexdigest(),
        read_from=replace(given, text=text, format=format),
    )
    validate(spec)
    return spec


def _reader(format: str) -> ModuleType:
    return import_module("gr1hw.spec.native" if format == "gr1" else f"gr1hw.spec.foreign.{format}")


def _format_of(text: str, file: str, wish: str | None) -> str:
    if wish is not None:
        format = EXTENSIONS.get("." + wish.lower().lstrip("."), wish.lower())
        if format not in FORMATS:
            raise SpecError(f"unknown format '{wish}'", hint=f"use {listing(sorted(FORMATS))}")
        return format
    if (extension := Path(file).suffix.lower()) in EXTENSIONS:
        return EXTENSIONS[extension]
    if not text.strip():
        raise SpecError("the spec is empty", Location(file))
    format = next((format for format in FORMATS if _reader(format).sniff(text)), "")
    if format not in ("", "gr1"):  # Spectra too has `import`, `define` and `guarantee`
        return format
    for name, (looks, hint) in _NOT_READ.items():
        if re.search(looks, text) or (not format and extension == f".{name.lower()}"):
            raise SpecError(
                f"this is {name}, which gr1hw does not read as a spec", Location(file), hint
            )
    if format:
        return format
    raise SpecError(
        "cannot tell the format of this spec",
        Source(text, file).at(1),
        f"name it with --format: {listing(sorted(FORMATS))}",
    )


def _selected(wish: str, props: Sequence[Property]) -> list[Property]:
    named = [p for p in props if wish in (p.name, p.rule)]
    return named or [p for p in props if p.location and str(p.location.line) == wish]


def _make_hard(spec: Spec, wishes: Sequence[str]) -> tuple[Property, ...]:
    names: set[str] = set()
    for wish in map(str, wishes):
        chosen = _selected(wish, spec.guarantees)
        if not chosen:
            raise _not_a_guarantee(spec, wish)
        # A line may hold safety and liveness together. If it is all liveness, validation says so.
        names.update(p.name for p in [p for p in chosen if p.is_safety] or chosen)
    return tuple(replace(p, hard=True) if p.name in names else p for p in spec.guarantees)


def _not_a_guarantee(spec: Spec, wish: str) -> SpecError:
    if assumptions := _selected(wish, spec.assumptions):
        cause = f"'{assumptions[0].name}' is an assumption, and only a guarantee can be hard"
        return SpecError(cause, assumptions[0].location)
    safety = {p.rule: p.location for p in spec.guarantees if p.is_safety}
    places = [f"{name} (line {at.line})" if at else name for name, at in safety.items()]
    hint = f"the safety guarantees are {listing(places, 'and', 8)}" if places else ""
    if wish.isdecimal():
        return SpecError(f"cannot make line {wish} hard: no guarantee starts there", hint=hint)
    cause = f"cannot make '{wish}' hard: no guarantee has that name"
    return SpecError(cause, hint=suggest(wish, safety) or hint)
