"""Computing the spec's `state` variables from a module's ports, where the rules determine them.

A variable is determined if the guarantees of one cycle leave it one value at most. One such as
`turn` in `next gnt == turn` may also need that the rules of the next cycle can still be met.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.logic.bdd import Manager, Node, primed
from gr1hw.logic.bits import Blaster, split_wire, variable, wires
from gr1hw.logic.circuit import Circuit, Register, Vector, flat
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.order import initial_order
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Signal, Spec, When
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.binding import ENABLE, RESET, leaves_of
from gr1hw.verify.frontend.lower import LoweredModule

_STARTED = expr.var("checker_started")


@collector_paused()
def observer(spec: Spec, missing: Sequence[Signal]) -> LoweredModule:
    """A circuit that reads the other signals' wires, and whose outputs are `missing`."""
    solver = _Solver(spec, missing)
    try:
        with solver.bdd.allowance(tuning.STATE_WORK):
            functions = solver.solve()
    except OverBudget:
        raise _undetermined(missing[0], "its rules are too large to solve") from None
    return _circuit(spec, missing, functions)


def observed(module: LoweredModule, watcher: LoweredModule) -> LoweredModule:
    """The module, with the outputs of its `observer` beside its own."""
    own = module.circuit
    ports = {
        leaf: bit
        for name, bits in own.outputs.items()
        for leaf, bit in zip(watcher.circuit.inputs[name], bits, strict=True)
    }
    added = watcher.circuit.rewritten(ports)
    both = Circuit(own.inputs, own.registers + added.registers, {**own.outputs, **added.outputs})
    return replace(module, circuit=both, cleared={**module.cleared, **watcher.cleared})


def _undetermined(signal: Signal, why: str) -> SpecError:
    name = signal.name
    return SpecError(
        f"the module has no net '{name}' of width {signal.width} for this state, and {why}",
        signal.location,
        f"name its net with --port {name}=NET, or add a rule that gives its value",
    )


def _reads(formula: Expr) -> set[str]:
    return set(map(variable, expr.variables(formula)))


class _Solver:
    """A primed wire is that of the present cycle, and an unprimed one that of the cycle before."""

    def __init__(self, spec: Spec, missing: Sequence[Signal]) -> None:
        self._spec, self._missing, blaster = spec, missing, Blaster()
        self._unknown = [primed(wire) for wire in wires(*missing)]
        excused = {When.INITIALLY: _STARTED, When.STEP: expr.not_(_STARTED), When.ALWAYS: FALSE}
        self._rules = [expr.prime(blaster.boolean(s.in_range())) for s in missing]
        self._parts: dict[When, Vector] = dict.fromkeys(excused, ())
        for p in sorted(spec.guarantees, key=lambda p: not p.hard):
            if p.is_safety:
                formula = blaster.boolean(p.formula)
                parts = expr.conjuncts(formula if p.when is When.STEP else expr.prime(formula))
                self._parts[p.when] += tuple(parts)
                self._rules += (expr.or_(excused[p.when], part) for part in parts)
        ranges = (blaster.boolean(signal.in_range(primed=True)) for signal in spec.signals)
        self._parts[When.ALWAYS] += tuple(part for f in ranges for part in expr.conjuncts(f))
        self.bdd = Manager()

    def solve(self) -> dict[str, Expr]:
        """A formula for each unknown wire, which meets as many rules as can be met."""
        bdd, unknown = self.bdd, self._unknown
        own = [rule for rule in self._rules if _reads(rule) & set(unknown)]
        past = {name.removesuffix("'") for name in unknown}
        later = [part for part in self._parts[When.STEP] if _reads(part) & past]
        bdd.declare(_STARTED.name)
        for wire in initial_order(wires(*self._spec.signals), flat(self._parts.values())):
            bdd.declare(wire, primed(wire))

        demands = [bdd.conjunction([rule]) for rule in own]
        context = self._context([*own, *map(expr.prime, later)])
        if self._ambiguous(bdd.all([context, *demands])):
            demands.append(self._can_go_on(later))
        if name := self._ambiguous(bdd.all([context, *demands])):
            signal = self._spec.by_name[split_wire(name.removesuffix("'"))[0]]
            raise _undetermined(signal, "the spec's rules leave it a choice")

        choices = bdd.true
        for demand in demands:
            both = bdd.checkpoint(choices & demand)
            choices = bdd.checkpoint(bdd.ite(bdd.exists(unknown, both), both, choices))
        functions = {}
        for name in unknown:
            value = bdd.checkpoint(~bdd.exists(unknown, choices & ~bdd.var(name)))
            choices = bdd.checkpoint(bdd.let({name: value}, choices))
            functions[name.removesuffix("'")] = bdd.as_formula(value)
        return functions

    def _always_within(self, names: Collection[str]) -> list[Expr]:
        return [part for part in self._parts[When.ALWAYS] if _reads(part) <= set(names)]

    def _context(self, rules: Sequence[Expr]) -> Node:
        """What a correct module keeps to, among the wires that `rules` read."""
        read = {name for rule in rules for name in _reads(rule)}
        before = self._always_within([primed(name) for name in read])
        earlier = (expr.prime(part, False) for part in before)
        now = [rule for rule in self._rules if _reads(rule) <= read | {_STARTED.name}]
        return self.bdd.conjunction(
            [*now, *self._always_within(read), *(expr.implies(_STARTED, p) for p in earlier)]
        )

    def _can_go_on(self, steps: Sequence[Expr]) -> Node:
        """The present cycles from which some next one meets `steps`."""
        bdd = self.bdd
        following = sorted({name for part in steps for name in _reads(part) if name[-1] == "'"})
        node = bdd.exists(following, bdd.conjunction([*steps, *self._always_within(following)]))
        return bdd.let({name: primed(name) for name in bdd.support(node)}, node)

    def _ambiguous(self, allowed: Node) -> str | None:
        bdd = self.bdd
        for name in self._unknown:
            wire = bdd.var(name)
            low, high = (bdd.and_exists(self._unknown, allowed, v) for v in (~wire, wire))
            if bdd.checkpoint(low & high) != bdd.false:
                return name
        return None


def _circuit(spec: Spec, missing: Sequence[Signal], functions: dict[str, Expr]) -> LoweredModule:
    """The functions, with a register for each wire of the cycle before that they read."""
    blaster, monitors = Blaster(), {}
    for monitor in spec.of_kind(Kind.MONITOR):
        updates = blaster.bits(monitor.update or FALSE, monitor.width)
        for k, (leaf, update) in enumerate(zip(leaves_of(monitor), updates, strict=True)):
            monitors[leaf] = expr.ite(_STARTED, update, expr.const(monitor.reset >> k & 1))
    present = dict(zip(functions, expr.rewrite(list(functions.values()), monitors), strict=True))
    present |= {leaf.name: value for leaf, value in monitors.items()}

    def held(leaf: Expr) -> Expr:
        return leaf if leaf is _STARTED else expr.var(f"checker_{leaf.name.replace('@', '#')}")

    given = [s for s in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE) if s not in missing]
    registers = []
    remembered = [expr.var(wire) for wire in wires(*spec.signals)]
    for leaf in (_STARTED, *remembered):
        value = TRUE if leaf is _STARTED else present.get(leaf.name, expr.prime(leaf))
        update = expr.ite(RESET, FALSE, expr.ite(ENABLE, value, held(leaf)))
        registers.append(Register.single(held(leaf).name, update))
    outputs = {s.name: tuple(present[wire] for wire in wires(s)) for s in missing}
    circuit = Circuit({s.name: leaves_of(s) for s in given}, tuple(registers), outputs)
    circuit = circuit.rewritten({leaf: held(leaf) for leaf in remembered}).trimmed()
    return LoweredModule(circuit, cleared=dict.fromkeys(circuit.nexts, FALSE))
