"""Why a spec falls short: the guarantees in conflict, and how the environment wins."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass

from gr1hw.game.diagnosis.budget import OutOfBudget, metered
from gr1hw.game.diagnosis.core import only, shrink, variant
from gr1hw.game.diagnosis.counterstrategy import counter_strategy
from gr1hw.game.diagnosis.play import play
from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.story import story
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.solve import Verdict
from gr1hw.logic import expr
from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Kind, Property, Robustness

LONGEST_TRACE = 300


@dataclass(frozen=True)
class _Promise:
    level: Robustness
    hard: bool  # whether hard guarantees bind under faults

    def solver(self, game: Game) -> Layered:
        return Layered(variant(game, self.hard))

    def can_be_kept(self, game: Game) -> bool:
        return self.solver(game).wins(self.level)


_PROMISES = (_Promise(Robustness.NONE, False), *(_Promise(level, True) for level in Robustness))
"""Each is stronger than the one before."""


def explain(verdict: Verdict, work: int) -> Diagnosis:
    """Explain the weakest promise that cannot be kept. Core and example each get `work`."""
    index = int(verdict.hard_conflict)
    if verdict.strongest is not None:
        index = _PROMISES.index(_Promise(verdict.strongest, True)) + 1
    promise, weaker = _PROMISES[index], _PROMISES[index - 1] if index else None
    gave_up = []

    conflict, minimal = _conflict(metered(verdict.game, work), promise)
    if not minimal:
        gave_up.append("the search for fewer conflicting guarantees ran out of budget")
    trace = None
    try:
        trace = _example(only(metered(verdict.game, work), conflict), promise, weaker)
        if trace is None:
            gave_up.append(f"no example is shown: the one found has over {LONGEST_TRACE} cycles")
    except OutOfBudget:
        gave_up.append("the search for an example ran out of budget")

    cause = story(verdict, conflict, trace)
    hint = _hint(verdict, conflict, promise, work)
    return Diagnosis(cause, hint, tuple(conflict), minimal, trace, gave_up=tuple(gave_up))


def _conflict(game: Game, promise: _Promise) -> tuple[list[Property], bool]:
    def fails(guarantees: list[Property]) -> bool:
        return bool(guarantees) and not promise.can_be_kept(only(game, guarantees))

    # A conflict among safety guarantees is the quickest to find and to understand.
    written = game.spec.guarantees
    suspects = sorted(reversed(written), key=lambda p: (p.is_safety, promise.hard and p.hard))
    safety = [prop for prop in suspects if prop.is_safety]
    with suppress(OutOfBudget):
        if len(safety) < len(suspects) and fails(safety):
            suspects = safety
    core, minimal = shrink(suspects, fails)
    names = {prop.name for prop in core}
    return [prop for prop in written if prop.name in names], minimal


def _example(game: Game, promise: _Promise, weaker: _Promise | None) -> Trace | None:
    controller = weaker.solver(game).layers(weaker.level) if weaker else None
    lost = variant(game, promise.hard)
    return play(lost, counter_strategy(lost, promise.level), controller, LONGEST_TRACE)


def _hint(verdict: Verdict, conflict: Sequence[Property], promise: _Promise, work: int) -> str:
    game, spec = metered(verdict.game, work), verdict.game.spec
    hard = [prop.name for prop in conflict if prop.hard and promise.hard]
    mealy = copy(game)
    mealy.moore_outputs, mealy.mealy_outputs = [], game.mealy_outputs + game.moore_outputs
    hints = []
    with suppress(OutOfBudget):
        if spec.moore and promise.can_be_kept(mealy):
            hints.append(
                "outputs that may follow the inputs of their own cycle (not Moore) can do it"
            )
    if verdict.hard_conflict:
        return "; ".join([*hints, f"remove 'hard' from {quoted(hard, 'or')}"])
    with suppress(OutOfBudget):
        if hard and _Promise(promise.level, False).can_be_kept(only(game, conflict)):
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
