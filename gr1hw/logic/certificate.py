"""What the solver believes about a circuit, for the prover to check. It need not be true."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.logic.bdd import Table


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
    pursuits: tuple[int, ...]  # where each liveness guarantee is pursued until it is met, or empty
    # For each pursuit, if known: while it goes on, a step leads to no later set than the first that
    # holds its state, and to that same one only if it fails to meet some liveness assumption.
    ranks: tuple[tuple[int, ...], ...] = ()
