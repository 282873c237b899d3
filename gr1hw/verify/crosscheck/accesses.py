"""Which bits of which variables a block of statements reads and writes, and in what order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from pyslang import LiteralBase, SVInt, ast

from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.frontend.syntax import UNSTEADY

_E, _S = ast.ExpressionKind, ast.StatementKind
_NAMES = (_E.NamedValue, _E.HierarchicalValue)
_SELECTS = (_E.ElementSelect, _E.RangeSelect, _E.MemberAccess)
_SIGNALS = (ast.SymbolKind.Net, ast.SymbolKind.Variable)
_STEPS = (
    *(ast.UnaryOperator.Preincrement, ast.UnaryOperator.Postincrement),
    *(ast.UnaryOperator.Predecrement, ast.UnaryOperator.Postdecrement),
)
_DECIDED_BY = {ast.BinaryOperator.LogicalAnd: False, ast.BinaryOperator.LogicalOr: True}

Bits = dict[Any, int]
"""A mask of bits for each of slang's symbols."""


class Accesses:
    """One pass over a block. A `for` loop with constant bounds is unrolled."""

    def __init__(self, scope: Any) -> None:
        self.inputs: Bits = defaultdict(int)  # read before the block has surely written them
        self.in_calls: Bits = defaultdict(int)  # those of them that a function or a task reads
        self.blocking: Bits = defaultdict(int)
        self.nonblocking: Bits = defaultdict(int)
        self.stale: list[Any] = []  # reads of what a blocking assignment gives a value only later
        self.overtaken: list[Any] = []  # blocking writes after a nonblocking one to the same bits
        self.waits: list[Any] = []  # the delays and events at which the block stops
        self.delays: list[Any] = []  # those of nonblocking assignments
        self.forces: list[Any] = []
        self.unsteady: list[Any] = []  # calls of `$time`, `$random` and their like
        self.unreadable = False  # slang has found an error in it
        self._context = ast.EvalContext(scope, ast.EvalFlags.IsScript)
        self._context.pushEmptyFrame()
        self._written: Bits = {}  # on every path to here
        self._scheduled: Bits = {}  # by a nonblocking assignment, on some path to here
        self._early: dict[Any, list[tuple[int, Any]]] = defaultdict(list)
        self._counters: set[Any] = set()
        self._calls: list[str] = []
        self._fuel, self._rolled = tuning.UNROLLED_STATEMENTS, 0

    def statement(self, s: Any) -> None:
        if s is None:
            return
        self._fuel -= 1
        match s.kind:
            case _S.Block:
                self.statement(s.body)
            case _S.List:
                for inner in s.list:
                    self.statement(inner)
            case _S.ExpressionStatement | _S.Return:
                self.expression(s.expr)
            case _S.VariableDeclaration:
                self.expression(s.symbol.initializer)
                if s.symbol.lifetime == ast.VariableLifetime.Automatic:
                    self._written[s.symbol] = -1
            case _S.Conditional:
                known = [self._condition(condition.expr) for condition in s.conditions]
                arms = [s.ifTrue] * (False not in known) + [s.ifFalse] * (not all(known))
                self._branch(arms)
            case _S.Case:
                for e in (s.expr, *(e for item in s.items for e in item.expressions)):
                    self.expression(e)
                rest = (
                    [] if s.defaultCase is None and is_full(s, self._context) else [s.defaultCase]
                )
                self._branch([*(item.stmt for item in s.items), *rest])
            case _S.ForLoop:
                self._for(s)
            case _S.WhileLoop | _S.DoWhileLoop | _S.RepeatLoop | _S.ForeverLoop | _S.ForeachLoop:
                self._once([getattr(s, "cond", None), getattr(s, "count", None)], s.body)
            case _S.Timed | _S.Wait:
                self.waits.append(s)
                self.statement(s.stmt)
            case _S.ProceduralAssign:
                self.forces.append(s)
                self.expression(s.assignment)
            case _S.Invalid:
                self.unreadable = True

    def expression(self, e: Any) -> None:
        if e is not None:
            e.visit(self._node)

    def _node(self, e: Any) -> Any:
        kind = e.kind
        if kind in _NAMES or (kind in _SELECTS and _root(e).kind in _NAMES):
            self._read(e)
        elif kind == _E.Assignment:
            self.expression(e.right)
            if e.isCompound:
                self.expression(e.left)
            if e.timingControl:
                (self.delays if e.isNonBlocking and _is_delay(e) else self.waits).append(e)
            self._write(e.left, e.isNonBlocking)
        elif kind == _E.UnaryOp and e.op in _STEPS:
            self.expression(e.operand)
            self._write(e.operand, False)
        elif kind == _E.ConditionalOp:
            known = [self._condition(condition.expr) for condition in e.conditions]
            for arm in [e.left] * (False not in known) + [e.right] * (not all(known)):
                self.expression(arm)
        elif kind == _E.BinaryOp and e.op in _DECIDED_BY:
            if self._condition(e.left) is not _DECIDED_BY[e.op]:
                self.expression(e.right)
        elif kind == _E.Call:
            self._call(e)
        else:
            return ast.VisitAction.Advance
        return ast.VisitAction.Skip

    def _constant(self, e: Any) -> bool | None:
        value = e.eval(self._context)
        return True if value.isTrue() else False if value.isFalse() else None

    def _condition(self, e: Any) -> bool | None:
        self.expression(e)
        return self._constant(e)

    def _branch(self, arms: Iterable[Any]) -> None:
        written, scheduled, ends = self._written, self._scheduled, []
        for arm in arms:
            self._written, self._scheduled = dict(written), dict(scheduled)
            self.statement(arm)
            ends.append((self._written, self._scheduled))
        for written, scheduled in ends[:-1]:
            self._written = {s: bits & written.get(s, 0) for s, bits in self._written.items()}
            self._scheduled |= {s: b | self._scheduled.get(s, 0) for s, b in scheduled.items()}

    def _for(self, loop: Any) -> None:
        starts = {variable: variable.initializer for variable in loop.loopVars}
        for e in loop.initializers:
            self.expression(e)
            if e.kind == _E.Assignment and e.left.kind == _E.NamedValue:
                starts[e.left.symbol] = e.right
        values = {symbol: e.eval(self._context) for symbol, e in starts.items() if e is not None}
        counters = {symbol for symbol, value in values.items() if value} - self._counters
        for symbol in counters:
            self._context.createLocal(symbol, values[symbol])
        self._counters |= counters
        going = None
        while counters and loop.stopExpr is not None and self._fuel > 0:
            if not (going := self._constant(loop.stopExpr)):
                break
            self.statement(loop.body)
            if not all(step.eval(self._context) for step in loop.steps):
                break
        for symbol in counters:
            self._context.deleteLocal(symbol)
        self._counters -= counters
        if going is not False:
            self._once([loop.stopExpr, *loop.steps], loop.body)

    def _once(self, controls: Iterable[Any], body: Any) -> None:
        self._rolled += 1
        for e in controls:
            self.expression(e)
        self.statement(body)
        self._rolled -= 1

    def _call(self, call: Any) -> None:
        """What a system task such as `$display` reads has no effect on any variable."""
        is_task = call.subroutineKind == ast.SubroutineKind.Task
        outputs = [a for a in call.arguments if a.kind == _E.Assignment]
        if not (call.isSystemCall and (is_task or call.type.isVoid)):
            for argument in call.arguments:
                if argument.kind != _E.Assignment:
                    self.expression(argument)
        if call.isSystemCall and UNSTEADY.match(call.subroutineName):
            self.unsteady.append(call)
        if not call.isSystemCall and (path := call.subroutine.hierarchicalPath) not in self._calls:
            self._calls.append(path)
            self._once([], call.subroutine.body)
            self._calls.pop()
        for argument in outputs:
            self.expression(argument)

    def _bits(self, e: Any) -> tuple[Any, int, bool]:
        """The signal that `e` is a part of, the bits that it may be, and whether those are sure."""
        path = ast.ValuePath(e, self._context)
        while e.kind in _SELECTS:
            if e.kind != _E.MemberAccess:
                for index in [e.selector] if e.kind == _E.ElementSelect else [e.left, e.right]:
                    self.expression(index)
            e = e.value
        symbol = e.symbol if e.kind in _NAMES else None
        if symbol is None or symbol.kind not in _SIGNALS or symbol in self._counters:
            return None, 0, True
        if any(symbol.hierarchicalPath.startswith(f"{call}.") for call in self._calls):
            return None, 0, True
        low, high = path.lspBounds
        return symbol, (1 << high + 1) - (1 << low), path.isFullyStatic

    def _read(self, e: Any) -> None:
        symbol, bits, sure = self._bits(e)
        if bits := bits & ~self._written.get(symbol, 0):
            self.inputs[symbol] |= bits
            if self._calls:
                self.in_calls[symbol] |= bits
            if sure or not self._rolled:  # else the loop may read what its last round wrote
                self._early[symbol].append((bits, e))

    def _write(self, e: Any, nonblocking: bool) -> None:
        if e.kind == _E.Concatenation:
            for part in e.operands:
                self._write(part, nonblocking)
            return
        symbol, bits, sure = self._bits(e)
        if not bits:
            return
        if nonblocking:
            self.nonblocking[symbol] |= bits
            self._scheduled[symbol] = self._scheduled.get(symbol, 0) | bits
            return
        self.blocking[symbol] |= bits
        if sure or self._rolled:  # a loop probably writes all the bits that it may
            self._written[symbol] = self._written.get(symbol, 0) | bits
        self.stale += (read for early, read in self._early[symbol] if early & bits)
        self._early[symbol] = [each for each in self._early[symbol] if not each[0] & bits]
        if bits & self._scheduled.get(symbol, 0):
            self.overtaken.append(e)


def is_full(case: Any, context: Any) -> bool:
    """Its arms cover every value of its selector."""
    width, covered = case.expr.effectiveWidth, set[int]()
    if width > tuning.ENUMERATED_BITS:
        return False
    for pattern in (e for item in case.items for e in item.expressions):
        if isinstance(value := pattern.eval(context).value, SVInt):
            digits = value.toString(LiteralBase.Binary, False).zfill(width)[-width:]
            choices = ("01" if digit in "xz" else digit for digit in digits.lower())
            covered.update(int("".join(bits), 2) for bits in product(*choices))
    return bool(len(covered) == 1 << width)


def _is_delay(assignment: Any) -> bool:
    return bool(assignment.timingControl.kind == ast.TimingControlKind.Delay)


def _root(e: Any) -> Any:
    while e.kind in _SELECTS:
        e = e.value
    return e


def variable_of(e: Any) -> Any:
    """The symbol that `e` is, or is a part of. None if `e` computes something."""
    return root.symbol if (root := _root(e)).kind in _NAMES else None
