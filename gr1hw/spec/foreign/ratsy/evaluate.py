"""From a PSL term to an LTL formula over the project's signals."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import COMPARISONS, unknown_variable
from gr1hw.spec.foreign.ltl import Formula
from gr1hw.spec.foreign.terms import Loops, Task, Term, run
from gr1hw.spec.model import Remark
from gr1hw.spec.text import Source, listing, shorten


class Scalar(NamedTuple):
    """A condition or a number. With `labels`, a symbol: the number v stands for `labels[v]`."""

    formula: Formula
    labels: tuple[str, ...] = ()


class Elements(NamedTuple):
    first: int
    elements: list[Scalar | Elements]


Value = Scalar | Elements
_ARITHMETIC = {"+": expr.add, "-": expr.sub, "*": expr.mul}


def constant(number: int, *labels: str) -> Scalar:
    return Scalar(ltl.atom(expr.const(number)), labels)


def _spelt_out(term: Term, operands: list[Formula]) -> Formula:
    """PSL's forms of until and of the past, in LTL. A final `_` takes in the last cycle."""

    def apply(op: str, *args: Formula) -> Formula:
        return ltl.apply(op, args, term.offset)

    a, b = operands[0], operands[-1]
    if term.op == "Y":
        before = apply("Y", a)
        changed = {"rose": (a, before), "fell": (before, a)}.get(term.text)
        if changed:
            return apply("and", changed[0], apply("not", changed[1]))
        return apply("iff", a, before) if term.text == "stable" else before
    if term.text.startswith("before"):
        a, b = apply("not", b), a
    together = term.text.endswith("_") != term.text.startswith("before")
    return apply(term.op, a, apply("and", a, b) if together else b)


class PslEvaluator:
    def __init__(self, names: Mapping[str, Value], source: Source, budget: limits.Budget) -> None:
        self._names, self._source, self._budget = names, source, budget
        self._place = source.at_offset(0)
        self._loops = Loops()
        self._turned: dict[Term, str] = {}
        self._filled: dict[Term, bool] = {}  # whether a range has had a member in some round

    def formula(self, term: Term) -> Formula:
        return self._condition(run(self._evaluate(term, {})), term)

    def remarks(self) -> list[Remark]:
        causes = {s: "is empty for every index" for s, filled in self._filled.items() if not filled}
        causes |= {s: f"runs from high to low, and is read as {t}" for s, t in self._turned.items()}
        hint, at = "write the lower bound first", self._source.at_offset
        return [Remark(f"this range {cause}", at(s.offset), hint) for s, cause in causes.items()]

    def _error(self, term: Term, cause: str, hint: str = "") -> SpecError:
        return SpecError(cause, self._source.at_offset(term.offset), hint)

    def _scalar(self, value: Value, term: Term) -> Scalar:
        if isinstance(value, Elements):
            hint = f"pick an element, as in {term.text}[{value.first}]"
            raise self._error(term, f"'{shorten(term.text)}' is an array", hint)
        return value

    def _condition(self, value: Value, term: Term) -> Formula:
        formula, labels = self._scalar(value, term)
        if labels or not (formula.value is None or formula.value.is_boolean):
            found = f"'{shorten(term.text)}' gives a {'symbol' if labels else 'number'}"
            raise self._error(term, f"{found} where a condition is needed", "compare it")
        return formula

    def _number(self, value: Value, term: Term, symbols: bool = False) -> Expr:
        formula, labels = self._scalar(value, term)
        if formula.value is None or (labels and not symbols):
            found = "a symbol" if formula.value is not None else "a temporal formula"
            raise self._error(term, f"'{shorten(term.text)}' gives {found}, which is no number")
        return formula.value

    def _constant(self, value: Value, term: Term, symbols: bool = False) -> int:
        number = self._number(value, term, symbols)
        if number.op is not Op.CONST:
            raise self._error(term, "this must be a constant, and cannot depend on signals")
        return number.value

    def _evaluate(self, term: Term, scope: Mapping[str, Value]) -> Task[Value]:
        self._budget.spend(2, self._place)
        if term.op in ("each", "some"):
            return (yield from self._replicate(term, scope))
        args = []
        for arg in term.args:
            args.append((yield self._evaluate(arg, scope)))
        match term.op:
            case "name":
                return self._named(term, scope)
            case "number":
                return constant(limits.number(term.text, self._place))
            case "index":
                return self._element(term, *args)
            case "X" if "[" in term.text:
                return Scalar(self._bounded(term, self._condition(args[0], term.args[0])))
            case "X":
                formula, labels = self._scalar(args[0], term.args[0])
                return Scalar(ltl.apply("X", [formula], term.offset), labels)
            case op if op in COMPARISONS or op in (*_ARITHMETIC, "/", "%", "negative"):
                value = self._compute(term, args)
                limits.check_number(expr.width_of(value.lo, value.hi), self._place)
                primed = value.op is not Op.CONST and any(arg.formula.primed for arg in args)
                return Scalar(Formula("atom", (), term.offset, value, primed))
        operands = list(map(self._condition, args, term.args))
        if term.op in ("U", "W", "Y"):
            return Scalar(_spelt_out(term, operands))
        if term.op == "never":
            operands = [ltl.apply("not", operands, term.offset)]
        return Scalar(ltl.apply("G" if term.op == "never" else term.op, operands, term.offset))

    def _bounded(self, term: Term, formula: Formula) -> Formula:
        """`next[n]`, and `next_a[i:j]` or `next_e[i:j]`: in all or in one of those cycles."""
        bounds = [limits.number(digits, self._place) for digits in re.findall("[0-9]+", term.text)]
        if bounds[0] > bounds[-1]:
            raise self._error(term, "this range is empty", "write the lower bound first")
        self._budget.spend(2 * bounds[-1], self._place)
        op = "F" if term.text.startswith("next_e") else "G"
        return ltl.bounded(op, bounds[0], bounds[-1], formula, term.offset)

    def _named(self, term: Term, scope: Mapping[str, Value]) -> Value:
        value = scope.get(term.text) or self._names.get(term.text)
        if value is None:
            place = self._source.at_offset(term.offset)
            raise unknown_variable(term.text, [*scope, *self._names], place, "signal")
        if isinstance(value, Elements) or value.formula.value is None:
            return value
        return Scalar(ltl.atom(value.formula.value, term.offset), value.labels)

    def _element(self, term: Term, array: Value, index: Value) -> Value:
        if not isinstance(array, Elements):
            raise self._error(term, f"'{shorten(term.text)}' is no array")
        at, last = self._constant(index, term.args[1]), array.first + len(array.elements) - 1
        if not array.first <= at <= last:
            cause = f"'{term.text}' has no element {shorten(str(at))}"
            raise self._error(term, cause, f"its elements are {array.first}..{last}")
        return array.elements[at - array.first]

    def _replicate(self, term: Term, scope: Mapping[str, Value]) -> Task[Value]:
        name, domain, body = term.args
        members: list[Value] = [constant(0), constant(1)] if domain.op == "booleans" else []
        for member in domain.args:
            if member.op == "span":
                ends = []
                for end in member.args:
                    ends.append(self._constant((yield self._evaluate(end, scope)), end))
                ends = self._ordered(member, *ends)
                self._budget.spend(2 * max(ends[1] - ends[0], 0), self._place)
                members += map(constant, range(ends[0], max(ends[0], ends[1] + 1)))
            else:
                members.append((yield self._evaluate(member, scope)))
                self._constant(members[-1], member, symbols=True)
        self._budget.spend(len(scope), self._place)
        outer = self._loops
        self._loops = outer.enter(name.text, len(members), [domain], self._budget, self._place)
        inner, found = dict(scope), []
        for inner[name.text] in members:
            found.append(self._condition((yield self._evaluate(body, inner)), body))
        self._loops = outer
        return Scalar(ltl.apply("each" if term.op == "each" else "or", found, term.offset))

    def _ordered(self, span: Term, first: int, last: int) -> list[int]:
        """High to low means low to high between two numbers, and down to a plain 0."""
        plain = [end.op == "number" for end in span.args]
        if first > last and plain[1] and (plain[0] or last == 0):
            first, last = last, first
            self._turned.setdefault(span, shorten(f"{first}:{last}"))
        self._filled[span] = self._filled.get(span, False) or first <= last
        return [first, last]

    def _compute(self, term: Term, args: list[Scalar]) -> Expr:
        if term.op in ("=", "!=") and any(isinstance(a, Scalar) and a.labels for a in args):
            same = self._same_symbol(term, args)
            return same if term.op == "=" else expr.not_(same)
        numbers = list(map(self._number, args, term.args))
        if term.op == "negative":
            return expr.sub(expr.const(0), numbers[0])
        if term.op not in "/%":
            return (COMPARISONS.get(term.op) or _ARITHMETIC[term.op])(*numbers)
        divisor = self._constant(args[1], term.args[1])
        if divisor <= 0:
            raise self._error(term, "the divisor must be positive")
        # As in NuSMV, a quotient is rounded towards zero.
        upwards = expr.ite(expr.lt(numbers[0], expr.FALSE), expr.const(divisor - 1), expr.FALSE)
        quotient = expr.div(expr.add(numbers[0], upwards), divisor)
        return quotient if term.op == "/" else expr.sub(numbers[0], expr.mul(quotient, numbers[1]))

    def _same_symbol(self, term: Term, args: list[Scalar]) -> Expr:
        sides = []
        for value, operand in zip(args, term.args, strict=True):
            number = self._number(value, operand, symbols=True)
            if not value.labels:  # a set of symbols may have numbers among them
                value, number = constant(0, str(self._constant(value, operand))), expr.FALSE
            sides.append((number, {label: code for code, label in enumerate(value.labels)}))
        (a, left), (b, right) = sides
        self._budget.spend(min(len(left), len(right)), self._place)
        if not left.keys() & right.keys() and {a.op, b.op} != {Op.CONST}:
            values = shorten(listing(left if len(left) > len(right) else right, "and"), 80)
            raise self._error(term, "the two sides have no value in common", f"one has {values}")
        return expr.or_(
            *(
                expr.and_(expr.eq(a, expr.const(code)), expr.eq(b, expr.const(right[label])))
                for label, code in left.items()
                if label in right
            )
        )
