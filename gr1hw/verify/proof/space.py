"""The variables of a transition relation, and arithmetic on the counters among them.

A step gives values to the state variables, to their primed copies, and to the choices: the other
wires of the present cycle and the undefined values.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence

from gr1hw.logic.bdd import Node, primed
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.counting import Bits, CounterBits
from gr1hw.verify.proof.metered import MeteredManager

Values = dict[str, bool]
"""A value for each variable of one state, or of one step."""

Amounts = tuple[tuple[Bits, int], ...]
"""What is added to each of some counters, modulo their widths."""


class Space:
    def __init__(
        self,
        bdd: MeteredManager,
        state: Sequence[str],
        choices: Sequence[str],
        inputs: Sequence[str],
        counters: Iterable[CounterBits],
    ) -> None:
        """`inputs` are the variables that the environment picks: primed wires, undefined values."""
        self.bdd = bdd
        self.state, self.choices = list(state), list(choices)
        self.following = [primed(name) for name in state]
        self.variables = frozenset([*self.state, *self.following, *self.choices])
        self.inputs = [name for name in inputs if name in self.variables]
        self._all_counters = list(counters)
        parts = (counter.among(self.variables) for counter in self._all_counters)
        self.counters = [part for part in parts if len(part.bits) >= tuning.COUNTER_BITS]
        self._forth = dict(zip(self.state, self.following, strict=True))
        self._back = dict(zip(self.following, self.state, strict=True))
        self._sums: dict[Amounts, Node] = {}

    def part(self, kept: Container[str]) -> Space:
        """A state variable of which only the primed copy is kept becomes a choice."""
        state = [name for name in self.state if name in kept]
        lone = [primed(name) for name in self.state if name not in kept]
        return self._like(state, [name for name in lone + self.choices if name in kept])

    def counting(self, counter: CounterBits) -> Space:
        """With a further counter in the state."""
        return self._like([*self.state, *counter.bits], self.choices, counter)

    def _like(self, state: list[str], choices: list[str], *more: CounterBits) -> Space:
        space = Space(self.bdd, state, choices, self.inputs, [*self._all_counters, *more])
        space._sums = self._sums
        return space

    def into(self, states: Node) -> Node:
        """The steps that end in `states`."""
        return self.bdd.let(self._forth, states)

    def unprimed(self, node: Node) -> Node:
        return self.bdd.let(self._back, node)

    def still(self, names: Sequence[str]) -> Node:
        """The steps that change none of the state variables `names`."""
        bdd = self.bdd
        return ~bdd.any(bdd.xor(bdd.var(name), bdd.var(primed(name))) for name in names)

    def source(self, step: Values) -> Values:
        return {name: step[name] for name in self.state}

    def target(self, step: Values) -> Values:
        return {name: step[primed(name)] for name in self.state}

    def pick(self, states: Node) -> Values:
        """One of `states`, with zeros where it can have them."""
        return dict.fromkeys(self.state, False) | self.bdd.pick(states)

    def adding(self, amounts: Amounts) -> Node:
        """The steps that add these amounts."""
        amounts = tuple((bits, amount % (1 << len(bits))) for bits, amount in amounts)
        if amounts not in self._sums:
            if len(amounts) == 1:
                self._sums[amounts] = self._adder(*amounts[0])
            else:
                self._sums[amounts] = self.bdd.all(self.adding((each,)) for each in amounts)
        return self._sums[amounts]

    def _adder(self, bits: Bits, amount: int) -> Node:
        bdd = self.bdd
        steps, carry = bdd.true, bdd.false
        for k, name in enumerate(bits):
            bit, adds = bdd.var(name), amount >> k & 1
            flips = bdd.xor(bit, bdd.var(primed(name)))
            steps = bdd.both(steps, bdd.xor(flips, carry if adds else ~carry))
            carry = bdd.either(bit, carry) if adds else bdd.both(bit, carry)
        return steps

    def moved(self, states: Node, amounts: Amounts, times: int = 1) -> Node:
        """`states` with the amounts added to their counters, so many times."""
        names = [name for bits, _ in amounts for name in bits]
        adding = self.adding(tuple((bits, amount * times) for bits, amount in amounts))
        found = self.bdd.and_exists(names, states, adding)
        return self.bdd.let({primed(name): name for name in names}, found)

    def steady(self, counter: CounterBits) -> Node:
        """The steps in which a counter holds or counts, and so is not loaded."""
        return self.bdd.any(self.adding(((counter.bits, d),)) for d in (0, *counter.strides))

    def rising(self, bits: Bits) -> Node:
        """The steps that make a word greater."""
        bdd, greater = self.bdd, self.bdd.false
        for name in bits:
            following = bdd.var(primed(name))
            greater = bdd.ite(bdd.xor(bdd.var(name), following), following, greater)
        return greater

    def greatest(self, bits: Bits, states: Node) -> int:
        """The greatest value that a counter has in `states`. Its highest bit is on top."""
        values = self.bdd.exists([name for name in self.state if name not in bits], states)
        return number(bits, dict.fromkeys(bits, True) | self.bdd.pick(values, lambda _: True))

    def holding(self, bits: Bits, value: int) -> Node:
        """The states in which a word has this value."""
        return self.bdd.cube(spelled(bits, value))


def number(bits: Iterable[str], values: Mapping[str, bool]) -> int:
    return sum(values.get(name, False) << k for k, name in enumerate(bits))


def spelled(bits: Iterable[str], value: int) -> Values:
    return {name: bool(value >> k & 1) for k, name in enumerate(bits)}


def gains(words: Iterable[Bits], step: Values) -> Amounts:
    """What a step adds to each word."""
    return tuple((bits, number(map(primed, bits), step) - number(bits, step)) for bits in words)


def advanced(state: Values, amounts: Amounts, times: int = 1) -> Values:
    """One state with the amounts added to its counters, so many times."""
    state = dict(state)
    for bits, amount in amounts:
        state |= spelled(bits, number(bits, state) + amount * times)
    return state
