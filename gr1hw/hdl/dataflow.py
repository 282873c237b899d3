"""Who drives and who reads each bit of a module, from pyverilog's syntax tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gr1hw.errors import CheckFailed
from gr1hw.hdl.nets import Net
from gr1hw.hdl.parser import parse

Bit = tuple[str, int]


@dataclass(frozen=True)
class Effect:
    """What a piece of code does to one bit."""

    reads: frozenset[Bit]
    always: bool = True  # the bit is assigned on every path
    constant: int | None = None  # and to this value


@dataclass(frozen=True)
class Process:
    """A continuous assignment or an `always` block. A clocked block has edges."""

    line: int
    body: Any
    edges: tuple[tuple[str, Bit], ...] = ()  # "posedge" or "negedge", and of what


@dataclass
class Dataflow:
    """One flat module made of declarations, assignments, `if` and `case`."""

    ports: list[str] = field(default_factory=list)
    nets: dict[str, Net] = field(default_factory=dict)
    processes: list[Process] = field(default_factory=list)

    @staticmethod
    def of(text: str) -> Dataflow:
        modules = parse(text).description.definitions
        if [_kind(module) for module in modules] != ["ModuleDef"]:
            raise CheckFailed(f"the Verilog must hold one module, and holds {len(modules)}")
        flow = Dataflow()
        for port in modules[0].portlist.ports:
            if _kind(port) == "Ioport":
                port = port.first
                flow._declare(port)
            flow.ports.append(_name(port))
        for item in modules[0].items:
            flow._add(item)
        return flow

    def effects(self, statement: Any, given: Mapping[Bit, int]) -> dict[Bit, Effect]:
        """The effect of `statement` on each bit that it assigns, while `given` bits are fixed."""
        done: dict[Bit, Effect] = {}
        self._run(statement, given, done, {})
        return done

    def _add(self, item: Any) -> None:
        match _kind(item):
            case "Decl":
                powered_up = any(_kind(part) == "Reg" for part in item.list)
                for part in item.list:
                    if _kind(part) != "Assign":
                        self._declare(part)
                    elif not powered_up:
                        self._add(part)
            case "Assign":
                self.processes.append(Process(item.lineno, item))
            case "Always":
                edges = [(s.type, s.sig) for s in item.sens_list.list if s.type.endswith("edge")]
                events = tuple((edge, self._bits(net)[0]) for edge, net in edges)
                self.processes.append(Process(item.lineno, item.statement, events))
            case "Initial":
                pass
            case _:
                raise _unsupported(item)

    def _declare(self, node: Any) -> None:
        kind, name = _kind(node), _name(node)
        if kind not in ("Input", "Output", "Inout", "Wire", "Reg") or node.dimensions:
            raise _unsupported(node)
        if node.width and _number(node.width.lsb) != 0:
            raise CheckFailed(f"line {node.lineno}: the lowest bit of '{name}' must be bit 0")
        width = _number(node.width.msb) + 1 if node.width else 1
        direction = "" if kind in ("Wire", "Reg") else kind.lower()
        earlier = self.nets.get(name)
        if earlier and (bool(earlier.direction) == bool(direction) or earlier.width != width):
            raise CheckFailed(f"line {node.lineno}: '{name}' is declared twice")
        if direction or not earlier:
            self.nets[name] = Net(name, direction, width, node.signed)

    def _run(
        self,
        node: Any,
        given: Mapping[Bit, int],
        done: dict[Bit, Effect],
        blocked: dict[Bit, frozenset[Bit]],
    ) -> None:
        """Add the effects of `node` to `done`. `blocked` has what blocking assignments read."""
        match _kind(node):
            case "NoneType":
                pass
            case "Block":
                for statement in node.statements:
                    self._run(statement, given, done, blocked)
            case "Assign" | "BlockingSubstitution" | "NonblockingSubstitution":
                reads = self._reads(blocked, node.right.var)
                value = self._value(node.right.var, given)
                for index, bit in enumerate(self._bits(node.left.var)):
                    done[bit] = Effect(reads, True, None if value is None else value >> index & 1)
                    if _kind(node) == "BlockingSubstitution":
                        blocked[bit] = reads
            case "IfStatement":
                arms = [node.false_statement, node.true_statement]
                value = self._value(node.cond, given)
                if value is None:
                    self._branch(self._reads(blocked, node.cond), arms, given, done, blocked)
                else:
                    self._run(arms[bool(value)], given, done, blocked)
            case "CaseStatement" | "CasezStatement" | "CasexStatement":
                labels = [label for case in node.caselist for label in case.cond or ()]
                arms = [case.statement for case in node.caselist]
                if all(case.cond for case in node.caselist) and not self._covers(node.comp, labels):
                    arms.append(None)
                self._branch(self._reads(blocked, node.comp, *labels), arms, given, done, blocked)
            case _:
                raise _unsupported(node)

    def _branch(
        self,
        condition: frozenset[Bit],
        arms: Sequence[Any],
        given: Mapping[Bit, int],
        done: dict[Bit, Effect],
        blocked: dict[Bit, frozenset[Bit]],
    ) -> None:
        outcomes: list[dict[Bit, Effect]] = [{} for _ in arms]
        written: set[Bit] = set()
        for arm, outcome in zip(arms, outcomes, strict=True):
            inner = dict(blocked)
            self._run(arm, given, outcome, inner)
            written.update(inner)
        for bit in dict.fromkeys(bit for outcome in outcomes for bit in outcome):
            before = done.get(bit, Effect(frozenset(), always=False))
            ends = [_after(before, outcome.get(bit)) for outcome in outcomes]
            values = {end.constant for end in ends}
            done[bit] = Effect(
                condition.union(*(end.reads for end in ends)),
                all(end.always for end in ends),
                values.pop() if len(values) == 1 else None,
            )
            if bit in written and done[bit].always:
                blocked[bit] = done[bit].reads

    def _covers(self, subject: Any, labels: Sequence[Any]) -> bool:
        if _kind(subject) not in ("Identifier", "Pointer", "Partselect", "Concat"):
            return False
        size = 1 << len(self._bits(subject))
        values = {self._value(label, {}) for label in labels}
        return size <= len(values) and values.issuperset(range(size))

    def _reads(self, blocked: Mapping[Bit, frozenset[Bit]], *roots: Any) -> frozenset[Bit]:
        bits = [bit for node in _operands(roots) for bit in self._bits(node)]
        return frozenset(source for bit in bits for source in blocked.get(bit, (bit,)))

    def _bits(self, node: Any) -> list[Bit]:
        """The bits of a net, a select or a concatenation of those, lowest first."""
        kind = _kind(node)
        if kind in ("Concat", "LConcat"):
            return [bit for part in reversed(node.list) for bit in self._bits(part)]
        whole = node.var if kind in ("Pointer", "Partselect") else node
        if _kind(whole) != "Identifier":
            raise _unsupported(node)
        name = _name(whole)
        if name not in self.nets:
            raise CheckFailed(f"line {node.lineno}: '{name}' is not declared")
        low, high = 0, self.nets[name].width - 1
        if kind == "Pointer":
            low = high = _number(node.ptr)
        elif kind == "Partselect":
            low, high = _number(node.lsb), _number(node.msb)
        if not low <= high < self.nets[name].width:
            raise CheckFailed(f"line {node.lineno}: '{name}' has no bit {max(low, high)}")
        return [(name, index) for index in range(low, high + 1)]

    def _value(self, node: Any, given: Mapping[Bit, int]) -> int | None:
        """The value of `node`, where constants and `given` plainly settle it."""
        match _kind(node):
            case "IntConst":
                return _literal(node.value)
            case "Identifier":
                return given.get((_name(node), 0))
            case "Ulnot" | "Unot" if _kind(node.right) == "Identifier":
                value = self._value(node.right, given)
                return None if value is None else 1 - value
            case "Cond":
                value = self._value(node.cond, given)
                if value is not None:
                    return self._value(node.true_value if value else node.false_value, given)
        return None


def _after(before: Effect, step: Effect | None) -> Effect:
    if step is None or step.always:
        return step or before
    return Effect(before.reads | step.reads, before.always)


def _operands(roots: Sequence[Any]) -> Iterator[Any]:
    stack = list(roots)
    while stack:
        node = stack.pop()
        if _kind(node) in ("Identifier", "Pointer", "Partselect"):
            yield node
        else:
            stack.extend(node.children())


def _kind(node: Any) -> str:
    return type(node).__name__


def _name(node: Any) -> str:
    return str(node.name).removeprefix("\\")


def _literal(text: str) -> int | None:
    """None if it has X or Z digits."""
    _, based, digits = text.lower().replace("_", "").replace("'s", "'").rpartition("'")
    try:
        return (
            int(digits[1:], {"b": 2, "o": 8, "d": 10, "h": 16}[digits[0]]) if based else int(digits)
        )
    except ValueError:
        return None


def _number(node: Any) -> int:
    value = _literal(node.value) if _kind(node) == "IntConst" else None
    if value is None:
        raise CheckFailed(f"line {node.lineno}: a width or an index must be a plain number")
    return value


def _unsupported(node: Any) -> CheckFailed:
    return CheckFailed(f"line {node.lineno}: the structural check cannot follow a {_kind(node)}")
