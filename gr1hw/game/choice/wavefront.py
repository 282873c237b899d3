"""An allocator without its game: each output is the pick of a rotation.

Where several of many obligations can be met at once, the picks are a small circuit with a large
BDD, as each start of the rotation wants another order. So they are a guess, which the proof judges.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gr1hw.game.choice import tuning
from gr1hw.game.choice.conflicts import rivals
from gr1hw.game.choice.obligations import Obligations, goals
from gr1hw.game.choice.rotation import Policy, Rotation
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.game.strategy import Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.expr import Expr
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Kind, Robustness, Spec


@dataclass(frozen=True)
class Wavefront:
    strategy: Strategy  # for the safety guarantees alone, with the rotations' masks in its memory
    picks: Mapping[str, Expr]  # by primed wire


def grants(spec: Spec) -> dict[str, str]:
    """For each obligation the primed wire that it alone reads, if there are many and all have one.
    Else nothing."""
    blaster, ours = Blaster(), set(wires(*spec.of_kind(Kind.OUTPUT, Kind.STATE)))
    found = {}
    for guarantee, goal in goals(spec):
        served = guarantee.response.goal if guarantee.response else goal
        read = ours.intersection(v.name for v in expr.variables(blaster.boolean(served)))
        if len(read) != 1:
            return {}
        ours -= read
        found[guarantee.name] = primed(*read)
    return found if len(found) >= tuning.WAVEFRONT_GOALS else {}


@collector_paused()
def wavefront(spec: Spec, level: Robustness) -> Wavefront | None:
    """None if one obligation is served at a time, which the game does better, or if some inputs
    force a violation. `spec` must have `grants`."""
    wire_of = grants(spec)
    game = Game(replace(spec, guarantees=tuple(g for g in spec.guarantees if g.is_safety)))
    game.bdd.sifting = False  # each BDD is used once
    obligations = Obligations(game, spec)
    if not all(obligation.asks for obligation in obligations.all):
        return None
    parts = list(rivals(obligations.exclusions, obligations.all))
    if all(len(part.groups) == len(part.members) for part in parts):
        return None
    if (strategy := Layered(game.keeping(game.guarantees)).unconditional(level)) is None:
        return None
    picks = {wire_of[o.origin.name]: o.open_now for o in obligations.all}
    for k, part in enumerate(parts):
        rotation = Rotation(game, part, Policy.SERVED, f"{k or ''}")
        memory, used, formulas = rotation.following_picks()
        game.bdd.declare_on_top([bit.name for bit in memory])
        used = strategy.used & game.encode(used)
        strategy = replace(strategy, memory=(*strategy.memory, *memory), used=used)
        picks |= zip((wire_of[o.origin.name] for o in part.members), formulas, strict=True)
    return Wavefront(strategy, picks)
