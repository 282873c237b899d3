"""What both engines return, and the memory that they have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from gr1hw.game.encoding import Clause, Game, Variant
from gr1hw.game.gr1 import Iterate
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.bits import gate_count
from gr1hw.logic.circuit import MEMORY_BIT as MEMORY_BIT
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Property, Robustness

if TYPE_CHECKING:
    from gr1hw.game.outline import Outline

STARTED = "$started"
"""The bit that is 0 in the first cycle and 1 in all others."""


@dataclass(frozen=True)
class Memory:
    """One bit of a strategy's memory. `next` reads wires, primed wires, memory and `STARTED`."""

    name: str
    next: Expr
    reset: bool = False


@dataclass(frozen=True)
class Ranking:
    """The memory values in which one goal is pursued, and the way to that goal."""

    memory: Node
    iterates: tuple[Iterate, ...]


@dataclass(frozen=True)
class Case:
    """The moves to take where `when` holds, which reads state, memory and, if Mealy, the inputs.

    There is a move everywhere in `when`.
    """

    when: Node
    moves: Node


@dataclass(frozen=True)
class Strategy:
    """Every move that keeps the promises. Any way of choosing among them is a controller.

    In the first cycle the memory has its reset value, and the state may be anything.
    """

    variant: Variant
    engine: str
    robustness: Robustness
    memory: tuple[Memory, ...]
    used: Node  # the memory values that occur
    first: Node  # over primed wires
    cases: tuple[Case, ...]  # disjoint. As one relation they would multiply in the BDD.
    region: Node  # the states that `cases` cover, and never leave
    rankings: tuple[Ranking, ...] = ()
    after_fault: Node | None = None  # if given, all that is asked from the first fault on
    hardened: bool = False  # `cases` cover every state, and recover from it
    late: tuple[Property, ...] = ()  # one-cycle guarantees that it may break in their own cycle
    fault_cost: float | None = None  # if known, the violations that an isolated fault may take
    fair: bool = False  # it is known that no controller can corner or starve this environment
    # Gives the same strategy in outline, if it can be had. Where that is all, `cases` is empty.
    outline: Callable[[], Outline | None] = field(default=lambda: None, compare=False)

    @property
    def game(self) -> Game:
        return self.variant.game

    @property
    def kept(self) -> tuple[str, ...]:
        """The safety guarantees that hold whatever the inputs."""
        kept = set(self.variant.kept)
        return tuple(clause.origin.name for clause in self.game.guarantees if clause in kept)

    def preferring(self, targets: Iterable[Node]) -> Strategy:
        """With only the moves into each of the sets of states, in turn, where there is a choice."""
        game, first, cases = self.game, self.first, self.cases
        for wish in map(game.into, targets):
            first = game.prefer(first, wish)
            cases = tuple(Case(case.when, game.prefer(case.moves, wish)) for case in cases)
        return replace(self, first=first, cases=cases)


def merged(game: Game, cases: Iterable[Case]) -> tuple[Case, ...]:
    """`cases` without the empty ones, and with those joined that have the same moves."""
    whens: dict[Node, Node] = {}
    for case in cases:
        if case.when != game.bdd.false:
            whens[case.moves] = whens.get(case.moves, game.bdd.false) | case.when
    return tuple(Case(when, moves) for moves, when in whens.items())


class CyclicCounter:
    """A binary counter modulo `size`. An unused code acts as a used one, and counts on into one."""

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


def all_met(game: Game, clauses: Sequence[Clause]) -> Expr:
    """That the present cycle, first or not, meets `clauses`: `ok_e` or `ok_s`."""
    always, first, later = split(game, clauses)
    return expr.and_(always, expr.ite(expr.var(STARTED), later, first))


def split(game: Game, clauses: Sequence[Clause]) -> tuple[Expr, Expr, Expr]:
    """What `clauses` ask of every cycle, of the first alone, and of the later ones alone.

    Each is as the spec wrote it, unless its decision diagram is smaller.
    """
    first = dict.fromkeys(part for clause in clauses for part in expr.conjuncts(clause.first))
    later = dict.fromkeys(part for clause in clauses for part in expr.conjuncts(clause.later))

    def compact(parts: Iterable[Expr]) -> Expr:
        written = expr.and_(*parts)
        node = game.encode(written)
        smaller = 2 * game.bdd.size(node) < gate_count(written)
        return game.bdd.as_formula(node) if smaller else written

    return (
        compact(part for part in later if part in first),
        compact(part for part in first if part not in later),
        compact(part for part in later if part not in first),
    )
