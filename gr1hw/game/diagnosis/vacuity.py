"""Assumptions that cannot be met, and controllers that win by keeping them from being met."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gr1hw.game import gr1
from gr1hw.game.diagnosis.core import as_written, cone, shrink, subgame
from gr1hw.game.diagnosis.runs import all_reachable, endless
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Fairness, Game, Relations, Variant
from gr1hw.game.layered import Layered
from gr1hw.game.layers import Layers
from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Property, Remark, Robustness, Spec, When


def contradiction(spec: Spec) -> Iterator[Remark]:
    """A warning if no run meets the assumptions, whatever the outputs."""

    def has_no_run(part: Game) -> bool:
        return bool(part.first.legal & part.first.rules & part.into(_viable(part)) == false)

    if not spec.assumptions:
        return
    game = Game(cone(spec, spec.assumptions, ()))
    false = game.bdd.false
    if has_no_run(game):
        core = _fewest(game, has_no_run)
        yield Remark(
            f"the assumptions cannot be met: no run satisfies {quoted(p.name for p in core)}"
            + " together" * (len(core) > 1),
            core[0].location,
            "the guarantees bind only while the assumptions hold, so mend these first",
        )


def may_block(game: Game) -> bool:
    """Whether the controller could block its environment anywhere. This needs no game solved."""
    return bool(_blockable(game, game.bdd.true) != game.bdd.false)


def blocking(solver: Layered) -> Iterator[Remark]:
    """A warning if every controller that meets the spec blocks, always or after some inputs."""
    game, variant = solver.game, solver.variant
    if not may_block(game) or (won := solver.layers(Robustness.NONE)) is None:
        return
    region = won.stack[0].region

    def opens(part: Game, blocked: Node) -> bool:
        first = replace(variant.first, legal=part.first.legal)
        return replace(variant, first=first).can_start(blocked, won.arena)

    blockable = _blockable(game, region)
    if opens(game, blockable) and not _ever_fair(variant, won):
        yield _blame(game, region, "the controller wins only by", opens)
    elif blockable != game.bdd.false and (stuck := _stuck(variant, won)) != game.bdd.false:
        claim = "after some legal inputs the controller wins only by"
        yield _blame(game, region, claim, lambda _, blocked: stuck <= blocked)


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


def _viable(game: Game) -> Node:
    """The states from which some run meets the assumptions."""
    return endless(game, game.later.legal & game.later.rules, [f.node for f in game.fair])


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


def _winning_moves(game: Game, step: Relations, region: Node, arena: Node) -> Node:
    """The answers to legal inputs that keep the controller winning."""
    moves = game.bdd.ite(step.legal, step.ok & game.into(region), game.into(arena))
    return step.legal & game.playable(step.rules & moves)


def _fair(game: Game, moves: Node) -> Node:
    """The states from which some run of `moves` meets every liveness assumption and goal."""
    return endless(game, moves, [f.node for f in (*game.fair, *game.goals)])


def _ever_fair(variant: Variant, won: Layers) -> bool:
    """Whether some winning controller has a run that meets all assumptions."""
    game, region = variant.game, won.stack[0].region
    first, later = (
        _winning_moves(game, s, region, won.arena) for s in (variant.first, variant.later)
    )
    fair = _fair(game, later)
    return bool(first & game.into(fair) != game.bdd.false)


def _stuck(variant: Variant, won: Layers) -> Node:
    """States with no fair run left, if the environment can drive every controller into some.

    Inputs by which the environment dooms itself, whatever the outputs, do not count.
    """
    game, bdd, region = variant.game, variant.game.bdd, won.stack[0].region
    viable = game.into(_viable(game))
    first, later = (
        replace(
            step,
            legal=step.legal & bdd.and_exists(game.controlled, own.rules, viable),
        )
        for step, own in ((variant.first, game.first), (variant.later, game.later))
    )
    variant = replace(variant, first=first, later=later)

    def hopeful(states: Node) -> Node:
        moves = _winning_moves(game, later, states, won.arena)
        return states & _fair(game, moves)

    safe = game.answerable(won.allowed) if game.moore_outputs else bdd.true
    arena = gr1.Arena(game, later.ok & later.rules, ~later.legal, safe)
    kept = region
    narrowed = hopeful(region)
    stuck = region & ~narrowed
    while narrowed != kept:
        solution = gr1.solve(arena, narrowed, lambda z: variant.can_start(z, won.arena))
        if solution is None:
            moves = (_winning_moves(game, step, region, won.arena) for step in (first, later))
            return stuck & all_reachable(game, *moves)
        kept, narrowed = solution.region, hopeful(solution.region)
    return bdd.false
