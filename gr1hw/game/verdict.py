"""From a spec to a verdict. What only a strategy needs is not even imported."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game import bounds
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.layers import Inputs
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Robustness, Spec

if TYPE_CHECKING:
    from gr1hw.game.keeping import Engine


@dataclass(frozen=True)
class Realizability:
    realizable: bool
    strongest: Robustness | None  # the strongest level that can be met, up to the one asked for
    hard_conflict: bool  # unrealizable only because hard guarantees must hold under faults too
    engine: str
    # The engine with whatever it has solved already. None if easier games gave the verdict.
    plain: Layered | None = field(default=None, compare=False, repr=False)


@collector_paused()
def check(spec: Spec, robustness: Robustness, engine: str = "auto") -> Realizability:
    return by_bounds(spec, robustness, engine) or _exactly(spec, robustness, engine)


@collector_paused()
def by_bounds(spec: Spec, robustness: Robustness, engine: str = "auto") -> Realizability | None:
    """The verdict on a spec with many deadlines, if a stronger and a weaker spec agree on it."""
    if not (crowds := bounds.crowded_deadlines(spec)):
        return None
    least = replace(_exactly(bounds.stronger(spec, crowds), robustness, engine), plain=None)
    if least.strongest is robustness:
        return least
    for part in bounds.weaker(spec, crowds):
        if (most := _exactly(part, robustness, engine)).strongest is least.strongest:
            if most.hard_conflict and not least.hard_conflict:
                soft = tuple(replace(g, hard=False) for g in spec.guarantees)
                plain = check(replace(spec, guarantees=soft), Robustness.NONE, engine)
                return replace(least, hard_conflict=plain.realizable)
            return least
    return None


def _exactly(spec: Spec, robustness: Robustness, engine: str) -> Realizability:
    return judged(solver_for(Game(spec, for_verdict=True), engine), robustness)


def refusal(verdict: Realizability, robustness: Robustness) -> Unrealizable | NotRobust:
    """The error for a verdict that falls short of `robustness`."""
    if verdict.hard_conflict:
        return Unrealizable("unrealizable: the hard guarantees cannot be kept under every input")
    if verdict.strongest is None:
        return Unrealizable("unrealizable: no controller meets the spec")
    return NotRobust(
        f"realizable, but not with robustness '{robustness}'",
        verdict.strongest.value,
        hint=f"the strongest that can be met is --robustness {verdict.strongest}",
    )


def solver_for(game: Game, engine: str, sound: Inputs | None = None) -> Engine:
    """The engine of that name, for the game in which only the hard guarantees are kept."""
    variant = game.keeping([clause for clause in game.guarantees if clause.origin.hard])
    if engine == "auto":
        return Layered(variant, sound)
    from gr1hw.game.streett import Streett

    return Streett(variant, sound)


def judged(solver: Engine, robustness: Robustness) -> Realizability:
    game, levels = solver.variant.game, list(Robustness)
    asked = levels[: levels.index(robustness) + 1]
    strongest = next((level for level in reversed(asked) if solver.wins(level)), None)
    conflict = False
    if strongest is None and solver.variant.kept:
        conflict = Layered(game.keeping([])).wins(Robustness.NONE)
    return Realizability(strongest is not None, strongest, conflict, solver.name, solver.plain)
