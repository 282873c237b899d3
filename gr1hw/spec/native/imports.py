"""A spec and the files that it imports, as one list of statements."""

from __future__ import annotations

import os
from bisect import bisect_right

from gr1hw.errors import Location, SpecError
from gr1hw.spec.native.syntax import Node, parse, written
from gr1hw.spec.text import Source, check_size, read_file, tidy


class JoinedSource(Source):
    """The texts one after the other, so that an offset tells the file as well as the place.

    An `import` stands for the statements of its file, the first time that the file is named.
    """

    def __init__(self, text: str, file: str) -> None:
        super().__init__("", file)
        self.parts: list[Source] = []
        self.statements: list[Node] = []
        self._bases: list[int] = []
        self._ends: dict[Node, int] = {}
        seen = {os.path.realpath(file)} if os.path.isfile(file) else set()
        pending = self._add(Source(text, file))[::-1]
        while pending:
            statement = pending.pop()
            if statement.kind != "include":
                self.statements.append(statement)
            elif os.path.realpath(path := self._path(statement)) not in seen:
                seen.add(os.path.realpath(path))
                pending += self._add(self._read(path, statement))[::-1]

    def at(self, line: int, column: int = 1) -> Location:
        return self.parts[0].at(line, column)

    def at_offset(self, offset: int) -> Location:
        part = bisect_right(self._bases, offset) - 1
        return self.parts[part].at_offset(offset - self._bases[part])

    def written(self, statement: Node) -> str:
        return written(self.text[statement.offset : self._ends[statement]])

    def _path(self, statement: Node) -> str:
        name, place = statement.parts[0], self.at_offset(statement.offset)
        if self.text[name.offset] != '"':
            raise SpecError("a file's name goes in quotes", place, 'write import "bus.gr1"')
        return os.path.join(os.path.dirname(place.file), name.word)

    def _read(self, path: str, statement: Node) -> Source:
        place = self.at_offset(statement.parts[0].offset)
        try:
            if os.path.exists(path) and not os.path.isfile(path):
                raise SpecError(f"cannot read {path}: it is no ordinary file")
            text, guessed = read_file(path)
        except SpecError as error:
            hint = error.hint or "the path starts at the folder of the file that imports it"
            raise SpecError(error.cause, error.location or place, hint) from None
        if guessed and not written(text).isascii():
            cause = f"{path} has names that are not ASCII, and its code page is not known"
            raise SpecError(cause, place, "save the file as UTF-8")
        check_size(len(self.text) + len(text), path)
        return Source(tidy(text), path)

    def _add(self, source: Source) -> list[Node]:
        statements, base = parse(source), len(self.text)
        self.parts.append(source)
        self._bases.append(base)
        self.text += source.text
        nodes = list(statements) if base else []
        while nodes:
            node = nodes.pop()
            node.offset += base
            nodes += (part for part in node.parts if isinstance(part, Node))
        ends = [statement.offset for statement in statements[1:]] + [len(self.text)]
        self._ends.update(zip(statements, ends, strict=False))
        for statement in statements[1:]:
            if statement.kind == "version":
                place = self.at_offset(statement.offset)
                raise SpecError("'version' must be the first statement", place)
        return statements
