"""Ruling out fair loops with a ranking that someone else has suggested, one image for each rank."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gr1hw import progress
from gr1hw.logic.bdd import Node
from gr1hw.verify.proof.transitions import Transitions


class Suggestion(NamedTuple):
    """A ranking of the states in `where`. A state's rank is the first of `ranks` that holds it."""

    where: Node
    ranks: tuple[Node, ...]

    @property
    def sets(self) -> tuple[Node, ...]:
        return (self.where, *self.ranks)


def suspects(relation: Transitions, fair: Sequence[Node], rankings: Iterable[Suggestion]) -> Node:
    """States among which every fair loop of `relation` lies, whether or not the rankings are right.

    If no step leads from the lowest ranks to other suspects, a loop that touches them stays in one
    rank. It is not fair if no step inside that rank can meet some condition.
    """
    space, bdd = relation.space, relation.space.bdd
    states, inside_a_rank = relation.domain, bdd.false
    for number, ranking in enumerate(rankings):
        if not number:  # a state of a loop has a step into it
            states = bdd.both(states, relation.image(states))
        own = bdd.both(states, ranking.where)
        local = relation.near(own)
        for lowest in ranking.ranks:
            rank = bdd.both(own, lowest)
            if rank == bdd.false:
                continue
            progress.report("checking the rankings", number, bdd.size(rank))
            following = bdd.both(local.image(rank), states)
            if bdd.meet(following, ~rank):
                break
            states, own = bdd.both(states, ~rank), bdd.both(own, ~rank)
            entering = space.into(following)
            if all(bdd.meet(entering, condition) for condition in fair or [bdd.true]):
                inside_a_rank = bdd.either(inside_a_rank, following)
    return bdd.either(states, inside_a_rank)
