"""A failure in a sentence or two, in the spec's own names."""

from __future__ import annotations

from collections.abc import Sequence

from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.solve import Realizability
from gr1hw.logic.evaluate import evaluate
from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Property, Robustness, When


def story(verdict: Realizability, conflict: Sequence[Property], trace: Trace | None) -> str:
    names = quoted(prop.name for prop in conflict)
    if verdict.hard_conflict:
        hard = quoted(prop.name for prop in conflict if prop.hard)
        claim = f"No controller can keep {hard} under every input"
        if soft := [prop.name for prop in conflict if not prop.hard]:
            claim += f" and also meet {quoted(soft)}"
    elif verdict.strongest is None:
        claim = f"No controller can meet {names}" + " together" * (len(conflict) > 1)
    elif verdict.strongest is Robustness.NONE:
        claim = f"There is a fault after which no controller gets back to meeting {names}"
    else:
        claim = f"No controller can meet {names} while faults keep coming"
    if trace is None:
        return f"{claim}."
    loss = _loss(conflict, trace, verdict.game.spec.moore)
    return f"{claim}. In the example, {_faults(trace)}, and {loss}."


def _faults(trace: Trace) -> str:
    if trace.loop is not None:
        endless = [name for cycle in trace.cycles[trace.loop :] for name in cycle.faults]
        if endless:
            return f"the environment breaks {quoted(endless)} again and again"
    faulty = [index for index, cycle in enumerate(trace.cycles) if cycle.faults]
    if not faulty:
        return "the environment keeps to every assumption"
    broken = quoted(name for cycle in trace.cycles for name in cycle.faults)
    when = f"in cycle {faulty[0]}"
    if len(faulty) > 1:
        when = f"between cycles {faulty[0]} and {faulty[-1]}"
    return f"the environment breaks {broken} {when}" + " only" * (trace.loop is not None)


def _loss(conflict: Sequence[Property], trace: Trace, moore: bool) -> str:
    if trace.loop is None:
        return _dead_end(conflict, trace, moore)
    body = trace.cycles[trace.loop :]
    steps = list(zip(body, body[1:] + body[:1], strict=True))
    starved = [
        prop.name
        for prop in conflict
        if not prop.is_safety
        and not any(evaluate(prop.formula, a.values, b.values) for a, b in steps)
    ]
    if starved:
        return f"from cycle {trace.loop} on {quoted(starved)} can be kept waiting for ever"
    violated = quoted(name for cycle in body for name in cycle.violations)
    return f"from cycle {trace.loop} on the violations of {violated} never stop"


def _dead_end(conflict: Sequence[Property], trace: Trace, moore: bool) -> str:
    last = len(trace.cycles) - 1
    if moore:
        violated = quoted(trace.cycles[-1].violations)
        return f"the outputs of cycle {last}, picked before its inputs, violate {violated}"
    faulted = any(cycle.faults for cycle in trace.cycles)
    judged = (When.ALWAYS, When.STEP if last else When.INITIALLY)
    bound = [prop.name for prop in conflict if prop.when in judged and (prop.hard or not faulted)]
    which = "one of them" if len(bound) == len(conflict) > 1 else quoted(bound, "or")
    return f"in cycle {last} every answer violates {which}"
