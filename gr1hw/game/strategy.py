"""What both engines return, and the memory that they have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gr1hw.game.bdd import Node
from gr1hw.game.encoding import Clause, Game, Terms
from gr1hw.game.gr1 import Iterate
from gr1hw.spec import expr
from gr1hw.spec.expr import Expr
from gr1hw.spec.model import Robustness

STARTED = "$started"
"""The bit that is 0 in the first cycle and 1 in all others."""

LEGAL = "$legal"
"""A variable that a strategy's moves may read in place of `later.legal`."""

MEMORY_BIT = "$m"


@dataclass(frozen=True)
class Memory:
    """One bit of a strategy's memory. `next` reads wires, primed wires, memory and `STARTED`."""

    name: str
    next: Expr
    reset: bool = False


@dataclass(frozen=True)
class Chase:
    """The memory values in which one goal is pursued, and the way to that goal."""

    memory: Node
    iterates: tuple[Iterate, ...]


@dataclass(frozen=True)
class Strategy:
    """Every move that keeps the promises. Any way of choosing among them is a controller.

    In the first cycle the memory has its reset value, and the state may be anything.
    """

    terms: Terms
    engine: str
    robustness: Robustness
    memory: tuple[Memory, ...]
    used: Node  # the memory values that occur
    first: Node  # over primed wires
    moves: Node  # over wires, memory, `LEGAL` and primed wires
    region: Node  # the states in which `moves` answers every input, and which it never leaves
    chases: tuple[Chase, ...] = ()
    after_fault: Node | None = None  # if given, all that is asked from the first fault on
    hardened: bool = False  # `moves` answers every input in every state, and recovers

    @property
    def game(self) -> Game:
        return self.terms.game

    @property
    def kept(self) -> tuple[str, ...]:
        """The safety guarantees that hold whatever the inputs."""
        kept = set(self.terms.kept)
        return tuple(clause.origin.name for clause in self.game.guarantees if clause in kept)


class Counter:
    """A binary counter over `size` places that moves on when its place's condition holds.

    Each unused code behaves as one of the places, and counts on into the used ones.
    """

    def __init__(self, name: str, size: int) -> None:
        self.size = size
        self.names = [f"{name}_{k}" for k in range((size - 1).bit_length())]
        self._bits = [expr.var(name) for name in self.names]

    def select(self, by_place: Sequence[Expr]) -> Expr:
        layer = list(by_place)
        for bit in self._bits:
            pairs = [expr.ite(bit, b, a) for a, b in zip(layer[::2], layer[1::2], strict=False)]
            layer = pairs + layer[2 * len(pairs) :]
        return layer[0]

    def at(self, place: int) -> Expr:
        return self.select([expr.const(k == place) for k in range(self.size)])

    def used(self) -> Expr:
        below = expr.const(self.size == 1 << len(self._bits))
        for k, bit in enumerate(self._bits if below is expr.FALSE else ()):
            below = (expr.or_ if self.size >> k & 1 else expr.and_)(expr.not_(bit), below)
        return below

    def memory(self, advance: Expr) -> list[Memory]:
        wraps = expr.FALSE
        if self.size != 1 << len(self._bits):
            wraps = expr.and_(
                *(bit for k, bit in enumerate(self._bits) if (self.size - 1) >> k & 1)
            )
        memory, carry = [], expr.TRUE
        for name, bit in zip(self.names, self._bits, strict=True):
            counted = expr.and_(expr.xor(bit, carry), expr.not_(wraps))
            memory.append(Memory(name, expr.ite(advance, counted, bit)))
            carry = expr.and_(carry, bit)
        return memory


def all_met(clauses: Sequence[Clause]) -> Expr:
    """That the present cycle, first or not, meets `clauses`: `ok_e` or `ok_s`."""
    first = dict.fromkeys(part for clause in clauses for part in expr.conjuncts(clause.first))
    later = dict.fromkeys(part for clause in clauses for part in expr.conjuncts(clause.later))
    return expr.and_(
        *(part for part in later if part in first),
        expr.ite(
            expr.var(STARTED),
            expr.and_(*(part for part in later if part not in first)),
            expr.and_(*(part for part in first if part not in later)),
        ),
    )
