"""LTL formulas as written, and their split into GR(1) properties."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from gr1hw.errors import Location, SpecError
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
_BEYOND = {
    "U": "'until'",
    "W": "'weak until'",
    "R": "'release'",
    "S": "the past operator 'since'",
    "T": "the past operator 'triggered'",
    "Y": "the past operator 'yesterday'",
    "H": "the past operator 'historically'",
    "O": "the past operator 'once'",
    "iff": "an equivalence between temporal formulas",
    "xor": "an exclusive or of temporal formulas",
}
_PATTERNS = "the .gr1 language has patterns for prev, until, within and response"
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


def split(
    formula: Formula, locate: Callable[[int], Location], always: bool = False
) -> list[tuple[When, Expr]]:
    """The GR(1) properties whose conjunction is `formula`, or with `always`, is `G formula`.

    Safety under G comes back as `When.STEP`, with or without primes.
    """
    found: dict[tuple[When, Expr], None] = {}
    # Each task is a formula, whether it is asserted or denied, the G above it, and the X's.
    tasks = [(formula, True, "G" * always, 0)]
    seen = set()
    while tasks:
        task = tasks.pop()
        if task in seen:
            continue
        seen.add(task)
        node, positive, above, delay = task
        if _constant(node, positive) is TRUE:
            continue
        if node.value is not None and not (node.op == "each" and positive):
            found[_safety(node, positive, above, delay, locate)] = None
        elif node.op == "X":
            tasks.append((node.args[0], positive, above, min(delay + 1, 2)))
        elif node.op == ("G" if positive else "F"):
            tasks.append((node.args[0], positive, "G", delay))
        elif (operands := _operands(node, positive, conjunction=True)) is not None:
            tasks.extend((arg, sign, above, delay) for arg, sign in reversed(operands))
        else:
            found[When.EVENTUALLY, _goal(node, positive, above, locate)] = None
    return [part for part in found if part[1] is not TRUE]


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


def _safety(
    node: Formula, positive: bool, above: str, delay: int, locate: Callable[[int], Location]
) -> tuple[When, Expr]:
    assert node.value is not None
    value = _signed(node.value, positive)
    if value is not TRUE and delay + node.primed > len(above):
        if above:
            raise _too_far(locate(node.offset))
        cause = "X with no G around it speaks of one later cycle only"
        raise _outside(cause, locate(node.offset), "put it under G, or remove the X")
    if not above:
        return When.INITIALLY, value
    return When.STEP, following(value) if delay else value


def _goal(root: Formula, positive: bool, above: str, locate: Callable[[int], Location]) -> Expr:
    """The p for which `root`, under `above`, says G F p.

    G F p | G F q is G F (p | q), and so is G (F p | F q). No X changes a G F.
    """
    goals = []
    tasks = [(root, positive, above, root)]
    seen = set()
    while tasks:
        node, positive, above, outer = tasks.pop()
        if (node, positive, above) in seen:
            continue
        seen.add((node, positive, above))
        if _constant(node, positive) is TRUE:
            return TRUE
        if node.value is not None:
            if above != "GF":
                raise _not_a_goal(root, outer, above, locate)
            goals.append(_signed(node.value, positive))
        elif node.op == "X":
            tasks.append((node.args[0], positive, above, outer))
        elif node.op in ("G", "F"):
            longer = (_THEN_G if (node.op == "G") == positive else _THEN_F)[above]
            tasks.append((node.args[0], positive, longer, node if above != "F" else outer))
        elif (operands := _operands(node, positive, conjunction=False)) is not None:
            tasks.extend((arg, sign, above, outer) for arg, sign in reversed(operands))
        else:
            raise _culprit(node, locate) or _outside(
                "a conjunction of temporal formulas stands under a condition or an F",
                locate(node.offset),
            )
    return expr.or_(*goals)


def _descendants(root: Formula) -> Iterator[Formula]:
    """The temporal part of `root`, outermost first."""
    stack, seen = [root], set()
    while stack:
        node = stack.pop()
        if node.value is None and node not in seen:
            seen.add(node)
            yield node
            stack.extend(reversed(node.args))


def _culprit(root: Formula, locate: Callable[[int], Location]) -> SpecError | None:
    """The error for an operator that no rewriting removes, if there is one."""
    nodes = list(_descendants(root))
    for node in nodes:
        if node.op in _BEYOND and node.op not in _BOOLEAN:
            return _outside(f"it uses {_BEYOND[node.op]}", locate(node.offset), _PATTERNS)
    if not any(node.op in ("G", "F") for node in nodes):
        return _too_far(locate(next(node.offset for node in nodes if node.op == "X")))
    if root.op in _BEYOND:
        return _outside(f"it is {_BEYOND[root.op]}", locate(root.offset))
    return None


def _not_a_goal(
    root: Formula, outer: Formula, above: str, locate: Callable[[int], Location]
) -> SpecError:
    place = locate(outer.offset)
    if error := _culprit(root, locate):
        return error
    if above == "FG" and root.op == "implies":
        cause = "one liveness condition implies another, as in G F p -> G F q"
        return _outside(cause, locate(root.offset), "make the premise an assumption of its own")
    if above == "FG":
        return _outside("it asks for 'eventually always' (F G)", place, "GR(1) has only G F")
    if above == "F":
        return _outside("F with no G around it asks for something once", place, "GR(1) has G F")
    temporal = next(node for node in _descendants(root) if node.op in ("G", "F"))
    cause = f"{temporal.op} stands under a condition, which a controller would have to remember"
    return _outside(cause, locate(temporal.offset), _PATTERNS)


def _too_far(location: Location) -> SpecError:
    hint = "add a signal that remembers the step between"
    return _outside("it looks more than one cycle ahead", location, hint)


def _outside(reason: str, location: Location, hint: str = "") -> SpecError:
    return SpecError(f"this formula is outside GR(1): {reason}", location, hint)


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
