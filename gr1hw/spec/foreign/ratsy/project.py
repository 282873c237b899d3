"""The signals and requirements of a RATSY project file, with their places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from gr1hw.errors import Location, SpecError
from gr1hw.spec.foreign.syntax import blank_comments
from gr1hw.spec.text import Source, shorten

_ENTRIES = (["project", "signals", "signal"], ["project", "requirements", "requirement"])
_FIELDS = ("name", "kind", "type", "property", "toggled")


class Field(Source):
    """The text of an element, with `&amp;` and the like replaced. Places are those in the file."""

    def __init__(self, pieces: list[tuple[str, Location]], start: Location, whole: Source) -> None:
        super().__init__("".join(text for text, _ in pieces), whole.file)
        self._whole = whole
        self._offsets, self._places = [0], [start]
        offset = 0
        for text, place in pieces:
            self._offsets.append(offset)
            self._places.append(place)
            offset += len(text)
        self.written = " ".join(self.text.split())
        self.location = self.at_offset(offset - len(self.text.lstrip()))

    def at_offset(self, offset: int) -> Location:
        index = bisect_right(self._offsets, offset) - 1
        place = self._places[index]
        return self._whole.at(place.line, place.column + offset - self._offsets[index])


@dataclass
class Record:
    """A `<signal>` or a `<requirement>`."""

    tag: str
    location: Location
    fields: dict[str, Field] = field(default_factory=dict)

    def need(self, name: str) -> Field:
        if name not in self.fields or not self.fields[name].written:
            raise SpecError(f"this <{self.tag}> has no <{name}>", self.location)
        return self.fields[name]

    def choice(self, name: str, meanings: dict[str, str]) -> str:
        found = self.need(name)
        if found.written.upper() not in meanings:
            hint = "use " + " or ".join(f"{key} ({meaning})" for key, meaning in meanings.items())
            raise SpecError(f"unknown <{name}> '{shorten(found.written)}'", found.location, hint)
        return found.written.upper()


def entries(source: Source) -> list[Record]:
    parser = create_parser(forbid_entities=True, forbid_external=True)
    handler = _Handler(source, parser)
    parser.setContentHandler(handler)
    try:
        # The text is decoded already, so the declaration can only mislead.
        parser.feed(blank_comments(source.text, r"\A\s*<\?xml\s[^>]*\?>"))
        parser.close()
    except SAXParseException as error:
        place = source.at(error.getLineNumber() or 1, (error.getColumnNumber() or 0) + 1)
        near = place.text[max(place.column - 3, 0) : place.column]
        hint = "in XML, write & as &amp; and < as &lt;" if re.search("&|<[-= ]", near) else ""
        raise SpecError(f"malformed XML: {error.getMessage()}", place, hint) from None
    except DefusedXmlException:
        raise handler.no_entities() from None
    return handler.found


class _Handler(ContentHandler):
    def __init__(self, source: Source, parser: Any) -> None:
        super().__init__()
        self.found: list[Record] = []
        self._source, self._parser = source, parser
        self._path: list[str] = []
        self._pieces: list[tuple[str, Location]] = []
        self._start = source.at(1)

    def _here(self) -> Location:
        return self._source.at(self._parser.getLineNumber(), self._parser.getColumnNumber() + 1)

    def _in_field(self) -> bool:
        return len(self._path) == 4 and self._path[:3] in _ENTRIES and self._path[3] in _FIELDS

    def no_entities(self) -> SpecError:
        cause = "XML entities and external references are refused"
        return SpecError(cause, self._here(), "remove the DOCTYPE, and write the text in its place")

    def skippedEntity(self, name: str) -> None:
        raise self.no_entities()

    def startElement(self, name: str, attrs: Any) -> None:
        if self._in_field():
            cause = f"<{self._path[3]}> holds text, not the element <{shorten(name)}>"
            raise SpecError(cause, self._here(), "in XML, write < as &lt;")
        self._path.append(name.lower())
        if self._path[0] != "project":
            cause = f"this is no RATSY project: its root is <{shorten(name)}>, not <project>"
            raise SpecError(cause, self._here())
        if self._path in _ENTRIES:
            self.found.append(Record(self._path[-1], self._here()))
        elif self._in_field():
            if self._path[3] in self.found[-1].fields:
                raise SpecError(f"this <{self._path[2]}> has a second <{name}>", self._here())
            self._pieces, self._start = [], self._here()

    def characters(self, content: str) -> None:
        if self._in_field():
            self._pieces.append((content, self._here()))

    def endElement(self, name: str) -> None:
        if self._in_field():
            self.found[-1].fields[self._path[3]] = Field(self._pieces, self._start, self._source)
        self._path.pop()
