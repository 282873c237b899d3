"""Why a spec falls short: the guarantees in conflict, and how the environment wins."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from gr1hw.game.diagnosis import tuning
from gr1hw.game.diagnosis.conflict import Shortfall, find_conflict
from gr1hw.game.diagnosis.core import as_written, keeping_hard, solver_of, subgame
from gr1hw.game.diagnosis.counterstrategy import counter_strategy
from gr1hw.game.diagnosis.mends.search import find_mends
from gr1hw.game.diagnosis.play import Example, Player, play
from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.story import story
from gr1hw.game.layered import Layered
from gr1hw.game.verdict import Realizability
from gr1hw.logic.expr import not_
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.model import Property, Robustness, Spec, When
from gr1hw.spec.monitors import relax_deadlines


def explain(
    spec: Spec, asked: Robustness, verdict: Realizability, warned: Diagnosis, work: int
) -> Diagnosis:
    """`warned` with the conflict, an example and the mends, each of which gets `work`."""
    shortfall, example, gave_up = Shortfall.of(verdict), None, []
    with allowance(work):
        conflict, minimal = find_conflict(spec, shortfall)
    if not minimal:
        gave_up.append("the search for fewer conflicting guarantees ran out of budget")
    try:
        with allowance(work):
            example = _example(spec, verdict, conflict, work)
        if example is None:
            gave_up.append("no example is shown: the one found is too long")
    except OverBudget:
        gave_up.append("the search for an example ran out of budget")
    mends, complete = find_mends(spec, asked, verdict, conflict, warned.remarks, work)
    if not complete and not any(mend.whole and mend.level is asked for mend in mends):
        gave_up.append("the search for a mend ran out of budget")
    cause = story(spec, verdict, conflict, example)
    trace = example.trace if example else None
    return Diagnosis(
        cause, tuple(mends), conflict, minimal, trace, warned.remarks, (*gave_up, *warned.gave_up)
    )


def _example(
    spec: Spec, verdict: Realizability, conflict: tuple[Property, ...], work: int
) -> Example | None:
    """The environment plays against `conflict`, and the controller for the whole spec."""
    played = _as_played(spec, conflict)
    solver = solver_of(played, verdict.plain)
    shortfall, whole = Shortfall.of(verdict), solver.game
    part = subgame(whole, shortfall.part(whole.spec, as_written(whole.spec.guarantees, conflict)))
    lost = keeping_hard(part)
    # A controller that keeps the weaker promises shows what breaks this one.
    controller = Player(whole, None, restless=shortfall.level is Robustness.FULL)
    solvers = [solver, Layered(lost)] if verdict.realizable else []
    if verdict.hard_conflict:
        solvers = [Layered(game.keeping([])) for game in (whole, part)]
    for each in solvers:
        with suppress(OverBudget), allowance(work // tuning.TRIAL_SHARE):
            controller = replace(
                controller, layers=each.layers(verdict.strongest or Robustness.NONE)
            )
            break
    return play(spec, lost, counter_strategy(lost, shortfall.level), controller)


def _as_played(spec: Spec, conflict: tuple[Property, ...]) -> Spec:
    """`spec` with a goal for each deadline, so that the controller does not dawdle until it.

    A long deadline outside the conflict is only that goal, since its counter would be costly.
    """
    deadlines = {p: p.response for p in spec.guarantees if p.response and p.response.deadline}
    long = [
        prop.name
        for prop, response in deadlines.items()
        if prop not in conflict and (response.deadline or 0) > tuning.SHORT_COUNTER
    ]
    goals = tuple(
        Property(f"${prop.name}", When.EVENTUALLY, not_(response.waiting))
        for prop, response in deadlines.items()
        if prop.name not in long
    )
    spec = relax_deadlines(spec, long) if long else spec
    return replace(spec, guarantees=spec.guarantees + goals)
