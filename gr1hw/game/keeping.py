"""Which guarantees a controller keeps under faults too. See docs/robustness.md."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from gr1hw.game.encoding import Clause, Game
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import Strategy
from gr1hw.game.streett import Streett
from gr1hw.logic import expr
from gr1hw.spec.model import Kind, Robustness, When

Engine = Layered | Streett


def least_harmful(base: Engine, level: Robustness) -> Strategy | None:
    """A strategy that violates nothing whatever the inputs, if there is one. Otherwise one that
    keeps as many invariants over outputs as it can, earlier ones first."""
    if level is Robustness.NONE:
        return base.strategy(level)
    game, sound = base.game, base.plain.sound

    def keeping(clauses: Sequence[Clause]) -> Engine:
        return type(base)(game.keeping(clauses), sound)

    def wins(solver: Engine) -> bool:
        return solver.wins(level)

    def wins_fairly(solver: Engine) -> bool:
        """No guarantee is kept at the price of blocking the environment."""
        if not wins(solver):
            return False
        shortfall = _shortfall(solver, level)
        return not shortfall or shortfall <= _shortfall(base, level)

    def keep(
        solver: Engine, clauses: Sequence[Clause], will_do: Callable[[Engine], bool]
    ) -> Engine:
        """`solver` with all of `clauses` that it can take, found by halving."""
        tried = keeping([*solver.variant.kept, *clauses]) if clauses else solver
        if will_do(tried):
            return tried
        if len(clauses) <= 1 or not solver.wins(level):
            return solver
        half = len(clauses) // 2
        return keep(keep(solver, clauses[:half], will_do), clauses[half:], will_do)

    whole, settled = keeping(game.guarantees), False
    if isinstance(whole, Layered) and not sound:
        if strategy := whole.unconditional(level):
            return strategy
        settled = level is Robustness.FULL  # there, faults excuse nothing but violations
    if not settled and wins_fairly(whole):
        return whole.strategy(level)
    invariants = _output_invariants(game)
    most = keep(base, invariants, wins)  # asking each try whether it blocks would cost far more
    if wins(most) and not wins_fairly(most):
        most = keep(base, invariants, wins_fairly)
    return most.strategy(level)


def _shortfall(solver: Engine, level: Robustness) -> int:
    found = solver.plain.cooperation(level) if solver.plain.sound else None
    return found.shortfall if found else 0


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
