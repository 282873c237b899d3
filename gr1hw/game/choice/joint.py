"""Pursuing all goals at once, where they do not get in each other's way."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from gr1hw.game.choice import tuning
from gr1hw.game.strategy import Case, Memory, Strategy, all_met, merged
from gr1hw.logic.bdd import Node
from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.logic.work import OverBudget


def jointly(strategy: Strategy) -> Strategy:
    """`strategy` with only the moves that suit every goal, if they are enough. Else as it is."""
    bdd = strategy.game.bdd
    if len(strategy.rankings) > 1:
        with suppress(OverBudget), bdd.allowance(tuning.JOINT_WORK, tuning.JOINT_NODES):
            return _joined(strategy)
    return strategy


def _joined(strategy: Strategy) -> Strategy:
    game, bdd = strategy.game, strategy.game.bdd
    counter = sorted({name for r in strategy.rankings for name in bdd.support(r.memory)})
    memory = [bit.name for bit in strategy.memory]
    cases, covered, moves = [], bdd.false, bdd.true
    for case in strategy.cases:
        if set(counter).isdisjoint(bdd.support(case.when)):
            cases.append(case)
        else:
            when = bdd.exists(counter, case.when & strategy.used)
            covered, moves = covered | when, bdd.checkpoint(moves & (case.moves | ~when))
    cases.append(Case(covered, game.playable(moves)))

    def staying(states: Node) -> Node:
        inside = game.into(states)
        each = (game.cpre(bdd.checkpoint(~c.when | (c.moves & inside))) for c in cases)
        return bdd.forall(memory, bdd.all(each))

    states = game.jumps.greatest(strategy.region, staying)
    first = game.playable(strategy.first & game.into(states))
    if game.cpre(first) != bdd.true or (strategy.hardened and states != strategy.region):
        return strategy
    if states != strategy.region:
        cases = [Case(c.when & states, game.playable(c.moves & game.into(states))) for c in cases]
    return without_pursuit(replace(strategy, first=first, cases=merged(game, cases)))


def without_pursuit(strategy: Strategy) -> Strategy:
    """Where no move depends on the memory, a fault leaves no goal owed: `m` follows `ok_e`."""
    game, bdd = strategy.game, strategy.game.bdd
    read = {
        name
        for case in strategy.cases
        for node in (case.when, case.moves)
        for name in bdd.support(node)
    }
    if any(bit.name in read for bit in strategy.memory):
        return strategy
    robust = any(bit.name == MEMORY_BIT for bit in strategy.memory)
    memory = [Memory(MEMORY_BIT, all_met(game, game.assumptions), reset=True)] * robust
    return replace(strategy, memory=tuple(memory), used=bdd.true, rankings=())
