"""From a spec to a verdict or a strategy: the entry points of the game."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace

from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game import bounds, tuning
from gr1hw.game.cooperation import exposure
from gr1hw.game.encoding import Clause, Game
from gr1hw.game.keeping import Engine, least_harmful
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import Case, Strategy, merged
from gr1hw.game.streett import Streett
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Robustness, Spec

_ENGINES: dict[str, type[Engine]] = {"auto": Layered, "streett": Streett}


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
    game = Game(spec, for_verdict=True)
    return _judge(_ENGINES[engine](game.keeping(_hard(game))), robustness)


@collector_paused()
def solve(
    spec: Spec,
    robustness: Robustness,
    engine: str = "auto",
    harden: bool = False,
    outline_will_do: bool = False,
) -> Strategy:
    """The strategy that does the least harm. Raises `Unrealizable` or `NotRobust`."""
    game = Game(spec, outline_will_do=outline_will_do and not harden)
    strategy, base = _solved(game, robustness, engine, harden)
    if strategy is None:
        raise refusal(_judge(base, robustness), robustness)
    return strategy


@collector_paused()
def strategy_of(
    game: Game, robustness: Robustness, engine: str = "auto", harden: bool = False
) -> Strategy | None:
    """As `solve`, but None in place of a refusal."""
    return _solved(game, robustness, engine, harden)[0]


def _solved(
    game: Game, level: Robustness, engine: str, harden: bool
) -> tuple[Strategy | None, Engine]:
    """The strategy, and the engine for the game in which only the hard guarantees are kept."""
    sound, fair = None, False
    with suppress(OverBudget), game.bdd.allowance(tuning.EXPOSURE_WORK):
        sound = exposure(game)
        fair = sound is None
    base = _ENGINES[engine](game.keeping(_hard(game)), sound)
    strategy = least_harmful(base, level)
    if strategy:
        strategy = replace(_hardened(strategy) if harden else strategy, fair=fair)
    game.bdd.forget_formulas()
    return strategy, base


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


def _hard(game: Game) -> list[Clause]:
    return [clause for clause in game.guarantees if clause.origin.hard]


def _judge(solver: Engine, robustness: Robustness) -> Realizability:
    game, levels = solver.variant.game, list(Robustness)
    asked = levels[: levels.index(robustness) + 1]
    strongest = next((level for level in reversed(asked) if solver.wins(level)), None)
    conflict = False
    if strongest is None and solver.variant.kept:
        conflict = Layered(game.keeping([])).wins(Robustness.NONE)
    return Realizability(strongest is not None, strongest, conflict, solver.name, solver.plain)


def _hardened(strategy: Strategy) -> Strategy:
    """With moves from all other states back into the region, which keep the rules if they can."""
    game, later = strategy.game, strategy.variant.later
    back = game.playable(game.in_range & game.into(strategy.region))
    for wish in (game.later.rules, later.rules):
        back = game.prefer(back, wish)
    cases = merged(game, [*strategy.cases, Case(~strategy.region, back)])
    return replace(strategy, cases=cases, used=game.bdd.true, region=game.bdd.true, hardened=True)
