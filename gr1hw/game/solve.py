"""From a spec to a verdict or a strategy: which engine runs, and which guarantees give way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.encoding import Clause, Game, Variant
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import Case, Strategy, merged
from gr1hw.game.streett import Streett
from gr1hw.logic import expr
from gr1hw.logic.bdd import collector_paused
from gr1hw.spec.model import Kind, Robustness, Spec, When

Engine = Layered | Streett
_ENGINES: dict[str, Callable[[Variant], Engine]] = {"auto": Layered, "streett": Streett}


@dataclass(frozen=True)
class Realizability:
    realizable: bool
    strongest: Robustness | None  # the strongest level that can be met, up to the one asked for
    hard_conflict: bool  # unrealizable only because hard guarantees must hold under faults too
    engine: str
    game: Game = field(compare=False, repr=False)
    plain: Layered = field(compare=False, repr=False)  # with whatever it has solved already


Verdict = Realizability  # until the diagnosis has moved


@collector_paused()
def check(spec: Spec, robustness: Robustness, engine: str = "auto") -> Realizability:
    game = Game(spec)
    return _judge(_ENGINES[engine](game.keeping(_hard(game))), robustness)


@collector_paused()
def solve(
    spec: Spec, robustness: Robustness, engine: str = "auto", harden: bool = False
) -> Strategy:
    """The strategy that does the least harm. Raises `Unrealizable` or `NotRobust`."""
    game = Game(spec)
    base = _ENGINES[engine](game.keeping(_hard(game)))
    strategy = _least_harmful(base, robustness, harden)
    if strategy is None:
        raise refusal(_judge(base, robustness), robustness)
    return strategy


@collector_paused()
def strategy_of(
    game: Game, robustness: Robustness, engine: str = "auto", harden: bool = False
) -> Strategy | None:
    """As `solve`, but None in place of a refusal."""
    return _least_harmful(_ENGINES[engine](game.keeping(_hard(game))), robustness, harden)


def _least_harmful(base: Engine, level: Robustness, harden: bool) -> Strategy | None:
    make, game = type(base), base.game
    if level is Robustness.NONE:
        strategy = base.strategy(level)
    else:
        strategy = _violation_free(make, game, level) or _keeping_most(make, base, level)
    game.bdd.forget_formulas()
    return _hardened(strategy) if strategy and harden else strategy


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
    plain = solver if isinstance(solver, Layered) else solver.plain
    return Realizability(strongest is not None, strongest, conflict, solver.name, game, plain)


def _violation_free(
    make: Callable[[Variant], Engine], game: Game, level: Robustness
) -> Strategy | None:
    """A strategy that violates nothing whatever the inputs, if there is one."""
    solver = make(game.keeping(game.guarantees))
    if isinstance(solver, Layered):
        strategy = solver.unconditional(level)
        if strategy or level is Robustness.FULL:
            return strategy
    return solver.strategy(level)


def _keeping_most(
    make: Callable[[Variant], Engine], base: Engine, level: Robustness
) -> Strategy | None:
    """A strategy that keeps as many invariants over outputs as it can, earlier ones first."""
    game = base.variant.game
    invariants = _output_invariants(game)

    def keep(solver: Engine, clauses: Sequence[Clause]) -> Engine:
        """`solver` with all of `clauses` that it can take, found by halving."""
        tried = make(game.keeping([*solver.variant.kept, *clauses])) if clauses else solver
        if tried.wins(level):
            return tried
        if len(clauses) <= 1 or not solver.wins(level):
            return solver
        half = len(clauses) // 2
        return keep(keep(solver, clauses[:half]), clauses[half:])

    return keep(base, invariants).strategy(level)


def _output_invariants(game: Game) -> list[Clause]:
    """The soft guarantees, or their conjuncts, that read only outputs, and those of one cycle."""
    ours = {signal.name for signal in game.spec.of_kind(Kind.OUTPUT, Kind.STATE)}
    found = []
    for clause in game.guarantees:
        origin = clause.origin
        if origin.hard or origin.when is When.INITIALLY:
            continue
        parts = expr.conjuncts(origin.formula)
        kept = []
        for part in parts:
            read = expr.variables(part)
            if all(v.name in ours and v.primed == read[0].primed for v in read):
                kept.append(part)
        if len(kept) == len(parts):
            found.append(clause)
        else:
            found += (game.clause(replace(origin, formula=part)) for part in kept)
    return found


def _hardened(strategy: Strategy) -> Strategy:
    """With moves from all other states back into the region, which keep the rules if they can."""
    game, later = strategy.game, strategy.variant.later
    back = game.playable(game.in_range & game.into(strategy.region))
    for wish in (game.later.rules, later.rules):
        back = game.prefer(back, wish)
    cases = merged(game, [*strategy.cases, Case(~strategy.region, back)])
    return replace(strategy, cases=cases, used=game.bdd.true, region=game.bdd.true, hardened=True)
