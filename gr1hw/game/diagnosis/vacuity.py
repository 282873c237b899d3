"""Assumptions that cannot be met, and controllers that win by keeping them from being met."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gr1hw.game.cooperation import cooperative, exposure
from gr1hw.game.diagnosis.core import as_written, cone, shrink, subgame
from gr1hw.game.diagnosis.words import quoted
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.layers import Inputs, Layers
from gr1hw.game.runs import blockable, endless, reachable, viable
from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Property, Remark, Robustness, Spec, When


def contradiction(spec: Spec) -> Iterator[Remark]:
    """A warning if no run meets the assumptions, whatever the outputs."""

    def has_no_run(part: Game) -> bool:
        return bool(part.first.legal & part.first.rules & part.into(viable(part)) == false)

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


def blocking(solver: Layered) -> Iterator[Remark]:
    """A warning if every controller that meets the spec blocks, always or after some inputs."""
    game, variant = solver.game, solver.variant
    sound = exposure(game)
    if sound is None or (won := solver.layers(Robustness.NONE)) is None:
        return
    region = won.stack[0].region

    def opens(part: Game, blocked: Node) -> bool:
        opening = replace(variant.first, legal=part.first.legal)
        return replace(variant, first=opening).can_start(blocked, won.arena)

    fair = _fair(game, won.winning() & game.later.legal)
    if won.openings() & game.first.legal & game.into(fair) == game.bdd.false:
        yield _blame(game, region, "the controller wins only by", opens)
    elif (stuck := _stuck(won, sound)) != game.bdd.false:
        claim = "after some legal inputs the controller wins only by"
        yield _blame(game, region, claim, lambda _, blocked: stuck <= blocked)
    else:
        return
    if any(prop.own_cycle for prop in game.spec.guarantees):
        yield from map(broken_early, cooperative(won, sound).late)


def _fair(game: Game, moves: Node) -> Node:
    """The states from which some run of `moves` meets every liveness assumption and goal."""
    return endless(game, moves, [condition.node for condition in (*game.fair, *game.goals)])


def _stuck(won: Layers, sound: Inputs) -> Node:
    """States with no fair run left, if `sound` inputs can drive every controller into some."""
    game, inner = won.variant.game, won
    region = won.stack[0].region
    stuck = region & ~(hopeful := _fair(game, won.winning() & sound.later))
    while not region <= hopeful:
        if (narrowed := inner.confined(hopeful, sound)) is None:
            return stuck & reachable(
                game, won.openings() & sound.first, won.winning() & sound.later
            )
        inner, region = narrowed, narrowed.stack[0].region
        hopeful = _fair(game, inner.winning() & sound.later & game.into(region))
    return game.bdd.false


def broken_early(prop: Property) -> Remark:
    return Remark(
        f"'{prop.name}' is judged a cycle late, and the controller cannot always keep it in its "
        "own cycle: it may break it where no legal input follows",
        prop.location,
        "if it must hold in every cycle, the spec cannot be met as it stands",
    )


def _fewest(game: Game, suffice: Callable[[Game], bool]) -> Sequence[Property]:
    written = game.spec.assumptions
    suspects = sorted(reversed(written), key=lambda prop: prop.is_safety)

    def assuming(part: Sequence[Property]) -> Game:
        return subgame(game, replace(game.spec, assumptions=as_written(written, part)))

    return as_written(written, shrink(suspects, lambda part: suffice(assuming(part)))[0])


def _blame(game: Game, region: Node, claim: str, enough: Callable[[Game, Node], bool]) -> Remark:
    """Name the fewest assumptions with which the blockable states are `enough`."""
    core = _fewest(game, lambda part: enough(part, blockable(part, region)))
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
