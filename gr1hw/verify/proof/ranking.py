"""Ruling out fair loops with a ranking that someone else has suggested, one image for each rank."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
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

    If no step leads from a rank to other suspects, a loop that touches it stays in it. That loop
    is not fair if no step inside the rank can meet some condition. A rank with a step to a higher
    one waits until that is cleared: a strategy may leave its usual states for good.
    """
    space, bdd = relation.space, relation.space.bdd
    states, inside_a_rank = relation.domain, bdd.false
    for number, ranking in enumerate(rankings):
        if not number:  # a state of a loop has a step into it
            states = bdd.both(states, relation.image(states))
        waiting, before = list(_images(relation, states, ranking, number)), None
        while states != before:
            before, tried, waiting = states, waiting, []
            for rank, image in tried:
                following = bdd.both(image, states)
                if bdd.meet(following, ~rank):
                    waiting.append((rank, following))
                    continue
                states = bdd.both(states, ~rank)
                entering = space.into(following)
                if all(bdd.meet(entering, condition) for condition in fair or [bdd.true]):
                    inside_a_rank = bdd.either(inside_a_rank, following)
    return bdd.either(states, inside_a_rank)


def _images(
    relation: Transitions, states: Node, ranking: Suggestion, number: int
) -> Iterator[tuple[Node, Node]]:
    """Each rank among `states`, and where its steps lead."""
    bdd = relation.space.bdd
    left = bdd.both(states, ranking.where)
    local = relation.near(left)
    for lowest in ranking.ranks:
        if (rank := bdd.both(left, lowest)) != bdd.false:
            progress.report("checking the rankings", number, bdd.size(rank))
            left = bdd.both(left, ~rank)
            yield rank, local.image(rank)
