"""Extraction from an outline: small functions for one goal at a time, which the counter selects.

The cost is the sum over the goals, and no relation holds more than the outputs that are a choice.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

from gr1hw import progress
from gr1hw.circuit import tuning
from gr1hw.circuit.cover import Function, minimise_support, simplest
from gr1hw.circuit.extract import definition
from gr1hw.circuit.search import Extraction
from gr1hw.circuit.start import Start
from gr1hw.errors import CheckFailed
from gr1hw.game import gr1
from gr1hw.game.builder import goal_counter
from gr1hw.game.encoding import Fairness, Game
from gr1hw.game.gr1 import Iterate
from gr1hw.game.outline import Outline
from gr1hw.game.strategy import all_met
from gr1hw.logic import expr
from gr1hw.logic.bdd import Node, primed
from gr1hw.logic.bits import gate_count, leaf, wires
from gr1hw.spec.model import Kind

_Functions = dict[str, Function]
"""By primed wire. Each may read those before it."""


def goal_by_goal(outline: Outline) -> Extraction:
    """While there is no fault the circuit follows the iterates. After one, other logic takes over
    until it is back in the winning region."""
    frame, game = outline.frame, outline.frame.game
    bdd, legal = game.bdd, outline.legal.later
    bdd.sifting = False  # from here on the BDDs are large and short-lived
    opening = _Moves(game, frame.first, game.first.rules, bdd.true)
    patches = opening.functions(bdd.true)
    first = opening.made(patches)
    recovery, landed = _recovery(outline, first)
    stays = outline.staying
    usual = game.jumps.reachable(
        landed & outline.winning, lambda s: bdd.checkpoint(game.image(s & legal, stays))
    )
    moves = _Moves(game, stays, game.later.rules, usual & legal, outline.wishes)
    by_goal = [
        moves.functions(_advancing(moves, goal, ranking.iterates, usual) | outline.leaving)
        for goal, ranking in zip(gr1.goals_of(game), frame.rankings, strict=True)
    ]
    functions, astray = _selected(game, by_goal), landed & ~outline.winning
    if recovery:
        fault = expr.not_(all_met(game, game.assumptions))
        recovers = expr.or_(fault, _fit(game, astray, usual).formula)
        other = _selected(game, list(map(_flat, recovery)))
        functions = {name: expr.ite(recovers, other[name], f) for name, f in functions.items()}
    reset = dict.fromkeys(game.wires, False) | {bit.name: bit.reset for bit in frame.memory}
    return Extraction(
        {name: Function(None, f, gate_count(f)) for name, f in functions.items()},
        {},
        Start(reset, _flat(patches), first),
        usual | astray if recovery or legal == bdd.true else bdd.true,
        tuple(tuple(_ranks(outline, j, usual | astray)) for j in range(len(by_goal))),
    )


def _ranks(outline: Outline, goal: int, states: Node) -> Iterator[Node]:
    """For the proof: the goal, the iterates, and the layers that a fault can lead to."""
    game, bdd = outline.frame.game, outline.frame.game.bdd
    yield bdd.forall(game.inputs + game.controlled, gr1.goals_of(game)[goal].node)
    for iterate in outline.frame.rankings[goal].iterates:
        here = bdd.restrict(iterate.states, states)
        if iterate.waits_for is not None and (fair := game.fair[iterate.waits_for]).of_state:
            yield here & fair.node  # these cannot wait
        yield here
    yield from (bdd.restrict(layer, states) for layer in outline.layers)


def _recovery(outline: Outline, first: Node) -> tuple[list[_Functions], Node]:
    """By goal, the functions that answer faults. And the states that they and `first` lead to."""
    frame, game = outline.frame, outline.frame.game
    bdd, legal = game.bdd, outline.legal
    if not outline.recovering:
        return [], game.image(bdd.true, first & legal.first)
    care = frame.region & ~(outline.winning & legal.later)
    found: dict[Node, _Functions] = {}
    steps, known = [], None
    for allowed in dict.fromkeys(outline.recovering):
        read = {*bdd.support(allowed), *bdd.support(game.later.rules)}
        wider = bdd.exists([name for name in bdd.support(care) if name not in read], care)
        moves = _Moves(game, allowed, game.later.rules, wider, outline.wishes, known)
        found[allowed], known = moves.functions(bdd.true), moves.known
        steps.append(moves.made(found[allowed]))

    def image(states: Node) -> Node:
        return bdd.any(bdd.checkpoint(game.image(states & care, step)) for step in steps)

    seed = game.image(bdd.true, first) | image(outline.winning)
    return [found[allowed] for allowed in outline.recovering], game.jumps.reachable(seed, image)


def _advancing(moves: _Moves, goal: Fairness, iterates: Sequence[Iterate], states: Node) -> Node:
    """As `gr1.advancing`, but right only in `states`, which no move leaves. That shrinks the
    iterates several times over, and their product far more."""
    game, bdd = moves.game, moves.game.bdd
    ranks, below = [], bdd.false
    for iterate in iterates:
        here = bdd.restrict(iterate.states, states)
        inside = moves.simplified(game.into(here))
        step = below
        if iterate.onto is not None:
            step = moves.simplified(game.into(bdd.restrict(iterate.onto, states)))
        if iterate.waits_for is not None:
            step |= inside & ~moves.simplified(game.fair[iterate.waits_for].node)
        if iterate.hoping is not None:
            step &= moves.simplified(iterate.hoping)
        ranks.append((here, step))
        below = inside
    found = bdd.false
    for here, step in reversed(ranks):
        found = moves.narrowed(bdd.ite(here, step, found))
    return found | moves.simplified(goal.node)


class _Moves:
    """A relation in the situations of `care`, without the wires that it leaves no choice about.

    Monitors follow the `rules`. They are built from their updates, so here they are like inputs.
    """

    def __init__(
        self,
        game: Game,
        moves: Node,
        rules: Node,
        care: Node,
        wishes: Iterable[Node] = (),
        known: dict[str, list[Function]] | None = None,
    ) -> None:
        self.game, bdd = game, game.bdd
        self._wires = list(map(primed, wires(*game.spec.of_kind(Kind.OUTPUT, Kind.STATE))))
        self._care = bdd.checkpoint(care & bdd.exists(self._wires, rules))
        self.known = {name: [] for name in self._wires} if known is None else known
        self._free, self._dictated = list(self._wires), _Functions()
        self._moves = self.narrowed(moves)
        for name in reversed(self._wires):
            progress.report("extracting", len(self._dictated), bdd.size(self._moves))
            low, high = (bdd.let({name: value}, self._moves) for value in (False, True))
            if self._care <= ~bdd.checkpoint(low & high):
                self._free.remove(name)
                self._dictated = {name: self._forced(name, low, high), **self._dictated}
                self._moves = self.narrowed(low | high)
        self._expanded: dict[str, Node] = {}
        for name, function in self._dictated.items():
            self._expanded[name] = bdd.let(self._expanded, function.node)
        self._wishes = [  # each matters only among the moves, and is far smaller there
            min(wish, bdd.restrict(wish, self._moves & self._care), key=bdd.size)
            for wish in map(self.simplified, wishes)
            if not self._care <= ~bdd.and_exists(self._free, self._moves, ~wish)
        ]
        self._every_wish = bdd.all(self._wishes)

    def _forced(self, name: str, low: Node, high: Node) -> Function:
        """It reads other outputs only if it must."""
        bdd = self.game.bdd
        on, off = (self._care & bdd.exists(self._free, side) for side in (high, low))
        if not on <= ~off:
            on, off = (bdd.checkpoint(self._care & side) for side in (high, low))
        return self._function(name, on, off)

    def narrowed(self, node: Node) -> Node:
        bdd = self.game.bdd
        return min(bdd.restrict(bdd.checkpoint(node), self._care), node, key=bdd.size)

    def simplified(self, moves: Node) -> Node:
        """`moves`, with each dictated wire's function in its place."""
        return self.game.bdd.checkpoint(self.game.bdd.let(self._expanded, moves))

    def functions(self, wanted: Node) -> _Functions:
        """Functions that make one of the `wanted` moves, which are `simplified`."""
        bdd, found = self.game.bdd, _Functions()
        moves = self.narrowed(self._wished(self.narrowed(self._moves & wanted)))
        for place, name in enumerate(self._free):
            progress.report("extracting", place, bdd.size(moves))
            choices = bdd.exists(self._free[place + 1 :], moves)
            on, off = (self._care & ~bdd.let({name: value}, choices) for value in (False, True))
            found[name] = self._function(name, on, off)
            low, high = (bdd.let({name: value}, moves) for value in (False, True))
            moves = self.narrowed(bdd.ite(found[name].node, high, low))
        return found | self._dictated

    def _wished(self, moves: Node) -> Node:
        bdd = self.game.bdd
        if self._care <= bdd.and_exists(self._free, moves, self._every_wish):
            return moves & self._every_wish
        for wish in self._wishes:
            possible = bdd.and_exists(self._free, moves, wish)
            moves = bdd.checkpoint(moves & (wish | ~possible))
        return moves

    def _function(self, name: str, on: Node, off: Node) -> Function:
        """One that another goal has already, if it fits: then they share the logic."""
        likely: set[str] = set()
        for function in self.known[name]:
            likely.update(read := self.game.bdd.support(function.node))
            if on <= function.node <= ~off and self.known.keys().isdisjoint(read):
                return function
        self.known[name].append(function := _fit(self.game, on, off, likely))
        return function

    def made(self, functions: _Functions) -> Node:
        """The moves that `functions` make."""
        found = self._care
        for item in functions.items():
            found = self.game.bdd.checkpoint(found & definition(self.game, *item))
        return found


def _fit(game: Game, on: Node, off: Node, likely: Container[str] = ()) -> Function:
    """Variables are dropped from the bottom of the order up, so that the sets stay small. Those
    `likely` to be needed come last: each that has to stay costs a step, which by then is cheap."""
    bdd = game.bdd
    if not on <= ~off:
        raise CheckFailed("internal error: the strategy leaves no value for an output")
    long = wires(*(m for m in game.spec.of_kind(Kind.MONITOR) if m.width >= tuning.WORD_BITS))
    dear = {*long, *map(primed, long)}
    read = {*bdd.support(on), *bdd.support(off)}
    names = sorted(read, key=lambda name: (name not in dear, name in likely, -bdd.level(name)))
    function = simplest(bdd, *minimise_support(bdd, on, off, names))
    if not on <= function.node <= ~off or bdd.formula(function.formula) != function.node:
        raise CheckFailed("internal error: a function departs from the strategy")
    bdd.forget_formulas()
    return function


def _selected(game: Game, by_goal: Sequence[_Functions]) -> dict[str, expr.Expr]:
    counter = goal_counter(game)
    return {name: counter.select([each[name].formula for each in by_goal]) for name in by_goal[0]}


def _flat(functions: _Functions) -> _Functions:
    """With formulas that read no output, so that they combine with those of another order."""
    formulas = expr.inlined({leaf(name): f.formula for name, f in functions.items()})
    return {name: replace(f, formula=formulas[leaf(name)]) for name, f in functions.items()}
