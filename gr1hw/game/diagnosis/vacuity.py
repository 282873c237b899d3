"""Assumptions that cannot be met, and controllers that win by keeping them from being met."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from gr1hw.game import gr1
from gr1hw.game.diagnosis.core import as_written, shrink, subgame
from gr1hw.game.diagnosis.tuning import SIDE_SHARE, WARNING_SHARE, WORK
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Fairness, Game, Step, Variant
from gr1hw.game.layers import Layers
from gr1hw.game.solve import Verdict
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget, allowance
from gr1hw.spec.model import Property, Remark, Robustness, When


def vacuity(verdict: Verdict) -> Remark | None:
    """The gravest warning that applies, if any. May raise `OverBudget`."""
    game = verdict.game
    if not game.spec.assumptions:
        return None
    won = verdict.plain.layers(Robustness.NONE) if verdict.realizable else None
    if won is None:
        return _contradiction(game)
    variant, region = won.variant, won.stack[0].region
    blockable = _blockable(game, region)
    if blockable == game.bdd.false and game.first.legal != game.bdd.false:
        return None
    if variant.can_start(blockable, won.arena):
        if remark := _contradiction(game):
            return remark
        if not _ever_fair(variant, won):
            claim = "the controller wins only by"
            return _blame(game, region, claim, lambda g, b: _opens_into(g, variant, b, won.arena))
    with suppress(OverBudget):
        with allowance(WORK // WARNING_SHARE // SIDE_SHARE):
            stuck = _driven_to_block(variant, won)
        if stuck != game.bdd.false:
            claim = "after some legal inputs the controller wins only by"
            return _blame(game, region, claim, lambda _, blocked: stuck <= blocked)
    return None


def _blockable(game: Game, region: Node) -> Node:
    """The states from which the controller can keep the environment from its assumptions.

    mu Y. cpre(Y') | OR_i nu X. pre(Y' | !A_i & X'). It costs as much as one goal of the solver's,
    and from all other states some environment is legal and fair whatever the controller does.
    """
    later = game.later
    arena = gr1.Arena(game, later.ok & later.rules, ~later.legal, game.bdd.true)
    blocked = game.bdd.false
    while True:
        before = blocked
        blocked = region & arena.cpre(blocked)
        for fair in game.fair:

            def wait(states: Node, start: Node = blocked, fair: Fairness = fair) -> Node:
                if fair.of_state:
                    return start | (~fair.node & arena.cpre(states))
                return arena.cpre_moves(game.into(start) | (~fair.node & game.into(states)))

            blocked |= gr1.greatest(region, wait)
        if blocked == before:
            return blocked


def _endless(game: Game, moves: Node, recurring: Sequence[Fairness]) -> Node:
    """The states with an infinite run of `moves` in which each of `recurring` recurs."""
    bdd, chosen = game.bdd, game.moore_outputs + game.inputs + game.mealy_outputs

    def cpre(step: Node) -> Node:
        return bdd.checkpoint(bdd.and_exists(chosen, moves, step))

    def shrunk(region: Node) -> Node:
        region = gr1.greatest(region, lambda states: cpre(game.into(states)))
        for condition in recurring:
            reached = region & cpre(condition.node & game.into(region))
            while reached != region and not (more := region & cpre(game.into(reached))) <= reached:
                reached |= more
            region = reached
        return region

    return gr1.greatest(bdd.true, shrunk)


def _contradiction(game: Game) -> Remark | None:
    def has_no_run(part: Game) -> bool:
        endless = _endless(part, part.later.legal & part.later.rules, part.fair)
        return bool(part.first.legal & part.first.rules & part.into(endless) == part.bdd.false)

    if not has_no_run(game):
        return None
    core = _fewest(game, has_no_run)
    return Remark(
        f"the assumptions cannot be met: no run satisfies {quoted(p.name for p in core)}"
        + " together" * (len(core) > 1),
        core[0].location,
        "the guarantees bind only while the assumptions hold, so mend these first",
    )


def _fewest(game: Game, suffice: Callable[[Game], bool]) -> Sequence[Property]:
    written = game.spec.assumptions
    suspects = sorted(reversed(written), key=lambda prop: prop.is_safety)

    def assuming(part: Sequence[Property]) -> Game:
        return subgame(game, replace(game.spec, assumptions=as_written(written, part)))

    return as_written(written, shrink(suspects, lambda part: suffice(assuming(part)))[0])


def _blame(game: Game, region: Node, claim: str, enough: Callable[[Game, Node], bool]) -> Remark:
    """Name the fewest assumptions with which the blockable states are `enough`."""
    core = _fewest(game, lambda part: enough(part, _blockable(part, region)))
    blamed = [prop for prop in core if not prop.is_safety]
    if blamed:
        names = quoted((prop.name for prop in blamed), "or")
        how = f"starving the environment: it keeps {names} from holding"
    else:
        blamed = [prop for prop in core if prop.when is not When.INITIALLY] or [*core]
        names = quoted(prop.name for prop in blamed)
        how = f"cornering the environment: it leaves no input that meets {names}"
    hint = "look for a guarantee that cannot be met, or an assumption that the outputs can spoil"
    return Remark(f"{claim} {how}", blamed[0].location, hint)


def _opens_into(game: Game, variant: Variant, states: Node, arena: Node) -> bool:
    first = replace(variant.first, legal=game.first.legal)
    return replace(variant, first=first).can_start(states, arena)


def _winning_moves(game: Game, step: Step, region: Node, arena: Node) -> Node:
    """The answers to legal inputs that keep the controller winning."""
    moves = game.bdd.ite(step.legal, step.ok & game.into(region), game.into(arena))
    return step.legal & game.playable(step.rules & moves)


def _ever_fair(variant: Variant, won: Layers) -> bool:
    """Whether some winning controller has a run that meets all assumptions."""
    game, region = variant.game, won.stack[0].region
    first, later = (
        _winning_moves(game, s, region, won.arena) for s in (variant.first, variant.later)
    )
    fair = _endless(game, later, [*game.fair, *game.goals])
    return bool(first & game.into(fair) != game.bdd.false)


def _driven_to_block(variant: Variant, won: Layers) -> Node:
    """States with no fair run left, if the environment can drive every controller into some.

    Inputs by which the environment dooms itself, whatever the outputs, do not count.
    """
    game, bdd, region = variant.game, variant.game.bdd, won.stack[0].region
    viable = game.into(_endless(game, game.later.legal & game.later.rules, game.fair))
    first, later = (
        replace(
            step,
            legal=step.legal
            & bdd.and_exists(game.moore_outputs + game.mealy_outputs, own.rules, viable),
        )
        for step, own in ((variant.first, game.first), (variant.later, game.later))
    )
    variant = replace(variant, first=first, later=later)

    def hopeful(states: Node) -> Node:
        moves = _winning_moves(game, later, states, won.arena)
        return states & _endless(game, moves, [*game.fair, *game.goals])

    safe = game.answerable(won.allowed) if game.moore_outputs else bdd.true
    arena = gr1.Arena(game, later.ok & later.rules, ~later.legal, safe)
    kept = region
    narrowed = hopeful(region)
    stuck = region & ~narrowed
    while narrowed != kept:
        solution = gr1.solve(arena, narrowed, lambda z: variant.can_start(z, won.arena))
        if solution is None:
            moves = _winning_moves(game, later, region, won.arena)
            reached = game.image(bdd.true, _winning_moves(game, first, region, won.arena))
            while not (more := game.image(reached, moves)) <= reached:
                reached |= more
            return stuck & reached
        kept, narrowed = solution.region, hopeful(solution.region)
    return bdd.false
