"""From a spec to the strategy whose circuit is built, for each thing to optimise."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from gr1hw.game.choice import tuning
from gr1hw.game.choice.conflicts import rivals
from gr1hw.game.choice.joint import jointly, without_pursuit
from gr1hw.game.choice.obligations import Obligations, goals
from gr1hw.game.choice.ring import ring
from gr1hw.game.choice.rotation import Policy, Rotation
from gr1hw.game.choice.structure import Structure, is_added
from gr1hw.game.choice.wishes import prompt_and_quiet, with_preferences
from gr1hw.game.cooperation import exposure
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.layers import safety_region
from gr1hw.game.solve import solve, strategy_of
from gr1hw.game.strategy import Strategy
from gr1hw.logic import expr
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import allowance
from gr1hw.spec.model import Robustness, Spec


@dataclass(frozen=True)
class Choice:
    """A strategy for a spec with `structure` added."""

    strategy: Strategy
    structure: Structure = field(default_factory=Structure)
    is_prompt: bool = False
    is_narrowed: bool = False  # it has fewer moves than it would for area

    @property
    def kept(self) -> tuple[str, ...]:
        return tuple(name for name in self.strategy.kept if not is_added(name))


@collector_paused()
def for_area(spec: Spec, level: Robustness, engine: str, harden: bool) -> Choice:
    """Every winning move that keeps the spec's preferences. Raises as `solve` does."""
    strategy = solve(spec, level, engine, harden, outline_will_do=True)
    return Choice(with_preferences(jointly(strategy)) if strategy.cases else strategy)


@collector_paused()
def for_latency(spec: Spec, level: Robustness, engine: str, harden: bool) -> Choice:
    """Of those, the prompt, fair and quiet ones. Raises `OverBudget` if they are hard to find."""
    if engine == "auto":
        with allowance(tuning.CHOICE_WORK):
            if choice := with_rotation(spec, level, harden):
                return choice
    strategy = for_area(spec, level, engine, harden).strategy
    if not strategy.cases:
        return Choice(strategy)
    with allowance(tuning.CHOICE_WORK):
        narrow = prompt_and_quiet(strategy, Obligations(strategy.game).all, [])
    return Choice(narrow, is_prompt=True, is_narrowed=narrow.cases != strategy.cases)


@collector_paused()
def unconditional(spec: Spec, level: Robustness) -> Choice | None:
    """Every move that violates nothing whatever the inputs, if that wins."""
    game = Game(spec)
    strategy = Layered(game.keeping(game.guarantees)).unconditional(level)
    return Choice(strategy) if strategy else None


@collector_paused()
def with_token(spec: Spec, level: Robustness) -> Choice | None:
    """A strategy in which competing goals share a token, if that wins and does no harm."""
    if sum(not guarantee.is_safety for guarantee in spec.guarantees) < 2:
        return None
    game = Game(spec)
    if not _may_be_harmless(game, level):
        return None
    obligations = Obligations(game)
    live = [o for o in obligations.all if o.is_of_one_cycle and not o.is_deadline]
    parts = list(rivals(obligations.conflicts, live))
    structure = sum((ring(game, part, f"{k or ''}") for k, part in enumerate(parts)), Structure())
    if not parts or (strategy := _harmless(structure.added_to(game), level)) is None:
        return None
    strategy = with_preferences(without_pursuit(jointly(strategy)))
    return Choice(prompt_and_quiet(strategy, [], []), structure)


@collector_paused()
def with_rotation(spec: Spec, level: Robustness, harden: bool) -> Choice | None:
    """A strategy in which competing obligations take turns. None if there is none."""
    if len(list(goals(spec))) < 2:
        return None
    obligations = Obligations(game := Game(spec))
    parts = list(rivals(obligations.conflicts, [o for o in obligations.all if o.asks]))
    if not parts:
        return None
    # The cheaper policies can lose games, and could make faults cost more.
    binding = any(not part.members[0].is_deadline for part in parts)
    cheap = binding and not harden and _may_be_harmless(game, level)
    faults = expr.not_(expr.and_(*(clause.later for clause in game.assumptions)))
    excuse = faults if level is Robustness.RECOVER else expr.FALSE
    for policy in Policy if cheap else [Policy.STAY]:
        rotations = [Rotation(game, part, policy, f"{k or ''}") for k, part in enumerate(parts)]
        structure = sum((rotation.structure(excuse) for rotation in rotations), Structure())
        larger = structure.added_to(game)
        if policy is Policy.STAY:
            strategy = strategy_of(larger, level, "auto", harden)
        else:
            strategy = _harmless(larger, level)
        if strategy is not None:
            strategy = with_preferences(without_pursuit(jointly(strategy)))
            strategy = prompt_and_quiet(strategy, obligations.all, rotations)
            return Choice(strategy, structure, is_prompt=True, is_narrowed=True)
    return None


def _may_be_harmless(game: Game, level: Robustness) -> bool:
    """Whether the safety guarantees can be kept under any inputs, and no controller can corner or
    starve the environment. `_harmless` takes no care of that."""
    if level is not Robustness.NONE:
        variant = game.keeping(game.guarantees)
        region = safety_region(variant, game.bdd.true)
        if not variant.can_start(region, region):
            return False
    return exposure(game) is None


def _harmless(game: Game, level: Robustness) -> Strategy | None:
    """A strategy that no other can beat on harm: it violates nothing, or need not be robust."""
    if level is Robustness.NONE:
        return strategy_of(game, level, "auto", False)
    solver = Layered(game.keeping(game.guarantees))
    strategy = solver.unconditional(level) if level is Robustness.FULL else solver.strategy(level)
    return strategy and replace(strategy, fair=True)
