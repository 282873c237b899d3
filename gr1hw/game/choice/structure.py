"""Logic that is added to a spec before it is solved, and is built as it stands."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import split_wire, wires
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Property, Signal, Spec, When
from gr1hw.spec.monitors import without_unread_monitors


@dataclass(frozen=True)
class Structure:
    """Signals and guarantees whose names start with `$`. All formulas are over wires.

    The game decides the one-bit `controls`, within the `rules`. The `registers` then follow their
    `updates`, which the rules repeat.
    """

    registers: tuple[Signal, ...] = ()
    controls: tuple[Signal, ...] = ()
    rules: tuple[Property, ...] = ()
    replaces: tuple[str, ...] = ()  # the liveness guarantees that follow from the rules
    updates: Mapping[str, Expr] = field(default_factory=dict)  # by primed wire
    divisors: Mapping[str, Expr] = field(default_factory=dict)  # what the outputs should read
    beside: Mapping[str, str] = field(default_factory=dict)  # a wire of the spec for each new name

    def __add__(self, other: Structure) -> Structure:
        return Structure(
            self.registers + other.registers,
            self.controls + other.controls,
            self.rules + other.rules,
            self.replaces + other.replaces,
            {**self.updates, **other.updates},
            {**self.divisors, **other.divisors},
            {**self.beside, **other.beside},
        )

    def added_to(self, game: Game) -> Game:
        """A new game of the spec with this structure, in the variable order that `game` has."""
        spec = replace(game.spec, signals=(*game.spec.signals, *self.controls, *self.registers))
        kept = (g for g in spec.guarantees if g.name not in self.replaces)
        rules = (replace(rule, formula=_over_signals(spec, rule.formula)) for rule in self.rules)
        spec = without_unread_monitors(replace(spec, guarantees=(*kept, *rules)))
        place = {wire: 2 * game.bdd.level(wire) for wire in game.wires}
        place |= {name: place[anchor] - 1 for name, anchor in self.beside.items()}
        return Game(spec, sorted(wires(*spec.signals), key=lambda wire: place.get(wire, -2)))


def rule(name: str, formula: Expr, when: When = When.STEP, hard: bool = True) -> Property:
    return Property(name, when, formula, hard and when is not When.EVENTUALLY)


def is_added(name: str) -> bool:
    return name.startswith("$")


def highest(game: Game, names: Collection[str]) -> str:
    """Of some wires, primed or not, the variable that is first in the order."""
    both: Sequence[str] = [f(name.removesuffix("'")) for name in names for f in (str, primed)]
    return min(both, key=game.bdd.level)


def _over_signals(spec: Spec, formula: Expr) -> Expr:
    def bit(leaf: Expr) -> Expr:
        name, index = split_wire(leaf.name)
        return expr.bit(spec.by_name[name].ref(leaf.primed), index)

    return expr.substitute(formula, bit)
