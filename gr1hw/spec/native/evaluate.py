"""Syntax trees to values, with loops and definitions expanded.

Trees can be thousands of levels deep, so each method is a generator that yields the part whose
value it needs, and `Evaluator.value` keeps the stack.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from gr1hw.errors import LimitReached, Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.model import Remark
from gr1hw.spec.monitors import Monitors, Pattern
from gr1hw.spec.native import functions, operators
from gr1hw.spec.native.durations import FREQUENCY_UNITS, Clock, Time, decimal_text
from gr1hw.spec.native.names import Names, arguments_of
from gr1hw.spec.native.ranges import Ranges
from gr1hw.spec.native.syntax import Node, literal_value
from gr1hw.spec.native.values import (
    Array,
    Bus,
    Misuse,
    Value,
    condition,
    constant,
    describe,
    each,
    number,
    size_of,
)
from gr1hw.spec.text import Source, shorten

Scope: TypeAlias = Mapping[str, Value]
Steps: TypeAlias = Generator[tuple[Node, Scope], Any, Any]

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_DECIMAL = re.compile(r"[0-9]{1,30}\.[0-9]{1,30}")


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
        self._clock: Clock | None = None
        self._reading_clock = False
        self._ranges = Ranges(names, source)
        self._remarks: dict[Node, Remark] = {}
        self._hints: dict[Value | None, str] = {}  # for when one of these values is misused

    def at(self, node: Node) -> Location:
        return self._source.at_offset(node.offset)

    @contextmanager
    def blaming(self, node: Node) -> Iterator[None]:
        try:
            yield
        except Misuse as misuse:
            raise SpecError(misuse.cause, self.at(node), misuse.hint) from None

    def clock(self, user: Node) -> Clock:
        """The clock is worked out when it is first needed, since it may read parameters."""
        if self._names.clock is None:
            hint = "declare it, as in 'clock 50 MHz'"
            raise SpecError("a duration needs the frequency of the clock", self.at(user), hint)
        if self._clock is None:
            node = self._names.clock.parts[0]
            if node.kind != "measure" or node.word not in FREQUENCY_UNITS or self._reading_clock:
                hint = "write 'clock 50 MHz', or 'clock F MHz' with a parameter F"
                raise SpecError("the clock needs a frequency", self.at(node), hint)
            self._reading_clock = True
            with self.blaming(node):
                amount = _decimal(node.parts[0])
                amount = amount or _whole(self.value(node.parts[0], {}))
                if amount <= 0:
                    raise Misuse("the frequency must be above 0")
            hertz = amount * 10 ** FREQUENCY_UNITS[node.word]
            self._clock = Clock(hertz, f"{decimal_text(amount)} {node.word}")
        return self._clock

    def definitions(self) -> Iterator[tuple[str, tuple[Expr, ...]]]:
        """The bits of each definition that was used, with constant arguments or with none."""
        defines = self._names.defines
        uses = [(name, self.known[name]) for name in defines if name in self.known]
        for (name, *args), value in self._calls.items():
            numbers = [a.value for a in args if isinstance(a, Expr) and a.op is Op.CONST]
            if name in defines and len(numbers) == len(args):
                uses.append(("_".join(map(str, [name, *numbers])).replace("-", "m"), value))
        for name, value in uses:
            condition = isinstance(value, Expr) and value.is_boolean and value.op is not Op.CONST
            bits = value.bits if isinstance(value, Bus) else (number(value),) if condition else ()
            if bits and not any(map(self._monitors.reads_next, bits)):
                yield name, bits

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
                    parts = stack.pop()[2]
                    result = _with_rows(finished.value, parts, node)
                    self._account(result, parts, node)
        except Misuse as misuse:
            place = next((n for n, value in stack[-1][2] if value is misuse.culprit), node)
            hint = self._hints.get(misuse.culprit, misuse.hint)
            raise SpecError(misuse.cause, self.at(place), hint) from None
        except LimitReached as error:
            error.location = self.at(node)
            raise

    def _account(self, result: object, parts: list[tuple[Node, object]], node: Node) -> None:
        if isinstance(result, Expr) and not result.is_boolean:
            limits.check_number(max(-result.lo, result.hi).bit_length(), None)
        if isinstance(result, Time):
            limits.check_number(max(map(int.bit_length, result.cycles.as_integer_ratio())), None)
        cost = 1 + len(parts)
        if node.kind not in ("name", "select", "call"):  # these pay for buses themselves
            cost += sum(size_of(value) for _, value in parts)
        self._budget.spend(cost, None)

    def _name(self, node: Node, scope: Scope) -> Steps:
        if node.word not in self._names.defines:
            hint = "only parameters declared above, and definitions made of them, can size a signal"
            if node.word in self._names.params:
                hint = "declare it above the parameters that use it, or the clock"
            raise Misuse(f"'{node.word}' has no value here", hint)
        self.known[node.word] = yield self._names.defines[node.word].parts[2], {}
        return self.known[node.word]

    def _literal(self, node: Node, scope: Scope) -> Steps:
        yield from ()
        if node.word in ("true", "false"):
            return expr.const(node.word == "true")
        if _decimal(node) is not None:
            hint = "only a duration has decimals, as in 1.5 ms; a range is 0..3"
            raise Misuse(f"'{node.word}' is not a whole number", hint)
        if (whole := literal_value(node)) is None:
            cause = f"'{shorten(node.word)}' is not a number"
            raise Misuse(
                cause, "write 10, 0b1010 or 0xA, and quote a name that starts with a digit"
            )
        return expr.const(whole)

    def _measure(self, node: Node, scope: Scope) -> Steps:
        if node.word in FREQUENCY_UNITS:
            raise Misuse("only 'clock' takes a frequency", "write a number, and 'clock F MHz'")
        amount = _decimal(node.parts[0])
        if amount is None:
            amount = _whole((yield node.parts[0], scope))
        return self.clock(node).time(amount, node.word, self.at(node.parts[0]))

    def _items(self, node: Node, scope: Scope) -> Steps:
        items = []
        for part in node.parts:
            items.append((yield part, scope))
        found = Array(dict(enumerate(items)))
        limits.check_dimensions(found.depth, None)
        return found

    def _dots(self, node: Node, scope: Scope) -> Steps:
        yield from ()
        raise Misuse("a range cannot stand here", "it goes in x[...], or after 'in' or 'within'")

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
        if node.parts[1].kind == "window":
            earliest, deadline = node.parts[1].parts
            return operators.within(a, (yield earliest, scope), (yield deadline, scope))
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
            self._budget.spend(size_of(found), None)
            return found
        if not (isinstance(index, Expr) and index.op is Op.CONST):
            self._budget.spend(size_of(a), None)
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
                self._budget.spend(sum(map(size_of, args)), None)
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
            self._remarks[node] = Remark(cause, self.at(node), hint)


def _decimal(node: Node) -> Fraction | None:
    digits = node.word.replace("_", "")
    return Fraction(digits) if node.kind == "literal" and _DECIMAL.fullmatch(digits) else None


def _whole(value: Value) -> Fraction:
    """The number before a unit."""
    if isinstance(value, Time):
        raise Misuse(f"this is {describe(value)}, which has its unit already", culprit=value)
    return Fraction(constant(value, "the number before a unit"))


def _with_rows(result: Any, parts: list[tuple[Node, object]], node: Node) -> Any:
    """What is computed bit by bit from a bus with rows has those rows."""
    if isinstance(result, Bus) and not result.rows:
        function = node.parts[0].word if node.kind == "call" else ""
        if node.kind in ("unary", "binary", "junction", "choice") or function in ("rose", "fell"):
            for _, part in parts:
                if isinstance(part, Bus) and part.rows and len(part.bits) == len(result.bits):
                    return replace(result, rows=part.rows)
    return result
