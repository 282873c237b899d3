"""Fixpoints that jump over the rounds in which counters only run. See docs/timers.md.

A jump is guessed and then checked. The guess continues the latest rounds' gain along the way that
the counters run. It is accepted if one step keeps it inside itself or what is known. That proves
it, because one counter, the leader, advances in each of its states and cannot do so for ever. So
a bad guess costs time, and never exactness.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Generic, NamedTuple, Protocol, TypeVar

from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node, primed
from gr1hw.logic.bits import Blaster, wires
from gr1hw.logic.counters import Counter
from gr1hw.logic.work import price

FIRST_JUMP = 4  # rounds before a jump is tried. Most fixpoints that have no wait end sooner.
_PRUNINGS = 6  # times that a guess is cut down before it is given up
_PASSES = 4  # operations that a round or a pruning applies to each of its sets
_LONGEST_STEP = 16  # counts. An arm that adds more is a wrap-around, and no way to run.

Operator = Callable[[Node], Node]
"""A monotone map of state sets that looks one move ahead, or with `forward` one move back."""


class Stretch(NamedTuple):
    """The states so far. Those that are new lie in the operator's value for `onto`.

    After an ordinary round `onto` is what was known before. After a jump it holds the new states
    too, and a run that stays among them advances a counter.
    """

    states: Node
    onto: Node


class _HasStates(Protocol):
    @property
    def states(self) -> Node: ...


_Gain = TypeVar("_Gain", bound=_HasStates, covariant=True)
_Direction = tuple[tuple[Counter, int], ...]
"""Counters, each with what it adds in one cycle. The first is the leader."""


class _Plan(NamedTuple):
    """A kind of guess: the leader adds `step`, and the `others` move on with it if they run."""

    leader: Counter
    step: int
    others: Sequence[Counter]


@dataclass(frozen=True)
class _Fixpoint(Generic[_Gain]):
    step: Operator
    round: Callable[[Node, Node], Iterable[_Gain]]
    within: Node
    forward: bool
    patience: int
    resting: tuple[Counter, ...] = ()  # the leaders of the jumps that this fixpoint is part of


class Jumps:
    """Fixpoints over the wires of one manager, where `counters` follow their updates.

    The bits of the counters in one of the `groups` must be interleaved in the variable order.
    Without counters, these are the ordinary fixpoints.
    """

    def __init__(self, bdd: Manager, groups: Sequence[Sequence[Counter]] = ()) -> None:
        self._bdd, self._blaster = bdd, Blaster()
        self._groups = groups
        self.counters = [counter for group in groups for counter in group]
        self._adding: dict[tuple[Counter, int], Node] = {}
        self._rays: dict[_Direction, Node] = {}

    def attractor(self, start: Node, pre: Operator, within: Node) -> Iterator[Stretch]:
        """The iterates of mu X. start | within & pre(X), from the first that adds to `start`."""

        def round_(known: Node, inside: Node) -> list[Stretch]:
            return [Stretch(known | (inside & pre(known)), known)]

        return self.iterates(start, pre, round_, within)

    def least(self, start: Node, pre: Operator, within: Node) -> Node:
        """mu X. start | within & pre(X)"""
        for stretch in self.attractor(start, pre, within):
            start = stretch.states
        return start

    def greatest(self, start: Node, pre: Operator) -> Node:
        """nu X. start & pre(X)"""
        return ~self.least(~start, lambda lost: ~pre(~lost), start)

    def iterates(
        self,
        start: Node,
        pre: Operator,
        round_: Callable[[Node, Node], Iterable[_Gain]],
        within: Node,
        patience: int = 0,
    ) -> Iterator[_Gain | Stretch]:
        """The iterates of a least fixpoint whose rounds may gain more than `pre` does.

        `round_(known, inside)` gives growing sets that add to `known` some states of `inside`, by
        runs that stay there until they reach `known`. `patience` rounds pass before any jump.
        """
        return self._ascend(_Fixpoint(pre, round_, within, False, patience or FIRST_JUMP), start)

    def reachable(self, start: Node, post: Operator) -> Node:
        """mu X. start | post(X), for an image operator `post`."""
        for stretch in self._ascend(self._exploring(post, self._bdd.true, ()), start):
            start = stretch.states
        return start

    def _exploring(
        self, post: Operator, within: Node, resting: tuple[Counter, ...]
    ) -> _Fixpoint[Stretch]:
        explored = self._bdd.false

        def round_(known: Node, inside: Node) -> list[Stretch]:
            nonlocal explored
            frontier, explored = self._bdd.restrict(known & ~explored, ~explored), known
            return [Stretch(known | (inside & post(frontier)), known)]

        return _Fixpoint(post, round_, within, True, FIRST_JUMP, resting)

    def _ascend(self, fixpoint: _Fixpoint[_Gain], known: Node) -> Iterator[_Gain | Stretch]:
        old, due, gap = known, fixpoint.patience, FIRST_JUMP
        plans = [_plans(group, fixpoint.resting) for group in self._groups]
        for number in count(1):
            before = known
            for gain in fixpoint.round(known, fixpoint.within):
                if gain.states != known:
                    known = gain.states
                    yield gain
            if known == before or fixpoint.within <= known:
                return
            self._charge(known)
            if number == fixpoint.patience - FIRST_JUMP // 2:
                old = known  # the first rounds are not typical of those to come
            if number == due and self.counters:
                before = known
                for found in self._jumps(fixpoint, known, known & ~old, plans):
                    known = found.states
                    yield found
                # After a failure, wait longer: the gain may repeat with a longer period.
                gap = 2 * gap if known == before else FIRST_JUMP
                old, due = before, number + gap

    def _jumps(
        self, fixpoint: _Fixpoint[_Gain], known: Node, gained: Node, plans: list[list[_Plan]]
    ) -> Iterator[_Gain | Stretch]:
        """In each group, one jump that continues `gained`. The group's `plans` take turns."""
        support = set(self._bdd.support(gained))
        read = [c for c in self.counters if not support.isdisjoint(wires(c))]
        for queue in plans:
            tried: list[list[_Direction]] = [[]]
            for _ in range(len(queue)):
                queue.append(queue.pop(0))
                leader, step, others = queue[-1]
                modes = self._modes(leader, step, [c for c in others if c in read], gained)
                if leader in read and list(modes) not in tried:
                    tried.append(list(modes))
                    if found := self._jump(fixpoint, known, gained, modes):
                        known = found[-1].states
                        yield from found
                        break

    def _modes(
        self, leader: Counter, step: int, others: Sequence[Counter], states: Node
    ) -> dict[_Direction, Node]:
        """The ways in which counters run with the leader in `states`, and where each applies."""
        modes: dict[_Direction, Node] = {((leader, step),): self._adds(leader, step)}
        for other in others:
            split = {}
            for direction, where in modes.items():
                for amount in _steps(other):
                    split[(*direction, (other, amount))] = where & self._adds(other, amount)
                    where &= ~self._adds(other, amount)
                split[direction] = where
            modes = {way: where for way, where in split.items() if not states <= ~where}
        return modes

    def _jump(
        self, fixpoint: _Fixpoint[_Gain], known: Node, gained: Node, modes: dict[_Direction, Node]
    ) -> list[_Gain | Stretch]:
        """The iterates of one jump, or none.

        States in which the leader holds its value, as between the ticks of a prescaler, take an
        inner fixpoint to lead to those in which it advances.
        """
        bdd, (leader, step) = self._bdd, next(iter(modes))[0]
        running, holding = self._adds(leader, step), self._adds(leader, 0)
        sign = -1 if fixpoint.forward else 1

        def continued(states: Node) -> Node:
            found = bdd.false
            for direction, where in modes.items():
                ray = tuple((counter, sign * amount) for counter, amount in direction)
                found |= self._behind(states & (where | holding), ray) & (where | holding)
            return bdd.checkpoint(found)

        guess = continued(gained) & fixpoint.within & ~known
        for _ in range(_PRUNINGS):
            if guess == bdd.false:
                break
            onto, resting = known | guess, (*fixpoint.resting, leader)
            self._charge(gained, guess, onto)
            inner: _Fixpoint[_Gain | Stretch]
            if fixpoint.forward:
                proven = known | (guess & fixpoint.step(known | (guess & running)))
                inner = self._exploring(lambda x: fixpoint.step(x & holding), guess, resting)
            else:
                proven = known | (guess & running & fixpoint.step(onto))
                inner = replace(fixpoint, within=guess & holding, resting=resting)
            found: list[_Gain | Stretch] = [Stretch(proven, onto)]
            if not guess <= ~holding and proven != known:
                found += self._ascend(inner, proven)
            unproven = guess & ~found[-1].states
            if unproven == bdd.false:
                return found
            guess &= ~continued(unproven)
        return []

    def _charge(self, *sets: Node) -> None:
        """Count the work on sets over long counters, which outweighs what the operators count."""
        for states in sets if self.counters else ():
            self._bdd.charge(_PASSES * price(self._bdd.size(states)))

    def _adds(self, counter: Counter, step: int) -> Node:
        if (counter, step) not in self._adding:
            self._adding[counter, step] = self._encode(counter.adds(step))
        return self._adding[counter, step]

    def _behind(self, states: Node, direction: _Direction) -> Node:
        """The states that become one of `states` if the counters run on and all else stays."""
        bdd, bits = self._bdd, wires(*(counter for counter, _ in direction))
        if direction not in self._rays:
            self._rays[direction] = self._encode(_ray(direction))
        ahead = bdd.let({bit: primed(bit) for bit in bits}, states)
        return bdd.and_exists([primed(bit) for bit in bits], ahead, self._rays[direction])

    def _encode(self, formula: expr.Expr) -> Node:
        return self._bdd.conjunction(expr.conjuncts(self._blaster.boolean(formula)))


def _steps(counter: Counter) -> list[int]:
    return [arm.step for arm in counter.arms if arm.step and abs(arm.step) <= _LONGEST_STEP]


def _plans(group: Sequence[Counter], resting: Sequence[Counter]) -> list[_Plan]:
    """Each counter leads all the others. Then each goes alone, for others that restart often."""
    alone = [_Plan(c, step, ()) for c in group if c not in resting for step in _steps(c)]
    together = [p._replace(others=[c for c in group if c is not p.leader]) for p in alone]
    return together + alone


def _ray(direction: _Direction) -> expr.Expr:
    """That the primed counters are the unprimed ones after some number of cycles, or none."""
    gone = []
    for counter, step in direction:
        ends = (expr.prime(counter.value), counter.value)
        gone.append((expr.sub(*ends[:: 1 if step > 0 else -1]), abs(step)))
    (first, stride), *others = gone
    parts = [expr.le(expr.FALSE, first)]
    parts += [expr.eq(expr.mod(first, stride), expr.FALSE)] if stride > 1 else []
    for distance, step in others:
        parts.append(
            expr.eq(expr.mul(distance, expr.const(stride)), expr.mul(first, expr.const(step)))
        )
    return expr.and_(*parts)
