"""What in the text makes a simulator and synthesis part ways, wherever the spec depends on it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyslang import ast

from gr1hw.errors import Location
from gr1hw.logic import expr
from gr1hw.spec.model import Remark
from gr1hw.verify.crosscheck.accesses import Accesses, Bits, is_full, variable_of
from gr1hw.verify.frontend.flat import Bit
from gr1hw.verify.frontend.module import BoundModule
from gr1hw.verify.frontend.sources import SIMULATOR, YOSYS, Tool
from gr1hw.verify.frontend.syntax import SyntaxView, find_all

_BLOCK, _TIMING, _SYMBOL = ast.ProceduralBlockKind, ast.TimingControlKind, ast.SymbolKind
_NAMES = (ast.ExpressionKind.NamedValue, ast.ExpressionKind.HierarchicalValue)
_COMPLETE = (ast.UniquePriorityCheck.Unique, ast.UniquePriorityCheck.Priority)
_ASSIGNMENT = ast.ExpressionKind.Assignment
_INDICES = re.compile(r"(\[-?\d+\])+$")
_LATE_CLOCK = "the clock comes through here later than the data that it is to take in"
_PRAGMA = re.compile(r"(//|/\*)\s*(synopsys|synthesis|pragma)\b[\w\s]*\b(parallel|full)_case")


def find_hazards(module: BoundModule) -> tuple[list[Remark], list[Remark]]:
    """Those that rule out a proof, and those that only qualify it."""
    search = _Search(module, SIMULATOR)
    search.run()
    return list(search.refusals), list(search.remarks.values())


def assignment_apart(module: BoundModule, tool: Tool) -> Location | None:
    """An assignment to what the spec depends on, which only one of Yosys and `tool` sees."""
    ours, theirs = (_Search(module, each).assignments() for each in (YOSYS, tool))
    return min(ours ^ theirs, key=str, default=None)


@dataclass(frozen=True)
class _Process:
    """An `always` or `initial` block, or whatever drives a net."""

    symbol: Any
    accesses: Accesses
    events: list[Any] | None  # those at its head, if it lists any
    body: Any = None

    @property
    def writes(self) -> list[Any]:
        return [*self.accesses.blocking, *self.accesses.nonblocking]

    @property
    def kind(self) -> Any:
        return getattr(self.symbol, "procedureKind", None)


class _Search:
    def __init__(self, module: BoundModule, tool: Tool) -> None:
        self._module, flat = module, module.flat
        self._text = SyntaxView(module.sources, tool).elaborate(flat.name)
        self.refusals: dict[Remark, None] = {}
        self.remarks: dict[str, Remark] = {}  # one for each cause
        # Unnamed generate blocks have no name that all tools agree on, so the last part must do.
        self._nets: dict[str, set[str]] = defaultdict(set)
        self._namesakes: dict[str, set[str]] = defaultdict(set)
        cells = (cell for bit in module.cone for cell, _ in flat.drivers.get(bit, ()))
        self._clock_tree = flat.cone({bit for cell in cells for bit in cell.inputs.get("CLK", ())})
        for name in flat.nets:
            self._nets[variable := _INDICES.sub("", name)].add(name)
            self._namesakes[variable.rpartition(".")[2]].add(name)

    def run(self) -> None:
        text = self._text
        if text.parameters is None:
            cause = "the text was not checked for hazards, because slang cannot elaborate it"
            self._remark(cause, self._module.sources.start)
        blocks = [_block(block) for block in text.all(_SYMBOL.ProceduralBlock)]
        blocks = [block for block in blocks if block.kind != _BLOCK.Final]
        running = {s for b in blocks if b.kind != _BLOCK.Initial for s in b.writes}
        self._tables = {s for b in blocks if b.kind == _BLOCK.Initial for s in b.writes} - running
        self._running = running
        for block in blocks:
            if block.accesses.unreadable:
                cause = "a block was not checked for hazards, because slang finds an error in it"
                self._remark(cause, text.view.locate(block.symbol.location))
            elif self._matters(block.writes):
                self._timing(block)
                self._cases(block)
                if block.events and any("Edge" in e.edge.name for e in block.events):
                    self._clocked(block)
                elif block.kind == _BLOCK.Initial:
                    self._initial(block)
                else:
                    self._combinational(block)
        self._shared_arrays([block for block in blocks if block.kind != _BLOCK.Initial])
        self._continuous()

    def assignments(self) -> set[Location]:
        return {
            self._at(assignment)
            for assignment in self._text.all(_ASSIGNMENT)
            if self._matters(name.symbol for name in find_all(assignment.left, *_NAMES)[:1])
        }

    def _named(self, symbol: Any) -> set[str]:
        """The nets of the flat module that a symbol may be."""
        return self._nets.get(self._text.path(symbol)) or self._namesakes[symbol.name]

    def _matters(self, symbols: Iterable[Any], cone: set[Bit] | None = None) -> bool:
        nets, cone = self._module.flat.nets, self._module.cone if cone is None else cone
        return any(not cone.isdisjoint(nets[n].bits) for s in symbols for n in self._named(s))

    def _varying(self, bits: Bits) -> list[Any]:
        """Without the constants, and the tables that only an `initial` block fills."""
        return [
            symbol
            for symbol, mask in bits.items()
            if mask and symbol not in self._tables and not self._is_constant(symbol)
        ]

    def _is_constant(self, symbol: Any) -> bool:
        start = symbol.initializer
        return bool(start and symbol not in self._running and start.eval(ast.EvalContext(symbol)))

    def _at(self, node: Any) -> Location:
        at = node.location if isinstance(node, ast.Symbol) else node.sourceRange.start
        return self._text.view.locate(at)

    def _refuse(self, cause: str, node: Any, hint: str) -> None:
        self.refusals[Remark(cause, self._at(node), hint)] = None

    def _remark(self, cause: str, location: Location, hint: str = "") -> None:
        self.remarks.setdefault(cause, Remark(cause, location, hint))

    def _delayed(self, node: Any) -> None:
        hint = "it holds in simulation only if all delays have passed by the next clock edge"
        self._remark("the proof ignores delays", self._at(node), hint)

    def _timing(self, block: _Process) -> None:
        for wait in block.accesses.waits:
            cause = "the block stops here, and synthesis does not wait"
            self._refuse(cause, wait, "remove the delay or the event; 'q <= #1 d' does not stop")
        for force in block.accesses.forces:
            cause = "synthesis has no 'force' and no procedural 'assign'"
            self._refuse(cause, force, "use a multiplexer")
        for delay in block.accesses.delays:
            self._delayed(delay)
        self._refuse_unsteady(block.accesses)
        if self._matters(block.accesses.nonblocking, self._clock_tree):
            self._refuse(_LATE_CLOCK, block.symbol, "pass the clock on with a plain 'assign'")
        for write in block.accesses.overtaken:
            cause = f"'{variable_of(write).name}' is set with = after <=, and the <= wins"
            self._refuse(cause, write, "use one kind of assignment for it")

    def _refuse_unsteady(self, accesses: Accesses) -> None:
        for call in accesses.unsteady:
            cause = f"{call.subroutineName} has a value only in a simulator"
            self._refuse(cause, call, "use an input or a counter")

    def _initial(self, block: _Process) -> None:
        for symbol in self._varying(block.accesses.inputs)[:1]:
            cause = f"a simulator reads '{symbol.name}' here only once, at time 0"
            self._refuse(cause, block.symbol, "write 'always @*', or use a constant")

    def _combinational(self, block: _Process) -> None:
        accesses = block.accesses
        for read in accesses.stale:
            cause = (
                f"'{variable_of(read).name}' is read before this block assigns it, "
                "so a simulator takes its old value"
            )
            self._refuse(cause, read, "assign it first")
        if block.kind in (_BLOCK.AlwaysComb, _BLOCK.AlwaysLatch):
            return
        if not find_all(block.symbol, ast.StatementKind.Timed):
            cause = "the block waits for nothing, so a simulator never leaves it"
            self._refuse(cause, block.symbol, "write 'always @*'")
        heard = Accesses(block.symbol)
        if block.events is None:  # @* hears whole variables, but not those that a function reads
            named = find_all(block.body, *_NAMES)
            heard.inputs.update((name.symbol, -1) for name in named)
            signals = {s for s in heard.inputs if s.kind in (_SYMBOL.Net, _SYMBOL.Variable)}
            if not accesses.inputs and signals <= set(block.writes):
                cause = "the block reads no signal, so a simulator never runs it"
                self._refuse(cause, block.symbol, "use 'assign' or 'always_comb'")
        for event in block.events or ():
            parts = getattr(event.expr, "operands", [event.expr])
            for part in parts:
                if variable_of(part) is not None:
                    heard.expression(part)
        missed = {
            symbol: bits & ~heard.inputs[symbol] & ~accesses.blocking.get(symbol, 0)
            for symbol, bits in accesses.inputs.items()
        }
        for symbol in self._varying(missed)[:1]:
            if block.events is None:
                self._unheard_call(symbol, block.symbol)
            else:
                cause = f"the block reads '{symbol.name}', but does not run when that changes"
                self._refuse(cause, block.symbol, "write 'always @*'")

    def _unheard_call(self, symbol: Any, node: Any) -> None:
        cause = f"a function reads '{symbol.name}', but is not called again when that changes"
        self._refuse(cause, node, "pass it as an argument")

    def _clocked(self, block: _Process) -> None:
        """A register that is set with = races with the other blocks that read it at that edge."""
        circuit = self._module.lowered.circuit
        own = {name for symbol in block.writes for name in self._named(symbol)}
        blocking = {name for symbol in block.accesses.blocking for name in self._named(symbol)}
        racing = {bit: r.name for r in circuit.registers if r.name in blocking for bit in r.bits}
        for other in circuit.registers if racing else ():
            read = () if other.name in own else expr.variables(*other.next)
            if name := next((racing[leaf] for leaf in read if leaf in racing), None):
                cause = f"'{name}' is set with = at the clock edge at which '{other.name}' reads it"
                self._refuse(cause, block.symbol, "assign it with <=")
                return

    def _shared_arrays(self, blocks: Iterable[_Process]) -> None:
        """Any other variable with two writers is refused for its two drivers."""
        written: Bits = defaultdict(int)
        for block in blocks:
            for symbol in dict.fromkeys(block.writes):
                bits = block.accesses.blocking.get(symbol, 0)
                bits |= block.accesses.nonblocking.get(symbol, 0)
                if (
                    written[symbol] & bits
                    and symbol.type.isUnpackedArray
                    and self._matters([symbol])
                ):
                    cause = f"two blocks write '{symbol.name}', and at one address either may win"
                    self._remark(cause, self._at(block.symbol), "the proof takes Yosys' order")
                written[symbol] |= bits

    def _cases(self, block: _Process) -> None:
        """The pragmas that slang's netlist does not follow. Yosys' own reader follows them all."""
        if not self._module.flat.by_slang or block.body is None:
            return
        for case in find_all(block.body, ast.StatementKind.Case):
            text = str(case.syntax)
            marked = case.check in _COMPLETE or "full_case" in text
            if (
                marked
                and case.defaultCase is None
                and not is_full(case, ast.EvalContext(block.symbol))
            ):
                cause = "where no arm of this case matches, synthesis may give any value"
                self._remark(cause, self._at(case), "add a default")
            if (pragma := _PRAGMA.search(text)) and "parallel" in pragma[0]:
                cause = "the proof ignores a parallel_case in a comment, and synthesis obeys it"
                self._remark(cause, self._at(case), "write (* parallel_case *), or remove it")

    def _continuous(self) -> None:
        text = self._text
        for symbol in text.all(_SYMBOL.ContinuousAssign, _SYMBOL.Net, _SYMBOL.PrimitiveInstance):
            if symbol.delay is not None:
                sides = [e.left for e in find_all(symbol, _ASSIGNMENT)]
                targets = [symbol, *(n.symbol for side in sides for n in find_all(side, *_NAMES))]
                if self._matters(targets, self._clock_tree):
                    self._refuse(_LATE_CLOCK, symbol, "remove the delay")
                elif self._matters(targets):
                    self._delayed(symbol)
        if not text.all(ast.ExpressionKind.Call):
            return
        for symbol, value in self._drivers():
            accesses = Accesses(symbol)
            accesses.expression(value)
            heard = {name.symbol for name in find_all(value, *_NAMES)}
            missed = {s: bits for s, bits in accesses.in_calls.items() if s not in heard}
            if symbol.kind == _SYMBOL.Instance or self._matters([symbol, *accesses.blocking]):
                self._refuse_unsteady(accesses)
                for read in self._varying(missed)[:1]:
                    self._unheard_call(read, symbol)

    def _drivers(self) -> Iterator[tuple[Any, Any]]:
        """Each expression outside a block that calls something, after the symbol that has it."""
        for symbol in self._text.all(_SYMBOL.ContinuousAssign, _SYMBOL.Net, _SYMBOL.Instance):
            if symbol.kind == _SYMBOL.Instance:
                values = [connection.expression for connection in symbol.portConnections]
            else:
                values = [symbol.initializer if symbol.kind == _SYMBOL.Net else symbol.assignment]
            calling = (v for v in values if v and find_all(v, ast.ExpressionKind.Call))
            yield from ((symbol, value) for value in calling)


def _block(symbol: Any) -> _Process:
    body, events = symbol.body, None
    while body.kind == ast.StatementKind.Block:
        body = body.body
    if body.kind == ast.StatementKind.Timed and symbol.procedureKind != _BLOCK.Initial:
        timing = body.timing
        if timing.kind in (_TIMING.SignalEvent, _TIMING.EventList):
            events = list(timing.events) if timing.kind == _TIMING.EventList else [timing]
        if events or timing.kind == _TIMING.ImplicitEvent:
            body = body.stmt
    accesses = Accesses(symbol)
    accesses.statement(body)
    return _Process(symbol, accesses, events, body)
