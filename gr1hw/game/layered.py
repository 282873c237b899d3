"""The `layered` engine: the robust game, solved by its structure. See docs/robustness.md."""

from __future__ import annotations

from dataclasses import replace

from gr1hw.game.bdd import Node
from gr1hw.game.encoding import Fairness, Terms
from gr1hw.game.layers import Layers, keepable
from gr1hw.game.strategy import Strategy
from gr1hw.game.tactics import Tactics, into_goal
from gr1hw.game.urgent import urgency
from gr1hw.spec.model import Kind, Robustness


class Layered:
    """The game under one set of terms. What is solved for one level is reused for the next."""

    name = "layered"

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.game = terms.game
        self._won: dict[Robustness, Layers | None] = {}

    def wins(self, level: Robustness) -> bool:
        return self.layers(level) is not None

    def layers(self, level: Robustness) -> Layers | None:
        """The layers of the largest arena in which `level` can be met, or None if it cannot."""
        if level not in self._won:
            if level is Robustness.NONE:
                won = self._found(self.game.bdd.true)
            else:
                weaker = Robustness.RECOVER if level is Robustness.FULL else Robustness.NONE
                won = self._narrow(self.layers(weaker), level)
            self._won[level] = won
        return self._won[level]

    def _found(self, within: Node) -> Layers | None:
        arena = keepable(self.terms, within)
        return Layers(self.terms, arena).founded() if self.terms.can_start(arena, arena) else None

    def _narrow(self, layers: Layers | None, level: Robustness) -> Layers | None:
        while layers is not None:
            layers = layers.completed()
            region = layers.stack[-1].region
            if level is Robustness.FULL:
                for goal in self.game.goals:
                    if region == layers.arena and not self._in_one_step(layers, goal):
                        region &= urgency(layers, goal).region
            if region == layers.arena:
                return layers
            if not self.terms.kept and not self.game.spec.of_kind(Kind.MONITOR):
                return None  # any state can follow any other, so all are winning or none is
            layers = self._found(region)
        return None

    def _in_one_step(self, layers: Layers, goal: Fairness) -> bool:
        return layers.answers_faults(into_goal(self.game, goal))

    def strategy(self, level: Robustness) -> Strategy | None:
        layers = self.layers(level)
        if layers is None:
            return None
        if level is Robustness.NONE:
            return Tactics(layers, level).plain()
        return Tactics(layers.steered(), level).robust()

    def unconditional(self, level: Robustness) -> Strategy | None:
        """A strategy that needs no safety assumption, and so never violates anything."""
        true = self.game.bdd.true
        first, later = (replace(step, legal=true) for step in (self.terms.first, self.terms.later))
        layers = Layers(replace(self.terms, first=first, later=later), true).founded()
        if layers is None:
            return None
        return Tactics(replace(layers, terms=self.terms), level).unconditional()
