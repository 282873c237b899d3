"""Narrowing a strategy by wishes: the spec's preferences, then promptness, then rest.

A wish only takes moves away, and only where one is left, so it can cost no promise.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

from gr1hw.game.choice import tuning
from gr1hw.game.choice.harm import gentlest
from gr1hw.game.choice.obligations import Obligation, rest
from gr1hw.game.choice.rotation import Rotation
from gr1hw.game.choice.structure import is_added
from gr1hw.game.strategy import Case, Strategy
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import wires
from gr1hw.spec.model import Kind, Shape


def with_preferences(strategy: Strategy) -> Strategy:
    """With the moves that keep the spec's `prefer` lines, earlier lines first."""
    game = strategy.game
    clauses = [game.clause(preference) for preference in game.spec.preferences]

    def narrowed(moves: Node, first: bool) -> Node:
        moves = _harmless(strategy, moves, first)
        fault = ~(game.first if first else game.later).legal
        for clause in clauses:
            wish = game.encode(clause.first if first else clause.later)
            if game.moore_outputs:  # they may be able to suit the legal inputs only
                moves = game.prefer(moves, wish | fault)
            moves = _prefer_late(strategy, game.prefer(moves, wish), wish)
        return moves

    if not clauses:
        return strategy
    cases = (Case(c.when, narrowed(c.moves & c.when, False)) for c in strategy.cases)
    return replace(strategy, first=narrowed(strategy.first, True), cases=tuple(cases))


def _harmless(strategy: Strategy, moves: Node, first: bool) -> Node:
    """The rules on harm come before any wish. Without robustness there are none."""
    return gentlest(strategy.game, moves, first) if strategy.after_fault is None else moves


def _prefer_late(strategy: Strategy, moves: Node, wish: Node) -> Node:
    """As `Game.prefer`, for the state variables of a Moore game, which see the inputs."""
    game, bdd = strategy.game, strategy.game.bdd
    if not game.moore_outputs:
        return moves
    return bdd.checkpoint(moves & (wish | ~bdd.and_exists(game.mealy_outputs, moves, wish)))


def prompt_and_quiet(
    strategy: Strategy, obligations: Sequence[Obligation], rotations: Sequence[Rotation]
) -> Strategy:
    """With the moves that meet open obligations soonest, and of those the ones nearest to rest."""
    wishes, bdd = _Wishes(strategy, obligations, rotations), strategy.game.bdd
    sifting, bdd.sifting = bdd.sifting, False  # it would suit the order to BDDs that soon go
    try:
        cases = tuple(map(wishes.case, strategy.cases))
        return replace(strategy, first=wishes.narrowed(strategy.first, True, 0), cases=cases)
    finally:
        bdd.sifting = sifting


class _Wishes:
    def __init__(
        self, strategy: Strategy, obligations: Sequence[Obligation], rotations: Sequence[Rotation]
    ) -> None:
        self._strategy, self._rotations = strategy, rotations
        self._game = game = strategy.game
        self._bdd = game.bdd
        rotated = {member for rotation in rotations for member in rotation.members}
        self._others = [obligation for obligation in obligations if obligation not in rotated]
        self._outputs = [signal for signal in game.spec.outputs if not is_added(signal.name)]
        self._wires = [primed(wire) for wire in wires(*self._outputs)]
        self._inner = [name for name in game.controlled if name not in self._wires]
        self._ways: dict[Obligation, list[Node]] = {}

    def case(self, case: Case) -> Case:
        bdd, rankings = self._bdd, self._strategy.rankings
        pursued = next((j for j, r in enumerate(rankings) if case.when <= r.memory), 0)
        moves = bdd.checkpoint(case.moves & case.when)
        fewer = self.narrowed(moves, False, pursued)
        if fewer == moves:
            return case
        wider = fewer if self._game.moore_outputs else bdd.restrict(fewer, case.when)
        return Case(case.when, wider & case.moves)

    def narrowed(self, moves: Node, first: bool, pursued: int) -> Node:
        """The answers to faults, and violations, are left to the rules on harm and to size."""
        game, bdd = self._game, self._bdd
        step = game.first if first else game.later
        if game.moore_outputs:
            moves, others = _harmless(self._strategy, moves, first), bdd.false
        else:
            scope = step.legal & ~bdd.and_exists(game.controlled, moves, ~step.ok)
            moves, others = bdd.checkpoint(moves & scope), moves & ~scope
        before = dict.fromkeys(game.wires if first else (), False)
        for wishes in self._stages(pursued):
            if self._is_decided(moves):
                break
            for wish in wishes:
                moves = game.prefer(moves, bdd.let(before, self._foreseen(wish)))
        for rotation in self._rotations if not first else ():
            turn = game.encode(rotation.turn_taken)
            moves = _prefer_late(self._strategy, game.prefer(moves, turn), turn)
        return bdd.checkpoint(moves | others)

    def _is_decided(self, moves: Node) -> bool:
        """Whether no situation leaves a choice of outputs."""
        bdd = self._bdd
        moves = bdd.checkpoint(bdd.exists(self._inner, moves))
        for wire in self._wires:
            either = bdd.checkpoint(bdd.and_exists(self._wires, moves, bdd.var(wire)))
            if not either & moves <= bdd.var(wire):
                return False
        return True

    def _foreseen(self, wish: Node) -> Node:
        """Moore outputs are chosen for inputs that stay as they are."""
        unseen = self._game.inputs if self._game.moore_outputs else ()
        return self._bdd.let({name: self._bdd.var(name[:-1]) for name in unseen}, wish)

    def _stages(self, pursued: int) -> Iterator[Iterable[Node]]:
        """The wishes in their order. A stage is not computed if those before it decide all."""
        game, bdd = self._game, self._bdd
        for rotation in self._rotations:
            pairs = zip(rotation.picks, rotation.members, strict=True)
            yield [game.encode(*(expr.implies(pick, member.met) for pick, member in pairs))]
        for rotation in self._rotations:
            yield self._towards_picks(rotation)
        for rotation in self._rotations:
            yield self._in_rotation(rotation)
        goals = [o for o in self._others if not o.is_deadline]
        turn = pursued if pursued < len(goals) else 0
        ordered = [o for o in self._others if o.is_deadline] + goals[turn:] + goals[:turn]
        yield (way for obligation in ordered for way in self._way(obligation))
        resting = [{primed(w): value for w, value in rest(s).items()} for s in self._outputs]
        yield [bdd.all(map(bdd.cube, resting))]
        yield (
            bdd.cube(part)
            for signal, values in zip(self._outputs, resting, strict=True)
            for part in [
                values,
                *({w: False} for w in reversed(values) if signal.shape is Shape.BUS),
            ]
        )

    def _towards_picks(self, rotation: Rotation) -> Iterator[Node]:
        picks = [self._game.encode(pick) for pick in rotation.picks]
        for ways in zip_longest(*map(self._way, rotation.members), fillvalue=self._bdd.true):
            yield self._bdd.all(~pick | way for pick, way in zip(picks, ways, strict=True))

    def _in_rotation(self, rotation: Rotation) -> Iterator[Node]:
        """What else can be met: first the groups behind the pick, then those before it."""
        for wrapped in (False, True):
            for group, behind in zip(rotation.groups, rotation.behind, strict=True):
                later = self._bdd.false if wrapped else ~self._game.encode(behind)
                yield from (later | way for k in group for way in self._way(rotation.members[k]))

    @cached_property
    def _possible(self) -> Node:
        """The moves without fault or violation, whatever the added signals do."""
        game, bdd = self._game, self._bdd
        added = [
            f(wire)
            for wire in game.wires
            if is_added(wire) and wire not in wires(*game.spec.of_kind(Kind.MONITOR))
            for f in (str, primed)
        ]
        moves = bdd.checkpoint(game.good.whole & game.into(self._strategy.region))
        return bdd.checkpoint(bdd.exists(added, moves) & game.later.legal)

    def _way(self, obligation: Obligation) -> list[Node]:
        """By k: the moves that meet it, or let a helpful environment have it served in k more."""
        game, bdd = self._game, self._bdd
        if obligation not in self._ways:
            met, following = game.encode(obligation.met), game.inputs + game.controlled
            asked = game.into(game.encode(obligation.asks or expr.TRUE))
            onward = met if met & asked == bdd.false else met & asked
            ways, near = [met], bdd.false
            for _ in range(tuning.LOOKAHEAD):
                nearer = bdd.checkpoint(near | bdd.and_exists(following, self._possible, onward))
                if nearer == near:
                    break
                near, onward = nearer, game.into(nearer) & ~met
                ways.append(met | onward)
            self._ways[obligation] = ways
        return self._ways[obligation]
