"""Sets of inputs, and how to draw from them without a BDD package."""

from __future__ import annotations

from dataclasses import dataclass

ANY, NOTHING = 0, 1
"""The references of the two constant sets."""


@dataclass(frozen=True)
class InputSets:
    """The inputs open to the environment in the first cycle, or in a later one."""

    legal: int
    viable: int  # legal, and the environment may be able to stay legal and fair
    safe: int  # legal, and it can stay legal whatever the module does
    breaking: tuple[int, ...]  # by safety assumption


@dataclass(frozen=True)
class Moves:
    """Decision diagrams over the word of the cycle before, followed by this cycle's inputs."""

    nodes: tuple[tuple[int, int, int], ...]  # by reference: the bit tested, then low and high
    input_bits: int
    first: InputSets
    later: InputSets
    towards_fair: tuple[int, ...]  # by liveness assumption: legal moves that come closer to it
    towards_breaking: tuple[int, ...]  # the same, for a state in which each assumption can break
    running: tuple[int, ...]  # by timer: the inputs, legal or not, under which it counts
    requesting: tuple[int, ...]  # the same for each obligation's request
    triggering: tuple[int, ...]  # and for each trigger and each cover

    def sets(self, before: int | None) -> InputSets:
        return self.first if before is None else self.later

    def pick(self, root: int, before: int | None, preferred: int, fixed: int = 0) -> int | None:
        """A member of the set, with the bits of `preferred` in `fixed` and where else it can.

        None if there is none.
        """
        nodes, inputs = self.nodes, (1 << self.input_bits) - 1
        word = (before or 0) << self.input_bits | preferred
        free = inputs & ~fixed
        untried: list[tuple[int, int]] = []
        visited = {NOTHING}
        while root != ANY:
            if root in visited:
                if not untried:
                    return None
                root, word = untried.pop()
                continue
            visited.add(root)
            bit, root, other = nodes[root]
            if word & bit:
                root, other = other, root
            if bit & free and other != NOTHING:
                untried.append((other, word ^ bit))
        return word & inputs
