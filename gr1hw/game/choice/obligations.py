"""What a controller owes its environment, and which of those debts compete for the same cycle."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations

from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Property, Signal, Spec
from gr1hw.spec.monitors import without_unread_monitors


@dataclass(frozen=True)
class Obligation:
    """A liveness guarantee, or a deadline that something triggers. Formulas are over wires.

    `met` and `served` are sets of moves. The others speak of one cycle, and have no primes.
    """

    origin: Property
    met: Expr
    served: Expr  # met by the controller's doing, and not only because a request was withdrawn
    asks: Expr | None = None  # the cycles in which it is open. None if no input can tell.
    is_exact: bool = True  # each cycle that does not ask meets it, whatever the outputs
    at_rest: Expr = expr.TRUE  # the outputs that it reads are at rest
    is_late: bool = False  # the controller can answer only the inputs of the cycle before

    @property
    def is_of_one_cycle(self) -> bool:
        return all(v.primed for v in expr.variables(self.met))

    @property
    def open_now(self) -> Expr:
        """The moves in which it `asks`, as far as the controller can know."""
        assert self.asks is not None
        return self.asks if self.is_late or not self.is_exact else expr.prime(self.asks)

    @property
    def is_deadline(self) -> bool:
        return self.origin.is_safety


def rest(signal: Signal) -> dict[str, bool]:
    """The wires of a signal at rest: at 0, or as near to it as its range allows."""
    value = min(max(signal.lo, 0), signal.hi)
    return {wire: bool(value >> k & 1) for k, wire in enumerate(wires(signal))}


def is_triggered_deadline(guarantee: Property) -> bool:
    response = guarantee.response
    return bool(response and response.deadline and response.trigger is not expr.TRUE)


def untriggered(spec: Spec) -> Spec | None:
    """A stronger spec, with `always eventually b` for each `a -> eventually b` that needs a bit to
    remember `a`. None if there is no such rule."""

    def stronger(guarantee: Property) -> Property:
        if guarantee.is_safety or not guarantee.response or not guarantee.response.monitors:
            return guarantee
        return replace(guarantee, formula=guarantee.response.goal, trigger=None, response=None)

    guarantees = tuple(map(stronger, spec.guarantees))
    if guarantees == spec.guarantees:
        return None
    return without_unread_monitors(replace(spec, guarantees=guarantees))


def goals(spec: Spec) -> Iterator[tuple[Property, Expr]]:
    for guarantee in spec.guarantees:
        if not guarantee.is_safety:
            yield guarantee, guarantee.formula
        elif guarantee.response and is_triggered_deadline(guarantee):
            yield guarantee, expr.not_(guarantee.response.waiting)


class Obligations:
    """The obligations of a game, analysed on its moves of one cycle without fault or violation.

    They are taken from `spec` if that is given, which has the game's signals.
    """

    def __init__(self, game: Game, spec: Spec | None = None) -> None:
        self.game, self._bdd = game, game.bdd
        chosen = game.spec.of_kind(Kind.OUTPUT, Kind.STATE)
        self._rest = {wire: value for signal in chosen for wire, value in rest(signal).items()}
        blaster = Blaster()
        owed = goals(spec or game.spec)
        self.all = [self._analysed(p, blaster.boolean(goal)) for p, goal in owed]

    @cached_property
    def _moves(self) -> Node:
        """The moves without fault or violation, from the states that such a move can enter."""
        game, bdd = self.game, self._bdd
        moves = bdd.checkpoint(game.good_moves & game.later.legal)
        read = set(bdd.support(moves))
        unread = [primed(wire) for wire in game.wires if wire not in read]
        return bdd.checkpoint(moves & game.image(bdd.true, bdd.exists(unread, moves)))

    def _analysed(self, origin: Property, goal: Expr) -> Obligation:
        game, bdd, formula = self.game, self._bdd, self._bdd.as_formula
        if any(v.primed for v in expr.variables(goal)):
            return Obligation(origin, goal, goal)
        met = game.encode(goal)
        ours = {wire: self._rest[wire] for wire in bdd.support(met) if wire in self._rest}
        theirs = [wire for wire in bdd.support(met) if wire not in ours]
        asks = bdd.exists(list(ours), ~met)
        if asks == bdd.true:
            asks = bdd.let(ours, ~met)
        served = met & bdd.exists(theirs, asks & met)
        move, serving = (
            formula(game.into(f)) for f in (met, met if served == bdd.false else served)
        )
        if asks in (bdd.true, bdd.false):
            return Obligation(origin, move, serving)
        is_late = game.spec.moore or (
            set(bdd.support(game.later.ok)).isdisjoint(bdd.support(game.into(asks)))
            and game.good_moves & game.later.legal & (met & ~asks) <= ~game.into(met & asks)
        )
        at_rest = formula(bdd.cube(ours))
        return Obligation(origin, move, serving, formula(asks), ~asks <= met, at_rest, is_late)

    def exclusions(self, obligations: Sequence[Obligation]) -> list[set[int]]:
        """For each of `obligations`, those that no cycle can serve with it. These are the plainest
        of the `conflicts`, and far cheaper to find."""
        served = [self.game.encode(obligation.served) for obligation in obligations]
        cycles, found = self._bdd.exists(self.game.wires, self.game.good_moves), []
        for i, own in enumerate(served):
            serving = self._bdd.checkpoint(cycles & own)
            found.append({j for j, other in enumerate(served) if j != i and serving <= ~other})
        return found

    def conflicts(self, obligations: Sequence[Obligation]) -> list[set[int]]:
        """For each of `obligations`, those that some cycle can meet instead of it but not with it.

        Where only larger sets clash, as if two of three can be met, all are taken to conflict.
        """
        game, bdd = self.game, self._bdd
        found: list[set[int]] = [set() for _ in obligations]
        met = [game.encode(obligation.met) for obligation in obligations]
        meeting = [bdd.checkpoint(self._moves & goal) for goal in met]
        can = [bdd.exists(game.controlled, moves) for moves in meeting]
        # One busy cycle shows most conflicts, and for far less work.
        busy = reduce(lambda most, more: most if most <= ~more else most & more, can, bdd.true)
        cycle = dict.fromkeys(game.wires + game.inputs, False) | bdd.pick(busy)
        then = [bdd.let(cycle, moves) for moves in meeting]
        for i, j in combinations(range(len(met)), 2):
            is_shown = bdd.false not in (then[i], then[j]) and then[i] <= ~then[j]
            if is_shown or not can[i] & can[j] <= bdd.checkpoint(
                bdd.and_exists(game.controlled, meeting[i], met[j])
            ):
                found[i].add(j)
                found[j].add(i)
        alone = [i for i, others in enumerate(found) if not others]
        moves = self._moves
        for i in alone:
            moves = bdd.checkpoint(moves & (met[i] | ~can[i]))
        if bdd.exists(game.controlled, moves) != bdd.exists(game.controlled, self._moves):
            for i in alone:
                found[i] = set(alone) - {i}
        return found
