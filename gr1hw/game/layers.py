"""How many violations each state still needs, and the moves that need the fewest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gr1hw.game import gr1, tuning
from gr1hw.game.encoding import Relations, Variant
from gr1hw.game.gr1 import Arena, Iterate, Iterates
from gr1hw.logic.bdd import Node
from gr1hw.logic.work import OverBudget


class Inputs(NamedTuple):
    """Some inputs of the first cycle, and of the later ones by state."""

    first: Node
    later: Node


@dataclass(frozen=True)
class Layer:
    """States that need at most `cost` more violating cycles if no more faults come.

    Each layer holds those before it. From one without iterates, any move may go a layer down.
    One with `onto` stands for a whole wait: any move may go there, as a counter runs meanwhile.
    From such a layer on, `cost` only orders the layers.

    An inner layer has cost 0 like the plain one around it. The controller stays in it on the
    `bound` inputs, and on other legal ones goes to the next layer out.
    """

    cost: int
    region: Node
    iterates: Iterates | None
    onto: Node | None = None
    bound: Inputs | None = None  # None: all legal inputs
    hopeful: bool = False  # see `Arena`
    wished: Node | None = None  # if given, it is won with these moves alone


class _Won(NamedTuple):
    states: Node
    iterates: Iterates | None


def safety_region(variant: Variant, within: Node) -> Node:
    """The states from which the rules can be kept for ever, inside `within`, under any inputs."""
    game = variant.game
    arena = Arena(game, variant.later.rules, game.bdd.false, game.bdd.true)
    return game.jumps.greatest(within, arena.cpre)


@dataclass(frozen=True)
class Layers:
    """The layers of a game that is played inside `arena`, a result of `safety_region`."""

    variant: Variant
    arena: Node
    stack: tuple[Layer, ...] = ()
    worst: int | None = None  # if known, what a fault costs at most in the first layer

    @cached_property
    def allowed(self) -> Node:
        """The moves that keep the rules and stay in the arena."""
        return self.variant.later.rules & self.variant.game.into(self.arena)

    @cached_property
    def good(self) -> Node:
        return self.variant.game.bdd.checkpoint(self.variant.later.ok & self.variant.later.rules)

    @cached_property
    def _safe(self) -> Node:
        game = self.variant.game
        return game.answerable(self.allowed) if game.moore_outputs else game.bdd.true

    @property
    def highest(self) -> int:
        return self.stack[-1].cost

    @property
    def fault_cost(self) -> float | None:
        """`worst` as a number of cycles. Infinite if it is a whole wait, which was not counted."""
        waits = (layer.cost for layer in self.stack if layer.onto is not None)
        return math.inf if min(waits, default=math.inf) <= (self.worst or 0) else self.worst

    def with_plain(self) -> Layers | None:
        """With layer 0, the plain GR(1) winning region, or None if no run can start in it."""
        game = self.variant.game
        arena = Arena(game, game.good, ~self.variant.later.legal, self._safe)
        won = gr1.solve(arena, self.arena, lambda z: self.variant.can_start(z, self.arena))
        return replace(self, stack=(Layer(0, won.region, won.iterates),)) if won else None

    def completed(self, counting: bool = True) -> Layers:
        """With all layers. In layer k+1 the controller may also leave, by any move, for layer k.

        Without `counting`, a state that can do so at once makes a layer with no GR(1) solve.
        These layers cover the same states for less work, but their costs are only upper bounds.
        """
        game, later = self.variant.game, self.variant.later
        if self.stack[-1].region == self.arena:
            return self

        def next_layer(below: Node, within: Node) -> Iterator[_Won]:
            leave = game.bdd.and_exists(game.mealy_outputs, later.rules, game.into(below))
            arena = Arena(game, game.good, ~later.legal | leave, self._safe)
            at_once = within & arena.cpre(game.bdd.false)
            if at_once == within or not (counting or at_once <= below):
                yield _Won(below | at_once, None)
            elif won := gr1.solve(arena, within, lambda z: not z <= below):
                yield _Won(below | won.region, won.iterates)

        def pre(states: Node) -> Node:
            return Arena(game, later.rules, ~later.legal, self._safe).cpre(states)

        stack, top = list(self.stack), self.stack[-1].region
        patience = tuning.EXACT_LAYERS if counting else 0
        for gain in game.jumps.iterates(top, pre, next_layer, self.arena, patience):
            how = (gain.iterates, None) if isinstance(gain, _Won) else (None, gain.onto)
            stack.append(Layer(stack[-1].cost + 1, gain.states, *how))
        return replace(self, stack=tuple(stack))

    def counted(self) -> Layers:
        """With the least costs in place of upper bounds.

        Whether two deadlines are missed in one cycle or in two depends on the difference of their
        counters. If that takes too much work, the bounds stay.
        """
        if self.highest < 2:
            return self
        game = self.variant.game
        work = tuning.COUNTING_WORK if game.jumps.counters else math.inf
        with suppress(OverBudget), game.bdd.allowance(work):
            return replace(self, stack=self.stack[:1]).completed()
        return self

    def confined(self, states: Node, bound: Inputs, hopeful: bool = False) -> Layers | None:
        """With an inner layer within `states`, or None if some first input would miss it."""
        true = self.variant.game.bdd.true
        return self._with_inner(Layer(0, states, None, None, bound, hopeful), true, true)

    def _with_inner(self, wish: Layer, opening: Node, safe: Node) -> Layers | None:
        """With the part of `wish` that can be won while staying in `safe`, and entered by one of
        the `opening` moves, as the innermost layer."""
        game, later = self.variant.game, self.variant.later
        safe &= game.answerable(self.winning()) if game.moore_outputs and wish.bound else self._safe

        def with_region(region: Node, iterates: Iterates | None = None) -> Layers:
            return replace(
                self, stack=(replace(wish, region=region, iterates=iterates), *self.stack)
            )

        def enough(region: Node) -> bool:
            return bool(game.cpre(with_region(region).openings() & opening) == game.bdd.true)

        excused = ~(wish.bound.later if wish.bound else later.legal)
        good = self.good if wish.wished is None else self.good & wish.wished
        arena = Arena(game, good, excused, safe, wish.hopeful)
        won = gr1.solve(arena, wish.region & self.stack[0].region, enough)
        return with_region(won.region, won.iterates) if won else None

    def steered(self) -> Layers:
        """With an inner layer, if keeping to one makes the worst isolated fault cheaper."""
        game, first = self.variant.game, self.variant.first
        layers, worst = self, self.highest + 1
        for cost in reversed(range(worst)):
            opening, inner = first.legal | self.costing(first, cost), layers.stack[0]
            if game.cpre(layers.openings() & opening) != game.bdd.true:
                break
            safe = game.answerable(self._bounded(cost))
            if game.moore_outputs or not inner.region <= safe:
                if (found := self._with_inner(inner, opening, safe)) is None:
                    break
                layers = found
            worst = cost
        return replace(layers, worst=worst)

    def preferred(self) -> Layers:
        """With an inner layer for each of the spec's preferences that can be kept for good: always,
        or else wherever one move can. So a goal's shortest way does not override it."""
        game, first, layers = self.variant.game, self.variant.first, self
        opening = safe = game.bdd.true
        for preference in game.spec.preferences:
            if self.worst is not None:
                opening = first.legal | self.costing(first, self.worst)
                safe = game.answerable(self._bounded(self.worst))
            inner = layers.stack[0]
            moves = self.good if inner.wished is None else inner.wished
            wish = game.encode(game.clause(preference).later) | ~game.later.legal
            for wished in (moves & wish, game.prefer(moves & game.into(inner.region), wish)):
                if found := layers._with_inner(replace(inner, wished=wished), opening, safe):
                    layers = found
                    break
        return layers

    def _bounded(self, bound: int) -> Node:
        """The allowed moves, of which those on a fault need at most `bound` violations."""
        later = self.variant.later
        return self.allowed & (later.legal | self.costing(later, bound))

    def within(self, cost: int) -> Node:
        """The states that need at most `cost` violations."""
        regions = [layer.region for layer in self.stack if layer.cost <= cost]
        return regions[-1] if regions else self.variant.game.bdd.false

    def costing(self, step: Relations, cost: int) -> Node:
        """The moves that need at most `cost` violations, their own included."""
        into = self.variant.game.into
        return (step.ok & into(self.within(cost))) | into(self.within(cost - 1))

    @cached_property
    def not_ascending(self) -> Node:
        """The moves that end in their own layer or a lower one."""
        game = self.variant.game
        ranks = [
            (
                layer.region & (layer.bound.later if layer.bound else game.bdd.true),
                game.into(layer.region),
            )
            for layer in self.stack
        ]
        return game.by_rank(ranks)

    @cached_property
    def leaving(self) -> Node:
        """The states and legal inputs on which the controller may leave an inner layer.

        Without a fault it never returns, so these moves count as progress.
        """
        bounds = [layer.region & ~layer.bound.later for layer in self.stack if layer.bound]
        return self.variant.later.legal & self.variant.game.bdd.any(bounds)

    @cached_property
    def descending(self) -> Node:
        """The allowed moves into a layer that needs fewer violations."""
        game = self.variant.game
        ranks = [
            (
                layer.region,
                game.into(self.within(layer.cost - 1) if layer.onto is None else layer.onto),
            )
            for layer in self.stack
        ]
        return self.allowed & game.by_rank(ranks)

    def iterates(self, goal: int) -> tuple[Iterate, ...]:
        """One chain of iterates through all layers."""
        chain: list[Iterate] = []
        below = self.variant.game.bdd.false
        for layer in self.stack:
            whole = Iterate(layer.region, onto=layer.onto)
            for iterate in layer.iterates[goal] if layer.iterates else [whole]:
                if not iterate.states <= below:
                    below |= iterate.states
                    chain.append(replace(iterate, states=below))
        return tuple(chain)

    def cheapest(
        self, moves: Node, step: Relations | None = None, spared: Node | None = None
    ) -> Node:
        """Those of `moves` that need the fewest violations, on all inputs but the `spared` ones."""
        for cost in range(self.highest + 1):
            wish = self.costing(step or self.variant.later, cost)
            moves = self.variant.game.prefer(moves, wish if spared is None else wish | spared)
        return moves

    def least_harm(self, moves: Node, step: Relations | None = None) -> Node:
        """The cheapest of `moves`. On a legal input, a violation is put off where it can be."""
        game, step = self.variant.game, step or self.variant.later
        # Moore outputs are chosen for faulty inputs first, then for legal ones.
        for spared in (step.legal, ~step.legal) if game.moore_outputs else (None,):
            moves = self.cheapest(moves, step, spared)
        return game.prefer(moves, ~step.legal | step.ok)

    def answers_faults(self, moves: Node) -> bool:
        """Whether each fault, anywhere in the arena, has an allowed answer among `moves`."""
        game, legal = self.variant.game, self.variant.later.legal
        if not game.moore_outputs:  # Moore outputs cannot answer the fault of their own cycle
            legal |= game.bdd.and_exists(game.mealy_outputs, self.allowed, moves)
        return bool(self.arena <= legal)

    def harmless(self) -> Node:
        """The allowed moves that do no needless harm, whether or not they make progress."""
        game, later = self.variant.game, self.variant.later
        moves = self.allowed & (~later.legal | (later.ok & self.not_ascending) | self.descending)
        if self.worst is not None:
            moves &= ~self.stack[0].region | self._bounded(self.worst)
        return moves if game.moore_outputs else self.cheapest(moves, spared=later.legal)

    def winning(self) -> Node:
        """The moves that keep the rules and, on a legal input, stay in their layer of cost 0."""
        legal = self.variant.later.legal
        moves = self.allowed & (~legal | (self.good & self.not_ascending))
        return self.stack[0].region & self.variant.game.playable(moves)

    def openings(self) -> Node:
        game, moves = self.variant.game, self.variant.openings(self.within(0), self.arena)
        for layer in self.stack:
            if layer.cost == 0 and layer.region != self.within(0):
                bound = layer.bound.first if layer.bound else self.variant.first.legal
                moves &= ~bound | game.into(layer.region)
        return game.playable(moves)
