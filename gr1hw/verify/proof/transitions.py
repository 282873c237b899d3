"""A transition relation, partitioned into clusters, with its images and preimages."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from gr1hw.logic.bdd import Node
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.jumps import Waits
from gr1hw.verify.proof.space import Space, Values


@dataclass(frozen=True)
class Transitions:
    """The steps from `domain` that meet `condition` and all `parts`."""

    space: Space
    parts: tuple[Node, ...]
    domain: Node
    condition: Node
    closed: bool = False  # no step leaves the domain

    @staticmethod
    def clustered(space: Space, definitions: Iterable[Node], domain: Node) -> Transitions:
        """The conjunction of `definitions` in few parts, each exact only within `domain`."""
        bdd, parts = space.bdd, []
        part = domain
        for definition in definitions:
            larger = bdd.both(part, definition)
            if bdd.size(larger) > tuning.CLUSTER_NODES and part != domain:
                parts.append(bdd.simplify(part, domain))
                larger = bdd.both(domain, definition)
            part = larger
        return Transitions(space, (*parts, bdd.simplify(part, domain)), domain, bdd.true)

    def within(self, states: Node) -> Transitions:
        """The steps that start in `states`, which lie in the domain and which no step leaves."""
        parts = tuple(self.space.bdd.simplify(part, states) for part in self.parts)
        if len(parts) > 1:
            parts = Transitions.clustered(self.space, parts, states).parts
        return Transitions(self.space, parts, states, self.space.bdd.true, True).where(
            self.condition
        )

    def near(self, states: Node) -> Transitions:
        """The steps that start in `states`, which lie in the domain."""
        return replace(self.within(states), closed=False)

    def where(self, condition: Node) -> Transitions:
        bdd = self.space.bdd
        if condition == bdd.true:
            return self
        if len(self.parts) == 1:
            return replace(self, parts=(bdd.both(self.parts[0], condition),))
        return replace(self, condition=bdd.both(self.condition, condition))

    def sources(self, condition: Node) -> Node:
        """The states with a step that meets `condition`."""
        space = self.space
        found = self._product(condition, space.following + space.choices, backward=True)
        return space.bdd.both(found, self.domain)

    def has(self, condition: Node) -> bool:
        """Whether some step meets `condition`."""
        false = self.space.bdd.false
        return bool(condition != false and self.sources(condition) != false)

    def preimage(self, states: Node) -> Node:
        """The states with a step into `states`. No step may leave the domain."""
        space, bdd = self.space, self.space.bdd
        if len(self.parts) > 1:
            return self.sources(space.into(bdd.simplify(states, self.domain)))
        found = bdd.and_exists(space.following, self._moves, space.into(states))
        return bdd.both(found, self.domain)

    def image(self, states: Node) -> Node:
        """Where the steps from `states`, which must lie in the domain, lead."""
        space = self.space
        if len(self.parts) > 1:
            return space.unprimed(self._product(states, space.state + space.choices))
        return space.unprimed(space.bdd.and_exists(space.state, self._moves, states))

    def projected(self, kept: Container[str], condition: Node) -> Node:
        """The steps that meet `condition`, with all variables quantified but those in `kept`."""
        space = self.space
        hidden = [v for v in (*space.state, *space.following, *space.choices) if v not in kept]
        if len(self.parts) == 1:
            return space.bdd.and_exists(hidden, self._whole, condition)
        return self._product(space.bdd.both(self.domain, condition), hidden)

    def steps_from(self, state: Values, condition: Node) -> Node:
        """The steps from one state that meet `condition`."""
        bdd = self.space.bdd
        return bdd.all(bdd.let(state, node) for node in (condition, self.condition, *self.parts))

    @cached_property
    def waits(self) -> Waits:
        if not self.closed or len(self.parts) > 1:
            return Waits(self.space, self.projected)
        # A run that starts in the domain stays there, so the guards can do without it.
        return Waits(self.space, replace(self, domain=self.space.bdd.true).projected)

    @cached_property
    def _whole(self) -> Node:
        return self.space.bdd.both(self.parts[0], self.domain)

    @cached_property
    def _moves(self) -> Node:
        return self.space.bdd.exists(self.space.choices, self.parts[0])

    @cached_property
    def _reads(self) -> list[set[str]]:
        return [self.space.bdd.reads(part) for part in self.parts]

    def _product(self, start: Node, hidden: list[str], backward: bool = False) -> Node:
        """`start` and the relation, with each of `hidden` quantified as early as it can be."""
        bdd = self.space.bdd
        if len(self.parts) == 1:
            return bdd.and_exists(hidden, self.parts[0], start)
        # A definition reads only those before it.
        order = list(range(len(self.parts)))[:: -1 if backward else 1]
        last = {name: index for index in order for name in self._reads[index]}
        total = bdd.and_exists([v for v in hidden if v not in last], start, self.condition)
        for index in order:
            names = [name for name in hidden if last.get(name) == index]
            total = bdd.and_exists(names, total, self.parts[index])
        return total
