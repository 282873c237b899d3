"""The guarantees that ask for a response, taken apart so that their latency can be measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gr1hw.logic import expr
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Kind, Property, Spec


@dataclass(frozen=True)
class ObligationProbe:
    """Formulas over one cycle. For `req -> eventually (gnt | !req)`, the answer is `gnt`."""

    prop: Property
    request: Expr  # opens it; false for a goal that nothing requests
    answer: Expr  # the module meets it; in the rest of the goal, the environment withdraws it
    waiting: Expr
    delayed: bool = False


def obligations(spec: Spec) -> Iterator[ObligationProbe]:
    """The response rules, and the goals over one cycle: `always eventually gnt | !req` is one."""
    driven = _driven(spec)
    for prop in spec.guarantees:
        response = prop.response
        goal = response.goal if response else prop.formula
        if not response and (prop.is_safety or any(v.primed for v in expr.variables(goal))):
            continue
        unmet = expr.conjuncts(expr.not_(goal))
        own = [part for part in unmet if any(v.name in driven for v in expr.variables(part))]
        answer = expr.not_(expr.and_(*own)) if own else goal
        if response:
            yield ObligationProbe(
                prop, response.trigger, answer, response.waiting, response.delayed
            )
        elif own:
            asked = [part for part in unmet if part not in own]
            request = expr.and_(*asked) if asked else expr.FALSE
            yield ObligationProbe(prop, request, answer, expr.not_(goal))


def competing(owed: Sequence[ObligationProbe]) -> tuple[tuple[int, ...], ...]:
    """The groups of clients, as indices: each `for` family, and other rules of one form."""
    groups: dict[object, list[int]] = {}
    for k, each in enumerate(owed):
        if each.prop.rule != each.prop.name:
            groups.setdefault(each.prop.rule, []).append(k)
        elif not (each.prop.response and each.request.op is Op.CONST):
            form = tuple(node.op for node in expr.walk(each.request, each.answer))
            groups.setdefault((form, each.delayed), []).append(k)
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def _driven(spec: Spec) -> set[str]:
    """The signals that the module picks, and the monitors that depend on those."""
    readers: dict[str, list[str]] = {}
    for signal in spec.of_kind(Kind.MONITOR):
        for variable in expr.variables(signal.update or expr.FALSE):
            readers.setdefault(variable.name, []).append(signal.name)
    found = set()
    pending = [signal.name for signal in spec.of_kind(Kind.OUTPUT, Kind.STATE)]
    while pending:
        found.add(name := pending.pop())
        pending += readers.pop(name, ())
    return found
