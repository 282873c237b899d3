"""The environment's legal moves and its strategies, computed from the assumptions alone.

The result only guides the driver; the monitors decide what was a fault. So the fixpoints here may
stop early when their work budget runs out, which costs coverage but never a wrong verdict.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence, Sized
from contextlib import suppress
from itertools import chain, count, islice

from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node, primed
from gr1hw.logic.bits import Blaster, split_wire, wires
from gr1hw.logic.expr import Expr
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Property, Spec, When
from gr1hw.verify.sim import tuning
from gr1hw.verify.sim.monitors import Rules, as_judged, safety_assumptions
from gr1hw.verify.sim.moves import ANY, NOTHING, InputSets, Moves
from gr1hw.verify.sim.obligations import obligations
from gr1hw.verify.sim.timers import Timer, find_timers

Quantifier = Callable[[Sequence[str], Node], Node]


@collector_paused()
def plan_moves(spec: Spec, rules: Rules) -> Moves:
    game = _Game(spec)
    bdd = game.bdd
    first, later = game.all(game.first), game.all(game.later)

    safe = game.survivors(later, bdd.true, bdd.forall)
    viable = game.survivors(later, bdd.true, bdd.exists)
    for _ in range(tuning.FAIRNESS_PASSES):
        allowed = later & game.into(viable, bdd.exists)
        routes = [game.route(allowed, target) for target in game.fair]
        can_be_fair = game.all([viable, *(states for states, _ in routes)])
        if can_be_fair == viable or game.work_left <= 0:
            break
        viable = game.survivors(later, can_be_fair, bdd.exists)
    steering, room = [bdd.false] * (len(game.fair) + len(game.later)), tuning.STEERING_NODES
    wanted = chain((moves for _, moves in routes), (game.expose(later, a) for a in game.later))
    for k, moves in enumerate(wanted):
        room -= bdd.size(moves)
        if room < 0:
            break
        steering[k] = moves

    roots = []
    for is_first, legal, parts in ((True, first, game.first), (False, later, game.later)):
        roots += [
            legal,
            legal & game.into(viable, bdd.exists, is_first),
            legal & game.into(safe, bdd.forall, is_first),
            *(~part for part in parts),
        ]
    events = [
        *game.timers.values(),
        *(o.waiting if o.request is expr.FALSE else o.request for o in obligations(spec)),
        *(p.trigger for p in spec.guarantees + spec.assumptions if p.trigger),
        *(p.formula for p in spec.covers),
    ]
    provoking = [bdd.true] * len(events)
    with suppress(OverBudget), bdd.allowance(tuning.PLANNING_WORK, tuning.STEERING_NODES):
        for k, event in enumerate(events):
            provoking[k] = game.provoking(event)
    return _export(bdd, roots + steering + provoking, rules)


def _export(bdd: Manager, roots: list[Node], rules: Rules) -> Moves:
    """`roots` are the sets in the order of the fields of `Moves`."""
    table = bdd.export(roots)
    offsets = {slot.signal.name: slot.offset for slot in rules.slots}
    input_bits = rules.bits(Kind.INPUT)
    masks = {}
    for name in bdd.order():
        signal, index = split_wire(name.removesuffix("'"))
        masks[name] = 1 << offsets[signal] + index + (0 if name.endswith("'") else input_bits)
    nodes = [(0, ANY, ANY), (0, NOTHING, NOTHING)]
    for name, low, high in table.rows:
        nodes += (masks[name], low, high), (masks[name], low ^ 1, high ^ 1)

    refs = iter(table.roots)

    def sets(names: Sized) -> tuple[int, ...]:
        return tuple(islice(refs, len(names)))

    first, later = (
        InputSets(next(refs), next(refs), next(refs), sets(rules.assumptions)) for _ in range(2)
    )
    return Moves(
        tuple(nodes),
        input_bits,
        first,
        later,
        towards_fair=sets(rules.fairness),
        towards_breaking=sets(rules.assumptions),
        running=sets(rules.timers),
        requesting=sets(rules.obligations),
        triggering=tuple(refs),
    )


class _Game:
    """The assumptions as BDDs. A state is the word of the cycle before; primes read this cycle."""

    def __init__(self, spec: Spec) -> None:
        self.bdd = Manager()
        self._spec = spec
        self._blaster = Blaster()
        self._declared: set[str] = set()
        self._nodes: dict[Expr, Node] = {}
        self.timers = find_timers(spec)
        safety = safety_assumptions(spec)
        self.later = [self._property(p, first=False) for p in safety]
        self.first = [self._property(p, first=True) for p in safety]
        self.fair = [self._property(p, first=False) for p in spec.assumptions if not p.is_safety]
        self._work_limit = self.bdd.work + tuning.PLANNING_WORK

    @property
    def work_left(self) -> int:
        return self._work_limit - self.bdd.work

    @property
    def inputs(self) -> list[str]:
        return self._now(Kind.INPUT)

    def all(self, parts: Sequence[Node]) -> Node:
        total = self.bdd.true
        for part in reversed(parts):
            total = self.bdd.checkpoint(total & part)
        return total

    def _now(self, *kinds: Kind) -> list[str]:
        return [primed(w) for w in wires(*self._spec.of_kind(*kinds)) if w in self._declared]

    def _node(self, formula: Expr) -> Node:
        """Wires are declared as they first occur, which interleaves buses that are compared."""
        if formula not in self._nodes:
            for leaf in expr.variables(formula):
                if leaf.name not in self._declared:
                    self._declared.add(leaf.name)
                    self.bdd.declare(leaf.name, primed(leaf.name))
            self._nodes[formula] = self.bdd.conjunction([formula])
        return self._nodes[formula]

    def _resolved(self, leaf: Expr, first: bool) -> Expr:
        """A monitor of this cycle as a function of the cycle before; other variables stay."""
        signal = self._spec.by_name[leaf.name]
        if signal.update is None or not leaf.primed:
            return leaf
        return expr.const(signal.reset) if first else signal.update

    def _property(self, prop: Property, first: bool) -> Node:
        formula = expr.substitute(as_judged(prop, first), lambda v: self._resolved(v, first))
        return self._node(self._blaster.boolean(formula))

    def after(self, states: Node, first: bool = False) -> Node:
        """The transitions that end in `states`."""
        successors = {}
        for name in self.bdd.support(states):
            owner, index = split_wire(name)
            signal = self._spec.by_name[owner]
            if signal.update is None:
                successors[name] = self.bdd.var(primed(name))
            else:
                value = self._resolved(signal.ref(primed=True), first)
                successors[name] = self._node(self._blaster.bits(value, signal.width)[index])
        return self.bdd.let(successors, states)

    def into(self, states: Node, answers: Quantifier, first: bool = False) -> Node:
        """The inputs after which some answer of the module, or every one, ends in `states`."""
        cycles = self.after(states, first)
        return answers(self._now(Kind.OUTPUT, Kind.STATE), cycles)

    def survivors(self, legal: Node, states: Node, answers: Quantifier) -> Node:
        """nu Z. states & exists inputs. legal & into(Z), on a quarter of the work that is left."""
        bdd = self.bdd
        with suppress(OverBudget), bdd.allowance(self.work_left // 4):
            for _ in range(tuning.LOOKAHEAD):
                staying = bdd.and_exists(self.inputs, legal, self.into(states, answers))
                if states <= staying:
                    break
                states = bdd.checkpoint(states & staying)
        return states

    def provoking(self, event: Expr) -> Node:
        """The inputs that bring `event` about if the outputs stay, or else for some outputs."""
        bdd = self.bdd
        if not any(variable.primed for variable in expr.variables(event)):
            event = expr.prime(event)
        possible = self._node(self._blaster.boolean(event))
        inputs = self.inputs
        possible = bdd.exists([v for v in bdd.support(possible) if v not in inputs], possible)
        certain = self._property(Property("", When.STEP, event), first=False)
        driven = self._now(Kind.OUTPUT, Kind.STATE)
        certain = bdd.let({name: bdd.var(name.removesuffix("'")) for name in driven}, certain)
        return bdd.checkpoint(bdd.ite(bdd.exists(self.inputs, certain), certain, possible))

    def expose(self, legal: Node, assumption: Node) -> Node:
        """The moves that come closer to a state in which `assumption` can be broken."""
        exposed = self.bdd.exists(self.inputs, ~assumption)
        if exposed in (self.bdd.true, self.bdd.false):
            return self.bdd.false
        return self.route(legal, self.after(exposed))[1]

    def route(self, allowed: Node, target: Node) -> tuple[Node, Node]:
        """The states that can reach a `target` cycle, and the moves that come closer to one.

        Moves that work whatever the module answers come first. After the first rounds, timers jump.
        If the budget ends the search, all states are presumed to get there.
        """
        bdd = self.bdd
        reached = moves = bdd.false
        with suppress(OverBudget), bdd.allowance(self.work_left):
            for distance in count():
                jumps = distance >= tuning.SHORTEST_TIMER
                near = reached | self._waiting_for(reached) if jumps else reached
                closer = target | self.after(near)
                for answers in (bdd.forall, bdd.exists):
                    new = allowed & ~reached & answers(self._now(Kind.OUTPUT, Kind.STATE), closer)
                    if new != bdd.false:
                        break
                else:
                    return reached, moves
                moves = bdd.checkpoint(moves | new)
                reached |= bdd.exists(self.inputs, new)
        return bdd.true, moves

    def _waiting_for(self, states: Node) -> Node:
        """The states in which a timer runs, and that are among `states` at a later count."""
        bdd, found = self.bdd, self.bdd.false
        read = {split_wire(name)[0] for name in bdd.support(states)}
        for timer, condition in self.timers.items():
            if timer.name in read:
                in_range = self._spec.by_name[timer.name].in_range()
                running = self._node(self._blaster.boolean(expr.and_(condition, in_range)))
                found |= running & self._earlier(timer, states & running)
        return found

    def _earlier(self, timer: Timer, states: Node) -> Node:
        """`states` with any earlier count: some bit is yet to change, and those below are free."""
        bdd, found = self.bdd, self.bdd.false
        signal = self._spec.by_name[timer.name]
        for k, name in enumerate(wires(signal)):
            later = (timer.step > 0) != (signal.signed and k == signal.width - 1)
            found |= bdd.cube({name: not later}) & bdd.let({name: later}, states)
            states = bdd.checkpoint(bdd.exists([name], states))
        return found
