"""From a spec to a strategy."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from gr1hw.game import tuning
from gr1hw.game.cooperation import exposure
from gr1hw.game.encoding import Game
from gr1hw.game.keeping import Engine, least_harmful
from gr1hw.game.strategy import Case, Strategy, merged
from gr1hw.game.verdict import judged, refusal, solver_for
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Robustness, Spec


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
        raise refusal(judged(base, robustness), robustness)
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
    base = solver_for(game, engine, sound)
    strategy = least_harmful(base, level)
    if strategy:
        strategy = replace(_hardened(strategy) if harden else strategy, fair=fair)
    game.bdd.forget_formulas()
    return strategy, base


def _hardened(strategy: Strategy) -> Strategy:
    """With moves from all other states back into the region, which keep the rules if they can."""
    game, later = strategy.game, strategy.variant.later
    back = game.playable(game.in_range & game.into(strategy.region))
    for wish in (game.later.rules, later.rules):
        back = game.prefer(back, wish)
    cases = merged(game, [*strategy.cases, Case(~strategy.region, back)])
    return replace(strategy, cases=cases, used=game.bdd.true, region=game.bdd.true, hardened=True)
