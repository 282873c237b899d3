"""Where a diagnosis disagrees with the oracle."""

from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from gr1hw.game.diagnosis import diagnose
from gr1hw.game.verdict import check
from gr1hw.spec.model import Kind, Robustness
from gr1hw.spec.reads import signals_read
from tests.oracle import Rules, wins
from tests.oracle.games import CLEAN, Game
from tests.oracle.graphs import loops, reachable


class Move(NamedTuple):
    source: object
    target: object
    fair: int
    goals: int


def audit(spec):
    """A sentence for each thing that is wrong with the diagnosis of `spec`."""
    verdict = check(spec, Robustness.FULL)
    found = diagnose(spec, Robustness.FULL, verdict)
    problems = [*found.gave_up, *_audit_remarks(Rules(spec), verdict, found)]
    if verdict.strongest is Robustness.FULL:
        return problems + ["a failure is explained"] * bool(found.cause or found.conflict)
    levels = [None, *Robustness]
    level = levels[levels.index(verdict.strongest) + 1]
    binding = verdict.realizable or verdict.hard_conflict
    core = [replace(prop, hard=prop.hard and binding) for prop in found.conflict]

    def keeping(guarantees):
        return Rules(replace(spec, guarantees=tuple(guarantees)))

    if wins(keeping(core), level):
        problems.append("the conflict can be met")
    for needless in core:
        if not wins(keeping(prop for prop in core if prop is not needless), level):
            problems.append(f"the conflict does not need {needless.name}")
    trace = found.trace.unfolded()
    problems += audit_marks(Rules(spec), trace)
    return problems + list(_audit_trace(keeping(core), trace, level, verdict.hard_conflict))


def _replay(rules, trace):
    """The cycles of `trace` with its loop twice, their values, and the oracle's view of each."""
    cycles = trace.cycles + (() if trace.loop is None else trace.cycles[trace.loop :])
    rows = [{s.name: s.lo for s in rules.signals} | dict(cycle.values) for cycle in cycles]
    return cycles, rows, rules.replay(rows)


def audit_marks(rules, trace):
    """Every rule whose signals are shown is marked exactly where it is broken."""
    spec, (cycles, _, steps) = rules.spec, _replay(rules, trace)
    shown = {*cycles[0].values, *(signal.name for signal in spec.signals if signal.hidden)}
    unseen = {prop.name for prop in spec.guarantees if not signals_read(spec, [prop]) <= shown}
    for index, (cycle, step) in enumerate(zip(cycles, steps, strict=True)):
        faults = {name.removeprefix("range of ") for name in cycle.faults}
        if (faults, set(cycle.violations)) != (set(step.faults), set(step.violations) - unseen):
            yield f"cycle {index} is labelled wrongly"


def _audit_trace(rules, trace, level, hard_conflict):
    body = () if trace.loop is None else trace.cycles[trace.loop :]
    (cycles, rows, steps), memory = _replay(rules, trace), rules.start
    for index, (cycle, step) in enumerate(zip(cycles, steps, strict=True)):
        for monitor, value in zip(rules.monitors, memory.monitors, strict=True):
            if cycle.values.get(monitor.name, value) != value:
                yield f"cycle {index} bends {monitor.name}"
        for signal in rules.spec.of_kind(Kind.OUTPUT, Kind.STATE):
            if not signal.lo <= rows[index][signal.name] <= signal.hi:
                yield f"cycle {index} has {signal.name} out of range"
        memory = step.memory

    faulted = any(step.faults for step in steps)
    if faulted != (hard_conflict or level is not Robustness.NONE):
        yield "the example has a fault" if faulted else "the example has no fault"
    if not body:
        binding = rules.hard if faulted else rules.safety
        if binding.isdisjoint(steps[-1].violations) or level is not Robustness.NONE:
            yield "the example ends without a loss"
        elif not rules.spec.moore and _has_way_out(rules, steps, rows[-1], binding):
            yield "the last cycle has an answer"
        return
    loop = steps[-len(body) :]
    fair = reduce(or_, (step.fair for step in loop)) == rules.all_fair
    starved = fair and reduce(or_, (step.goals for step in loop)) != rules.all_goals
    if any(step.faults for step in loop) != (level is Robustness.FULL):
        yield "the loop shows another level"
    if not starved and not (level is Robustness.RECOVER and any(s.violations for s in loop)):
        yield "the controller wins the loop"


def _has_way_out(rules, steps, row, binding):
    memory = steps[-2].memory if len(steps) > 1 else rules.start
    inputs = tuple(row[signal.name] for signal in rules.spec.inputs)
    answers = (rules.step(memory, inputs, o, s) for o in rules.outputs for s in rules.states)
    return any(binding.isdisjoint(step.violations) for step in answers)


def _audit_remarks(rules, verdict, found):
    causes = [remark.cause for remark in found.remarks]
    steps = _legal_steps(rules)
    possible = _has_fair_run(rules, steps, goals=0)
    if possible == any(cause.startswith("the assumptions cannot be met") for cause in causes):
        yield f"assumptions that can{'' if possible else 'not'} be met: {causes}"
    if verdict.realizable and possible and not rules.spec.moore:
        roots = [(step.memory, CLEAN) for _, step in steps]
        game = Game(rules, Robustness.NONE, rules.hard, roots=roots)
        winning = [(m, step) for m, step in steps if not step.violations and game.wins(step.memory)]
        honest = _has_fair_run(rules, winning, rules.all_goals)
        if honest == any(cause.startswith("the controller wins only by") for cause in causes):
            yield f"a controller can{'' if honest else 'not'} let the environment be fair: {causes}"


def _legal_steps(rules):
    steps, memories = [], [rules.start]
    for memory in memories:
        choices = ((i, o, s) for i in rules.inputs for o in rules.outputs for s in rules.states)
        for step in dict.fromkeys(rules.step(memory, *choice) for choice in choices):
            if not step.faults:
                steps.append((memory, step))
                if step.memory not in memories:
                    memories.append(step.memory)
    return steps


def _has_fair_run(rules, steps, goals):
    moves = [Move(memory, step.memory, step.fair, step.goals) for memory, step in steps]
    return any(
        reduce(or_, (move.fair for move in loop)) == rules.all_fair
        and reduce(or_, (move.goals for move in loop)) & goals == goals
        for loop in loops(reachable(moves, [rules.start]))
    )
