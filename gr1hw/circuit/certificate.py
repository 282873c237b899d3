"""What the solver believes about a circuit, for the prover to check. It need not be true."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.game.bdd import Table


@dataclass(frozen=True)
class Rank:
    """A set of states in the pursuit of one goal.

    From a state whose first rank is this one, each step without a fault meets the goal, enters an
    earlier rank, or stays in this rank while liveness assumption number `waits_for` does not hold.
    """

    states: int
    waits_for: int | None


@dataclass(frozen=True)
class Pursuit:
    """While in `states`, the controller pursues one goal, and turns to the next once it is met."""

    states: int
    ranks: tuple[Rank, ...]


@dataclass(frozen=True)
class Certificate:
    """Sets of states, each given as an index into `table.roots`.

    Variables are named like `Register`s. A wire stands for the spec's value in the cycle before,
    whether or not the circuit keeps it in a register. The sets speak of every cycle but the first.
    Memory that the circuit has no register for does not occur in them.
    """

    table: Table
    order: tuple[str, ...]  # a good variable order, of all wires and memory
    invariant: int  # holds in each state that the circuit reaches, faults included
    pursuits: tuple[Pursuit, ...]  # one for each liveness guarantee in order, or none at all
