"""Counters in a netlist of gates, recognised by simulating their updates.

What is found here guides the variable order and the choice of jumps. A mistake costs only time.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise, takewhile
from operator import or_
from random import Random

from gr1hw.logic import expr
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr, Op
from gr1hw.verify.proof import tuning

Bits = tuple[str, ...]
"""The variables of a word, lowest first."""

_TRIED = range(5, 13)  # values of a word: they carry through three bits, and avoid 0 and 1
_ALL = (1 << tuning.SAMPLES) - 1


@dataclass(frozen=True)
class CounterBits:
    bits: Bits
    strides: tuple[int, ...]  # what it may add to itself in one cycle

    def among(self, names: Container[str]) -> CounterBits:
        """Its lowest run of bits that are among `names`."""
        low = next((k for k, bit in enumerate(self.bits) if bit in names), 0)
        strides = dict.fromkeys(stride >> low or 1 for stride in self.strides)
        return CounterBits(tuple(takewhile(names.__contains__, self.bits[low:])), tuple(strides))


def find_counters(
    words: Sequence[Bits], nexts: Mapping[str, Expr], formulas: Sequence[Expr]
) -> tuple[list[CounterBits], list[Bits]]:
    """The words that count or copy a counter, and those that meet one in a load or a comparison.

    `nexts` has the next value of each bit but the inputs. Unless some counter is long, there is
    nothing to gain, and nothing is returned.
    """
    words = [word for word in words if len(word) >= tuning.COUNTER_BITS]
    updates = _Updates(nexts, formulas)
    chains = [chain for word in words for chain in updates.chains(word)]
    counters = list(filter(None, map(updates.counter, chains)))
    if all(len(counter.bits) < tuning.LONG_COUNTER_BITS for counter in counters):
        return [], []
    counting = {bit for counter in counters for bit in counter.bits}
    others = [word for word in words if counting.isdisjoint(word)]
    for counter in counters:  # grows
        for word in [word for word in others if updates.tracking(counter.bits, word)]:
            others.remove(word)
            counters.append(CounterBits(word, (*counter.strides, *(-d for d in counter.strides))))
    placed = [counter.bits for counter in counters]
    for known in placed:  # grows
        for word in [word for word in others if updates.meet(known, word)]:
            others.remove(word)
            placed.append(word)
    return counters, placed[len(counters) :]


class _Updates:
    def __init__(self, nexts: Mapping[str, Expr], formulas: Sequence[Expr]) -> None:
        self._nexts, self._roots = nexts, [*nexts.values(), *formulas]
        self._flags: dict[str, int] = {}
        self._samples: dict[Expr, int] = {}
        self._random = Random(0)

    def _mask(self, *names: str) -> int:
        return reduce(or_, (self._flags.setdefault(n, 1 << len(self._flags)) for n in names))

    @cached_property
    def _reads(self) -> dict[Expr, int]:
        """The support of each node, as a mask."""
        reads: dict[Expr, int] = {}
        for node in expr.walk(*self._roots):
            own = self._mask(node.name) if node.op is Op.VAR else 0
            reads[node] = reduce(or_, map(reads.__getitem__, node.args), own)
        return reads

    @cached_property
    def _supports(self) -> set[int]:
        return set(self._reads.values())

    def _depends(self, bit: str, on: str) -> bool:
        return bit in self._nexts and bool(self._reads[self._nexts[bit]] & self._mask(on))

    def chains(self, word: Bits) -> Iterator[Bits]:
        """The parts in which a carry can pass from bit to bit. A vector may pack several."""
        cuts = [k for k in range(1, len(word)) if not self._depends(word[k], word[k - 1])]
        for low, high in pairwise([0, *cuts, len(word)]):
            if high - low >= tuning.COUNTER_BITS:
                yield word[low:high]

    def counter(self, word: Bits) -> CounterBits | None:
        """The word as a counter. If it adds a multiple of 8, only its higher bits count."""
        parts = (word[low:] for low in (0, 3, 6) if len(word) - low >= tuning.COUNTER_BITS)
        return next((CounterBits(part, d) for part in parts if (d := self._strides(part))), None)

    def _strides(self, word: Bits) -> tuple[int, ...]:
        """1, -1 or both, else another constant that the word adds, else nothing."""
        if not (found := self.tracking(word, word)):
            return ()
        samples, first = found

        def giving(value: int, bits: Sequence[int]) -> int:
            wrong = (bit ^ _ALL * (value >> k & 1) for k, bit in enumerate(bits))
            return samples & ~reduce(or_, wrong)

        if units := tuple(d for d in (1, -1) if giving(_TRIED[0] + d, first)):
            return units
        carrying = samples & ~giving(_TRIED[0], first[:3])  # setting a high flag adds no carry
        sample = carrying.bit_length() - 1
        value = sum((bit >> sample & 1) << k for k, bit in enumerate(first)) if carrying else None
        return () if value is None else (value - _TRIED[0],)

    def meet(self, a: Bits, b: Bits) -> bool:
        """Whether one word is loaded from the other, or gates combine them bit by bit."""
        pairs = list(zip(a, b, strict=False))[: tuning.COUNTER_BITS]
        bitwise = all(self._mask(*pair) in self._supports for pair in pairs)
        return bitwise or bool(self.tracking(a, b) or self.tracking(b, a))

    def tracking(self, source: Bits, target: Bits) -> tuple[int, list[int]] | None:
        """The samples in which the next `target` is `source` plus a constant, if there are any.

        With them come the target's next bits for the first value that is tried.
        """
        if not (self._depends(target[0], source[0]) and set(target) <= self._nexts.keys()):
            return None
        roots, mask = [self._nexts[bit] for bit in target], self._mask(*source)
        self._sample(roots)
        nodes = [node for node in expr.walk(*roots) if self._reads[node] & mask]
        results = []
        for value in _TRIED:
            tried = {v: _ALL * (value >> source.index(v.name) & 1) for v in nodes if v.name}
            done = values(nodes, self._samples | tried, tuning.SAMPLES)
            results.append([done[root] for root in roots])
        samples = _ALL
        for lower, higher in pairwise(results):
            carry = _ALL
            for low, high in zip(lower, higher, strict=True):
                samples &= ~(low ^ carry ^ high)
                carry &= low
        return (samples, results[0]) if samples else None

    def _sample(self, roots: Sequence[Expr]) -> None:
        """Random values. Rare ones are made more frequent, so that a prescaler's tick occurs."""
        done = self._samples
        for node in expr.walk(*roots, known=done):
            if node.op is Op.VAR:
                done[node] = self._noise(1)
                continue
            value = values([node], {arg: done[arg] for arg in node.args}, tuning.SAMPLES)[node]
            if node.args and value.bit_count() * tuning.RARE < tuning.SAMPLES:
                value |= self._noise(4)
            elif node.args and (_ALL ^ value).bit_count() * tuning.RARE < tuning.SAMPLES:
                value &= ~self._noise(4)
            done[node] = value

    def _noise(self, halvings: int) -> int:
        bits = (self._random.getrandbits(tuning.SAMPLES) for _ in range(halvings))
        return reduce(int.__and__, bits)
