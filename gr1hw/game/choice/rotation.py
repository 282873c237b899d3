"""Round robin among obligations that compete: a mask, and the first open one behind it.

The mask moves only past obligations that are met, so if it keeps moving, all are met again and
again. That is one goal in place of many, and the game finds out how to reach it.
"""

from __future__ import annotations

from enum import Enum
from itertools import accumulate, pairwise

from gr1hw.game.choice.conflicts import Rivals
from gr1hw.game.choice.obligations import Obligation
from gr1hw.game.choice.structure import Structure, home, rule
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Memory
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import leaf, wires
from gr1hw.logic.expr import FALSE, TRUE, Expr, and_, implies, ite, not_, or_
from gr1hw.spec.model import Kind, Shape, Signal, When


class Policy(Enum):
    """How the mask moves, from the least logic to the most. Only the last loses no game."""

    SERVED = "it passes the pick once the controller has served it, and stands still until then"
    MET = "it passes the pick once that is met, also by a withdrawal"
    STAY = "until the pick is met, the mask stays on it, so that no newcomer can go first"


class Rotation:
    """All formulas are sets of moves, over wires. Lists go by group, but `picks` by member."""

    def __init__(self, game: Game, rivals: Rivals, policy: Policy, suffix: str) -> None:
        self._game, self._suffix = game, suffix
        self.members = members = rivals.members
        # Deadlines are kept by the game itself. For them, the rotation is only a wish.
        self._binds = not members[0].is_deadline
        self._policy = policy = policy if self._binds else Policy.SERVED
        self._stays = policy is Policy.STAY
        self.groups = tuple((k,) for k in range(len(members))) if self._stays else rivals.groups
        self._open = [self._is_open(member) for member in members]

        # A mask that never stays on its pick never holds the first group.
        width = len(self.groups) - (not self._stays)
        early = game.spec.moore and self._binds and policy is Policy.SERVED
        self._above = Signal(f"$above{suffix}", Kind.STATE, Shape.BUS, 0, 2**width - 1, hidden=True)
        self._passes = Signal(f"$passes{suffix}", Kind.OUTPUT if early else Kind.STATE, hidden=True)
        self._mask = [FALSE] * (not self._stays) + [leaf(wire) for wire in wires(self._above)]

        self._asking = [or_(*(self._open[k] for k in group)) for group in self.groups]
        wraps = not_(or_(*map(and_, self._asking, self._mask)))
        line = [and_(a, or_(m, wraps)) for a, m in zip(self._asking, self._mask, strict=True)]
        *self.behind, self._any = accumulate(line, or_, initial=FALSE)  # the groups after the first
        self._first = [and_(a, not_(b)) for a, b in zip(line, self.behind, strict=True)]
        one_hot = len(self.groups) == len(members)
        self.picks = self._first if one_hot else self._wavefront(rivals)

    def _is_open(self, member: Obligation) -> Expr:
        if not member.is_exact and (self._stays or not self._binds):
            return not_(expr.prime(member.met, False))
        return member.open_now

    def _wavefront(self, rivals: Rivals) -> list[Expr]:
        """From the mask on, and once round, each open member with no rival picked yet."""
        picks, taken = [FALSE] * len(self.members), [FALSE] * len(rivals.cliques)
        for group, begun in zip(
            self.groups * 2, self._mask + [TRUE] * len(self.groups), strict=True
        ):
            for k in group:
                own = [c for c, clique in enumerate(rivals.cliques) if k in clique]
                picked = and_(begun, self._open[k], *(not_(taken[c]) for c in own))
                picks[k] = or_(picks[k], picked)
                for c in own:
                    taken[c] = or_(taken[c], picked)
        return picks

    @property
    def _done(self) -> Expr:
        """That each open member of the first group is served or met, as the policy asks."""
        goals = [m.served if self._policy is Policy.SERVED else m.met for m in self.members]
        return and_(
            *(
                implies(first if len(group) == 1 else and_(first, self._open[k]), goals[k])
                for first, group in zip(self._first, self.groups, strict=True)
                for k in group
            )
        )

    @property
    def _passing(self) -> Expr:
        return leaf(primed(*wires(self._passes)))

    @property
    def turn_taken(self) -> Expr:
        """That nothing is open, or the first group has had its turn and the mask is past it."""
        mask = self._mask
        edges = zip(self._first, mask, [*mask[1:], TRUE], strict=True)
        past = FALSE if self._stays else or_(*(and_(f, not_(a), b) for f, a, b in edges))
        return or_(not_(self._any), and_(self._done, or_(self._passing, past)))

    def following_picks(self) -> tuple[list[Memory], Expr, list[Expr]]:
        """For a controller that serves just the picks, and so always passes the first group: the
        mask as its memory, the values that this takes, and the picks over it."""
        bits = [expr.var(f"$above{self._suffix}_{k}") for k in range(len(self._mask) - 1)]
        renamed = dict(zip(self._mask[1:], bits, strict=True))
        behind = zip(self.behind[1:], self._mask[1:], strict=True)
        following = expr.rewrite([ite(self._any, b, m) for b, m in behind], renamed)
        memory = [Memory(bit.name, f) for bit, f in zip(bits, following, strict=True)]
        return memory, and_(*map(implies, bits, bits[1:])), expr.rewrite(self.picks, renamed)

    def structure(self, excuse: Expr) -> Structure:
        """In the moves of `excuse`, which must be finitely many, the mask may pass anything."""
        game, mask, name = self._game, self._mask, f"$rotation{self._suffix}"
        if self._stays:
            onto = [*self.behind[1:], self._any]
            moved = [ite(self._passing, b, o) for b, o in zip(self.behind, onto, strict=True)]
            following = [ite(self._any, new, old) for new, old in zip(moved, mask, strict=True)]
            starts = [or_(mask[0], not_(mask[-1]))]
            starts += (and_(not_(a), b) for a, b in pairwise(mask))
            skips = or_(*(and_(s, not_(a)) for s, a in zip(starts, self._asking, strict=True)))
        else:
            enable, skips = and_(self._passing, self._any), FALSE
            following = [ite(enable, b, m) for b, m in zip(self.behind, mask, strict=True)][1:]
        updates = dict(zip(map(primed, wires(self._above)), following, strict=True))
        neutral = self._stays or not self._binds
        earned = implies(self._passing, self._done)
        rules = [
            rule(f"{name}_start", and_(*map(implies, mask, mask[1:])), When.INITIALLY),
            rule(f"{name}_pass", earned if neutral else or_(excuse, earned), hard=neutral),
        ]
        if not neutral:
            rules.append(rule(f"{name}_skip", self._skipping(excuse), hard=False))
        if self._binds:
            rules.append(rule(name, or_(self.turn_taken, skips), When.EVENTUALLY))
        divisors = {f"$pick{self._suffix}_{k}": pick for k, pick in enumerate(self.picks)}
        homes = [home(game, member) for member in self.members]
        beside = dict(zip(divisors, homes, strict=True))
        above = wires(self._above)
        beside |= zip(above, (homes[group[0]] for group in self.groups[-len(above) :]), strict=True)
        sees_more = game.spec.moore and self._passes.kind is Kind.STATE
        return Structure(
            registers=(self._above,),
            controls=(self._passes,),
            rules=tuple(rules),
            replaces=tuple(member.origin.name for member in self.members if self._binds),
            updates=updates,
            divisors=divisors,
            early=() if sees_more else (primed(*wires(self._passes)),),
            hidden=tuple(wires(self._passes, self._above)),
            beside=beside,
        )

    def _skipping(self, excuse: Expr) -> Expr:
        """What lets the mask skip a member that asks nothing, though it may be unmet.

        Its outputs return to rest, and it is met whenever they leave rest. So it is met again
        and again, whether they end up at rest or not.
        """
        returns, leaves = [], []
        for member, is_open in zip(self.members, self._open, strict=True):
            if not member.is_exact:
                resting, was_met = expr.prime(member.at_rest), expr.prime(member.met, False)
                returns.append(or_(is_open, was_met, resting))
                leaves.append(or_(not_(member.at_rest), resting, member.met))
        return and_(*returns, or_(excuse, and_(*leaves)))
