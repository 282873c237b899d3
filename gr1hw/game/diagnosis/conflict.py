"""The weakest promise that a spec cannot keep, and the fewest guarantees that are to blame."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from gr1hw.game.bounds import crowded_deadlines, weaker
from gr1hw.game.diagnosis.core import as_written, cone, shrink
from gr1hw.game.verdict import Realizability, check
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Property, Robustness, Spec


@dataclass(frozen=True)
class Shortfall:
    """The weakest level that cannot be met."""

    level: Robustness
    hard: bool  # False if it cannot even where hard guarantees may give way after a fault

    @staticmethod
    def of(verdict: Realizability) -> Shortfall:
        level = tuple(Robustness)[(None, *Robustness).index(verdict.strongest)]
        return Shortfall(level, verdict.realizable or verdict.hard_conflict)

    def part(self, spec: Spec, guarantees: Sequence[Property]) -> Spec:
        """`spec` with only these guarantees, which are hard only if that is to blame."""
        kept = (replace(prop, hard=prop.hard and self.hard) for prop in guarantees)
        return replace(spec, guarantees=tuple(kept))

    def befalls(self, spec: Spec, guarantees: Sequence[Property]) -> bool:
        """Whether these guarantees of `spec` fall short by themselves."""
        part = self.part(spec, as_written(spec.guarantees, guarantees))
        smaller = cone(part, part.assumptions, part.guarantees)
        return check(smaller, self.level).strongest is not self.level


def find_conflict(spec: Spec, shortfall: Shortfall) -> tuple[tuple[Property, ...], bool]:
    """An unrealizable core of the guarantees, and whether it is known to be minimal."""

    @cache
    def fails(names: frozenset[str]) -> bool:
        return shortfall.befalls(spec, [prop for prop in spec.guarantees if prop.name in names])

    def suffice(part: Sequence[Property]) -> bool:
        return fails(frozenset(prop.name for prop in part))

    # A conflict with one deadline, or among safety rules, is the quickest to find and to follow.
    suspects = spec.guarantees
    with suppress(OverBudget):
        parts = (part.guarantees for part in weaker(spec, crowded_deadlines(spec)))
        suspects = next(filter(suffice, parts), suspects)
        safety = tuple(prop for prop in suspects if prop.is_safety)
        if 0 < len(safety) < len(suspects) and suffice(safety):
            suspects = safety
    order = sorted(reversed(suspects), key=lambda p: (p.is_safety, p.hard and shortfall.hard))
    core, minimal = shrink(order, suffice)
    return as_written(spec.guarantees, core), minimal
