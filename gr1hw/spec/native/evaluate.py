"""Syntax trees to values, with loops and definitions expanded.

Trees can be thousands of levels deep, so each method is a generator that yields the part whose
value it needs, and `Evaluator.value` keeps the stack.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import Any, TypeAlias

from gr1hw.errors import LimitReached, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.model import Remark
from gr1hw.spec.monitors import Monitors, Pattern
from gr1hw.spec.native import functions, operators
from gr1hw.spec.native.names import Names, arguments_of
from gr1hw.spec.native.ranges import Ranges
from gr1hw.spec.native.syntax import Node, literal_value
from gr1hw.spec.native.values import Bus, Misuse, Value, condition, constant, each
from gr1hw.spec.text import Source, shorten

Scope: TypeAlias = Mapping[str, Value]
Steps: TypeAlias = Generator[tuple[Node, Scope], Any, Any]

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class Evaluator:
    """`known` holds the parameters, labels and signals that have a value so far."""

    def __init__(self, names: Names, monitors: Monitors, source: Source) -> None:
        self.known: dict[str, Value] = {}
        self.antecedents: dict[Expr, Expr] = {}  # of each implication so far
        self._names = names
        self._monitors = monitors
        self._source = source
        self._budget = limits.Budget(4 * len(source.text))
        self._calls: dict[tuple[object, ...], Value] = {}
        self._ranges = Ranges(names, source)
        self._remarks: dict[Node, Remark] = {}
        self._hints: dict[Value | None, str] = {}  # for when one of these values is misused

    def remarks(self) -> list[Remark]:
        return [*self._ranges.remarks(), *self._remarks.values()]

    def value(self, root: Node, scope: Scope) -> Any:
        """A `Value`; for a range node a `range`; for a loop node the scope of each round."""
        stack: list[tuple[Node, Steps, list[tuple[Node, object]]]] = []
        node, request, result = root, (root, scope), None
        try:
            while True:
                if result is None:
                    node, scope = request
                    if node.kind == "name":
                        result = scope.get(node.word) or self.known.get(node.word)
                    if result is None:
                        stack.append((node, getattr(self, "_" + node.kind)(node, scope), []))
                if not stack:
                    return result
                if result is not None:
                    stack[-1][2].append((node, result))
                node, steps, _ = stack[-1]
                try:
                    request, result = steps.send(result), None
                except StopIteration as finished:
                    result = finished.value
                    self._account(result, stack.pop()[2], node)
        except Misuse as misuse:
            place = next((n for n, value in stack[-1][2] if value is misuse.culprit), node)
            hint = self._hints.get(misuse.culprit, misuse.hint)
            raise SpecError(misuse.cause, self._source.at_offset(place.offset), hint) from None
        except LimitReached as error:
            error.location = self._source.at_offset(node.offset)
            raise

    def _account(self, result: object, parts: list[tuple[Node, object]], node: Node) -> None:
        if isinstance(result, Expr) and not result.is_boolean:
            limits.check_number(max(-result.lo, result.hi).bit_length(), None)
        cost = 1 + len(parts)
        if node.kind not in ("name", "select", "call"):  # these pay for buses themselves
            cost += sum(len(value.bits) for _, value in parts if isinstance(value, Bus))
        self._budget.spend(cost, None)

    def _name(self, node: Node, scope: Scope) -> Steps:
        if node.word not in self._names.defines:
            hint = "only parameters declared above, and definitions made of them, can size a signal"
            raise Misuse(f"'{node.word}' has no value here", hint)
        self.known[node.word] = yield self._names.defines[node.word].parts[2], {}
        return self.known[node.word]

    def _literal(self, node: Node, scope: Scope) -> Steps:
        yield from ()
        if node.word in ("true", "false"):
            return expr.const(node.word == "true")
        if (number := literal_value(node)) is None:
            cause = f"'{shorten(node.word)}' is not a number"
            raise Misuse(
                cause, "write 10, 0b1010 or 0xA, and quote a name that starts with a digit"
            )
        return expr.const(number)

    def _unary(self, node: Node, scope: Scope) -> Steps:
        a = yield node.parts[0], scope
        if node.word != "next":
            return operators.unary(node.word, a)
        return operators.delay(a) if isinstance(a, Pattern) else each(a, self._following)

    def _following(self, formula: Expr) -> Expr:
        if self._monitors.reads_next(formula):
            hint = "look back with prev(...) instead, or use 'within'"
            raise Misuse("'next' cannot be applied twice", hint)
        return self._monitors.following(formula)

    def _binary(self, node: Node, scope: Scope) -> Steps:
        a = yield node.parts[0], scope
        if node.word == "->" and a is FALSE:
            return TRUE  # the rest may have no meaning, as in `i > 0 -> req[i-1]`
        b = yield node.parts[1], scope
        result = operators.binary(node.word, a, b)
        if node.word == "->" and isinstance(result, Expr) and b is not FALSE and result is not b:
            self.antecedents[result] = expr.and_(condition(a), self.antecedents.get(b, TRUE))
        return result

    def _junction(self, node: Node, scope: Scope) -> Steps:
        """A comparison that settles the result hides the rest, as in `i > 0 & req[i-1]`."""
        decisive = FALSE if node.word[0] == "&" else TRUE
        operands: list[Value] = []
        for part in node.parts:
            operands.append((yield part, scope))
            if operands[-1] is decisive and part.kind == "binary" and part.word in _COMPARISONS:
                break
        return operators.bitwise(node.word, operands)

    def _choice(self, node: Node, scope: Scope) -> Steps:
        test = condition((yield node.parts[0], scope))
        if test.op is Op.CONST:
            return (yield node.parts[1 if test.value else 2], scope)
        return operators.choose(test, (yield node.parts[1], scope), (yield node.parts[2], scope))

    def _select(self, node: Node, scope: Scope) -> Steps:
        a = yield node.parts[0], scope
        index = yield node.parts[1], scope
        if isinstance(index, range):
            found = operators.slice_(a, self._ranges.indices(node.parts[1], index))
            self._budget.spend(len(found.bits), None)
            return found
        if isinstance(a, Bus) and not (isinstance(index, Expr) and index.op is Op.CONST):
            self._budget.spend(len(a.bits), None)
        return operators.select(a, index)

    def _range(self, node: Node, scope: Scope) -> Steps:
        first = constant((yield node.parts[0], scope), "a bound of a range")
        return range(first, constant((yield node.parts[1], scope), "a bound of a range") + 1)

    def _loop(self, node: Node, scope: Scope) -> Steps:
        indices, test = node.parts
        rounds = [scope]
        for index in indices.parts:
            spans = []
            for outer in rounds:
                span = self._ranges.indices(index.parts[1], (yield index.parts[1], outer))
                self._budget.spend(max(span.stop - span.start, 0) * (2 + len(outer)), None)
                spans.append(span)
            name, pairs = index.parts[0].word, zip(rounds, spans, strict=True)
            rounds = [{**outer, name: expr.const(k)} for outer, span in pairs for k in span]
        kept = []
        for inner in rounds:
            if test is None or constant(condition((yield test, inner)), "the 'if' of a loop"):
                kept.append(inner)
        return kept

    def _gather(self, node: Node, scope: Scope) -> Steps:
        name, body, loop = node.parts
        args = []
        for inner in (yield loop, scope):
            args.append((yield body, inner))
        return functions.call(name.word, args, self._monitors)

    def _call(self, node: Node, scope: Scope) -> Steps:
        name, args = node.parts[0].word, []
        for part in node.parts[1:]:
            args.append((yield part, scope))
        key = (name, *args)
        if key not in self._calls:
            define = self._names.defines.get(name)
            if define and (arguments := arguments_of(define)):
                self._calls[key] = yield define.parts[2], dict(zip(arguments, args, strict=True))
            else:
                self._budget.spend(sum(len(a.bits) for a in args if isinstance(a, Bus)), None)
                self._calls[key] = functions.call(name, args, self._monitors)
                if name == "prev" and len(args) == 2:
                    self._check_first_value(node.parts[2], args[1], self._calls[key])
        return self._calls[key]

    def _check_first_value(self, node: Node, first: Value, result: Value) -> None:
        """`prev(a, 3)` looks like SystemVerilog's `$past(a, 3)`."""
        if (
            isinstance(first, Expr)
            and first.value > 1
            and node.word[:2].lower() not in ("0x", "0b")
        ):
            k = shorten(str(first.value))
            cause = f"this 'prev' looks one cycle back, and {k} is its value in the first cycle"
            self._hints[result] = hint = f"to look {k} cycles back, write past(x, {k})"
            hint += f"; to keep the first value, write it as {shorten(hex(first.value))}"
            self._remarks[node] = Remark(cause, self._source.at_offset(node.offset), hint)
