"""A failure in a sentence or two, in the spec's own names."""

from __future__ import annotations

from collections.abc import Sequence

from gr1hw.game.diagnosis.play import Example
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.verdict import Realizability
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Property, Robustness, Spec, When


def story(
    spec: Spec, verdict: Realizability, conflict: Sequence[Property], example: Example | None
) -> str:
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
    if example is None:
        return f"{claim}."
    loss = _loss(conflict, example, spec.moore)
    pattern = " While cycles pass, the pattern just before them repeats." * (example.period > 1)
    return f"{claim}. In the example, {_faults(example.trace)}, and {loss}.{pattern}"


def _faults(trace: Trace) -> str:
    if trace.loop is not None:
        endless = [name for cycle in trace.cycles[trace.loop :] for name in cycle.faults]
        if endless:
            return f"the environment breaks {quoted(endless)} again and again"
    faulty = [(k, k + cycle.repeat - 1) for k, cycle in trace.numbered() if cycle.faults]
    if not faulty:
        return "the environment keeps to every assumption"
    broken = quoted(name for cycle in trace.cycles for name in cycle.faults)
    first, last = faulty[0][0], faulty[-1][1]
    when = f"in cycle {first:,}" if first == last else f"between cycles {first:,} and {last:,}"
    return f"the environment breaks {broken} {when}" + " only" * (trace.loop is not None)


def _loss(conflict: Sequence[Property], example: Example, moore: bool) -> str:
    trace = example.trace
    if trace.loop is None:
        return _dead_end(conflict, trace, moore)
    body, since = trace.cycles[trace.loop :], f"from cycle {trace.number(trace.loop):,} on"
    if example.starved:
        return f"{since} {quoted(example.starved)} can be kept waiting for ever"
    violated = quoted(_among(conflict, body))
    return f"{since} the violations of {violated} never stop"


def _dead_end(conflict: Sequence[Property], trace: Trace, moore: bool) -> str:
    last = trace.length - 1
    if moore:
        violated = quoted(_among(conflict, trace.cycles[-1:]))
        return f"the outputs of cycle {last:,}, picked before its inputs, violate {violated}"
    faulted = any(cycle.faults for cycle in trace.cycles)
    judged = (When.ALWAYS, When.STEP if last else When.INITIALLY)
    bound = [
        prop.name
        for prop in conflict
        if (prop.when in judged or prop.name in trace.cycles[-1].violations)
        and (prop.hard or not faulted)
    ]
    which = "one of them" if len(bound) == len(conflict) > 1 else quoted(bound, "or")
    return f"in cycle {last:,} every answer violates {which}"


def _among(conflict: Sequence[Property], cycles: Sequence[Cycle]) -> list[str]:
    """The guarantees of `conflict` that `cycles` violate."""
    return [prop.name for prop in conflict if any(prop.name in c.violations for c in cycles)]
