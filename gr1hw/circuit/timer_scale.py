"""The counters of a spec with smaller numbers, in the same order and at the same short distances.

Nothing proves that a controller for the small numbers suits the true ones: the proof has to.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from gr1hw.circuit import tuning
from gr1hw.logic import expr
from gr1hw.logic.counters import Counter, is_test
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Signal


@dataclass(frozen=True)
class Scale:
    """Some true values, in rising order, and the small ones that stand for them."""

    true: Sequence[int] = (0,)
    small: Sequence[int] = (0,)

    @staticmethod
    def of(constants: Iterable[int], gap: int) -> Scale:
        """Distances up to `gap` stay. The shortest of the others becomes `gap`, and the rest keep
        their ratio to it, up to a limit."""
        true = sorted({0, *constants})
        distances = [b - a for a, b in pairwise(true)]
        unit = min((distance for distance in distances if distance > gap), default=1)
        small = [0]
        for distance in distances:
            ratio = min(round(distance / unit), tuning.LARGEST_RATIO)
            small.append(small[-1] + (distance if distance <= gap else gap * ratio))
        return Scale(true, small)

    def down(self, value: int) -> int:
        return _nearest(value, self.true, self.small)

    def up(self, value: int) -> int:
        return _nearest(value, self.small, self.true)

    def formula(self, formula: Expr, small: dict[str, Signal]) -> Expr:
        """A formula that tests counters by `<` alone, for their `small` versions."""
        tests = {
            node: expr.lt(
                small[node.args[0].name].ref(node.args[0].primed),
                expr.const(self.down(node.args[1].value)),
            )
            for node in expr.walk(formula)
            if is_test(node, small)
        }
        return expr.rewrite([formula], tests)[0]

    def signal(self, signal: Signal) -> Signal:
        """A counter's signal with its small range, but not yet its update."""
        lo, hi, reset = map(self.down, (signal.lo, signal.hi, signal.reset))
        return replace(signal, lo=lo, hi=hi, reset=reset)

    def update(self, counter: Counter, small: dict[str, Signal]) -> Expr:
        own = update = small[counter.name].ref()
        for arm in counter.arms:
            amount = self.down(_amount(arm.value, arm.step))
            value = expr.const(-amount if (arm.step or 0) < 0 else amount)
            value = value if arm.step is None else expr.add(own, value)
            update = expr.ite(self.formula(arm.when, small), value, update)
        return update


def constants(counter: Counter, signal: Signal) -> list[int] | None:
    """The numbers in a counter's range and arms. None if it is loaded with anything else."""
    if any(arm.step is None and arm.value.op is not Op.CONST for arm in counter.arms):
        return None
    amounts = (_amount(arm.value, arm.step) for arm in counter.arms)
    return [signal.lo, signal.hi, signal.reset, *amounts]


def _amount(value: Expr, step: int | None) -> int:
    return value.value if step is None else abs(step)


def _nearest(value: int, given: Sequence[int], wanted: Sequence[int]) -> int:
    """`value` at the same distance from the nearest of `given`, on the scale of `wanted`."""
    k = bisect_right(given, value) - 1
    if k + 1 < len(given) and given[k + 1] - value <= value - given[k]:
        k += 1
    return wanted[k] + value - given[k]
