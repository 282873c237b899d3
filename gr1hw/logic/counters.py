"""Counters, recognised by what their updates do, and the comparisons through which they are read.

However it is written, an update is split into arms that each add a constant or load a value, and
a comparison into tests `counter < constant`.
"""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Protocol

from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op

_MOST_ARMS = 32  # a number with more cases than this is taken as it stands
_MOST_QUOTIENTS = 4  # values of a quotient that are told apart: enough for `(t + 1) % N`


@dataclass(frozen=True)
class Arm:
    """While `when` holds, the next value is `value`."""

    when: Expr
    value: Expr
    step: int | None  # `value` is the counter plus this; None if it does not read the counter


@dataclass(frozen=True, eq=False)
class Counter:
    """A word that adds constants to itself or is loaded. Exactly one arm applies in each cycle."""

    value: Expr  # the variable
    arms: tuple[Arm, ...]

    @property
    def name(self) -> str:
        return self.value.name

    @property
    def width(self) -> int:
        return expr.width_of(self.value.lo, self.value.hi)

    def adds(self, step: int) -> Expr:
        """The cycles after which the counter is `step` higher. With 0, those that hold it."""
        return expr.or_(*(arm.when for arm in self.arms if arm.step == step))


class Updated(Protocol):
    """A variable that may have an update, such as a signal of a spec."""

    @property
    def update(self) -> Expr | None: ...
    def ref(self) -> Expr: ...


def counter(value: Expr, update: Expr) -> Counter | None:
    """The variable `value` as a counter, if that is what `update` makes it."""
    if value.is_boolean:
        return None
    arms = []
    for term, when in Comparisons([value.name]).terms(update).items():
        if (term.base, term.scale) == (value, 1):
            arms.append(Arm(when, term.formula(), term.offset))
        elif value in expr.variables(term.base):
            return None
        else:
            arms.append(Arm(when, term.formula(), None))
    return Counter(value, tuple(arms)) if any(arm.step for arm in arms) else None


def counters(signals: Iterable[Updated]) -> list[Counter]:
    """The counters among `signals`."""
    found = (counter(s.ref(), s.update) for s in signals if s.update is not None)
    return [each for each in found if each]


def is_test(node: Expr, names: Container[str]) -> bool:
    """Whether `node` is `counter < constant`, for one of the named counters."""
    return node.op is Op.LT and node.args[0].name in names and node.args[1].op is Op.CONST


def thresholds(name: str, formulas: Iterable[Expr]) -> list[int] | None:
    """Each K of a test `name < K` in formulas from `Comparisons.plain`, in rising order.

    None if they read the counter in any other way too.
    """
    found = set()
    for node in expr.walk(*formulas):
        if any(arg.op is Op.VAR and arg.name == name for arg in node.args):
            if not is_test(node, [name]):
                return None
            found.add(node.args[1].value)
    return sorted(found)


class _Term(NamedTuple):
    """`scale * base + offset`. A constant has the base 0."""

    base: Expr
    scale: int
    offset: int

    def formula(self) -> Expr:
        scaled = self.base if self.scale == 1 else expr.mul(self.base, expr.const(self.scale))
        return expr.add(scaled, expr.const(self.offset))

    def times(self, factor: int) -> _Term:
        return _term(self.base, self.scale * factor, self.offset * factor)

    def plus(self, other: _Term) -> _Term:
        offset = self.offset + other.offset
        if self.base is other.base or not (self.scale and other.scale):
            return _term(self.base if self.scale else other.base, self.scale + other.scale, offset)
        parts = (term._replace(offset=0).formula() for term in (self, other))
        return _Term(expr.add(*parts), 1, offset)

    def below(self, bound: int) -> Expr:
        """That the term is less than `bound`, as a test `base < constant` or its negation."""
        room = bound - self.offset
        if self.scale < 0:
            return expr.not_(expr.lt(self.base, expr.const(room // self.scale + 1)))
        return expr.lt(self.base, expr.const(-(-room // (self.scale or 1))))


def _term(base: Expr, scale: int, offset: int) -> _Term:
    return _Term(base if scale else FALSE, scale, offset)


def _constant(value: int) -> _Term:
    return _Term(FALSE, 0, value)


_Terms = dict[_Term, Expr]
"""A number by cases: each term with the condition under which the number equals it."""


class Comparisons:
    """Rewrites formulas so that they compare the named counters with constants by `<` alone."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._plain: dict[Expr, Expr] = {}
        self._terms: dict[Expr, _Terms] = {}
        self._reading: set[Expr] = set()  # the nodes that read one of the counters

    def plain(self, formula: Expr) -> Expr:
        """An equal formula. What does not read the counters stays as it is."""
        for node in expr.walk(formula, known=self._plain):
            if node.name in self._names or any(arg in self._reading for arg in node.args):
                self._reading.add(node)
            if node not in self._reading:
                self._plain[node] = node
            elif node.op in (Op.LT, Op.EQ):
                self._plain[node] = self._compared(node)
            else:
                self._plain[node] = expr.rebuild(node, [self._plain[arg] for arg in node.args])
            if not node.is_boolean:
                self._terms[node] = self._split(node)
        return self._plain[formula]

    def terms(self, number: Expr) -> _Terms:
        plain = self.plain(number)
        if number.is_boolean:
            return _joined([(_constant(1), plain), (_constant(0), expr.not_(plain))])
        return self._terms[number]

    def _compared(self, node: Expr) -> Expr:
        def test(gap: _Term) -> Expr:
            if node.op is Op.LT:
                return gap.below(0)
            return expr.and_(expr.not_(gap.below(0)), gap.below(1))

        cases = product(*(self.terms(arg).items() for arg in node.args))
        return expr.or_(*(expr.and_(p, q, test(a.plus(b.times(-1)))) for (a, p), (b, q) in cases))

    def _split(self, node: Expr) -> _Terms:
        args = [list(self.terms(arg).items()) for arg in node.args]
        found = []
        if node.op is Op.CONST:
            found = [(_constant(node.value), TRUE)]
        elif node.op is Op.ITE:
            test = self._plain[node.args[0]]
            sides = zip((test, expr.not_(test)), args[1:], strict=True)
            found = [(term, expr.and_(side, when)) for side, arg in sides for term, when in arg]
        elif node.op is Op.ADD:
            found = [(a.plus(b), expr.and_(p, q)) for (a, p), (b, q) in product(*args)]
        elif node.op is Op.MUL and not all(any(t.scale for t, _ in arg) for arg in args):
            found = [
                (a.times(b.offset) if a.scale else b.times(a.offset), expr.and_(p, q))
                for (a, p), (b, q) in product(*args)
            ]
        elif node.op is Op.DIV and node.hi - node.lo < _MOST_QUOTIENTS:
            for k, (term, when) in product(range(node.lo, node.hi + 1), args[0]):
                low, high = (term.below(bound * node.value) for bound in (k, k + 1))
                found.append((_constant(k), expr.and_(when, expr.not_(low), high)))
        terms = _joined(found)
        return terms if 0 < len(terms) <= _MOST_ARMS else {_Term(self._plain[node], 1, 0): TRUE}


def _joined(cases: Iterable[tuple[_Term, Expr]]) -> _Terms:
    terms: _Terms = {}
    for term, when in cases:
        if when is not FALSE:
            terms[term] = expr.or_(terms.get(term, FALSE), when)
    return terms
