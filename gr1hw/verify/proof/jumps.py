"""Jumps over waits: many real steps at once, after which only counters have changed.

A jump is a guard and an amount for each counter. Taking it twice is a jump again, with the guard
G(c) & G(c + amount), so n doublings cover 2^n cycles. Since a guard holds only where every step on
the way exists, adding jumps to a search never adds a state that single steps would not reach.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof.space import Amounts, Space, Values, gains

Pattern = tuple[tuple[Values, int], ...]
"""Values of the inputs, each with the number of cycles for which they are held."""


@dataclass(frozen=True, eq=False)
class Jump:
    """Without a `pattern`, the guard also reads the inputs, which are held all the while."""

    guard: Node
    amounts: Amounts
    cycles: int = 1
    pattern: Pattern = ()  # it repeats until `cycles` have passed


class Waits:
    """The jumps of one transition relation, made as a search needs them."""

    def __init__(self, space: Space, projected: Callable[[Container[str], Node], Node]) -> None:
        self._space, bdd = space, space.bdd
        self._bits = [name for counter in space.counters for name in counter.bits]
        self._held = [name for name in space.inputs if name in space.choices]
        control = [name for name in space.state if name not in self._bits]
        kept = {*space.state, *self._held, *map(primed, self._bits)}
        self._steps = bdd.both(projected(kept, space.still(control)), ~space.still(self._bits))
        for counter in space.counters:
            self._steps = bdd.both(self._steps, space.steady(counter))
        self.periodic: list[Jump] = []  # waits in which more than the counters moves
        self._modes: dict[Amounts, Jump] = {}
        self._doubled: dict[Jump, Jump] = {}

    @cached_property
    def waiting(self) -> Node:
        """The states with a step in which some counters count and all else stands still."""
        return self._space.bdd.exists([*self._held, *map(primed, self._bits)], self._steps)

    def spread(self, fresh: Node, unseen: Node, backward: bool) -> Iterator[tuple[Jump, Node]]:
        """`fresh` again and again, each time with the `unseen` states that one more jump adds."""
        space, bdd = self._space, self._space.bdd
        ends = (unseen, fresh) if backward else (fresh, unseen)
        for first in [*self._between(*ends), *self.periodic]:
            for jump in self._doublings(first):
                if backward:
                    found = space.moved(fresh, jump.amounts, -1)
                    found = bdd.and_exists(self._held, found, jump.guard)
                else:
                    found = space.moved(bdd.and_exists(self._held, fresh, jump.guard), jump.amounts)
                before, fresh = fresh, bdd.either(fresh, bdd.both(found, unseen))
                if fresh == before:
                    break
                yield jump, fresh

    def _between(self, sources: Node, targets: Node) -> Iterator[Jump]:
        """A jump for each way to wait that leads from `sources` to `targets` in one step."""
        space, bdd = self._space, self._space.bdd
        steps = bdd.both(self._steps, sources)
        if steps != bdd.false:
            steps = bdd.both(steps, bdd.let({name: primed(name) for name in self._bits}, targets))
        while steps != bdd.false:
            gained = gains((counter.bits for counter in space.counters), bdd.pick(steps))
            mode = tuple((bits, amount % (1 << len(bits))) for bits, amount in gained)
            adding = space.adding(mode)
            if mode not in self._modes:
                guard = bdd.and_exists([*map(primed, self._bits)], self._steps, adding)
                self._modes[mode] = Jump(guard, tuple(pair for pair in mode if pair[1]))
            yield self._modes[mode]
            steps = bdd.both(steps, ~adding)

    def _doublings(self, jump: Jump) -> Iterator[Jump]:
        """The jump, then the same twice, four times and so on, while some state can take it."""
        space, bdd = self._space, self._space.bdd
        while jump.guard != bdd.false:
            yield jump
            if jump not in self._doubled:
                guard = bdd.both(jump.guard, space.moved(jump.guard, jump.amounts, -1))
                amounts = tuple((bits, 2 * amount) for bits, amount in jump.amounts)
                twice = replace(jump, guard=guard, amounts=amounts, cycles=2 * jump.cycles)
                self._doubled[jump] = twice
            jump = self._doubled[jump]
