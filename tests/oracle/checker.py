"""Model checking of a netlist, on the explicit product of its registers and the spec's memory."""

from dataclasses import dataclass
from functools import reduce
from itertools import count, product
from operator import or_
from typing import NamedTuple

from gr1hw.logic.circuit import MEMORY_BIT
from gr1hw.spec.model import Robustness
from tests.oracle.graphs import heaviest, loops, never_positive, reachable
from tests.oracle.machine import Machine
from tests.oracle.rules import Memory, Rules

_ALWAYS = ("safe", "live", "hard", "in_range", "moore")
_PROMISES = {
    Robustness.NONE: _ALWAYS,
    Robustness.RECOVER: (*_ALWAYS, "recovers", "live_again"),
    Robustness.FULL: (*_ALWAYS, "recovers", "live_again", "live_under_faults"),
}


@dataclass(frozen=True)
class Findings:
    """A figure is None where it has no bound."""

    safe: bool  # no violation before the first fault's cycle
    live: bool  # with no fault, fair assumptions give fair guarantees
    hard: bool  # no hard guarantee is ever violated
    in_range: bool  # outputs and state variables never leave their ranges
    moore: bool  # the spec allows it, or no output depends on the inputs of its own cycle
    recovers: bool  # finitely many faults give finitely many violations
    live_again: bool  # after finitely many faults, fair assumptions give fair guarantees
    live_under_faults: bool  # and after infinitely many
    hardened: dict  # if asked for, by level: whether its promises hold again after any upset
    violated: frozenset  # the safety guarantees that some run violates
    isolated_cost: int | None  # most violating cycles from a run's only fault on
    per_fault: int | None  # least k with violating cycles <= k * faults in every finite run
    recovery_time: int | None  # most cycles from the last fault to a violation; 0: its own cycle
    status: bool  # `ok_e` and `ok_s`, where the netlist has them, tell the truth
    memory_bit: bool  # `m` is 1 up to the first fault, 0 after each, and fairness brings it back

    def broken(self, level, harden=False):
        """The promises of `level` that do not hold."""
        found = [promise for promise in _PROMISES[level] if not getattr(self, promise)]
        return [*found, "hardened"] if harden and not self.hardened[level] else found

    def meets(self, level, harden=False):
        return not self.broken(level, harden)


class Edge(NamedTuple):
    source: int
    target: int
    fault: bool
    violations: tuple
    out_of_range: bool
    fair: int
    goals: int


class Product:
    """The runs of a netlist. State 0 is the one after reset; `moves[state]` follows the inputs."""

    def __init__(self, rules, netlist):
        self.rules, self.machine = rules, Machine(rules.spec, netlist)
        self.states, self.moves, self._numbers = [], [], {}
        self.status_wrong = self.reads_inputs = False
        self._cycles = {}
        self._outputs, self._variables = set(rules.outputs), set(rules.states)
        self.edges = self._explore([(self.machine.reset, rules.start)])

    def after_upsets(self, fresh):
        """The edges that can follow an unjudged cycle with any registers.

        In that cycle the spec's monitors are `fresh`, or else agree with the circuit's copy.
        """
        rules, roots = self.rules, {}
        for registers in product((0, 1), repeat=len(self.machine.reset)):
            for inputs, cycle in zip(rules.inputs, self.cycles(registers), strict=True):
                memory = rules.start
                if not fresh:
                    memory = Memory(None, self._copy_of_monitors(registers, cycle[2]))
                roots[cycle[2], rules.step(memory, inputs, *cycle[:2]).memory] = None
        return reachable(self._explore(roots), [self._numbers[root] for root in roots])

    def _copy_of_monitors(self, registers, following):
        """A register holds a wire's value of the cycle before or, if retimed, of its own."""
        now, then = (dict(zip(self.machine.names, r, strict=True)) for r in (registers, following))

        def bit(s, k):
            return now.get(f"${s.name}_now_{k}", then.get(f"{s.name}@{k}", s.reset >> k & 1))

        monitors = self.rules.monitors
        return tuple(s.decode(sum(bit(s, k) << k for k in range(s.width))) for s in monitors)

    def cycles(self, registers):
        if registers not in self._cycles:
            self._cycles[registers] = [self.machine.cycle(registers, i) for i in self.rules.inputs]
        return self._cycles[registers]

    def _number(self, state):
        if state not in self._numbers:
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]

    def _explore(self, roots):
        for root in roots:
            self._number(root)
        while len(self.moves) < len(self.states):
            source, moves = len(self.moves), []
            registers, memory = self.states[source]
            cycles = self.cycles(registers)
            for inputs, cycle in zip(self.rules.inputs, cycles, strict=True):
                outputs, variables, following, status = cycle
                step = self.rules.step(memory, inputs, outputs, variables)
                truth = {"ok_e": not step.faults, "ok_s": not step.violations}
                self.status_wrong |= not status.items() <= truth.items()
                self.reads_inputs |= outputs != cycles[0][0]
                wild = outputs not in self._outputs or variables not in self._variables
                target = self._number((following, step.memory))
                labels = (bool(step.faults), step.violations, wild, step.fair, step.goals)
                moves.append(Edge(source, target, *labels))
            self.moves.append(moves)
        return [edge for moves in self.moves for edge in dict.fromkeys(moves)]


def model_check(spec, netlist, harden=False, fresh_monitors=True):
    """`spec` may be its `Rules`. With `harden`, all register contents are tried."""
    rules = spec if isinstance(spec, Rules) else Rules(spec)
    runs = Product(rules, netlist)
    edges = runs.edges
    legal = _legal(edges)
    clean = reachable(legal, [0])
    violated = frozenset(name for edge in edges for name in edge.violations)
    safe, recovers = not any(edge.violations for edge in clean), _recovers(edges)
    return Findings(
        safe=safe,
        live=_live(rules, clean),
        hard=violated.isdisjoint(rules.hard),
        in_range=not any(edge.out_of_range for edge in edges),
        moore=not (rules.spec.moore and runs.reads_inputs),
        recovers=recovers,
        live_again=_live(rules, legal),
        live_under_faults=_live(rules, edges),
        violated=violated,
        isolated_cost=_worst(fault_costs(runs).values()),
        per_fault=_per_fault(edges) if safe and recovers else None,
        recovery_time=_recovery_time(edges),
        status=not runs.status_wrong,
        memory_bit=_memory_bit(runs, clean),
        hardened=_hardened(rules, runs.after_upsets(fresh_monitors)) if harden else {},
    )


def fault_costs(runs):
    """By (state, number of the input): the most violating cycles that this first fault costs."""
    legal = _legal(runs.edges)
    rest = heaviest(legal, lambda edge: bool(edge.violations))
    return {
        (state, k): None if rest[edge.target] is None else rest[edge.target] + bool(edge.violations)
        for state in sorted({0, *(edge.target for edge in reachable(legal, [0]))})
        for k, edge in enumerate(runs.moves[state])
        if edge.fault
    }


def _legal(edges):
    return [edge for edge in edges if not edge.fault]


def _worst(figures):
    return None if None in figures else max(figures, default=0)


def _recovers(edges):
    return not any(edge.violations for loop in loops(_legal(edges)) for edge in loop)


def _has_fair_loop(rules, edges):
    return any(reduce(or_, (e.fair for e in loop)) == rules.all_fair for loop in loops(edges))


def _live(rules, edges):
    return not any(
        _has_fair_loop(rules, [edge for edge in edges if not edge.goals >> goal & 1])
        for goal in range(rules.all_goals.bit_length())
    )


def _per_fault(edges):
    return next(
        k
        for k in count()
        if never_positive(edges, 0, lambda e, k=k: bool(e.violations) - k * e.fault)
    )


def _recovery_time(edges):
    legal = _legal(edges)
    backward = [edge._replace(source=edge.target, target=edge.source) for edge in legal]
    sources = {edge.source for edge in legal if edge.violations}
    doomed = sources | {edge.target for edge in reachable(backward, sources)}
    longest = heaviest([edge for edge in legal if edge.target in doomed], lambda _: 1)
    waits = [longest[edge.target] for edge in edges if edge.fault and edge.target in doomed]
    return _worst([None if wait is None else wait + 1 for wait in waits])


def _memory_bit(runs, clean):
    if MEMORY_BIT not in runs.machine.names:
        return False
    index = runs.machine.names.index(MEMORY_BIT)
    m = [registers[index] for registers, _ in runs.states]
    return (
        all(m[state] for state in [0, *(edge.target for edge in clean)])
        and not any(m[edge.target] for edge in runs.edges if edge.fault)
        and not _has_fair_loop(runs.rules, [e for e in _legal(runs.edges) if not m[e.source]])
    )


def _hardened(rules, edges):
    settles = not any(
        edge.out_of_range or not rules.hard.isdisjoint(edge.violations)
        for loop in loops(edges)
        for edge in loop
    )
    recovers = settles and _recovers(edges) and _live(rules, _legal(edges))
    return {
        Robustness.NONE: settles,
        Robustness.RECOVER: recovers,
        Robustness.FULL: recovers and _live(rules, edges),
    }
