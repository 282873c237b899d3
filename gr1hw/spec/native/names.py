"""What can be told from the syntax alone: declared names, unknown names, and uses of `next`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from gr1hw.errors import SpecError
from gr1hw.spec.native.functions import FUNCTIONS
from gr1hw.spec.native.syntax import RESERVED, Node
from gr1hw.spec.text import Source
from gr1hw.spec.validate import suggest, unknown_name

_LTL = {"G": "always", "F": "eventually", "X": "next", "not": "!"}
_JOINS = ("junction", "choice", ("binary", "->"), ("unary", "always"), ("unary", "initially"))


class Names:
    """The names of a spec. They share one space, but for functions and the names of properties."""

    def __init__(self, statements: list[Node], source: Source) -> None:
        self._source = source
        self.declared: dict[str, Node] = {}
        self.enums: list[tuple[str, ...]] = []
        self.types: dict[str, tuple[str, ...]] = {}  # the enums that have a name
        self.clock: Node | None = None
        self._labels: set[str] = set()
        self._signals: set[str] = set()
        self.defines: dict[str, Node] = {}
        self.params: dict[str, Node] = {}
        self.local_uses: dict[Node, Node | None] = {}  # an index's range; None for an argument
        for statement in statements:
            self._declare_all(statement)
        self._with_next: set[str] = set()
        self._check_defines()
        for statement in statements:
            for formula in _formulas(statement):
                self._scan(formula)

    def uses_next(self, formula: Node) -> bool:
        """Whether `next` is written in the formula or in a definition that it uses."""
        stack = [formula]
        while stack:
            node = stack.pop()
            named = node.kind == "name" and node not in self.local_uses
            if (node.kind, node.word) == ("unary", "next") or (
                named and node.word in self._with_next
            ):
                return True
            stack += filter(None, node.parts)
        return False

    def has_switch(self, rule: Node) -> bool:
        """Whether one of the rule's conditions reads parameters or indices and no signal."""
        conditions = self._reached(rule, lambda n: n.kind in _JOINS or (n.kind, n.word) in _JOINS)
        for condition in conditions:
            settings, signals = False, False
            for node in self._reached(condition):
                if node in self.local_uses:  # an argument may stand for a signal
                    settings, signals = True, not self.local_uses[node]
                elif node.kind == "name":
                    settings |= node.word in self.params
                    signals = node.word in self._signals
                if signals:
                    break
            if settings and not signals:
                return True
        return False

    def _reached(self, root: Node, enters: Callable[[Node], bool] = bool) -> Iterator[Node]:
        """The nodes of a formula and of the definitions in it, down to those not to be entered."""
        stack, seen = [root], set()
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                yield node
                if node.kind == "name" and node.word in self.defines:
                    stack.append(self.defines[node.word].parts[2])
                elif enters(node):
                    stack += filter(None, node.parts)

    def _declare_all(self, statement: Node) -> None:
        parts = statement.parts
        if statement.kind == "clock":
            if self.clock:
                cause = f"the clock is also declared {self._where(self.clock, statement)}"
                raise self._error(cause, statement, "a controller has one clock")
            self.clock = statement
        elif statement.kind == "signals":
            parts = parts[1:]
            for wire in parts[0].parts:
                self._declare(wire.parts[0])
                self._signals.add(wire.parts[0].word)
        elif statement.kind in ("param", "enum", "define"):
            self._declare(parts[0])
        if statement.kind in ("define", "param"):
            (self.defines if statement.kind == "define" else self.params)[parts[0].word] = statement
        if statement.kind in ("signals", "enum") and parts[1] and parts[1].kind == "labels":
            names = parts[1].parts[0].parts
            self._check_distinct(names, "label")
            self.enums.append(labels_of(parts[1]))
            if statement.kind == "enum":
                self.types[parts[0].word] = self.enums[-1]
            for name in names:
                if name.word not in self._labels:
                    self._declare(name)
                    self._labels.add(name.word)

    def _declare(self, name: Node) -> None:
        self._check_free(name)
        self.declared[name.word] = name

    def _check_free(self, name: Node) -> None:
        if name.word in RESERVED and self._source.text[name.offset] != '"':
            hint = f'choose another name, or write it in quotes: "{name.word}"'
            raise self._error(f"'{name.word}' is a reserved word", name, hint)
        if name.word in self.declared:
            where = self._where(self.declared[name.word], name)
            raise self._error(f"'{name.word}' is also declared {where}", name, "rename one")

    def _where(self, node: Node, seen_from: Node) -> str:
        there, here = (self._source.at_offset(n.offset) for n in (node, seen_from))
        return f"on line {there.line}" + f" of {there.file}" * (there.file != here.file)

    def _check_distinct(self, names: list[Node], what: str) -> None:
        seen = set()
        for name in names:
            if name.word in seen:
                raise self._error(f"the {what} '{name.word}' comes twice", name, "rename one")
            seen.add(name.word)

    def _check_defines(self) -> None:
        uses: dict[str, list[str]] = {}
        for name, define in self.defines.items():
            _, arguments, body = define.parts
            self._check_distinct(arguments.parts if arguments else [], "argument")
            found, uses[name] = self._scan(body, arguments_of(define))
            if found:
                self._with_next.add(name)
        try:
            for name in TopologicalSorter(uses).static_order():
                if not self._with_next.isdisjoint(uses[name]):
                    self._with_next.add(name)
        except CycleError as error:
            name = error.args[1][0]
            hint = "to refer to an earlier cycle, declare a state with 'reset' and 'update'"
            cause = f"'{name}' is defined in terms of itself"
            raise self._error(cause, self.declared[name], hint) from None

    def _scan(self, formula: Node, arguments: tuple[str, ...] = ()) -> tuple[bool, list[str]]:
        """Check the names in a formula. Return whether it has `next`, and the defines it uses."""
        found, defines = False, []
        local: dict[str, Node | None] = dict.fromkeys(arguments)
        stack: list[Node | str] = [formula]  # a string ends the scope of that index
        while stack:
            node = stack.pop()
            if isinstance(node, str):
                del local[node]
                continue
            parts = [part for part in node.parts if part]
            if node.kind == "name" and node.word in local:
                self.local_uses[node] = local[node.word]
            elif node.kind == "name":
                self._check_use(node, None, local)
                defines.append(node.word)
            elif node.kind in ("call", "gather"):
                self._check_use(parts[0], len(parts) - 1 if node.kind == "call" else -1, local)
                defines.append(parts.pop(0).word)
                parts.reverse()  # a loop binds its indices before the formula reads them
            elif node.kind == "index":
                parts = [parts[1], Node("bind", parts[0].word, parts[0].offset, parts[1:])]
            elif node.kind == "bind":
                if node.word in local:
                    raise self._error(f"'{node.word}' is already in use here", node, "rename it")
                self._check_free(node)
                local[node.word] = parts.pop()
            if node.kind in ("gather", "family"):
                stack += [index.parts[0].word for index in parts[0].parts[0].parts]
            found = found or (node.kind == "unary" and node.word == "next")
            stack += parts if node.kind == "call" else reversed(parts)
        return found, [name for name in defines if name in self.defines]

    def _check_use(self, name: Node, given: int | None, local: Collection[str]) -> None:
        """`given` counts the arguments of a call; it is -1 for a loop, None with no brackets."""
        word = name.word
        wanted = len(arguments_of(self.defines[word])) if word in self.defines else 0
        if wanted:
            if given != wanted:
                plural = "s" * (wanted > 1)
                hint = f"write {word}({', '.join(arguments_of(self.defines[word]))})"
                raise self._error(f"'{word}' takes {wanted} argument{plural}", name, hint)
        elif given is None:
            if word not in self.declared:
                known = [*self.declared, *local, "true", "false"]
                raise unknown_name(word, known, self._source.at_offset(name.offset))
        elif word not in FUNCTIONS:
            if word in self.declared or word in local:
                raise self._error(f"'{word}' is not a function", name, f"a bit is {word}[i]")
            hint = f"write '{_LTL[word]}'" if word in _LTL else ""
            hint = hint or suggest(word, [*FUNCTIONS, *self.defines, *RESERVED])
            raise self._error(f"unknown function '{word}'", name, hint)

    def _error(self, cause: str, node: Node, hint: str = "") -> SpecError:
        return SpecError(cause, self._source.at_offset(node.offset), hint)


def arguments_of(define: Node) -> tuple[str, ...]:
    return tuple(name.word for name in define.parts[1].parts) if define.parts[1] else ()


def labels_of(labels: Node) -> tuple[str, ...]:
    return tuple(name.word for name in labels.parts[0].parts)


def _formulas(statement: Node) -> Iterator[Node]:
    """The formulas of any statement but a definition."""
    parts = statement.parts
    if statement.kind == "param":
        yield from filter(None, parts[1:])
    elif statement.kind in ("property", "clock"):
        yield parts[-1]
    elif statement.kind == "signals":
        loop, wires, type_, *monitor = parts
        found = [size for wire in wires.parts for size in wire.parts[1:]] + monitor
        found += [type_] if type_ and type_.kind == "range" else []
        yield (
            Node("family", "", statement.offset, [loop, *found])
            if loop
            else Node("items", "", 0, found)
        )
