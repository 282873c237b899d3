"""What the text of the sources says, through slang: its modules, the top, and the top's types."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing
from pyslang.syntax import CommentHandler, SyntaxKind, SyntaxTree

from gr1hw.errors import Location, SpecError
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.flat import Part
from gr1hw.verify.frontend.sources import YOSYS, SourceFile, Sources, Tool

UNSTEADY = re.compile(r"\$(s?time|realtime|u?random|dist_)")
"""The system functions that have a value only in a simulator."""

_PRAGMA_WORDS = ("synopsys", "synthesis")  # those after which both readers skip a region
_LENIENT = (
    ast.CompilationFlags.AllowUseBeforeDeclare
    | ast.CompilationFlags.AllowHierarchicalConst
    | ast.CompilationFlags.AllowMergingAnsiPorts
    | ast.CompilationFlags.RelaxEnumConversions
    | ast.CompilationFlags.IgnoreUnknownModules
    | ast.CompilationFlags.DisableInstanceCaching
)
_BLOCKS = (SyntaxKind.AlwaysBlock, SyntaxKind.AlwaysFFBlock, SyntaxKind.InitialBlock)


@dataclass(frozen=True)
class ModuleOutline:
    """A module, before it is elaborated."""

    location: Location
    ports: frozenset[str]  # and the other names in its list of ports
    instantiates: frozenset[str]


class SyntaxView:
    """The sources as `tool` preprocesses them. Errors are left for Yosys to report."""

    def __init__(self, sources: Sources, tool: Tool = YOSYS) -> None:
        self.sources, self._tool = sources, tool
        self._manager, self._tree = self._parse(pyslang.LanguageVersion.v1800_2017)
        self.verilog_2005 = False  # it uses a keyword of SystemVerilog as a name
        if _has_errors(self._tree) and not sources.system_verilog:
            manager, tree = self._parse(pyslang.LanguageVersion.v1364_2005)
            if not _has_errors(tree):
                self._manager, self._tree, self.verilog_2005 = manager, tree, True

    def _parse(self, version: pyslang.LanguageVersion) -> tuple[pyslang.SourceManager, SyntaxTree]:
        manager, sources = pyslang.SourceManager(), self.sources
        lexer, preprocessor = parsing.LexerOptions(), parsing.PreprocessorOptions()
        parser = parsing.ParserOptions()
        lexer.languageVersion = preprocessor.languageVersion = parser.languageVersion = version
        if self._tool.synthesises:
            skip = CommentHandler(CommentHandler.Kind.TranslateOff, "translate_on")
            lexer.commentHandlers = {word: {"translate_off": skip} for word in _PRAGMA_WORDS}
        defines = {**dict.fromkeys(self._tool.macros, "1"), **sources.defines}
        preprocessor.predefines = [_clean(f"{name}={value}") for name, value in defines.items()]
        preprocessor.additionalIncludePaths = list(map(Path, sources.folders))
        buffers = [manager.assignText(_clean(f.path), _clean(f.text)) for f in sources.files]
        options = pyslang.Bag([lexer, preprocessor, parser])
        return manager, SyntaxTree.fromBuffers(buffers, manager, options)

    def locate(self, at: Any) -> Location:
        """The place of one of slang's locations. In a macro it is that of the macro's use."""
        manager = self._manager
        at = manager.getFullyExpandedLoc(at)
        path = manager.getRawFileName(at.buffer)
        return self.sources.locate(path, manager.getLineNumber(at), manager.getColumnNumber(at))

    @cached_property
    def modules(self) -> dict[str, ModuleOutline]:
        found = {}
        for member in find_all(self._tree.root, SyntaxKind.ModuleDeclaration):
            header = member.header
            ports = find_all(header.ports, parsing.TokenKind.Identifier) if header.ports else []
            inner = find_all(member, SyntaxKind.HierarchyInstantiation)
            found[header.name.valueText] = ModuleOutline(
                self.locate(header.moduleKeyword.location),
                frozenset(token.valueText for token in ports),
                frozenset(instance.type.valueText for instance in inner),
            )
        return found

    @cached_property
    def outermost(self) -> list[str]:
        """The modules that no other instantiates. One without ports is a test bench, and is out."""
        modules = {name: m for name, m in self.modules.items() if m.ports} or self.modules
        inner = {used for name, m in modules.items() for used in m.instantiates - {name}}
        return sorted(set(modules) - inner or modules)

    @property
    def namesake(self) -> str:
        """The module that the only file is named after, if there is only one file."""
        first, *others = self.sources.files
        return "" if others else Path(first.path).stem

    def top(self, ports: Callable[[], Collection[str]]) -> str:
        """The module to judge. `ports` gives those that it should have, should that decide."""
        sources, listed = self.sources, ", ".join(sorted(self.modules))
        where = "this file" if len(sources.files) == 1 else "these files"
        if not self.modules:
            raise SpecError(f"there is no module in {where}", sources.start)
        if sources.top is not None:
            if sources.top not in self.modules:
                has = "the file has" if len(sources.files) == 1 else "the files have"
                cause = f"there is no module '{sources.top}'"
                raise SpecError(cause, sources.start, f"{has} {listed}")
            return sources.top
        found = self.outermost
        if self.namesake in found:
            return self.namesake
        if len(found) > 1:
            wanted = set(ports())
            fitting = {name for name, module in self.modules.items() if module.ports >= wanted}
            found = [name for name in found if fitting & {name, *self.inside(name)}] or found
        if len(found) > 1:
            cause = f"any of the modules {', '.join(found)} could be the top"
            raise SpecError(cause, sources.start, "name one with --module")
        return found[0]

    def inside(self, name: str) -> list[str]:
        """The modules below `name`, outer ones first."""
        found = [name]
        for outer in found:
            found += sorted(self.modules[outer].instantiates & set(self.modules) - set(found))
        return found[1:]

    def span(self, node: Any) -> tuple[str, int, int] | None:
        """The file and the bytes of a node, unless a macro has written it."""
        start, end = node.sourceRange.start, node.sourceRange.end
        if start.buffer != end.buffer or not self._manager.isFileLoc(start):
            return None
        return self._manager.getRawFileName(start.buffer), start.offset, end.offset

    def elaborate(self, top: str) -> Elaboration:
        options = ast.CompilationOptions()
        options.topModules, options.flags = {top}, _LENIENT
        options.paramOverrides = [f"{n}={value}" for n, value in self.sources.parameters.items()]
        compilation = ast.Compilation(pyslang.Bag([options]))
        compilation.addSyntaxTree(self._tree)
        return Elaboration(self, compilation, top, options)


class Elaboration:
    """The hierarchy below one top. It is empty if slang cannot make the top an instance."""

    def __init__(self, view: SyntaxView, compilation: Any, top: str, options: Any) -> None:
        self.view, self.compilation, self.top = view, compilation, top
        self._options = options  # the compilation points into it
        self._instance = next(iter(compilation.getRoot().topInstances), None)

    def all(self, *kinds: Any) -> list[Any]:
        """The symbols, statements or expressions of these kinds."""
        return find_all(self._instance, *kinds) if self._instance else []

    def path(self, symbol: Any) -> str:
        """The name that Yosys gives a variable when it flattens the top."""
        prefix = self._instance.hierarchicalPath + "." if self._instance else ""
        return str(symbol.hierarchicalPath).removeprefix(prefix)

    @cached_property
    def parameters(self) -> dict[str, str] | None:
        """The value of each parameter of the top that can be set from outside."""
        if self._instance is None:
            return None
        settable = (p for p in self._instance.body.parameters if not p.isLocalParam)
        return {p.name: _number(getattr(p, "value", None)) for p in settable}

    @cached_property
    def ports(self) -> list[str]:
        return [port.name for port in self._instance.body.portList] if self._instance else []

    @cached_property
    def parts(self) -> dict[str, list[Part]]:
        """The words of each array, and the elements and members of each port."""
        found = {}
        for symbol in self.all(ast.SymbolKind.Variable, ast.SymbolKind.Net):
            kind = symbol.type.canonicalType
            if not kind.isSimpleBitVector:
                name = self.path(symbol)
                parts = _parts(kind, name, 0, name in self.ports)
                found[name] = list(islice(parts, tuning.MOST_PARTS + 1))
        return {name: parts for name, parts in found.items() if 0 < len(parts) <= tuning.MOST_PARTS}

    @cached_property
    def without_messages(self) -> Sources:
        """The sources with blanks for what assigns nothing, such as `$finish` or a checker's block.

        Yosys' slang refuses much of that, though none of it can change a signal. It also refuses
        `$time` and its like, which become x.
        """
        edits = [
            (self.view.span(statement), b";")
            for statement in self.all(ast.StatementKind.ExpressionStatement)
            if statement.expr.kind == ast.ExpressionKind.Call and not _assigns(statement)
        ]
        for block in self.all(ast.SymbolKind.ProceduralBlock):
            if block.syntax.kind in _BLOCKS and not (block.body.bad or _assigns(block)):
                edits.append((self.view.span(block.syntax), b";"))
        for call in self.all(ast.ExpressionKind.Call):
            if UNSTEADY.match(call.subroutineName):
                edits.append((self.view.span(call), b"'bx"))
        inner_first = sorted({(span, new) for span, new in edits if span}, reverse=True)

        def blanked(file: SourceFile) -> str:
            data = bytearray(file.text.encode(errors="replace"))
            for (path, start, end), new in inner_first:
                if path == file.path:
                    data[start:end] = new + re.sub(rb"[^\n]", b" ", data[start + len(new) : end])
            return data.decode()

        return self.view.sources.edited(blanked)

    @cached_property
    def misread(self) -> tuple[str, Location] | None:
        """A construct that Yosys' reader of Verilog-2005 can get wrong without an error."""
        for node in self.all(ast.ExpressionKind.HierarchicalValue, ast.SymbolKind.DefParam):
            at = node.location if node.kind == ast.SymbolKind.DefParam else node.sourceRange.start
            return "a name in another scope", self.view.locate(at)
        for node in self.all(ast.ExpressionKind.ElementSelect, ast.ExpressionKind.RangeSelect):
            if node.value.type.hasFixedRange and _is_unusual(node):
                return "this index", self.view.locate(node.sourceRange.start)
        return None


def find_all(root: Any, *kinds: Any) -> list[Any]:
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def _assigns(node: Any) -> bool:
    kinds = ast.ExpressionKind
    for e in find_all(node, kinds.Assignment, kinds.Call, kinds.UnaryOp, kinds.Invalid):
        if e.kind == kinds.Call:
            if not e.isSystemCall or e.subroutineName.startswith("$readmem"):
                return True
        elif e.kind != kinds.UnaryOp or "crement" in e.op.name:
            return True
    return False


def _has_errors(tree: SyntaxTree) -> bool:
    return any(diagnostic.isError() for diagnostic in tree.diagnostics)


def _clean(text: str) -> str:
    """Without the lone surrogates that stand for bytes in no encoding."""
    return text.encode(errors="replace").decode()


def _number(constant: Any) -> str:
    value = getattr(constant, "value", None)
    return str(int(value)) if isinstance(value, pyslang.SVInt) and not value.hasUnknown else ""


def _is_unusual(select: Any) -> bool:
    """An index that can leave its array, or one that varies on a vector that does not end at 0."""
    kind, is_element = select.value.type.canonicalType, hasattr(select, "selector")
    index, bounds = select.selector if is_element else select.left, kind.fixedRange
    if kind.isUnpackedArray and kind.arrayElementType.isUnpackedArray:
        return True  # that reader makes one long array of it
    if index.constant is not None:
        inside = bounds.containsPoint(int(_number(index.constant) or bounds.left))
        return bool(kind.isUnpackedArray and not inside)
    if not kind.isUnpackedArray:
        return bool(bounds.right != 0 or bounds.left < 0)
    narrow = index.type.isIntegral and 2**index.type.bitWidth <= bounds.upper + 1
    return bool(index.type.isSigned or bounds.lower > 0 or not narrow)


def _parts(kind: Any, name: str, offset: int, packed_too: bool) -> Iterator[Part]:
    """Yosys lays out what is declared first in the highest bits."""
    members: Iterator[tuple[str, Any]]
    if kind.isUnpackedArray and kind.hasFixedRange:
        ordered = _right_to_left(kind.fixedRange)
        members = ((f"[{k}]", kind.arrayElementType) for k in ordered)
    elif not packed_too or kind.isSimpleBitVector:
        return
    elif kind.isPackedArray:
        members = ((f"[{k}]", kind.arrayElementType) for k in _right_to_left(kind.fixedRange))
    elif kind.isStruct:
        fields = [field for field in kind if field.kind == ast.SymbolKind.Field]
        members = ((f".{field.name}", field.type) for field in reversed(fields))
    else:
        return
    for suffix, inner in members:
        inner = inner.canonicalType
        bounds = inner.fixedRange if inner.isSimpleBitVector else pyslang.ConstantRange(0, 0)
        width = inner.bitstreamWidth
        is_word = kind.isUnpackedArray and not inner.isUnpackedArray
        yield Part(name + suffix, offset, width, is_word, bounds.lower, bounds.left < bounds.right)
        yield from _parts(inner, name + suffix, offset, packed_too)
        offset += width


def _right_to_left(bounds: Any) -> range:
    step = 1 if bounds.left >= bounds.right else -1
    return range(bounds.right, bounds.left + step, step)
