"""What the parts of the diagnosis share: subsets of a spec, and searches over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace

from gr1hw import progress
from gr1hw.game.diagnosis.tuning import PLAIN_STEPS
from gr1hw.game.encoding import Game, Variant
from gr1hw.game.layered import Layered
from gr1hw.game.runs import reachable
from gr1hw.game.strategy import Strategy
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Property, Spec
from gr1hw.spec.reads import signals_read

Solved = Layered | Strategy | Game | None


def shrink(
    suspects: Sequence[Property], suffice: Callable[[list[Property]], bool]
) -> tuple[list[Property], bool]:
    """A part of `suspects` that still suffices, and whether it is known to be minimal.

    This is delta debugging. Any superset of what suffices must suffice. Earlier suspects are
    dropped first, in runs that are halved when they hold a culprit.
    """
    kept, runs = list(suspects), [list(suspects)] if suspects else []
    tests = 0
    try:
        while runs:
            progress.report("diagnosing", tests := tests + 1)
            run = runs.pop()
            names = {suspect.name for suspect in run}
            rest = [suspect for suspect in kept if suspect.name not in names]
            if rest and suffice(rest):
                kept = rest
            elif len(run) > 1:
                runs += (run[len(run) // 2 :], run[: len(run) // 2])
    except OverBudget:
        return kept, False
    return kept, True


def as_written(written: Sequence[Property], chosen: Sequence[Property]) -> tuple[Property, ...]:
    """Those of `written` that have the name of one of `chosen`."""
    names = {prop.name for prop in chosen}
    return tuple(prop for prop in written if prop.name in names)


def subgame(game: Game, spec: Spec) -> Game:
    """`game` with only the properties that `spec` has kept. It shares the manager."""
    names = {prop.name for prop in (*spec.assumptions, *spec.guarantees)}
    part = copy(game)
    part.spec = spec
    part.fair, part.goals = (
        [
            encoded
            for prop, encoded in zip((p for p in side if not p.is_safety), live, strict=True)
            if prop.name in names
        ]
        for side, live in ((game.spec.assumptions, game.fair), (game.spec.guarantees, game.goals))
    )
    ranges, *written = game.assumptions
    part.assumptions = [ranges, *(clause for clause in written if clause.origin.name in names)]
    part.guarantees = [clause for clause in game.guarantees if clause.origin.name in names]
    legal, ok = game.conjoin(part.assumptions), game.promised(part.guarantees)
    part.first = replace(game.first, legal=legal[0], build_ok=ok[0])
    part.later = replace(game.later, legal=legal[1], build_ok=ok[1])
    if part.guarantees != game.guarantees:
        part.good = game.good.of(part.good_moves, game.mealy_outputs)
    return part


def cone(spec: Spec, assumptions: Sequence[Property], guarantees: Sequence[Property]) -> Spec:
    """The cone of influence: only these properties, and the signals that they depend on."""
    read = signals_read(spec, [*assumptions, *guarantees])
    return Spec(
        spec.name,
        tuple(signal for signal in spec.signals if signal.name in read),
        as_written(spec.assumptions, assumptions),
        as_written(spec.guarantees, guarantees),
        spec.moore,
        spec.format,
    )


def families(properties: Sequence[Property]) -> list[list[Property]]:
    """The properties grouped by the statement that made them."""
    groups: dict[object, list[Property]] = {}
    for prop in properties:
        groups.setdefault((prop.rule, prop.location), []).append(prop)
    return list(groups.values())


def keeping_hard(game: Game) -> Variant:
    """The variant in which the hard guarantees of `game.spec` bind under faults."""
    hard = {prop.name for prop in game.spec.guarantees if prop.hard}
    return game.keeping([clause for clause in game.guarantees if clause.origin.name in hard])


def exploring(game: Game, first: Node, later: Node) -> Iterator[Node]:
    """Growing sets of the states of runs that open with `first`. The last holds them all.

    Most questions are answered within a few steps, which spares them the rest.
    """
    states = game.image(game.bdd.true, first)
    for _ in range(PLAIN_STEPS):
        yield states
        if (more := game.bdd.checkpoint(game.image(states, later))) <= states:
            return
        states |= more
    yield reachable(game, first, later)


def game_of(solved: Solved) -> Game | None:
    return solved.game if isinstance(solved, Layered | Strategy) else solved


def solver_of(spec: Spec, solved: Solved) -> Layered:
    """A solver of `spec`, which reuses what it can of `solved`."""
    game = game_of(solved)
    if game is None or game.spec != spec:
        return Layered(keeping_hard(Game(spec)))
    return solved if isinstance(solved, Layered) else Layered(keeping_hard(game))
