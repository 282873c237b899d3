"""The search for small functions that follow a strategy.

What matters most is a small care set. So functions are first extracted for the runs without
faults, and then again for those states and the few that faults add. Each result reaches fewer
states than the one before, which leaves more don't-cares for the next.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from gr1hw.circuit import divisors, tuning
from gr1hw.circuit.care import gentle, grown, narrowed, reachable, unread_wires
from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import definition, expanded, extract, with_breaking
from gr1hw.circuit.plans import Plan, plans
from gr1hw.circuit.start import Start, start
from gr1hw.game.choice.harm import gentlest
from gr1hw.game.choice.structure import Structure, is_added
from gr1hw.game.strategy import MEMORY_BIT, Case, Strategy, merged
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node
from gr1hw.logic.bits import gate_count
from gr1hw.logic.work import OverBudget


@dataclass(frozen=True)
class Extraction:
    """Functions for the primed wires, each of which may read `divisors` and the wires before it."""

    functions: Mapping[str, Function]
    divisors: Mapping[str, Function]
    start: Start
    states: Node  # all that it reaches
    ranks: tuple[tuple[Node, ...], ...] = ()  # by goal, as in a `Certificate`

    @cached_property
    def cost(self) -> int:
        """About the number of gates."""
        read = {v.name for v in expr.variables(*(f.formula for f in self.functions.values()))}
        if MEMORY_BIT in read:
            read.add(divisors.LEGAL)
        shared = gate_count(*(d.formula for name, d in self.divisors.items() if name in read))
        patches = sum(patch.cost + 2 for patch in self.start.patches.values())
        return sum(function.cost for function in self.functions.values()) + shared + patches

    @cached_property
    def is_read_once(self) -> bool:
        """Whether each function reads each of its variables just once, which is hard to beat."""
        own = (function for name, function in self.functions.items() if not is_added(name))
        return all(f.cost < max(len(expr.variables(f.formula)), 1) for f in own)


def search(
    strategy: Strategy, structure: Structure | None = None, work: float = math.inf
) -> Extraction:
    """`structure` is what was added to the spec of `strategy`. A first circuit may take `work`."""
    return _Search(strategy, structure or Structure()).run(work)


class _Search:
    def __init__(self, strategy: Strategy, structure: Structure) -> None:
        self._strategy, self._structure = strategy, structure
        self._game = game = strategy.game
        self._bdd = game.bdd
        game.bdd.declare_on_top(divisors.NAMES)
        plain = strategy.after_fault is not None
        self._may_violate = not plain and not all(c.moves <= game.later.ok for c in strategy.cases)
        self._first = strategy.first if plain else gentlest(game, strategy.first, first=True)
        self._of_state = divisors.of_state(strategy, structure)
        of_faults = divisors.of_faults(strategy) if self._may_violate else {}
        self._divisors = self._of_state | of_faults
        # Other wires can stand in for those that moves read, but a structure has no use for that.
        self._unread = unread_wires(strategy) if structure.rules else []
        self._room = tuning.STEP_NODES + tuning.STEP_NODES_PER_WIRE * len(game.wires)
        self._usual: tuple[Plan, Extraction] | None = None  # the latest of `_without_faults`
        self._best: dict[bool, Extraction] = {}  # by whether it breaks the fewest guarantees

    def run(self, work: float) -> Extraction:
        bdd, choices = self._bdd, plans(self._strategy, self._structure)
        plan = next(choices)
        with bdd.allowance(work):
            self._try(plan, [False, True] if self._may_violate else [False])
        if not self._best:
            raise OverBudget
        gently = self._choice() is self._best.get(True)
        if not self._is_large:
            with suppress(OverBudget), bdd.allowance(min(tuning.SEARCH_WORK, 6 * bdd.work)):
                for plan in islice(choices, tuning.PLANS):
                    if self._is_small_enough:
                        break
                    self._try(plan, [gently])
                    bdd.checkpoint(bdd.true)  # `_try` swallows `OverBudget`
        return self._choice()

    @property
    def _is_large(self) -> bool:
        """Whether the first circuit has taken so much work that it has to do."""
        return self._bdd.work > tuning.LARGE_WORK

    @property
    def _is_small_enough(self) -> bool:
        """Whether further plans promise no gain. With a structure, one LUT a wire is the aim."""
        found = self._choice()
        read = (
            expr.variables(f.formula) for name, f in found.functions.items() if not is_added(name)
        )
        fits = self._structure.rules and all(len(each) <= tuning.LUT_INPUTS for each in read)
        return bool(fits or found.is_read_once)

    def _choice(self) -> Extraction:
        smallest = min(self._best.values(), key=lambda found: found.cost)
        gentler = self._best.get(True, smallest)
        return gentler if gentler.cost <= self._tolerated(smallest.cost) else smallest

    @staticmethod
    def _tolerated(cost: int) -> float:
        return tuning.GENTLE_SHARE * cost + tuning.GENTLE_GATES

    def _try(self, plan: Plan, kinds: list[bool]) -> None:
        strategy, bdd = self._strategy, self._bdd
        if strategy.after_fault is not None:
            first, cases = self._until_a_fault(self._without_faults(plan), strategy.after_fault)
            self._improve(plan, False, first, cases, strategy.region)
            return
        structured = self._structure.rules and strategy.variant.later.legal != bdd.true
        usual = self._without_faults(plan) if self._may_violate or structured else None
        if usual and usual.is_read_once and not structured:  # faults need no special care
            usual, kinds, self._divisors = None, kinds[::-1], self._of_state
        if strategy.hardened:  # every state matters
            usual = None
        for gently in kinds:
            if self._best and (self._is_large or (not gently and self._choice().is_read_once)):
                break
            # Only the first try, which need not be gentle, is without a budget.
            work = max(bdd.work, tuning.STEP_WORK) if self._best else math.inf
            with suppress(OverBudget), bdd.allowance(work, self._room if gently else math.inf):
                states = self._near(usual, gently) if usual else self._everywhere
                cases = [gentle(self._game, c, states) if gently else c for c in strategy.cases]
                self._improve(plan, gently, self._first, cases, states)

    def _reachable(self, first: Node, cases: Sequence[Case]) -> Node:
        return reachable(self._strategy, first, cases, self._unread)

    @cached_property
    def _everywhere(self) -> Node:
        if self._strategy.hardened:
            return self._bdd.true
        return self._reachable(self._first, self._strategy.cases)

    @cached_property
    def _faultless(self) -> tuple[list[Case], Node]:
        """The cases of legal inputs, and the states that they can reach."""
        variant = self._strategy.variant
        cases = [Case(c.when & variant.later.legal, c.moves) for c in self._strategy.cases]
        return cases, self._reachable(self._first & variant.first.legal, cases)

    def _staying(self, faultless: Node) -> tuple[Node, Node]:
        """The first moves, and the later ones, that stay in `faultless` if the input is legal."""
        game, variant = self._game, self._strategy.variant
        inside = game.into(faultless)
        first = game.playable(self._first & (inside | ~variant.first.legal))
        return first, inside | ~variant.later.legal

    def _without_faults(self, plan: Plan) -> Extraction:
        if self._usual and self._usual[0] is plan:
            return self._usual[1]
        strategy = self._strategy
        (cases, states), first, within = self._faultless, self._first, self._bdd.true
        for _ in range(2):
            asked = narrowed(strategy, cases, states, within)
            functions, made = extract(self._game, asked, plan, self._of_state)
            opening = start(strategy, first, functions, self._of_state, plan)
            before, legal_start = states, opening.moves & strategy.variant.first.legal
            states = self._reachable(legal_start, made)
            if states == before:
                break
            first, within = self._staying(states)
        self._usual = plan, Extraction(functions, self._of_state, opening, states)
        return self._usual[1]

    def _until_a_fault(self, usual: Extraction, after_fault: Node) -> tuple[Node, Sequence[Case]]:
        """What is asked of a controller that is not robust, if it keeps to the `usual` states."""
        strategy = self._strategy
        first, within = self._staying(usual.states)
        strict = narrowed(strategy, strategy.cases, usual.states, within)
        rest = strategy.region & ~self._bdd.any(case.when for case in strict)
        return first, merged(self._game, [*strict, Case(rest, after_fault)])

    def _near(self, usual: Extraction, gently: bool) -> Node:
        """The states of `usual` and a few more, if they are easy to describe. Else all."""
        game, bdd = self._game, self._bdd
        work = max(bdd.work, tuning.STEP_WORK)
        largest = max(bdd.size(case.moves) for case in self._strategy.cases)
        with suppress(OverBudget), bdd.allowance(work, self._room + 2 * largest):
            functions = usual.functions.items()
            reuse = [expanded(game, definition(game, *f), usual.divisors) for f in functions]
            first = game.prefer(
                game.prefer(self._first, usual.start.moves), game.into(usual.states)
            )
            seed = usual.states | game.image(bdd.true, first)
            return grown(self._strategy, gently, reuse, usual.states, seed)
        return self._everywhere

    def _improve(
        self, plan: Plan, gently: bool, first: Node, cases: Sequence[Case], states: Node
    ) -> None:
        """Extract for `states`, in which `cases` can stay, and again while that gains anything."""
        strategy, game, bdd = self._strategy, self._game, self._bdd
        most = self._tolerated(self._choice().cost) if self._best else math.inf
        within = bdd.true if states == strategy.region else game.into(states)
        for _ in range(tuning.ROUNDS):
            try:
                asked = narrowed(strategy, cases, states, within)
                shared = self._divisors
                if divisors.LEGAL in shared and not game.moore_outputs:
                    asked, shared = with_breaking(game, asked, plan, shared)
                elif gently:  # the gentlest moves are often the same, fault or no fault
                    asked = list(merged(game, asked))
                functions, made = extract(game, asked, plan, shared, most)
            except OverBudget:
                return
            opening = start(strategy, game.playable(first & within), functions, shared, plan)
            found = Extraction(functions, shared, opening, states)
            if gently not in self._best or found.cost < self._best[gently].cost:
                self._best[gently] = found
            if strategy.hardened or found.cost >= most or found.is_read_once or self._is_large:
                return
            fewer = states
            with suppress(OverBudget), bdd.allowance(tuning.STEP_WORK, self._room):
                fewer = states & self._reachable(opening.moves, made)
            if fewer == states or bdd.size(fewer) > 3 * bdd.size(states) + 100:
                return
            states, within, most = fewer, game.into(fewer), found.cost
