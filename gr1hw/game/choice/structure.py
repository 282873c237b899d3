"""Logic that is added to a spec before it is solved, and is built as it stands."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from gr1hw.game.choice.obligations import Obligation
from gr1hw.game.encoding import Game
from gr1hw.logic import expr
from gr1hw.logic.bits import leaf, split_wire, wires
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Property, Signal, Spec, When
from gr1hw.spec.monitors import without_unread_monitors


@dataclass(frozen=True)
class Structure:
    """Signals and guarantees whose names start with `$`. All formulas are over wires.

    The game decides the one-bit `controls`, within the `rules`. The `registers` then follow their
    `updates`.
    """

    registers: tuple[Signal, ...] = ()
    controls: tuple[Signal, ...] = ()
    rules: tuple[Property, ...] = ()
    replaces: tuple[str, ...] = ()  # the liveness guarantees that follow from the rules
    updates: Mapping[str, Expr] = field(default_factory=dict)  # by primed wire
    divisors: Mapping[str, Expr] = field(default_factory=dict)  # what the outputs should read
    early: tuple[str, ...] = ()  # the primed wires of the controls that they may read too
    hidden: tuple[str, ...] = ()  # the wires that they should not
    beside: Mapping[str, str] = field(default_factory=dict)  # a wire of the spec for each new name

    def __add__(self, other: Structure) -> Structure:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Structure(*(a + b if isinstance(a, tuple) else a | b for a, b in pairs))

    def added_to(self, game: Game) -> Game:
        """A new game of the spec with this structure, in the variable order that `game` has."""
        spec = replace(game.spec, signals=(*game.spec.signals, *self.controls, *self.registers))
        kept = (g for g in spec.guarantees if g.name not in self.replaces)
        follows = expr.and_(*(expr.iff(leaf(wire), f) for wire, f in self.updates.items()))
        rules = (
            replace(each, formula=_over_signals(spec, each.formula))
            for each in (*self.rules, rule("$updates", follows))
        )
        spec = without_unread_monitors(replace(spec, guarantees=(*kept, *rules)))
        place = {wire: 2 * game.bdd.level(wire) for wire in game.wires}
        place |= {name: place[anchor] - 1 for name, anchor in self.beside.items()}
        return Game(spec, sorted(wires(*spec.signals), key=lambda wire: place.get(wire, -2)))


def rule(name: str, formula: Expr, when: When = When.STEP, hard: bool = True) -> Property:
    return Property(name, when, formula, hard and when is not When.EVENTUALLY)


def is_added(name: str) -> bool:
    return name.startswith("$")


def home(game: Game, obligation: Obligation) -> str:
    """The first wire in the variable order that an obligation reads."""
    return min((v.name for v in expr.variables(obligation.met)), key=game.bdd.level)


def _over_signals(spec: Spec, formula: Expr) -> Expr:
    def bit(leaf: Expr) -> Expr:
        name, index = split_wire(leaf.name)
        return expr.bit(spec.by_name[name].ref(leaf.primed), index)

    return expr.substitute(formula, bit)
