"""A one-hot token that visits competing goals, and moves on only with their outputs at rest.

Each output then depends on little more than its own bit of the token. That takes more flip-flops
than a counter over the goals, and often far less logic.
"""

from __future__ import annotations

from gr1hw.game.choice.conflicts import Rivals
from gr1hw.game.choice.structure import Structure, home, rule
from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import leaves, wires
from gr1hw.logic.expr import and_, implies, ite, not_, or_
from gr1hw.spec.model import Kind, Shape, Signal, When


def ring(game: Game, rivals: Rivals, suffix: str) -> Structure:
    members, name = rivals.members, f"$ring{suffix}"
    token = Signal(f"$token{suffix}", Kind.STATE, Shape.BUS, 0, 2 ** len(members) - 1, hidden=True)
    done = Signal(f"$done{suffix}", Kind.STATE, hidden=True)  # the visited goal has been met
    passes = Signal(f"$passes{suffix}", Kind.STATE, hidden=True)
    bits, (was_done,), (passing,) = leaves(token, False), leaves(done, False), leaves(passes, True)

    met = (or_(member.met, expr.prime(member.met, False)) for member in members)
    is_done = or_(was_done, *map(and_, bits, met))
    following = [ite(passing, bits[k - 1], bit) for k, bit in enumerate(bits)]
    following.append(and_(is_done, not_(passing)))
    updates = dict(zip(map(primed, wires(token, done)), following, strict=True))
    resting = expr.prime(and_(*(member.at_rest for member in members)))
    rules = (
        rule(f"{name}_start", not_(was_done), When.INITIALLY),
        rule(f"{name}_one", and_(expr.at_most_one(bits), or_(*bits)), When.ALWAYS),
        rule(f"{name}_pass", implies(passing, and_(is_done, resting))),
        rule(name, passing, When.EVENTUALLY),
    )
    return Structure(
        registers=(token, done),
        controls=(passes,),
        rules=rules,
        replaces=tuple(member.origin.name for member in members),
        updates=updates,
        hidden=tuple(wires(passes, done)),
        beside=dict(zip(wires(token), (home(game, member) for member in members), strict=True)),
    )
