"""The files of a user's design, how to read them, and how to hand them to a tool."""

from __future__ import annotations

import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from gr1hw.errors import Location
from gr1hw.hdl.names import identifier

UNNAMED = "<verilog>"
"""The path of a text that comes from no file."""

_INCLUDE = re.compile(r'`include\s*"([^"\n]+)"')
_STRING = re.compile(r'`include\s*"[^"\n]*"|"([^"\n\\]+)"')
_DEFINES = "gr1hw_defines.v"


@dataclass(frozen=True)
class SourceFile:
    path: str  # as the user wrote it
    text: str


@dataclass(frozen=True)
class Tool:
    """A kind of tool that reads the sources. Conditional text can show each a different module."""

    name: str
    macros: tuple[str, ...]  # those that it defines by itself
    synthesises: bool  # so it skips `translate_off` regions, and obeys pragmas on `case`


YOSYS = Tool("Yosys", ("SYNTHESIS", "YOSYS"), synthesises=True)
SIMULATOR = Tool("a simulator", ("__ICARUS__",), synthesises=False)


@dataclass(frozen=True)
class Sources:
    files: tuple[SourceFile, ...]
    top: str | None = None  # None: the module that no other instantiates
    includes: tuple[str, ...] = ()  # folders
    defines: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)  # of the top, as Verilog

    @staticmethod
    def of(text: str, file: str = "", top: str | None = None) -> Sources:
        tidy = text.removeprefix("\ufeff").replace("\r\n", "\n")
        return Sources((SourceFile(file or UNNAMED, tidy),), top)

    @property
    def generated(self) -> bool:
        """gr1hw has just written this text, so it is plain Verilog with a known top."""
        return self.top is not None and self.files[0].path == UNNAMED

    @property
    def system_verilog(self) -> bool:
        return any(file.path.lower().endswith((".sv", ".svh")) for file in self.files)

    @property
    def start(self) -> Location:
        """Where an error points that has no better place."""
        return Location(self.files[0].path)

    @cached_property
    def folders(self) -> tuple[str, ...]:
        """Where an included or a data file is looked for, after the folder of the text itself."""
        named = [os.path.dirname(file.path) for file in self.files if file.path != UNNAMED]
        wanted = [*self.includes, *named, *(["."] if named else [])]
        return tuple(dict.fromkeys(map(os.path.realpath, wanted)))

    def instantiated(self, top: str) -> str:
        """The start of an instance of `top`, up to the instance's name."""
        settings = ", ".join(f".{identifier(n)}({v})" for n, v in self.parameters.items())
        return identifier(top) + (f" #({settings})" if settings else "")

    def edited(self, edit: Callable[[SourceFile], str]) -> Sources:
        return replace(self, files=tuple(replace(file, text=edit(file)) for file in self.files))

    def find(self, name: str, reader: SourceFile) -> str | None:
        """The file that `name` means in the text of `reader`."""
        paths = (os.path.join(f, name) for f in (os.path.dirname(reader.path), *self.folders))
        return next((path for path in paths if os.path.isfile(path)), None)

    @cached_property
    def with_included(self) -> tuple[SourceFile, ...]:
        """The files, and those that they may include."""
        found = {os.path.realpath(file.path): file for file in self.files}
        pending = list(self.files)
        for file in pending:
            for name in _INCLUDE.findall(file.text):
                if (path := self.find(name, file)) and os.path.realpath(path) not in found:
                    found[os.path.realpath(path)] = self.file_at(path)
                    pending.append(found[os.path.realpath(path)])
        return tuple(pending)

    def file_at(self, path: str) -> SourceFile:
        """One of `files` under whatever name, or another file under a short one."""
        real = os.path.realpath(path)
        for file in self.files:
            if os.path.realpath(file.path) == real:
                return file
        return SourceFile(min(os.path.relpath(real), real, key=len), _text_of(real) or "")

    def locate(self, path: str, line: int, column: int = 1) -> Location:
        file = self.file_at(path)
        lines = file.text.split("\n")
        return Location(file.path, line, column, lines[line - 1] if 0 < line <= len(lines) else "")


class StagedSources:
    """The sources as a tool sees them that runs in the scratch folder `folder`.

    Tools split and expand the paths that they are given, so folders get plain names by links. A
    file is read where it is, unless its text there is not the one to judge.
    """

    def __init__(self, sources: Sources, folder: Path, macros: tuple[str, ...] = ()) -> None:
        self._sources, self._folder = sources, folder.resolve()
        self._real: dict[str, str] = {}  # what each name in `folder` stands for
        self.includes = [self._link(path) for path in sources.folders]
        defines = {**dict.fromkeys(macros, "1"), **sources.defines}
        lines = (f"`define {name} {value}\n" for name, value in defines.items())
        (folder / _DEFINES).write_text("".join(lines), "utf-8", "replace")
        moved = dict(self._copy_data())
        self.files = [_DEFINES, *(self._place(file, moved) for file in sources.files)]

    def _link(self, target: str) -> str:
        name = f"gr1hw_in{zlib.crc32(os.fsencode(target)):x}"
        with suppress(FileExistsError):
            (self._folder / name).symlink_to(target)
        self._real[name] = target
        return name

    def _place(self, file: SourceFile, moved: Mapping[str, str]) -> str:
        text = file.text
        if moved:
            text = _STRING.sub(lambda m: f'"{moved[m[1]]}"' if m[1] in moved else m[0], text)
        parent, name = os.path.split(file.path)
        if re.fullmatch(r"[\w.+-]+", name) and _text_of(file.path) == text:
            return f"{self._link(os.path.realpath(parent))}/{name}"

        def included(match: re.Match[str]) -> str:
            if not (path := self._sources.find(match[1], file)):
                return match[0]
            parent, name = os.path.split(path)
            return f'`include "{self._link(os.path.realpath(parent))}/{name}"'

        text = _INCLUDE.sub(included, text)  # the copy has other neighbours
        copy = f"gr1hw_copy{self._sources.files.index(file)}.v"
        (self._folder / copy).write_text(text, "utf-8", "replace")
        self._real[copy] = file.path
        return copy

    def _copy_data(self) -> Iterator[tuple[str, str]]:
        """Put each file that a string names where `$readmemh` will look for it.

        A path that leaves the scratch folder is yielded, with the name to write in its place.
        """
        sources = self._sources
        if not any("$readmem" in file.text for file in sources.with_included):
            return
        values = " ".join([*sources.defines.values(), *sources.parameters.values()])
        for number, file in enumerate([SourceFile(".", values), *sources.with_included]):
            for name in dict.fromkeys(_STRING.findall(file.text)):
                if name and not os.path.isabs(name) and (path := sources.find(name, file)):
                    inside = ".." not in Path(name).parts
                    copy = self._folder / (name if inside else f"{number}{Path(name).name}")
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, copy)
                    if not inside:
                        yield name, copy.name

    def locate(self, path: str, line: int, column: int = 1) -> Location | None:
        """The place in the user's files that the tool has named, even after `folder` is gone."""
        whole = Path(self._folder, path)
        if whole.is_relative_to(self._folder):
            first, *rest = whole.relative_to(self._folder).parts or [""]
            if first != ".." and first not in self._real:
                return None
            whole = Path(self._real[first], *rest) if first in self._real else whole
        place = self._sources.locate(str(whole), line, column)
        return place if self._sources.file_at(str(whole)).text else None


def _text_of(path: str) -> str | None:
    with suppress(OSError):
        if os.path.isfile(path):  # a pipe can be read only once
            return Path(path).read_text("utf-8", "replace")
    return None
