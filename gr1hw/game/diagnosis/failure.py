"""Why a spec falls short: the guarantees in conflict, and how the environment wins."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from gr1hw.game.diagnosis.core import as_written, shrink, subgame
from gr1hw.game.diagnosis.counterstrategy import counter_strategy
from gr1hw.game.diagnosis.play import play
from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.story import story
from gr1hw.game.diagnosis.tuning import LONGEST_EXAMPLE
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.solve import Realizability, check
from gr1hw.logic import expr
from gr1hw.logic.trace import Trace
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.model import Kind, Property, Robustness, Spec

_LEVELS = (None, *Robustness)


def explain(spec: Spec, verdict: Realizability, work: int) -> Diagnosis:
    """Explain the weakest level that cannot be met. Conflict, example and hint each get `work`."""
    level = tuple(Robustness)[_LEVELS.index(verdict.strongest)]
    if not verdict.realizable and not verdict.hard_conflict:
        spec = _softened(spec)  # it fails without any fault
    with allowance(work):
        conflict, minimal = _conflict(spec, level)
    gave_up = [] if minimal else ["the search for fewer conflicting guarantees ran out of budget"]
    core, trace = replace(spec, guarantees=conflict), None
    try:
        with allowance(work):
            trace = _example(subgame(verdict.game, core), level, verdict)
        if trace is None:
            gave_up.append(f"no example is shown: the one found has over {LONGEST_EXAMPLE} cycles")
    except OverBudget:
        gave_up.append("the search for an example ran out of budget")
    with allowance(work):
        hint = _hint(spec, verdict, conflict, level)
    cause = story(verdict, conflict, trace)
    return Diagnosis(cause, hint, conflict, minimal, trace, gave_up=tuple(gave_up))


def _meets(spec: Spec, level: Robustness) -> bool:
    return check(spec, level).strongest is level


def _softened(spec: Spec) -> Spec:
    return replace(spec, guarantees=tuple(replace(p, hard=False) for p in spec.guarantees))


def _conflict(spec: Spec, level: Robustness) -> tuple[tuple[Property, ...], bool]:
    def fails(part: list[Property]) -> bool:
        return not _meets(replace(spec, guarantees=as_written(spec.guarantees, part)), level)

    # A conflict among safety guarantees is the quickest to find and to understand.
    suspects = sorted(reversed(spec.guarantees), key=lambda p: (p.is_safety, p.hard))
    safety = [prop for prop in suspects if prop.is_safety]
    with suppress(OverBudget):
        if 0 < len(safety) < len(suspects) and fails(safety):
            suspects = safety
    core, minimal = shrink(suspects, fails)
    return as_written(spec.guarantees, core), minimal


def _example(game: Game, level: Robustness, verdict: Realizability) -> Trace | None:
    hard = {prop.name for prop in game.spec.guarantees if prop.hard}
    lost = game.keeping([clause for clause in game.guarantees if clause.origin.name in hard])
    controller = None
    if verdict.strongest is not None:
        controller = Layered(lost).layers(verdict.strongest)
    elif verdict.hard_conflict:
        controller = Layered(game.keeping([])).layers(Robustness.NONE)
    return play(lost, counter_strategy(lost, level), controller, LONGEST_EXAMPLE)


def _hint(
    spec: Spec, verdict: Realizability, conflict: Sequence[Property], level: Robustness
) -> str:
    hard = [prop.name for prop in conflict if prop.hard]
    hints = []
    with suppress(OverBudget):
        if spec.moore and _meets(replace(spec, moore=False), level):
            hints.append(
                "outputs that may follow the inputs of their own cycle (not Moore) can do it"
            )
    if verdict.hard_conflict:
        return "; ".join([*hints, f"remove 'hard' from {quoted(hard, 'or')}"])
    with suppress(OverBudget):
        if hard and _meets(_softened(replace(spec, guarantees=tuple(conflict))), level):
            hints.append(f"the conflict ends if {quoted(hard)} may give way: remove 'hard'")
    if verdict.strongest is Robustness.NONE:
        hints.append(
            "assume that what a fault leaves behind ends, or give the controller a way out"
        )
    elif verdict.strongest is Robustness.RECOVER:
        hints.append("add a liveness assumption for the inputs that the goal waits for")
    else:
        hints.append("weaken a guarantee, or add an assumption that rules these inputs out")
    read = {leaf.name for leaf in expr.variables(*(prop.formula for prop in conflict))}
    hints += (
        f"'{signal.name}' can only be {signal.lo}..{signal.hi}"
        for signal in spec.of_kind(Kind.OUTPUT, Kind.STATE)
        if signal.name in read and not signal.labels and signal.in_range() is not expr.TRUE
    )
    return "; ".join(hints)
