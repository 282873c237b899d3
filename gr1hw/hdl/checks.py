"""Structural checks of a controller's Verilog, parsed back with pyverilog."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from gr1hw.errors import CheckFailed
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.nets import Declaration, ports
from gr1hw.hdl.parser import ast, parse
from gr1hw.spec.model import Kind, Spec

_Bit = tuple[str, int]
_SELECTS = (ast.Identifier, ast.Pointer, ast.Partselect)


def check_structure(
    text: str, spec: Spec, interface: Interface, *, robust: bool, status: bool
) -> None:
    """Raise `CheckFailed` at the first thing that no controller of `spec` may have."""
    modules = parse(text).description.definitions
    if [type(module) for module in modules] != [ast.ModuleDef]:
        raise CheckFailed(f"the Verilog must hold one module, and holds {len(modules)}")
    module = _Structure(modules[0], interface)
    module.check_nets(ports(spec, interface, robust=robust, status=status), spec)
    for item in module.processes:
        module.check_process(item)
    order = module.check_logic()
    if robust:
        module.check_memory_bit()
    if spec.moore:
        module.check_moore(order, spec)


class _Structure:
    """One flat module of declarations, continuous assignments and clocked `if` statements."""

    def __init__(self, module: Any, interface: Interface) -> None:
        self._interface = interface
        self._nets: dict[str, Declaration] = {}
        self._lines: dict[_Bit, int] = {}  # where each bit is driven
        self._reads: dict[_Bit, list[_Bit]] = {}  # of each bit that is no register
        self._constants: dict[str, int] = {}
        self.processes = []
        for port in module.portlist.ports:
            self._declare(getattr(port, "first", port))
        for item in module.items:
            if isinstance(item, ast.Assign | ast.Always):
                self.processes.append(item)
            elif isinstance(item, ast.Decl):
                for part in item.list:
                    if isinstance(part, ast.Localparam):
                        self._constants[_name(part)] = _number(part.value.var)
                    elif not isinstance(part, ast.Assign):
                        self._declare(part)
                    elif not isinstance(item.list[0], ast.Reg):  # else it is the initial value
                        self.processes.append(part)
            elif not isinstance(item, ast.Initial):
                raise _unsupported(item)

    def check_nets(self, expected: Sequence[Declaration], spec: Spec) -> None:
        for wanted in (*expected, *map(Declaration.of, spec.of_kind(Kind.STATE))):
            name, found = wanted.name, self._nets.get(wanted.name)
            if wanted.direction and not (found and found.direction):
                raise CheckFailed(f"the port '{name}' is missing")
            if found is None:
                raise CheckFailed(f"the state variable '{name}' has no net")
            if wanted.direction not in ("", found.direction):
                raise CheckFailed(f"the port '{name}' must be an {wanted.direction}")
            if found.width != wanted.width:
                raise CheckFailed(f"'{name}' has width {found.width}, and needs {wanted.width}")
            if found.signed != wanted.signed:
                raise CheckFailed(f"'{name}' must be {'signed' if wanted.signed else 'unsigned'}")
        present = {net.name for net in self._nets.values() if net.direction}
        if extra := present - {port.name for port in expected}:
            raise CheckFailed(f"the port '{min(extra)}' is not in the spec")

    def check_process(self, item: Any) -> None:
        line = item.lineno
        if isinstance(item, ast.Assign):
            driven = self._bits(item.left.var)
            self._reads |= dict.fromkeys(driven, sorted(set(self._operands(item.right))))
        else:
            self._check_clock(item)
            set(self._operands(item.statement))  # raises for a name that is not declared
            driven, in_reset = list(self._run(item.statement, {})), self._run(item.statement, {}, 1)
            for bit in driven:
                if in_reset.get(bit) is None:
                    raise CheckFailed(f"line {line}: the register {self._show(bit)} is not reset")
        for bit in driven:
            if self._nets[bit[0]].direction == "input":
                raise CheckFailed(f"line {line}: the input {self._show(bit)} is driven")
            if bit in self._lines:
                lines = f"lines {self._lines[bit]} and {line}"
                raise CheckFailed(f"{self._show(bit)} is driven twice, on {lines}")
            self._lines[bit] = line

    def check_logic(self) -> list[_Bit]:
        """Gives the bits, each after those that it follows within a cycle."""
        for net in self._nets.values():
            for index in range(net.width):
                if net.direction != "input" and (net.name, index) not in self._lines:
                    raise CheckFailed(f"{self._show((net.name, index))} is not driven")
        try:
            return list(TopologicalSorter(self._reads).static_order())
        except CycleError as error:
            loop = " -> ".join(map(self._show, error.args[1]))
            raise CheckFailed(f"there is a combinational loop: {loop}") from error

    def check_memory_bit(self) -> None:
        name = self._interface.memory_bit
        if name not in self._nets:
            raise CheckFailed(f"the register '{name}' is missing")
        if self._nets[name].width != 1 or (name, 0) in self._reads:
            raise CheckFailed(f"'{name}' must be a clocked register of one bit")

    def check_moore(self, order: Sequence[_Bit], spec: Spec) -> None:
        inputs, outputs = ({s.name for s in signals} for signals in (spec.inputs, spec.outputs))
        follows = {bit: bit for bit in order if bit[0] in inputs}
        for bit in order:
            if sources := [follows[read] for read in self._reads.get(bit, ()) if read in follows]:
                follows[bit] = min(sources)
                if bit[0] in outputs:
                    path = f"{self._show(bit)} follows the input {self._show(follows[bit])}"
                    raise CheckFailed(f"{path} within a cycle, which a Moore output must not")

    def _declare(self, node: Any) -> None:
        name, is_port = _name(node), isinstance(node, ast.Input | ast.Output | ast.Inout)
        if not (is_port or isinstance(node, ast.Wire | ast.Reg)) or node.dimensions:
            raise _unsupported(node)
        if node.width and _number(node.width.lsb) != 0:
            raise CheckFailed(f"line {node.lineno}: the lowest bit of '{name}' must be bit 0")
        if name in self._nets:
            raise CheckFailed(f"line {node.lineno}: '{name}' is declared twice")
        width = _number(node.width.msb) + 1 if node.width else 1
        direction = type(node).__name__.lower() if is_port else ""
        self._nets[name] = Declaration(name, direction, width, node.signed)

    def _check_clock(self, block: Any) -> None:
        interface, senses = self._interface, block.sens_list.list
        expected = [("posedge", (interface.clock, 0))]
        if interface.reset_async:
            edge = "negedge" if interface.reset_active_low else "posedge"
            expected.append((edge, (interface.reset, 0)))
        edges = [(s.type, self._bits(s.sig)[0]) for s in senses if s.type.endswith("edge")]
        if not edges:
            raise CheckFailed(f"line {block.lineno}: a block without a clock may hold a latch")
        if sorted(edges) != sorted(expected):
            found, wanted = (
                " or ".join(f"{edge} {self._show(bit)}" for edge, bit in events)
                for events in (edges, expected)
            )
            raise CheckFailed(
                f"line {block.lineno}: registers must run on {wanted}, not on {found}"
            )

    def _run(
        self, node: Any, before: dict[_Bit, int | None], reset: int | None = None
    ) -> dict[_Bit, int | None]:
        """The bits assigned once `node` has run, with their values where those are constant."""
        if isinstance(node, ast.Block):
            for statement in node.statements:
                before = self._run(statement, before, reset)
        elif isinstance(node, ast.NonblockingSubstitution):
            value = self._value(node.right.var, reset)
            bits = enumerate(self._bits(node.left.var))
            return before | {bit: None if value is None else value >> k & 1 for k, bit in bits}
        elif isinstance(node, ast.IfStatement):
            arms = (node.false_statement, node.true_statement)
            if (value := self._value(node.cond, reset)) is not None:
                return self._run(arms[bool(value)], before, reset)
            a, b = (self._run(arm, before, reset) for arm in arms)
            return {bit: a.get(bit) if a.get(bit) == b.get(bit) else None for bit in a | b}
        elif node is not None:
            raise _unsupported(node)
        return before

    def _value(self, node: Any, reset: int | None) -> int | None:
        """The value of `node`, where constants and the reset plainly settle it."""
        if isinstance(node, ast.IntConst):
            return _literal(node.value)
        if isinstance(node, ast.Identifier) and _name(node) == self._interface.reset:
            return reset and reset ^ self._interface.reset_active_low
        if isinstance(node, ast.Identifier):
            return self._constants.get(_name(node))
        if isinstance(node, ast.Ulnot) and (value := self._value(node.right, reset)) is not None:
            return int(not value)
        return None

    def _operands(self, root: Any) -> Iterator[_Bit]:
        stack = [root]
        while stack:
            node = stack.pop()
            if not isinstance(node, _SELECTS):
                stack.extend(node.children())
            elif self._value(node, None) is None:
                yield from self._bits(node)

    def _bits(self, node: Any) -> list[_Bit]:
        """The bits of a net or of a select, lowest first."""
        whole = node.var if isinstance(node, ast.Pointer | ast.Partselect) else node
        if not isinstance(whole, ast.Identifier):
            raise _unsupported(node)
        name = _name(whole)
        if name not in self._nets:
            raise CheckFailed(f"line {node.lineno}: '{name}' is not declared")
        low, high = 0, self._nets[name].width - 1
        if isinstance(node, ast.Pointer):
            low = high = _number(node.ptr)
        elif isinstance(node, ast.Partselect):
            low, high = _number(node.lsb), _number(node.msb)
        if not low <= high < self._nets[name].width:
            raise CheckFailed(f"line {node.lineno}: '{name}' has no bit {max(low, high)}")
        return [(name, index) for index in range(low, high + 1)]

    def _show(self, bit: _Bit) -> str:
        name, index = bit
        return f"'{name}[{index}]'" if self._nets[name].width > 1 else f"'{name}'"


def _name(node: Any) -> str:
    return str(node.name).removeprefix("\\")


def _literal(text: str) -> int | None:
    """None if it has X or Z digits."""
    _, based, digits = text.lower().rpartition("'")
    try:
        return int(digits[1:], {"b": 2, "d": 10, "h": 16}[digits[0]]) if based else int(digits)
    except (KeyError, ValueError):
        return None


def _number(node: Any) -> int:
    value = _literal(node.value) if isinstance(node, ast.IntConst) else None
    if value is None:
        raise CheckFailed(f"line {node.lineno}: a width or an index must be a plain number")
    return value


def _unsupported(node: Any) -> CheckFailed:
    kind = type(node).__name__
    return CheckFailed(f"line {node.lineno}: the structural check cannot follow a {kind}")
