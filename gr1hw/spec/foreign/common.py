"""What all readers do with signals and properties once the syntax is out of the way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from gr1hw.errors import Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Remark, Signal, Spec, When
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.validate import unknown_name

COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "=": expr.eq,
    "!=": lambda a, b: expr.not_(expr.eq(a, b)),
    "<": expr.lt,
    "<=": expr.le,
    ">": lambda a, b: expr.lt(b, a),
    ">=": lambda a, b: expr.le(b, a),
}


_following: WeakKeyDictionary[Expr, Expr] = WeakKeyDictionary()


def following(formula: Expr) -> Expr:
    """`expr.prime`, for formulas without primes, in time for only the nodes not seen before."""
    if formula.op is expr.Op.CONST:
        return formula
    for node in expr.walk(formula, known=_following):
        if node.op is expr.Op.VAR:
            _following[node] = expr.prime(node)
        elif node.args:
            _following[node] = expr.rebuild(node, [_following.get(a, a) for a in node.args])
    return _following[formula]


def unknown_variable(
    name: str, known: Collection[str], location: Location, what: str = "variable", form: str = "{}"
) -> SpecError:
    """Says so if the name is a known one glued to X, G or F. `form` is how to write an atom."""
    error = unknown_name(name, known, location, what)
    operators = len(name) - len(name.lstrip("XGF"))
    for cut in range(1, min(operators, 4) + 1):
        if name[cut:] in known:
            written = "".join(f"{op}(" for op in name[:cut]) + form.format(name[cut:]) + ")" * cut
            error.hint = f"did you mean '{written}'?"
    return error


def declare(signals: dict[str, Signal], signal: Signal) -> None:
    if first := signals.get(signal.name):
        hint = f"the first is on line {first.location.line}" if first.location else ""
        raise SpecError(f"'{signal.name}' is declared twice", signal.location, hint)
    if signal.lo > signal.hi:
        cause = f"the range of '{signal.name}' is empty"
        raise SpecError(cause, signal.location, "write the smaller bound first")
    signals[signal.name] = signal


def _antecedent(formula: Expr) -> Expr | None:
    """The `a` of `!a | b`, which is how an implication is stored, and written in prefix form."""
    implication = formula.op is expr.Op.OR and len(formula.args) == 2
    return formula.args[0].args[0] if implication and formula.args[0].op is expr.Op.NOT else None


def assemble(
    file: str,
    signals: Iterable[Signal],
    assumptions: Sequence[Property],
    guarantees: Sequence[Property],
    remarks: Iterable[Remark] = (),
    antecedents: Mapping[Expr, Expr] | None = None,
) -> Spec:
    """The spec, in which properties that share a name are told apart as `name[0]`, `name[1]`.

    `antecedents` has the left side of each implication that was written.
    """
    properties = [*assumptions, *guarantees]
    uses = Counter(prop.name for prop in properties)
    numbers: Counter[str] = Counter()
    for index, prop in enumerate(properties):
        name = prop.name
        if uses[name] > 1:
            while name in uses:
                name = f"{prop.name}[{numbers[prop.name]}]"
                numbers[prop.name] += 1
        trigger = prop.trigger or (antecedents or {}).get(prop.formula) or _antecedent(prop.formula)
        if prop.formula.op is expr.Op.CONST or (trigger and trigger.op is expr.Op.CONST):
            trigger = None
        properties[index] = replace(prop, name=name, trigger=trigger)
    cut = len(assumptions)
    return Spec(
        file,
        tuple(signals),
        tuple(properties[:cut]),
        tuple(properties[cut:]),
        remarks=tuple(remarks),
    )


def beyond_present_inputs(signals: Mapping[str, Signal]) -> ReadsAny:
    inputs = {name for name, signal in signals.items() if signal.kind is Kind.INPUT}
    return ReadsAny(lambda v: v.primed or v.name not in inputs)


def late_assumptions(
    assumptions: Iterable[Property], signals: Mapping[str, Signal], mend: str
) -> list[Remark]:
    """One remark for all step assumptions that speak of present inputs only.

    `mend` says how the format writes the next value of the signal `{0}`.
    """
    steps = [prop for prop in assumptions if prop.when is When.STEP]
    written = {prop.formula for prop in steps}
    reads_more = beyond_present_inputs(signals)
    late = [
        prop
        for prop in steps
        if prop.formula.args or prop.formula.op is expr.Op.VAR
        if not reads_more(prop.formula) and following(prop.formula) not in written
    ]
    if not late:
        return []
    others = f" (and {len(late) - 1} more like it)" if len(late) > 1 else ""
    cause = (
        f"this unprimed assumption{others} binds one step late: "
        "the controller must answer inputs that break it before they count as a fault"
    )
    return [Remark(cause, late[0].location, mend.format(expr.variables(late[0].formula)[0].name))]
