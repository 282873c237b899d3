"""What is suspicious about a spec, whatever its verdict. Every command and the API ask here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from gr1hw import progress
from gr1hw.errors import Gr1Error
from gr1hw.game.cooperation import exposure
from gr1hw.game.diagnosis import tuning
from gr1hw.game.diagnosis.core import Solved, cone, game_of, solver_of
from gr1hw.game.diagnosis.result import Diagnosis
from gr1hw.game.diagnosis.tautologies import tautologies
from gr1hw.game.diagnosis.triggers import dead_triggers
from gr1hw.game.diagnosis.unused import unused_signals
from gr1hw.game.diagnosis.vacuity import blocking, broken_early, contradiction
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import Strategy
from gr1hw.logic.expr import TRUE, not_
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.load import read
from gr1hw.spec.model import Kind, Remark, Spec, When
from gr1hw.spec.monitors import relax_deadlines


def warnings_of(spec: Spec, solved: Solved = None) -> list[Remark]:
    """The warnings beside `spec.remarks`, and one for each check that ran out of budget.

    `solved` saves work if it is the game, a solver or a strategy of `spec`. Its variable order may
    change, so build any circuit first.
    """
    spent = game.bdd.work if (game := game_of(solved)) else 0
    work = max(tuning.WARNING_WORK, min(spent // tuning.SOLVING_SHARE, tuning.WORK))
    found = inspect(spec, solved, work)
    hint = "'gr1hw check' may get further"
    return [*found.remarks, *(Remark(sentence, hint=hint) for sentence in found.gave_up)]


@collector_paused()
def inspect(spec: Spec, solved: Solved, work: int) -> Diagnosis:
    """The warnings, and the checks left open. Each check gets `work`."""
    progress.report("looking for vacuity")
    checks = _Checks(spec, solved, work)
    unmet = checks.ask("whether the environment can meet its assumptions", contradiction(spec))
    if not unmet:
        checks.ask("whether the controller corners or starves its environment", checks.blocking())
    checks.ask("whether a rule is constantly true", checks.of_rules(tautologies))
    if not unmet and any(prop.trigger for prop in (*spec.assumptions, *spec.guarantees)):
        question = "whether every trigger can occur"
        checks.ask(question, checks.of_rules(checks.triggers))
        if question in checks.open:
            checks.ask(question, checks.of_rules(checks.free_triggers))
    return Diagnosis(
        remarks=(*dict.fromkeys(checks.remarks), *unused_signals(spec)),
        gave_up=tuple(f"the check {question} ran out of budget" for question in checks.open),
    )


class _Checks:
    """The checks of one spec, which share its game. Each runs lazily, under the budget of `ask`."""

    def __init__(self, spec: Spec, solved: Solved, work: int) -> None:
        self._spec, self._solved, self._work = spec, solved, work
        self._solvers: dict[Spec, Layered | None] = {}
        self.remarks: list[Remark] = []
        self.open: dict[str, None] = {}  # the questions that ran out of budget

    def ask(self, question: str, check: Iterator[Remark]) -> bool:
        """Whether `check` warns. What it has found when the budget runs out still counts."""
        before = len(self.remarks)
        try:
            with allowance(self._work):
                self.remarks.extend(check)
        except OverBudget:
            self.open[question] = None
        return len(self.remarks) > before

    def _solver(self, spec: Spec) -> Layered:
        if spec not in self._solvers:
            self._solvers[spec] = None  # an encoding that runs out of budget is not tried again
            self._solvers[spec] = solver_of(spec, self._solved)
        if (solver := self._solvers[spec]) is None:
            raise OverBudget
        return solver

    def _looser(self, spec: Spec) -> Game | None:
        """The game at hand, if it is one of `spec` without some guarantees, and costly to redo.

        Whatever no controller can do in that game, none can do in the game of `spec`.
        """
        if not isinstance(self._solved, Strategy):
            return None
        game, free = self._solved.game, _without_guarantees(spec)
        part = game.spec
        fits = (
            (part.assumptions, part.moore) == (spec.assumptions, spec.moore)
            and {*part.guarantees} < {*spec.guarantees}
            and {*free.signals} <= {*part.signals} <= {*spec.signals}
        )
        return game if fits and game.bdd.work > tuning.WARNING_WORK else None

    def blocking(self) -> Iterator[Remark]:
        spec, solved = self._spec, self._solved
        if isinstance(solved, Strategy) and solved.game.spec == spec:
            yield from map(broken_early, solved.late)
            if solved.fair:
                return
        # Most specs are settled by their assumptions alone, before the whole game is encoded.
        if not spec.assumptions or not exposure(Game(cone(spec, spec.assumptions, ()))):
            return
        if (looser := self._looser(spec)) is None or exposure(looser):
            yield from blocking(self._solver(spec))

    def of_rules(self, check: Callable[[Spec], Iterator[Remark]]) -> Iterator[Remark]:
        """A rule gets one warning, and none that only a size of 1 causes, as to a mutex of one."""
        said = {remark.location for remark in self.remarks} - {None}
        others = cache(lambda: [{r.location for r in check(s)} for s in _larger(self._spec)])
        for remark in check(self._spec):
            if remark.location not in said and all(remark.location in at for at in others()):
                yield remark

    def triggers(self, spec: Spec) -> Iterator[Remark]:
        free = _without_guarantees(spec)
        if not free.of_kind(Kind.OUTPUT, Kind.STATE):  # guarantees have no say in the inputs
            solver = self._solver(spec := free)
        elif looser := self._looser(spec):
            solver = solver_of(looser.spec, looser)
        else:
            solver = self._solver(spec := _without_long_deadlines(spec))
        return dead_triggers(spec, solver, self._work // tuning.SIDE_SHARE)

    def free_triggers(self, spec: Spec) -> Iterator[Remark]:
        return self.triggers(_without_guarantees(spec))


def _without_guarantees(spec: Spec) -> Spec:
    """The assumptions and the triggers alone, which make a far smaller game."""
    free = [
        replace(prop, formula=TRUE, when=prop.when if prop.is_safety else When.STEP, response=None)
        for prop in spec.guarantees
        if prop.trigger and prop.formula is not not_(prop.trigger)
    ]
    return cone(replace(spec, guarantees=tuple(free)), spec.assumptions, free)


def _without_long_deadlines(spec: Spec) -> Spec:
    """`spec` itself or, if its guarantees' deadlines count far, with `eventually` for them."""
    deadlines = (prop.response.deadline or 0 for prop in spec.guarantees if prop.response)
    bits = sum(cycles.bit_length() for cycles in deadlines)
    return relax_deadlines(spec) if bits > tuning.DEADLINE_BITS else spec


def _larger(spec: Spec) -> Iterator[Spec]:
    """`spec` with 2 for each parameter in turn that is 1, and may be a size."""
    for name, value in spec.parameters:
        if value == 1 and (text := spec.read_from):
            with suppress(Gr1Error):
                yield read(replace(text, params={**text.params, name: 2}))
