"""Reading the files that the command line names, and those that its `-f` lists name."""

from __future__ import annotations

import os
import re
import shlex
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field

from gr1hw.cli import module_flags
from gr1hw.errors import Location, SpecError
from gr1hw.spec.text import decode
from gr1hw.verify.frontend.sources import SourceFile, Sources

_MOST_BYTES = 64 << 20
_COMMENT = re.compile(r"/\*[\s\S]*?\*/|(?<!\S)(?://|#).*")
_FLAG = re.compile(r"(-[IDGfFv])(.*)|(\+incdir|\+define)\+(.*)")


def read_sources(args: Namespace) -> Sources:
    """Also leaves in `args.inputs` every file that is read, for no output may replace one."""
    found = _Listed()
    for path in args.lists:
        found.read_list(path, None, ())
    paths = {os.path.realpath(path): path for path in (*found.files, *args.files)}
    if not paths:
        raise SpecError(f"{args.lists[0]} names no Verilog file")
    for folder in args.includes:
        if not os.path.isdir(folder):
            raise SpecError(f"-I {folder}: there is no such folder")
    sources = Sources(
        tuple(SourceFile(path, _read(path, found.places.get(path))) for path in paths.values()),
        args.module,
        (*args.includes, *found.includes),
        dict(found.defines + args.defines),
        dict(found.parameters + args.generics),
    )
    read = dict.fromkeys((file.path for file in sources.with_included), "the Verilog file")
    args.inputs = {**args.inputs, **dict.fromkeys(found.lists, "a list of files"), **read}
    return sources


def _read(path: str, named_at: Location | None = None) -> str:
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        hint = "put a --port with braces in quotes" if "=" in path else ""
        raise SpecError(f"cannot read {path}: {error.strerror}", named_at, hint) from None
    if len(data) > _MOST_BYTES:
        raise SpecError(f"{path} is larger than the limit of {_MOST_BYTES >> 20} MB")
    try:
        text = decode(data, path)[0]
    except SpecError as error:  # its hint speaks of a spec
        raise SpecError(error.cause, error.location) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n")


@dataclass
class _Listed:
    """What file lists say, in the form that most simulators take."""

    lists: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    places: dict[str, Location] = field(default_factory=dict)  # where each file is named
    includes: list[str] = field(default_factory=list)
    defines: list[tuple[str, str]] = field(default_factory=list)
    parameters: list[tuple[str, str]] = field(default_factory=list)

    def read_list(self, path: str, named_at: Location | None, outer: tuple[str, ...]) -> None:
        if (real := os.path.realpath(path)) in outer:
            raise SpecError(f"the list {path} names itself", named_at)
        self.lists.append(path)
        words = _words(path, _read(path, named_at))
        for word, at in words:
            flag = _FLAG.fullmatch(word)
            if flag is None and word[:1] in "-+":
                hint = "a list takes files, -f, -v, -I, -D, -G, +incdir+ and +define+"
                raise SpecError(f"unknown flag '{word}'", at, hint)
            if flag is None:
                kind, given = "-v", [word]
            elif flag[1]:
                kind, given = flag[1], [flag[2] or next(words, ("", at))[0]]
            else:
                kind, given = flag[3], list(filter(None, flag[4].split("+")))
            try:
                for value in given:
                    self._take(kind, value, at, (*outer, real))
            except ArgumentTypeError as error:
                raise SpecError(str(error), at) from None

    def _take(self, kind: str, value: str, at: Location, lists: tuple[str, ...]) -> None:
        beside = os.path.join(os.path.dirname(at.file), value)
        path = beside if os.path.exists(beside) and not os.path.exists(value) else value
        if kind in ("-D", "+define"):
            self.defines.append(module_flags.define(value))
        elif kind == "-G":
            self.parameters.append(module_flags.parameter(value))
        elif kind in ("-I", "+incdir"):
            self.includes.append(path)
        elif kind == "-v":
            self.files.append(path)
            self.places[path] = at
        else:
            self.read_list(path, at, lists)


def _words(path: str, text: str) -> Iterator[tuple[str, Location]]:
    bare = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    for number, (line, whole) in enumerate(zip(bare.split("\n"), text.split("\n"), strict=True), 1):
        at = Location(path, number, 1, whole)
        lexer = shlex.shlex(re.sub(r"\$\((\w+)\)", r"${\1}", line), posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.quotes = True, "", '"'  # ' is Verilog's
        try:
            yield from [(os.path.expandvars(word), at) for word in lexer]
        except ValueError as error:
            raise SpecError(f"cannot read this line: {str(error).lower()}", at) from None
