"""The `layered` engine: the robust game, solved by its structure. See docs/robustness.md."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from gr1hw.game import tuning
from gr1hw.game.encoding import Variant
from gr1hw.game.layers import Inputs, Layers, safety_region
from gr1hw.game.urgent import into_goal, urgency
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Robustness

if TYPE_CHECKING:  # a verdict needs none of these
    from gr1hw.game.cooperation import Cooperation
    from gr1hw.game.outline import Outline
    from gr1hw.game.strategy import Strategy


class Layered:
    """The game under one variant. What is solved for one level is reused for the next.

    With `sound`, a result of `cooperation.exposure`, strategies avoid blocking the environment.
    """

    name = "layered"

    def __init__(self, variant: Variant, sound: Inputs | None = None) -> None:
        self.variant, self.sound = variant, sound
        self.game = variant.game
        self._won: dict[Robustness, Layers | None] = {}
        self._cooperation: dict[Robustness, Cooperation | None] = {}

    @property
    def plain(self) -> Layered:
        """The engine that solves plain GR(1)."""
        return self

    def wins(self, level: Robustness) -> bool:
        faultless = self.variant.first.legal & self.variant.later.legal == self.game.bdd.true
        return self.layers(Robustness.NONE if faultless else level) is not None

    def layers(self, level: Robustness) -> Layers | None:
        """The layers of the largest arena in which `level` can be met, or None if it cannot."""
        if level not in self._won:
            if level is Robustness.NONE:
                won = self._solved_in(self.game.bdd.true)
            else:
                weaker = Robustness.RECOVER if level is Robustness.FULL else Robustness.NONE
                won = self._narrow(self.layers(weaker), level)
            self._won[level] = won
        return self._won[level]

    def _solved_in(self, within: Node) -> Layers | None:
        arena = safety_region(self.variant, within)
        can_start = self.variant.can_start(arena, arena)
        return Layers(self.variant, arena).with_plain() if can_start else None

    def _narrow(self, layers: Layers | None, level: Robustness) -> Layers | None:
        while layers is not None:
            layers = layers.completed(counting=False)
            region = layers.stack[-1].region
            if level is Robustness.FULL:
                for goal in self.game.goals:
                    if region != layers.arena:
                        break
                    if not layers.answers_faults(into_goal(self.game, goal)):
                        region &= urgency(layers, goal).region
            if region == layers.arena:
                return layers
            if not self.variant.kept and not self.game.spec.of_kind(Kind.MONITOR):
                return None  # any state can follow any other, so all are winning or none is
            layers = self._solved_in(region)
        return None

    def cooperation(self, level: Robustness) -> Cooperation | None:
        from gr1hw.game.cooperation import Cooperation, cooperative

        if level not in self._cooperation:
            found = None
            if layers := self.layers(level):
                layers = layers.counted()
                found = cooperative(layers, self.sound) if self.sound else Cooperation(layers)
            self._cooperation[level] = found
        return self._cooperation[level]

    def strategy(self, level: Robustness) -> Strategy | None:
        from gr1hw.game.builder import StrategyBuilder
        from gr1hw.game.outline import outline

        if (found := self.cooperation(level)) is None:
            return None
        targets = found.targets()

        def whole() -> Strategy:
            if level is Robustness.NONE:
                return StrategyBuilder(found.layers.preferred(), level).plain().preferring(targets)
            layers = found.layers.steered()
            strategy = StrategyBuilder(layers.preferred(), level).robust().preferring(targets)
            return replace(strategy, fault_cost=layers.fault_cost)

        strategy = self._built(whole, lambda: outline(found.layers.preferred(), level, targets))
        return replace(strategy, late=found.late)

    def unconditional(self, level: Robustness) -> Strategy | None:
        """A strategy that needs no safety assumption, and so never violates anything."""
        from gr1hw.game.builder import StrategyBuilder
        from gr1hw.game.outline import outline

        true = self.game.bdd.true
        first, later = (
            replace(step, legal=true) for step in (self.variant.first, self.variant.later)
        )
        layers = Layers(replace(self.variant, first=first, later=later), true).with_plain()
        if layers is None:
            return None
        layers = layers.preferred()
        return self._built(
            lambda: StrategyBuilder(replace(layers, variant=self.variant), level).unconditional(),
            lambda: outline(layers, level),
        )

    def _built(
        self, whole: Callable[[], Strategy], in_outline: Callable[[], Outline | None]
    ) -> Strategy:
        """The whole strategy, or only its outline if that will do and the relations grow large."""
        if not self.game.outline_will_do:
            return whole()
        in_outline = cache(in_outline)
        with suppress(OverBudget), self.game.bdd.allowance(nodes=tuning.WHOLE_STRATEGY_NODES):
            return replace(whole(), outline=in_outline)
        if found := in_outline():
            return replace(found.frame, variant=self.variant, outline=in_outline)
        return whole()
