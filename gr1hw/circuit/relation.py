"""What a circuit must do: a strategy's moves, in the states that matter."""

from __future__ import annotations

from collections.abc import Mapping

from gr1hw.game.bdd import Node, primed
from gr1hw.game.strategy import STARTED, Strategy


class Machine:
    """A strategy with its memory as BDDs. States are over wires and memory, after the first cycle."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self.game = game = strategy.game
        self.bdd = bdd = game.bdd
        self.memory = [bit.name for bit in strategy.memory]
        self.state = game.wires + self.memory
        self.memory_reset = {bit.name: bit.reset for bit in strategy.memory}
        updates = [bdd.xor(~bdd.var(primed(b.name)), game.encode(b.next)) for b in strategy.memory]
        at_reset = {STARTED: False, **self.memory_reset}
        self._first_updates = [bdd.let(at_reset, update) for update in updates]
        self._updates = [bdd.let({STARTED: True}, update) for update in updates]
        self._unprime = {primed(name): name for name in self.state}

    def _image(self, moves: Node, updates: list[Node]) -> Node:
        bdd = self.bdd
        for update in updates[:-1]:
            moves = bdd.checkpoint(moves & update)
        return bdd.let(self._unprime, bdd.and_exists(self.state, moves, bdd.all(updates[-1:])))

    def reachable(self, first: Node, moves: Node) -> Node:
        """Where `first` and then `moves` lead, whatever the wires' registers are reset to."""
        bdd = self.bdd
        reached = frontier = self._image(first, self._first_updates)
        while frontier != bdd.false:
            more = self._image(frontier & moves, self._updates) & ~reached
            frontier = bdd.restrict(more, ~reached)
            reached = bdd.checkpoint(reached | more)
        return reached

    def demands(self, first: Node, moves: Node, played: Node) -> tuple[Node, Node]:
        """The states that a controller can reach if it plays only `first` and `played`, and the
        moves it may choose there: those of `moves`, or more where a fault has freed it."""
        strategy, bdd = self.strategy, self.bdd
        if strategy.hardened:
            return bdd.true, moves
        if strategy.after_fault is None:
            return self.reachable(first, played), moves
        terms = strategy.terms
        faultless = self.reachable(first & terms.first.legal, played & terms.later.legal)
        moves = bdd.ite(faultless, moves, strategy.after_fault)
        return strategy.region, moves

    def cube(self, values: Mapping[str, bool]) -> Node:
        return self.bdd.cube(values)
