"""The search for small functions that follow a strategy.

What matters most is how few situations the functions must get right. So they are first cut for
the runs without faults, and then cut again for those states and the few that faults add. Each
result reaches fewer states than the one before, which makes room for a smaller one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from gr1hw.circuit import aids
from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import Plan, definition, extract, plans, with_breaking
from gr1hw.circuit.situations import gentle, gentlest, grown, narrowed, reachable
from gr1hw.circuit.start import Start, start
from gr1hw.game.strategy import MEMORY_BIT, Case, Strategy, merged
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, OverBudget
from gr1hw.logic.bits import gate_count

_BUDGET = 4_000_000  # work for further plans, once there is a design
_TRY = 1_000_000  # work that an optional step may always take
_ROOM, _ROOM_PER_WIRE = 10_000, 200  # the largest BDD that an optional step may make
_PLANS = 5
_ROUNDS = 3
_GENTLE_SHARE, _GENTLE_GATES = 1.25, 24  # what breaking fewer guarantees may add to the size


@dataclass(frozen=True)
class Design:
    """Functions for the primed wires, each of which may read `aids` and the wires before it."""

    functions: Mapping[str, Function]
    aids: Mapping[str, Function]
    start: Start
    states: Node  # all that it reaches

    @cached_property
    def cost(self) -> int:
        """About the number of gates."""
        read = {v.name for v in expr.variables(*(f.formula for f in self.functions.values()))}
        if MEMORY_BIT in read:
            read.add(aids.LEGAL)
        shared = gate_count(*(aid.formula for name, aid in self.aids.items() if name in read))
        patches = sum(patch.cost + 2 for patch in self.start.patches.values())
        return sum(function.cost for function in self.functions.values()) + shared + patches

    @cached_property
    def is_read_once(self) -> bool:
        """Whether each function reads each of its variables just once, which is hard to beat."""
        return all(f.cost < max(len(expr.variables(f.formula)), 1) for f in self.functions.values())


def search(strategy: Strategy) -> Design:
    return _Search(strategy).run()


class _Search:
    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy
        self._game = game = strategy.game
        self._bdd = game.bdd
        game.bdd.declare_on_top(aids.NAMES)
        plain = strategy.after_fault is not None
        self._may_violate = not plain and not all(c.moves <= game.later.ok for c in strategy.cases)
        self._first = strategy.first if plain else gentlest(game, strategy.first, first=True)
        self._state_aids = aids.of_state(strategy)
        self._aids = self._state_aids | (aids.of_faults(strategy) if self._may_violate else {})
        self._room = _ROOM + _ROOM_PER_WIRE * len(game.wires)
        self._best: dict[bool, Design] = {}  # by whether it breaks the fewest guarantees

    def run(self) -> Design:
        bdd, choices = self._bdd, plans(self._strategy)
        self._try(next(choices), [False, True] if self._may_violate else [False])
        gently = self._choice() is self._best.get(True)
        if not self._is_large:
            with suppress(OverBudget), bdd.allowance(min(_BUDGET, 6 * bdd.work)):
                for plan in islice(choices, _PLANS):
                    if self._choice().is_read_once:
                        break
                    self._try(plan, [gently])
                    bdd.checkpoint(bdd.true)  # a try does not say that it ran out
        return self._choice()

    @property
    def _is_large(self) -> bool:
        """Whether the first design has taken so much work that it has to do."""
        return self._bdd.work > 3 * _BUDGET

    def _choice(self) -> Design:
        smallest = min(self._best.values(), key=lambda design: design.cost)
        kindest = self._best.get(True, smallest)
        return kindest if kindest.cost <= self._tolerated(smallest.cost) else smallest

    @staticmethod
    def _tolerated(cost: int) -> float:
        return _GENTLE_SHARE * cost + _GENTLE_GATES

    def _try(self, plan: Plan, kinds: list[bool]) -> None:
        strategy, bdd = self._strategy, self._bdd
        if strategy.after_fault is not None:
            first, cases = self._until_a_fault(self._without_faults(plan), strategy.after_fault)
            self._improve(plan, False, first, cases, strategy.region)
            return
        usual = self._without_faults(plan) if self._may_violate else None
        if usual and usual.is_read_once:  # so simple that faults need no special care
            usual, kinds, self._aids = None, kinds[::-1], self._state_aids
        if strategy.hardened:  # every state matters
            usual = None
        for gently in kinds:
            if self._best and (self._is_large or (not gently and self._choice().is_read_once)):
                break
            # Only a try that does not break the fewest guarantees is sure to succeed.
            work = max(bdd.work, _TRY) if self._best else math.inf
            with suppress(OverBudget), bdd.allowance(work, self._room if gently else math.inf):
                states = self._near(usual, gently) if usual else self._everywhere
                cases = gentle(self._game, strategy.cases, states) if gently else strategy.cases
                self._improve(plan, gently, self._first, cases, states)

    @cached_property
    def _everywhere(self) -> Node:
        if self._strategy.hardened:
            return self._bdd.true
        return reachable(self._strategy, self._first, self._strategy.cases)

    @cached_property
    def _faultless(self) -> tuple[list[Case], Node]:
        """The cases of legal inputs, and the states that they can reach."""
        variant = self._strategy.variant
        cases = [Case(c.when & variant.later.legal, c.moves) for c in self._strategy.cases]
        return cases, reachable(self._strategy, self._first & variant.first.legal, cases)

    def _staying(self, faultless: Node) -> tuple[Node, Node]:
        """The first moves, and the later ones, that stay in `faultless` if the input is legal."""
        game, variant = self._game, self._strategy.variant
        inside = game.into(faultless)
        first = game.playable(self._first & (inside | ~variant.first.legal))
        return first, inside | ~variant.later.legal

    def _without_faults(self, plan: Plan) -> Design:
        strategy = self._strategy
        (cases, states), first, within = self._faultless, self._first, self._bdd.true
        for _ in range(2):
            asked = narrowed(strategy, cases, states, within)
            functions, made = extract(self._game, asked, plan, self._state_aids)
            opening = start(strategy, first, functions, self._state_aids, plan)
            before, legal_start = states, opening.moves & strategy.variant.first.legal
            states = reachable(strategy, legal_start, made)
            if states == before:
                break
            first, within = self._staying(states)
        return Design(functions, self._state_aids, opening, states)

    def _until_a_fault(self, usual: Design, after_fault: Node) -> tuple[Node, Sequence[Case]]:
        """What is asked of a controller that is not robust, if it keeps to the `usual` states."""
        strategy = self._strategy
        first, within = self._staying(usual.states)
        strict = narrowed(strategy, strategy.cases, usual.states, within)
        rest = strategy.region & ~self._bdd.any(case.when for case in strict)
        return first, merged(self._game, [*strict, Case(rest, after_fault)])

    def _near(self, usual: Design, gently: bool) -> Node:
        """The states of `usual` and a few more, if they are easy to describe. Else all."""
        game, bdd = self._game, self._bdd
        largest = max(bdd.size(case.moves) for case in self._strategy.cases)
        with suppress(OverBudget), bdd.allowance(max(bdd.work, _TRY), self._room + 2 * largest):
            unaided = {name: aid.node for name, aid in usual.aids.items()}
            habit = [bdd.let(unaided, definition(game, *item)) for item in usual.functions.items()]
            first = game.prefer(
                game.prefer(self._first, usual.start.moves), game.into(usual.states)
            )
            seed = usual.states | game.image(bdd.true, first)
            return grown(self._strategy, gently, habit, usual.states, seed)
        return self._everywhere

    def _improve(
        self, plan: Plan, gently: bool, first: Node, cases: Sequence[Case], states: Node
    ) -> None:
        """Extract for `states`, in which `cases` can stay, and again while that gains anything."""
        strategy, game, bdd = self._strategy, self._game, self._bdd
        most = self._tolerated(self._choice().cost) if self._best else math.inf
        within = bdd.true if states == strategy.region else game.into(states)
        for _ in range(_ROUNDS):
            try:
                asked = narrowed(strategy, cases, states, within)
                shared = self._aids
                if aids.LEGAL in shared and not game.moore_outputs:
                    asked, shared = with_breaking(game, asked, plan, shared)
                elif gently:  # the gentlest moves are often the same, fault or no fault
                    asked = list(merged(game, asked))
                functions, made = extract(game, asked, plan, shared, most)
            except OverBudget:
                return
            opening = start(strategy, game.playable(first & within), functions, shared, plan)
            design = Design(functions, shared, opening, states)
            if gently not in self._best or design.cost < self._best[gently].cost:
                self._best[gently] = design
            if strategy.hardened or design.cost >= most or design.is_read_once or self._is_large:
                return
            fewer = states
            with suppress(OverBudget), bdd.allowance(_TRY, self._room):
                fewer = reachable(strategy, opening.moves, made)
            if fewer == states or bdd.size(fewer) > 3 * bdd.size(states) + 100:
                return
            states, within, most = fewer, game.into(fewer), design.cost
