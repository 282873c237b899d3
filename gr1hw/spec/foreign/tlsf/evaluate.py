"""Expansion of TLSF's parameters, definitions and big operators into plain formulas."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import unknown_variable
from gr1hw.spec.foreign.ltl import Formula
from gr1hw.spec.foreign.terms import Loops, Task, Term, names_in, run
from gr1hw.spec.foreign.tlsf.grammar import start_of
from gr1hw.spec.foreign.tlsf.values import NOUNS, BusValue, Label, Set, Value, identity, match
from gr1hw.spec.model import Remark
from gr1hw.spec.text import Source, shorten

T = TypeVar("T")
Scope = Mapping[str, Value]

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SETS: dict[str, Callable[[Set, Set], list[Value]]] = {
    "cup": lambda a, b: [*a.members.values(), *b.members.values()],
    "cap": lambda a, b: [value for key, value in a.members.items() if key in b.key],
    "setminus": lambda a, b: [value for key, value in a.members.items() if key not in b.key],
}
_LOGIC = frozenset(["not", "and", "or", "implies", "iff", *"XGFYHOUWRST"])


class Definition(NamedTuple):
    """A parameter, a constant or a function. `clauses` are alternatives, each with its guard."""

    name: str
    arguments: tuple[str, ...]
    clauses: list[Term]


class TlsfEvaluator:
    def __init__(self, source: Source) -> None:
        self.definitions: dict[str, Definition] = {}
        self.values: dict[str, Value] = {
            "true": ltl.atom(expr.TRUE),
            "false": ltl.atom(expr.FALSE),
        }
        self._source = source
        self.remarks: dict[Term, Remark] = {}
        self._budget = limits.Budget(len(source.text))
        self._calls: dict[Hashable, Value | None] = {}  # None while the call is open
        self._depth = 0
        self._loops = Loops()
        self._place = source.at(1)

    def value(self, term: Term, kind: type[T]) -> T:
        self._place = self._source.at_offset(start_of(term))
        return self._as(kind, run(self._evaluate(term, {})), term)

    def _error(self, term: Term, cause: str, hint: str = "") -> SpecError:
        return SpecError(cause, self._source.at_offset(term.offset), hint)

    def _spend(self, steps: int) -> None:
        self._budget.spend(steps, self._place)

    def _as(self, kind: type[T], value: Value, term: Term) -> T:
        if isinstance(value, kind):
            return value
        hint = f"pick a bit, as in {value.name}[0]" if isinstance(value, BusValue) else ""
        found = f"'{shorten(term.text)}' gives {NOUNS[type(value)]}"
        raise self._error(term, f"{found} where {NOUNS[kind]} is needed", hint)

    def _all(self, kind: type[T], values: Sequence[Value], terms: Sequence[Term]) -> list[T]:
        return [self._as(kind, value, term) for value, term in zip(values, terms, strict=True)]

    def _evaluate(self, term: Term, scope: Scope) -> Task[Value]:
        self._spend(1)
        if term.op.startswith("big_"):
            found: list[Value] = []
            yield self._iterate(term, 0, scope, found)
            return self._combine(term, found)
        if term.op in ("guard", "match"):
            raise self._error(term, f"'{term.text}' can stand only in the guard of a definition")
        if term.op in _LOGIC and len(term.op) == 1 and "[" in term.text and term.text != "X[!]":
            return (yield from self._bounded(term, scope))
        args = []
        for arg in term.args:
            # Most leaves need no task of their own.
            known = scope.get(arg.text) if arg.op == "name" else None
            args.append((yield self._evaluate(arg, scope)) if known is None else known)
        self._spend(len(args))
        if term.op in ("name", "call", "index"):
            named = yield from self._named(term, args if term.op == "call" else [], scope)
            return self._bit(term, named, args[0]) if term.op == "index" else named
        return self._apply(term, args)

    def _named(self, term: Term, args: list[Value], scope: Scope) -> Task[Value]:
        name = term.text
        value = scope.get(name, self.values.get(name))
        if value is not None and term.op != "call":
            if isinstance(value, Formula) and value.op == "atom" and value.value is not None:
                return ltl.atom(value.value, term.offset)
            return value
        definition = self.definitions.get(name)
        if definition is None:
            if value is not None:
                raise self._error(term, f"'{name}' is {NOUNS[type(value)]}, not a function")
            known = [*scope, *self.values, *self.definitions]
            raise unknown_variable(name, known, self._source.at_offset(term.offset), "name")
        if len(args) != len(definition.arguments):
            wanted = f"{name}({', '.join(definition.arguments)})"
            raise self._error(term, f"{wanted} is given {len(args)} argument(s)")
        key = (name, *(arg if _has_shape(arg) else identity(arg) for arg in args))
        if key not in self._calls:
            self._calls[key] = None
            self._depth += 1
            if self._depth > limits.MAX_NESTING:
                place = self._source.at_offset(term.offset)
                what = f"calls of '{name}' are nested too deeply"
                raise limits.exceeded(what, limits.MAX_NESTING, place, "does its recursion end?")
            loops, self._loops = self._loops, Loops()
            self._calls[key] = yield self._call(definition, args, term)
            self._loops = loops
            self._depth -= 1
        result = self._calls[key]
        if result is None:
            raise self._error(term, f"'{name}' is defined in terms of itself, without end")
        return result

    def _call(self, definition: Definition, args: list[Value], call: Term) -> Task[Value]:
        scope = dict(zip(definition.arguments, args, strict=True))
        self._spend(len(definition.clauses))
        for clause in sorted(definition.clauses, key=_is_otherwise):
            guarded = clause.op == "guard"
            asks = guarded and not _is_otherwise(clause)
            bound = (yield self._guard(clause.args[0], scope)) if asks else {}
            if bound is not None:
                body = clause.args[1] if guarded else clause
                result: Value = yield self._evaluate(body, scope | bound)
                return result
        shown = ", ".join(str(a) if isinstance(a, int) else NOUNS[type(a)] for a in args)
        cause = f"no guard of '{definition.name}' holds for ({shorten(shown)})"
        raise self._error(call, cause, "add a case 'otherwise : ...'")

    def _guard(self, guard: Term, scope: Scope) -> Task[dict[str, Value] | None]:
        """The names that the guard binds, or None if it does not hold."""
        subject = guard.args[0] if guard.op == "match" else guard
        formula = self._as(Formula, (yield self._evaluate(subject, scope)), subject)
        if guard.op == "match":
            self._spend(len(formula.args))
            return match(formula, guard.args[1])
        if formula.value is None or formula.value.op is not Op.CONST:
            raise self._error(guard, "a guard cannot depend on signals", "use '->' in the formula")
        return {} if formula.value is expr.TRUE else None

    def _iterate(self, term: Term, level: int, scope: Scope, found: list[Value]) -> Task[None]:
        """Add the body's value to `found`, for all values of the indices from `level` on."""
        name, members, bounds = yield self._range(term.args[level], scope)
        self._spend(len(scope))
        outer = self._loops
        self._loops = outer.enter(name, len(members), bounds, self._budget, self._place)
        inner, body = dict(scope), term.args[-1]
        for inner[name] in members:
            if level + 2 < len(term.args):
                yield self._iterate(term, level + 1, inner, found)
            else:
                found.append((yield self._evaluate(body, inner)))
        self._loops = outer

    def _range(self, term: Term, scope: Scope) -> Task[tuple[str, Sequence[Value], list[Term]]]:
        """The index, its values, and the terms that gave them."""
        if term.op == "in" and term.args[0].op == "name":
            members = self._as(Set, (yield self._evaluate(term.args[1], scope)), term.args[1])
            self._spend(len(members.key))
            return term.args[0].text, members.ordered(), term.args[1:]
        lower = term.args[0] if term.op in ("<", "<=") else term
        if lower is term or lower.op not in ("<", "<=") or lower.args[1].op != "name":
            raise self._error(term, "this is no range", "write '0 <= i < n' or 'i IN set'")
        bounds = [lower.args[0], term.args[1]]
        lo, hi = yield from self._numbers(bounds, scope)
        lo, hi = lo + (lower.op == "<"), hi + (term.op == "<=")
        self._spend(max(hi - lo, 0))
        if lo >= hi:
            self._remark_on_empty(bounds, "write the lower bound first, as in '0 <= i < n'")
        return lower.args[1].text, range(lo, max(lo, hi)), bounds

    def _remark_on_empty(self, bounds: list[Term], hint: str) -> None:
        """TLSF means such a range to be empty, but its author hardly does."""
        low, high = bounds
        to_zero = high.op == "number" and not high.text.strip("0")
        if to_zero or not any(names_in(bounds)):
            cause = "this range is empty, so its formula says nothing"
            self.remarks[low] = Remark(cause, self._source.at_offset(start_of(low)), hint)

    def _numbers(self, terms: list[Term], scope: Scope) -> Task[list[int]]:
        values = []
        for term in terms:
            values.append((yield self._evaluate(term, scope)))
        return self._all(int, values, terms)

    def _combine(self, term: Term, values: list[Value]) -> Value:
        op, bodies = term.op.removeprefix("big_"), term.args[-1:] * len(values)
        if op in ("and", "or"):
            formulas = self._all(Formula, values, bodies)
            return ltl.apply("each" if op == "and" else op, formulas, term.offset)
        if op in _ARITHMETIC:
            numbers = self._all(int, values, bodies)
            return reduce(lambda a, b: self._arithmetic(op, a, b, term), numbers, int(op == "*"))
        sets = self._all(Set, values, bodies)
        self._spend(sum(len(each.key) for each in sets))
        if op == "cup":
            return Set(member for each in sets for member in each.members.values())
        if not sets:
            raise self._error(term, "an intersection over an empty range has no value")
        return reduce(lambda a, b: Set(_SETS["cap"](a, b)), sets)

    def _bounded(self, term: Term, scope: Scope) -> Task[Value]:
        """`X[n] p`, and `G[a:b] p` or `F[a:b] p`, which speak of cycles a to b from now."""
        single = term.op in "XY"
        bounds = term.args[0].args if term.args[0].op == "guard" else term.args[:1]
        if len(term.args) != 2 or len(bounds) != 2 - single:
            form = f"{term.op}[{'n' if single else 'a:b'}]"
            raise self._error(term, f"'{term.op}' takes its bounds as {form}")
        numbers = yield from self._numbers(bounds, scope)
        first, last = numbers[0], numbers[-1]
        if first < 0:
            raise self._error(term, f"'{term.op}' cannot take the negative bound {first}")
        self._spend(2 * max(last, 0))
        if first > last:
            self._remark_on_empty(bounds, "write the lower bound first")
        formula = self._as(Formula, (yield self._evaluate(term.args[1], scope)), term.args[1])
        if first > last:  # in TLSF's own tool an empty interval is true, for F as for G
            return _truth(True, term)
        op = {"X": "G", "Y": "H"}.get(term.op, term.op)
        return ltl.bounded(op, first, last, formula, term.offset)

    def _bit(self, term: Term, bus: Value, index: Value) -> Formula:
        bits, at = self._as(BusValue, bus, term).bits, self._as(int, index, term.args[0])
        if not 0 <= at < len(bits):
            has = f"its bits are 0..{len(bits) - 1}" if bits else "it has no bits"
            raise self._error(term, f"'{term.text}' has no bit {shorten(str(at))}", has)
        return ltl.atom(bits[at], term.offset)

    def _apply(self, term: Term, args: list[Value]) -> Value:
        op = term.op
        if op in _LOGIC:
            return ltl.apply(op, self._all(Formula, args, term.args), term.offset)
        if op == "number":
            return int(term.text) if len(term.text) < 20 else limits.number(term.text, self._place)
        if op in _ARITHMETIC:
            a, b = self._all(int, args, term.args)
            return self._arithmetic(op, a, b, term)
        if op in _ORDER:
            return _truth(_ORDER[op](*self._all(int, args, term.args)), term)
        if op in ("==", "!="):
            equal = self._equal(term, *args)
            return ltl.atom(equal if op == "==" else expr.not_(equal), term.offset)
        if op == "sizeof":
            return len(self._as(BusValue, args[0], term.args[0]).bits)
        return self._apply_to_sets(term, args)

    def _apply_to_sets(self, term: Term, args: list[Value]) -> Value:
        if term.op == "set":
            if any(isinstance(a, Set) and Set in map(type, a.members.values()) for a in args):
                raise self._error(term, "sets can be nested two deep at most")
            return Set(args)
        if term.op == "range":
            numbers = self._all(int, args, term.args)
            if len(numbers) != 3 or numbers[0] == numbers[1]:
                raise self._error(term, "a range needs two different members and an end: {0,1..n}")
            first, second, end = numbers
            count = max((end - first) // (second - first) + 1, 0)
            self._spend(count)
            return Set(first + k * (second - first) for k in range(count))
        last = self._as(Set, args[-1], term.args[-1])
        if term.op == "in":
            return _truth(identity(args[0]) in last.key, term)
        if term.op == "size":
            return len(last.key)
        first_set = self._as(Set, args[0], term.args[0])
        self._spend(len(first_set.key) + len(last.key))
        if term.op in _SETS:
            return Set(_SETS[term.op](first_set, last))
        if not last.key:
            raise self._error(term, f"an empty set has no {term.text}")
        numbers = self._all(int, last.ordered(), term.args * len(last.key))
        return numbers[0] if term.op == "min" else numbers[-1]

    def _arithmetic(self, op: str, a: int, b: int, term: Term) -> int:
        if op in "/%" and b == 0:
            raise self._error(term, "division by zero")
        result: int = _ARITHMETIC[op](a, b)
        limits.check_number(result.bit_length(), self._place)
        return result

    def _equal(self, term: Term, a: Value, b: Value) -> Expr:
        if type(a) is type(b) and (isinstance(a, int | Set | Label) or _are_constants(a, b)):
            return expr.const(identity(a) == identity(b))
        if isinstance(a, Label):
            a, b = b, a
        bits, other = _wires(a), _wires(b)
        if bits is None or (other is None and not isinstance(b, Label)) or _are_formulas(a, b):
            cause = f"'{term.text}' cannot compare {NOUNS[type(a)]} with {NOUNS[type(b)]}"
            raise self._error(term, cause, "formulas are compared with '<->', buses with enums")
        width = len(b.patterns[0]) if isinstance(b, Label) else len(other or ())
        if width != len(bits):
            raise self._error(term, f"'{term.text}' compares {len(bits)} bit(s) with {width}")
        self._spend(width * (len(b.patterns) if isinstance(b, Label) else 1))
        if isinstance(b, Label):
            return b.matches(bits)
        return expr.and_(*map(expr.iff, bits, other or ()))


def _truth(holds: bool, term: Term) -> Formula:
    return ltl.atom(expr.const(holds), term.offset)


def _is_otherwise(clause: Term) -> bool:
    guard = clause.args[0] if clause.op == "guard" else None
    return guard is not None and guard.op == "name" and guard.text == "otherwise"


def _has_shape(value: Value) -> bool:
    """Whether a pattern could tell `value` from an equivalent formula."""
    return isinstance(value, Formula) and value.op != "atom"


def _are_formulas(*values: Value) -> bool:
    return all(isinstance(value, Formula) for value in values)


def _are_constants(*values: Value) -> bool:
    return all(identity(value) in (expr.TRUE, expr.FALSE) for value in values)


def _wires(value: Value) -> tuple[Expr, ...] | None:
    if isinstance(value, Formula) and value.op == "atom" and value.value is not None:
        return (value.value,)
    return value.bits if isinstance(value, BusValue) else None
