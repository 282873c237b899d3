"""From a file as people save it to clean text, and from places in that text to `Location`s."""

from __future__ import annotations

import codecs
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING

from gr1hw.errors import Location, SpecError
from gr1hw.spec import limits

if TYPE_CHECKING:
    from lark import Lark, UnexpectedInput

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANK = re.compile("[\t\v\f\x85\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def read_file(file: str) -> tuple[str, bool]:
    """What `decode` makes of the file."""
    try:
        with open(file, "rb") as stream:
            data = stream.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise SpecError(f"cannot read {file}: no such file") from None
    except (OSError, ValueError) as error:
        raise SpecError(f"cannot read {file}: {getattr(error, 'strerror', error)}") from None
    check_size(len(data), file)
    return decode(data, file)


def check_size(size: int, file: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise limits.exceeded("the spec has too many bytes", limits.MAX_FILE_BYTES, Location(file))


def decode(data: bytes, file: str) -> tuple[str, bool]:
    """The text of a file, and whether its characters beyond ASCII are a guess at a code page."""
    encoding = _wide_encoding(data)
    if encoding is None and b"\0" not in data.rstrip(b"\0"):
        data = data.rstrip(b"\0").removeprefix(codecs.BOM_UTF8)
        try:
            return data.decode("utf-8"), False
        except UnicodeDecodeError:
            return data.decode("cp1252", errors="replace"), True
    try:
        text = data.decode(encoding) if encoding else "\0"
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise SpecError("this is not a text file", Location(file), "save the spec as UTF-8 text")
    return text, False


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 4 and min(even, odd) <= len(data) // 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def tidy(text: str) -> str:
    """`text` with plain blanks, `\\n` after every line, and nothing that a terminal would obey.

    A tab becomes one blank, so columns count characters.
    """
    text = re.sub("\r+\n|\r(\r*)", lambda m: "\n" * (1 + len(m[1] or "")), text.rstrip("\x1a"))
    text = _BLANK.sub(" ", _INVISIBLE.sub("", text))
    text = unicodedata.normalize("NFC", _CONTROL.sub("\ufffd", text))
    return "\n".join(line.rstrip() for line in text.rstrip().split("\n")) + "\n"


def listing(words: Iterable[str], last: str = "or", most: int | None = None) -> str:
    """`a`, `a or b`, `a, b or c`. Of more than `most` words, the last ones are only counted."""
    *others, final = words
    if most and len(others) >= most:
        others, final = others[: most - 1], f"{len(others) + 2 - most} more"
    return f"{', '.join(others)} {last} {final}" if others else final


def shorten(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


class Source:
    """A tidied text and the name of its file."""

    def __init__(self, text: str, file: str) -> None:
        self.text = text
        self.file = file
        self.lines = text.split("\n")

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.lines), initial=0))

    def at(self, line: int, column: int = 1) -> Location:
        line = min(max(line, 1), len(self.lines))
        return Location(self.file, line, max(column, 1), self.lines[line - 1])

    def at_offset(self, offset: int) -> Location:
        line = bisect_right(self._starts, min(max(offset, 0), len(self.text)))
        return self.at(line, offset - self._starts[line - 1] + 1)

    def syntax_error(
        self,
        error: UnexpectedInput,
        parser: Lark,
        words: Mapping[str, str] | None = None,
        start: int = 0,
        hint: str = "",
    ) -> SpecError:
        """A lark error in users' words. The parser was given the text from offset `start` on.

        `words` says what to call a terminal, such as `{"NAME": "a name", "PLUS": "an operator"}`;
        an empty word hides it. Other literal terminals are quoted.
        """
        words = {"$END": "the end", "<END-OF-FILE>": "the end", **(words or {})}
        token = getattr(error, "token", None)
        if token is None:
            offset = start + (error.pos_in_stream or 0)
            return SpecError(
                f"unexpected character {_character(self.text[offset : offset + 1])}",
                self.at_offset(offset),
                hint,
            )
        if token.type in ("$END", "<EOF>"):
            found, offset = "the text ends too early", start + (token.end_pos or 0)
        elif not token.strip():
            found, offset = "the line ends too early", start + (token.start_pos or 0)
        else:
            found, offset = f"unexpected '{shorten(token)}'", start + (token.start_pos or 0)
        literals = {t.name: t.pattern.value for t in parser.terminals if t.pattern.type == "str"}
        names = getattr(error, "accepts", None) or getattr(error, "expected", ())
        expected = {
            words.get(name, f"'{literals[name]}'" if name in literals else name.strip("_").lower())
            for name in names
        } - {""}
        if expected:
            found += ": expected " + listing(sorted(expected, key=lambda w: (w[0] == "'", w)))
        return SpecError(found, self.at_offset(offset), hint)


def _character(character: str) -> str:
    if character == "\ufffd":
        return "that is not text: a control code, or a byte in another encoding"
    if character.isascii():
        return repr(character)
    return f"'{character}' (U+{ord(character):04X} {unicodedata.name(character, 'unnamed')})"
