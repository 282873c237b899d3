"""LTL in negation normal form, over conditions of one cycle. The past becomes monitors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, not_
from gr1hw.spec.foreign.ltl import Formula
from gr1hw.spec.foreign.terms import Task, run
from gr1hw.spec.monitors import Monitors

_MOST_WORK = 3_000_000  # operands, terms and comparisons for one formula: about two seconds
_DUAL = {"and": "or", "or": "and"}


class Outside(Exception):
    """A formula that has no monitor here. `offset` is None where it is merely too large."""

    def __init__(self, reason: str, offset: int | None, hint: str = "") -> None:
        super().__init__(reason)
        self.reason, self.offset, self.hint = reason, offset, hint


class Subformula(NamedTuple):
    """`op` is atom, and, or, X, U or W. `F a` is `true U a`, and `G a` is `a W false`."""

    op: str
    args: tuple[int, ...] = ()
    value: Expr = TRUE  # of an atom: a condition without primes


class NormalForms:
    """A formula is its number in `nodes`. Equal formulas have one number, above their operands'.

    A conjunction or disjunction has at most one atom and one X among its operands.
    """

    def __init__(self, monitors: Monitors) -> None:
        self.nodes: list[Subformula] = []
        self.offsets: dict[int, int] = {}  # where each U and W was written
        self._monitors = monitors
        self._numbers: dict[Subformula, int] = {}
        self._converted: dict[tuple[Formula, bool], int] = {}
        self.work_left = _MOST_WORK
        self.false, self.true = self.atom(FALSE), self.atom(TRUE)

    def spend(self, work: int) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise Outside("its monitor would be too large", None)

    def of(self, formula: Formula) -> int:
        return run(self._convert(formula, True))

    def _number(self, node: Subformula) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]

    def atom(self, value: Expr) -> int:
        return self._number(Subformula("atom", (), value))

    def operands(self, op: str, formula: int) -> tuple[int, ...]:
        """`formula` as a conjunction or a disjunction."""
        return self.nodes[formula].args if self.nodes[formula].op == op else (formula,)

    def _next(self, formula: int) -> int:
        constant = formula in (self.false, self.true)
        return (
            formula
            if constant or self._recurs(formula)
            else self._number(Subformula("X", (formula,)))
        )

    def join(self, op: str, formulas: Iterable[int]) -> int:
        """`X a & X b` is `X (a & b)`, so the operands are sorted by their number of X's."""
        levels: list[tuple[list[Expr], set[int]]] = []
        while formulas:
            parts = dict.fromkeys(part for f in formulas for part in self.operands(op, f))
            self.spend(len(parts))
            atoms = [self.nodes[f].value for f in parts if self.nodes[f].op == "atom"]
            levels.append((atoms, {f for f in parts if self.nodes[f].op not in ("atom", "X")}))
            formulas = [self.nodes[f].args[0] for f in parts if self.nodes[f].op == "X"]
            if len(formulas) == 1:
                levels[-1][1].add(self._next(formulas.pop()))
        unit, zero = (self.true, self.false) if op == "and" else (self.false, self.true)
        joined = unit
        for atoms, others in reversed(levels):
            now = self.atom(expr.and_(*atoms) if op == "and" else expr.or_(*atoms))
            args = tuple(sorted({now, *others, self._next(joined)} - {unit}))
            if zero in args or len(args) < 2:
                joined = zero if zero in args else next(iter(args), unit)
            else:
                joined = self._number(Subformula(op, args))
        return joined

    def _recurs(self, formula: int) -> bool:
        """Whether it is `G F a`, whose truth is the same in all cycles."""
        op, args, _ = self.nodes[formula]
        return op == "W" and args[1] == self.false and self.eventual(args[0]) is not None

    def eventual(self, formula: int) -> int | None:
        """The `a`, if the formula is `F a`."""
        op, args, _ = self.nodes[formula]
        return args[1] if op == "U" and args[0] == self.true else None

    def _until(self, op: str, hold: int, goal: int, offset: int) -> int:
        if goal == self.true or hold in (self.false, goal) or (op, hold) == ("W", self.true):
            return self.true if (op, hold) == ("W", self.true) else goal
        if op == "U" and (goal == self.false or self._recurs(goal) or self.eventual(goal)):
            return goal
        junction, parts, _ = self.nodes[goal]
        if op == "U" and junction in _DUAL and (lasting := list(filter(self._recurs, parts))):
            # A G F has no first cycle to wait for, so it moves out of the until.
            rest = self.join(junction, [part for part in parts if part not in lasting])
            return self.join(junction, [self._until(op, hold, rest, offset), *lasting])
        formula = self._number(Subformula(op, (hold, goal)))
        self.offsets.setdefault(formula, offset)
        return formula

    def _convert(self, formula: Formula, positive: bool) -> Task[int]:
        if (formula, positive) not in self._converted:
            self.spend(1)
            self._converted[formula, positive] = yield from self._built(formula, positive)
        return self._converted[formula, positive]

    def _built(self, formula: Formula, positive: bool) -> Task[int]:
        op, value = formula.op, formula.value
        if formula.truth is not None:
            return self.true if formula.truth == positive else self.false
        if value is not None and not formula.primed:
            return self.atom(value if positive else not_(value))
        if value is not None and (op == "atom" or sum(arg.primed for arg in formula.args) > 2):
            # Taken apart, a wide formula over two cycles could have a clause for each case.
            later = self._monitors.shifted(value)
            return self._next(self.atom(later if positive else not_(later)))
        if op in ("iff", "xor"):
            same, (a, b), cases = (op == "iff") == positive, formula.args, []
            for sign in (True, False):
                sides = [(yield self._convert(a, not sign)), (yield self._convert(b, sign == same))]
                cases.append(self.join("or", sides))
            return self.join("and", cases)
        past = op in ("Y", "H", "O", "S", "T")
        args = []
        for index, arg in enumerate(formula.args):
            turned = op == "not" or (op == "implies" and index == 0)
            args.append((yield self._convert(arg, past or positive != turned)))
        if past:
            value = self._past(formula, args)
            return self.atom(value if positive else not_(value))
        if op in ("and", "each", "or", "implies"):
            return self.join("and" if (op in ("and", "each")) == positive else "or", args)
        if op in ("not", "X"):
            return args[0] if op == "not" else self._next(args[0])
        return self._temporal(op, positive, args, formula.offset)

    def _temporal(self, op: str, positive: bool, args: list[int], offset: int) -> int:
        """The operands have the sign already."""
        if op in "GF":
            if (op == "G") == positive:
                return self._until("W", args[0], self.false, offset)
            return self._until("U", self.true, args[0], offset)
        weak = "W" if (op != "U") == positive else "U"
        if (op == "R") == positive:  # a R b is b W (a & b), and !(a U b) is !a R !b
            return self._until(weak, args[1], self.join("and", args), offset)
        return self._until(weak, args[0], args[1], offset)

    def _past(self, formula: Formula, args: list[int]) -> Expr:
        if any(self.nodes[arg].op != "atom" for arg in args):
            raise Outside("a past operator is applied to the future", formula.offset)
        *others, last = (self.nodes[arg].value for arg in args)
        if formula.op == "Y":
            return self._monitors.previous(last)
        if formula.op in "OS":
            return self._monitors.since(expr.and_(*others), last)
        return not_(self._monitors.since(not_(expr.or_(*others)), not_(last)))
