"""TLSF's comments, which nest, and its INFO section."""

from __future__ import annotations

import re
from typing import NamedTuple

from gr1hw.errors import Location, SpecError
from gr1hw.spec.foreign.syntax import blank
from gr1hw.spec.text import Source, listing, shorten
from gr1hw.spec.validate import suggest

_STRING = r'"(?:[^"\\]|\\[\s\S])*+"'
_HIDING = re.compile(rf'{_STRING}|"|//.*|/\*')
_BRACKET = re.compile(r"/\*|\*/")
_OPENING = re.compile(r"(?i)\s*INFO\s*\{")
_WORD = r"[\w@']++(?!\s*:)"
_ENTRY = re.compile(rf"(\w+)\s*:\s*({_STRING}|{_WORD}(?:\s*,\s*{_WORD})*+|)")
_BLANKS = re.compile(r"\s*")
_KEYS = ("TITLE", "DESCRIPTION", "SEMANTICS", "TARGET", "TAGS")


class Info(NamedTuple):
    title: str
    strict: bool
    moore_semantics: bool
    moore_target: bool
    semantics_at: Location
    target_at: Location


def without_comments(source: Source) -> str:
    """The text with blanks in place of comments."""
    text, pieces, done, position = source.text, [], 0, 0
    while found := _HIDING.search(text, position):
        position = found.end()
        if found[0] == '"':
            raise SpecError("this string is never closed", source.at_offset(found.start()))
        depth = int(found[0] == "/*")
        while depth:
            bracket = _BRACKET.search(text, position)
            if not bracket:
                raise SpecError("this comment is never closed", source.at_offset(found.start()))
            depth += 1 if bracket[0] == "/*" else -1
            position = bracket.end()
        if found[0][0] == "/":
            pieces += [text[done : found.start()], blank(text[found.start() : position])]
            done = position
    return "".join(pieces) + text[done:]


def read_info(text: str, source: Source) -> tuple[Info, str]:
    """What INFO says, and the text with blanks in its place."""
    opening = _OPENING.match(text)
    if not opening:
        hint = "write INFO { SEMANTICS: Mealy,Strict TARGET: Mealy }"
        raise SpecError("a TLSF spec starts with INFO", source.at_offset(_skip(text, 0)), hint)
    entries: dict[str, tuple[str, Location]] = {}
    position = _skip(text, opening.end())
    while not text.startswith("}", position):
        place, entry = source.at_offset(position), _ENTRY.match(text, position)
        if not entry:
            raise SpecError("expected 'KEY: value' or the '}' that closes INFO", place)
        key = entry[1].upper()
        if key not in _KEYS:
            hint = suggest(key, _KEYS) or f"INFO has {listing(_KEYS, 'and')}"
            raise SpecError(f"unknown entry '{shorten(entry[1])}'", place, hint)
        if key in entries:
            raise SpecError(f"INFO has a second {key}", place)
        entries[key] = entry[2], source.at_offset(entry.start(2))
        position = _skip(text, entry.end())
    if "SEMANTICS" not in entries:
        hint = "add 'SEMANTICS: Mealy,Strict'"
        raise SpecError("INFO does not give the SEMANTICS", source.at_offset(position), hint)
    return _info(entries), blank(text[: position + 1]) + text[position + 1 :]


def _skip(text: str, position: int) -> int:
    blanks = _BLANKS.match(text, position)
    return blanks.end() if blanks else position


def _info(entries: dict[str, tuple[str, Location]]) -> Info:
    written, semantics_at = entries["SEMANTICS"]
    semantics = sorted(word.strip().lower() for word in written.split(","))
    if "finite" in semantics:
        cause = "semantics over finite runs are outside GR(1), in which runs never end"
        raise SpecError(cause, semantics_at)
    if semantics[0] not in ("mealy", "moore") or semantics[1:] not in ([], ["strict"]):
        hint = "use Mealy or Moore, with or without ',Strict'"
        raise SpecError(f"unknown semantics '{shorten(written)}'", semantics_at, hint)
    target, target_at = entries.get("TARGET", (semantics[0], semantics_at))
    if target.lower() not in ("mealy", "moore"):
        raise SpecError(f"unknown target '{shorten(target)}'", target_at, "use Mealy or Moore")
    title = entries["TITLE"][0].removeprefix('"').removesuffix('"') if "TITLE" in entries else ""
    return Info(
        title=" ".join(title.replace('\\"', '"').split()),
        strict="strict" in semantics,
        moore_semantics=semantics[0] == "moore",
        moore_target=target.lower() == "moore",
        semantics_at=semantics_at,
        target_at=target_at,
    )
