"""Rules whose trigger occurs in no run that meets the spec."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from gr1hw.game import gr1
from gr1hw.game.diagnosis import tuning
from gr1hw.game.diagnosis.core import as_written, exploring, families, shrink, subgame
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Game, Relations
from gr1hw.game.layered import Layered
from gr1hw.game.runs import reachable
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.model import Kind, Property, Remark, Robustness, Spec, When
from gr1hw.spec.reads import signals_read


@dataclass(frozen=True)
class _Trigger:
    """The first and the later moves in which the trigger of `rule` occurs."""

    rule: Property
    first: Node
    later: Node


def dead_triggers(spec: Spec, solver: Layered, side_work: int) -> Iterator[Remark]:
    """A warning for each statement that has an instance whose trigger never occurs.

    The game of `solver` may lack some of the guarantees of `spec`.
    """
    game = solver.game
    triggers = [t for f in families(spec.assumptions + spec.guarantees) for t in _encoded(game, f)]
    read = signals_read(spec, [replace(t.rule, formula=expr.TRUE, response=None) for t in triggers])
    steered = not read.isdisjoint(s.name for s in spec.of_kind(Kind.OUTPUT, Kind.STATE))
    region = _region(solver, side_work) if steered else game.bdd.true
    dead = _unseen(game, triggers, region)
    if any(trigger.rule.hard for trigger in dead):
        after_faults = _unseen_after_faults(solver, [t for t in dead if t.rule.hard], region)
        dead = [trigger for trigger in dead if not trigger.rule.hard or trigger in after_faults]
    for index, family in enumerate(families([trigger.rule for trigger in dead])):
        whole = len(family) == sum(t.rule.rule == family[0].rule for t in triggers)
        names = quoted([family[0].rule] if whole else (prop.name for prop in family))
        hint = ""
        if index < tuning.MOST_BLAMED:
            with allowance(side_work), suppress(OverBudget):
                hint = _blame(game, next(t for t in dead if t.rule is family[0]))
        cause = f"the trigger of {names} can never occur, so the rule is never exercised"
        yield Remark(cause, family[0].location, hint)


def _encoded(game: Game, family: Sequence[Property]) -> list[_Trigger]:
    """The triggers of one statement, but for those that are not meant to occur.

    These are the trigger of `a -> false`, and instances that their index rules out.
    """
    found = []
    for rule in family:
        if rule.switched_off or rule.trigger is None or rule.formula is expr.not_(rule.trigger):
            continue
        when = rule.when
        if when is not When.INITIALLY:
            two_cycles = any(leaf.primed for leaf in expr.variables(rule.trigger))
            when = When.STEP if two_cycles else When.ALWAYS
        absent = game.conjoin([game.clause(Property("", when, expr.not_(rule.trigger)))])
        found.append(_Trigger(rule, ~absent[0], ~absent[1]))
    possible = [t for t in found if t.first | t.later != game.bdd.false]
    return possible if len(family) > 1 else found


def _region(solver: Layered, work: int) -> Node:
    """The winning region or, if that is too costly, the states not lost within a few cycles."""
    game, later = solver.game, solver.game.later
    with suppress(OverBudget), allowance(work):
        if won := solver.layers(Robustness.NONE):
            return won.stack[0].region
    region = game.bdd.true
    with suppress(OverBudget), allowance(work):
        arena = gr1.Arena(game, game.good, ~later.legal, game.bdd.true)
        for _ in range(tuning.LOOKAHEAD):
            region &= arena.cpre(region)
    return region


def _sensible(game: Game, step: Relations, region: Node) -> Node:
    """The answers to legal inputs that violate nothing and stay in `region`, wherever they can."""
    moves = step.rules
    for wish in (step.ok, game.into(region)):
        moves = game.prefer(moves, ~step.legal | wish)
    return game.bdd.checkpoint(step.legal & moves)


def _unseen(game: Game, triggers: list[_Trigger], region: Node) -> list[_Trigger]:
    """Those of `triggers` that occur in no run without faults. A violation ends a run."""
    if not triggers:
        return []
    first = _sensible(game, game.first, region)
    triggers = [trigger for trigger in triggers if first <= ~trigger.first]
    later = _sensible(game, game.later, region)
    start = first & game.first.ok
    if start == game.bdd.false:
        return []  # no run gets past its first cycle, which is the verdict's news
    return _never_in(game, triggers, exploring(game, start, later & game.later.ok), later)


def _unseen_after_faults(solver: Layered, triggers: list[_Trigger], region: Node) -> list[_Trigger]:
    """Those of `triggers` that no fault brings about either: a hard rule is written for these."""
    game, first, later = solver.game, solver.variant.first, solver.variant.later
    opening, moves = (_sensible(game, step, region) for step in (game.first, game.later))
    states = reachable(game, opening & first.ok, moves & later.ok)
    faults = (first.rules & ~first.legal, states & later.rules & ~later.legal)
    triggers = [t for t in triggers if faults[0] <= ~t.first and faults[1] <= ~t.later]
    return _never_in(
        game, triggers, exploring(game, faults[0] | faults[1], later.rules), later.rules
    )


def _never_in(
    game: Game, triggers: list[_Trigger], runs: Iterator[Node], moves: Node
) -> list[_Trigger]:
    while triggers and (states := next(runs, None)) is not None:
        possible = game.bdd.checkpoint(states & moves)
        triggers = [trigger for trigger in triggers if possible <= ~trigger.later]
    return triggers


def _blame(game: Game, trigger: _Trigger) -> str:
    """Name the fewest safety rules that keep `trigger` from occurring."""
    spec = game.spec

    def prevent(rules: Sequence[Property]) -> bool:
        sides = (as_written(side, rules) for side in (spec.assumptions, spec.guarantees))
        part = subgame(game, replace(spec, assumptions=next(sides), guarantees=next(sides)))
        return bool(_unseen(part, [trigger], game.bdd.true))

    if prevent([]):
        return "no values of the signals make it true: look at its ranges and constants"
    safety = [prop for prop in (*spec.guarantees, *spec.assumptions) if prop.is_safety]
    if not prevent(safety):
        return "a controller that lets it occur cannot meet the guarantees afterwards"
    core, minimal = shrink(safety, prevent)
    if core == [rule := trigger.rule]:
        return "the rule itself rules it out, since what it asks for can never hold"
    hint = f"it is ruled out by {'some of ' * (not minimal)}{quoted(prop.name for prop in core)}"
    could_be_hard = rule in spec.guarantees and rule.is_safety and not rule.hard
    if could_be_hard and {*core} <= {*spec.assumptions}:
        hint += "; mark a rule 'hard' that is meant for faults"
    return hint
