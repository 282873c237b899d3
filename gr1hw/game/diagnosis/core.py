"""The fewest properties that are enough to cause a problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

from gr1hw import progress
from gr1hw.game.diagnosis.budget import OutOfBudget
from gr1hw.game.encoding import Fairness, Game, Variant
from gr1hw.spec.model import Property


def shrink(
    suspects: Sequence[Property], suffice: Callable[[list[Property]], bool]
) -> tuple[list[Property], bool]:
    """A part of `suspects` that still suffices, and whether it is known to be minimal.

    Any superset of what suffices must suffice. Earlier suspects are let go first, in runs that
    are halved when they hold a culprit, so a small core among many takes few tests.
    """
    kept, runs = list(suspects), [list(suspects)] if suspects else []
    tests = 0
    try:
        while runs:
            progress.report("diagnosing", tests := tests + 1)
            run = runs.pop()
            names = {suspect.name for suspect in run}
            rest = [suspect for suspect in kept if suspect.name not in names]
            if suffice(rest):
                kept = rest
            elif len(run) > 1:
                runs += (run[len(run) // 2 :], run[: len(run) // 2])
    except OutOfBudget:
        return kept, False
    return kept, True


def _liveness(
    properties: Sequence[Property], encoded: Sequence[Fairness], chosen: Sequence[Property]
) -> list[Fairness]:
    """Those of `encoded`, one for each liveness formula of `properties`, that are `chosen`."""
    names = {prop.name for prop in chosen}
    live = (prop for prop in properties if not prop.is_safety)
    return [fairness for prop, fairness in zip(live, encoded, strict=True) if prop.name in names]


def only(game: Game, guarantees: Sequence[Property]) -> Game:
    """`game` without its other guarantees."""
    names = {prop.name for prop in guarantees}
    part = copy(game)
    in_order = tuple(prop for prop in game.spec.guarantees if prop.name in names)
    part.spec = replace(game.spec, guarantees=in_order)
    part.goals = _liveness(game.spec.guarantees, game.goals, guarantees)
    part.guarantees = [clause for clause in game.guarantees if clause.origin.name in names]
    first, later = game.conjoin(part.guarantees)
    part.first, part.later = replace(game.first, ok=first), replace(game.later, ok=later)
    return part


def assuming(game: Game, assumptions: Sequence[Property]) -> Game:
    """`game` without its other assumptions. Inputs must still be in range."""
    names = {prop.name for prop in assumptions}
    part = copy(game)
    in_order = tuple(prop for prop in game.spec.assumptions if prop.name in names)
    part.spec = replace(game.spec, assumptions=in_order)
    part.fair = _liveness(game.spec.assumptions, game.fair, assumptions)
    ranges, *written = game.assumptions
    part.assumptions = [ranges, *(clause for clause in written if clause.origin.name in names)]
    first, later = game.conjoin(part.assumptions)
    part.first, part.later = replace(game.first, legal=first), replace(game.later, legal=later)
    return part


def variant(game: Game, hard: bool) -> Variant:
    """With `hard`, the hard guarantees bind under faults; without, they are like the others."""
    return game.keeping([clause for clause in game.guarantees if hard and clause.origin.hard])
