"""LTL formulas as written, and their split into GR(1) properties."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.spec.foreign.common import following
from gr1hw.spec.model import Property, When
from gr1hw.spec.reads import ReadsAny

_BOOLEAN: dict[str, Callable[..., Expr]] = {
    "not": expr.not_,
    "and": expr.and_,
    "each": expr.and_,  # a conjunction over an index, which gives one property per value
    "or": expr.or_,
    "implies": expr.implies,
    "iff": expr.iff,
    "xor": expr.xor,
}
# What a run of G and F comes to when one more is added on the inside.
_THEN_G = {"": "G", "G": "G", "F": "FG", "FG": "FG", "GF": "FG"}
_THEN_F = {"": "F", "F": "F", "G": "GF", "GF": "GF", "FG": "GF"}


class Formula:
    """An operator, its operands, and the offset in the text that it came from.

    `value` is the formula as an `Expr`, if it speaks of no more than this cycle and the next.
    `truth` is set if it is plainly true, or plainly false, on all runs.
    """

    __slots__ = ("args", "offset", "op", "primed", "truth", "value")

    def __init__(
        self, op: str, args: Sequence[Formula], offset: int, value: Expr | None, primed: bool
    ) -> None:
        self.op, self.args, self.offset = op, args, offset
        self.value, self.primed = value, primed
        self.truth: bool | None = None
        if value is TRUE or value is FALSE:
            self.truth = value is TRUE
        elif op in ("G", "F", "X", "not") and args[0].truth is not None:
            self.truth = args[0].truth != (op == "not")


def atom(value: Expr, offset: int = 0) -> Formula:
    return Formula("atom", (), offset, value, False)


def apply(op: str, args: Sequence[Formula], offset: int = 0) -> Formula:
    """`op` is a Boolean operator's name, or a temporal operator's letter."""
    values = [arg.value for arg in args]
    value, primed = None, False
    if op in _BOOLEAN and None not in values:
        value = _BOOLEAN[op](*values)
        primed = value.op is not expr.Op.CONST and True in [arg.primed for arg in args]
    elif op in _BOOLEAN:
        return _mixed(op, args, offset)
    elif op == "X" and values[0] in (TRUE, FALSE):
        value = values[0]
    elif op == "X" and values[0] is not None and not args[0].primed:
        value, primed = following(values[0]), True
    elif op == "U" and values[0] is TRUE:
        return apply("F", args[1:], offset)
    elif op == "W" and values[1] is FALSE:
        return apply("G", args[:1], offset)
    elif op == "R" and values[0] is FALSE:
        return apply("G", args[1:], offset)
    return Formula(op, args, offset, value, primed)


def _mixed(op: str, args: Sequence[Formula], offset: int) -> Formula:
    """A Boolean operator with a temporal operand. Constants among the others may settle it."""
    values = [arg.value for arg in args]
    value = None
    if op in ("and", "each") and FALSE in values:
        value = FALSE
    elif (op == "or" and TRUE in values) or (
        op == "implies" and (values[0] is FALSE or values[1] is TRUE)
    ):
        value = TRUE
    elif op in ("iff", "xor") and (TRUE in values or FALSE in values):
        other = args[values.index(None)]
        return other if (TRUE in values) == (op == "iff") else apply("not", [other], offset)
    return Formula(op, args, offset, value, False)


def bounded(op: str, first: int, last: int, formula: Formula, offset: int) -> Formula:
    """`G`, `F`, `H` or `O` over the cycles `first` to `last` from now, ahead or back."""
    step, join = "X" if op in "GF" else "Y", "and" if op in "GH" else "or"
    found = formula
    for _ in range(last - first):
        found = apply(join, [formula, apply(step, [found], offset)], offset)
    for _ in range(first):
        found = apply(step, [found], offset)
    return found


class PlainPart(NamedTuple):
    when: When
    value: Expr
    trigger: Expr | None = None


class Split(NamedTuple):
    """A formula as a conjunction of GR(1) properties, and of a `rest` that needs monitors."""

    parts: list[PlainPart]
    rest: list[Formula]


def split(formula: Formula) -> Split:
    """Safety under G comes back as `When.STEP`, with or without primes."""
    found: dict[tuple[When, Expr], PlainPart] = {}
    rest: dict[tuple[Formula, bool, str], None] = {}
    # Each task is a formula, whether it is asserted or denied, the G above it, the X's, and the
    # same for the outermost of those X's, which goes to the rest whole if a part of it does.
    tasks: list[tuple[Formula, bool, str, int, tuple[Formula, bool, str] | None]]
    tasks = [(formula, True, "", 0, None)]
    seen = set()
    while tasks:
        task = tasks.pop()
        node, positive, above, delay, outer = task
        if task in seen or outer in rest or _constant(node, positive) is TRUE:
            continue
        seen.add(task)
        part = None
        if node.value is not None and not (node.op == "each" and positive):
            part = _safety(node, positive, above, delay)
        elif node.op == "X":
            outer = outer or (node, positive, above)
            tasks.append((node.args[0], positive, above, min(delay + 1, 2), outer))
            continue
        elif node.op == ("G" if positive else "F"):
            tasks.append((node.args[0], positive, "G", delay, outer))
            continue
        elif (operands := _operands(node, positive, conjunction=True)) is not None:
            tasks.extend((arg, sign, above, delay, outer) for arg, sign in reversed(operands))
            continue
        elif (goal := _goal(node, positive, above)) is not None:
            part = PlainPart(When.EVENTUALLY, goal)
        if part is None:
            rest[outer or (node, positive, above)] = None
        elif part.value is not TRUE:
            found.setdefault(part[:2], part)
    return Split(list(found.values()), [_whole(*each) for each in rest])


def _whole(node: Formula, positive: bool, above: str = "") -> Formula:
    signed = node if positive else apply("not", [node], node.offset)
    return apply("G", [signed], node.offset) if above else signed


def conjuncts(formula: Formula) -> list[Formula]:
    return _flattened(formula, conjunction=True)


def disjuncts(formula: Formula) -> list[Formula]:
    return _flattened(formula, conjunction=False)


def _flattened(formula: Formula, conjunction: bool) -> list[Formula]:
    found, tasks, seen = [], [(formula, True)], set()
    while tasks:
        if (task := tasks.pop()) not in seen:
            seen.add(task)
            operands = _operands(*task, conjunction) if task[0].value is None else None
            tasks += reversed(operands or [])
            found += [_whole(*task)] if operands is None else []
    return found


def _signed(value: Expr, positive: bool) -> Expr:
    return value if positive else expr.not_(value)


def _constant(node: Formula, positive: bool) -> Expr | None:
    """The value of `node` with its sign, if it is the same on all runs.

    `apply` does not settle `G F false`, which in a game is a goal and not an initial condition.
    """
    return None if node.truth is None else expr.const(node.truth == positive)


def _operands(
    node: Formula, positive: bool, conjunction: bool
) -> list[tuple[Formula, bool]] | None:
    """The signed operands, if `node` with its sign is a conjunction (or else a disjunction)."""
    if node.op == "not":
        return [(node.args[0], not positive)]
    if node.op not in ("and", "each", "or", "implies"):
        return None
    signs = [not positive, positive] if node.op == "implies" else [positive] * len(node.args)
    is_conjunction = (node.op in ("and", "each")) == positive
    unit = TRUE if is_conjunction else FALSE
    operands = [
        (arg, sign)
        for arg, sign in zip(node.args, signs, strict=True)
        if _constant(arg, sign) is not unit
    ]
    return operands if is_conjunction == conjunction or len(operands) == 1 else None


def _safety(node: Formula, positive: bool, above: str, delay: int) -> PlainPart | None:
    assert node.value is not None
    if delay + node.primed > len(above):
        return None
    value = _signed(node.value, positive)
    trigger = node.args[0].value if positive and node.op == "implies" else None
    if delay:
        value, trigger = following(value), trigger and following(trigger)
    return PlainPart(When.STEP if above else When.INITIALLY, value, trigger)


def _goal(root: Formula, positive: bool, above: str) -> Expr | None:
    """The p for which `root`, under `above`, says G F p.

    G F p | G F q is G F (p | q), and so is G (F p | F q). No X changes a G F.
    """
    goals = []
    tasks = [(root, positive, above)]
    seen = set()
    while tasks:
        node, positive, above = task = tasks.pop()
        if task in seen:
            continue
        seen.add(task)
        if _constant(node, positive) is TRUE:
            return TRUE
        if node.value is not None:
            if above != "GF":
                return None
            goals.append(_signed(node.value, positive))
        elif node.op == "X":
            tasks.append((node.args[0], positive, above))
        elif node.op in ("G", "F"):
            longer = (_THEN_G if (node.op == "G") == positive else _THEN_F)[above]
            tasks.append((node.args[0], positive, longer))
        elif (operands := _operands(node, positive, conjunction=False)) is not None:
            tasks.extend((arg, sign, above) for arg, sign in reversed(operands))
        else:
            return None
    return expr.or_(*goals)


def bind_at_once(properties: Iterable[Property], must_wait: ReadsAny) -> list[Property]:
    """`properties`, with each part of a `G p` that need not wait judged in its own cycle."""
    bound = []
    for prop in properties:
        parts = expr.conjuncts(prop.formula) if prop.when is When.STEP else []
        now = [part for part in parts if not must_wait(part)]
        later = [part for part in parts if must_wait(part)]
        if now and later:
            bound.append(replace(prop, when=When.ALWAYS, formula=expr.and_(*now), trigger=None))
            bound.append(replace(prop, formula=expr.and_(*later), trigger=None))
        else:
            bound.append(replace(prop, when=When.ALWAYS) if now else prop)
    return bound
