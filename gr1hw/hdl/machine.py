"""The reachable states of a small controller, and which of its steps are faults."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from gr1hw.errors import LimitReached
from gr1hw.hdl import tuning
from gr1hw.hdl.extended import without
from gr1hw.hdl.observer import judged, observer
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, flat
from gr1hw.logic.counters import counters
from gr1hw.logic.evaluate import values
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Spec

_Values = tuple[int, ...]


@dataclass(frozen=True)
class Transition:
    outputs: _Values  # one for each bit of the circuit's outputs
    faulty: bool
    target: int


@dataclass(frozen=True)
class MachineState:
    registers: _Values
    steps: tuple[Transition, ...]  # by input: bit k of the index is bit k of the inputs


def too_large(cause: str) -> LimitReached:
    hint = "a picture suits a spec of a few wires; leave it out, or shrink the spec"
    return LimitReached(f"the state machine is too large to draw: {cause}", hint=hint)


def explore(spec: Spec, circuit: Circuit) -> tuple[list[str], list[MachineState]]:
    """The inputs, with the tests of counters, and the states, of which reset's comes first.

    Whether a step is a fault can depend on a past that the controller keeps no register for. Two
    states have the same register values only where it does.
    """
    product = _Product(spec, circuit)
    numbers = {product.reset: 0}
    found = [product.reset]
    contents = set()
    states: list[MachineState] = []
    for state in found:
        registers = state[: len(circuit.nexts)]
        contents.add(registers)
        if len(contents) > tuning.DOT_STATES:
            raise too_large(f"it has more than {tuning.DOT_STATES} states")
        if len(states) * product.work > tuning.DOT_WORK:
            raise too_large("its assumptions tell too many pasts apart")
        steps = []
        for outputs, faulty, following in product.steps(state):
            if following not in numbers:
                numbers[following] = len(found)
                found.append(following)
            steps.append(Transition(outputs, faulty, numbers[following]))
        states.append(MachineState(registers, tuple(steps)))
    return product.inputs, _merged(states)


def _merged(states: Sequence[MachineState]) -> list[MachineState]:
    """One state for all that have the same registers and the same faults for ever after."""
    classes = _numbered([(s.registers, *(step.faulty for step in s.steps)) for s in states])
    while max(classes) < tuning.DOT_STATES:
        finer = _numbered(
            [
                (classes[k], *(classes[step.target] for step in s.steps))
                for k, s in enumerate(states)
            ]
        )
        if finer == classes:
            return [
                MachineState(
                    s.registers,
                    tuple(Transition(t.outputs, t.faulty, classes[t.target]) for t in s.steps),
                )
                for s in dict(zip(classes, states, strict=True)).values()
            ]
        classes = finer
    raise too_large(f"it has more than {tuning.DOT_STATES} states")


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


class _Product:
    """The controller beside an observer of the assumptions, run on all inputs at once."""

    def __init__(self, spec: Spec, circuit: Circuit) -> None:
        legal = [judged(prop) for prop in spec.assumptions if prop.is_safety]
        legal += [signal.in_range(primed=True) for signal in spec.inputs]
        watch = observer(spec, {"legal": expr.and_(*legal)})
        long = [c.name for c in counters(spec.signals) if c.width >= tuning.DOT_COUNTER_BITS]
        watch = without(watch, [r for r in watch.registers if r.name.removeprefix("prev_") in long])

        tests = {name: bits for name, bits in watch.inputs.items() if name not in spec.by_name}
        circuit = replace(circuit, inputs={**circuit.inputs, **tests})
        self.inputs, inputs = list(circuit.inputs), flat(circuit.inputs.values())
        if len(inputs) > tuning.DOT_INPUT_WIRES:
            raise too_large(
                f"it has {len(inputs)} input wires, and the limit is {tuning.DOT_INPUT_WIRES}"
            )
        self._rows = rows = range(1 << len(inputs))
        self._inputs = {x: sum(1 << r for r in rows if r >> k & 1) for k, x in enumerate(inputs)}
        self._outputs = flat(circuit.outputs.values())

        shown = {**circuit.inputs, **circuit.outputs}
        pins = zip(flat(watch.inputs.values()), flat(shown[n] for n in watch.inputs), strict=True)
        needed = watch.cone(watch.outputs["legal"])
        own = {bit: expr.var(f"observer {k}") for k, bit in enumerate(watch.nexts) if bit in needed}
        watch = watch.rewritten(dict(pins) | own)
        (self._legal,) = watch.outputs["legal"]
        self._nexts = circuit.nexts | {own[bit]: watch.nexts[bit] for bit in own}
        self._nodes = list(expr.walk(self._legal, *self._outputs, *self._nexts.values()))
        self.reset: _Values = (*circuit.resets.values(), *(watch.resets[bit] for bit in own))
        self.work = len(self._nodes) + len(rows) * (1 + len(self.reset))

    def steps(self, state: _Values) -> list[tuple[_Values, bool, _Values]]:
        """For each input: the outputs, whether it is a fault, and the next state."""
        runs = len(self._rows)
        held = {bit: v * ((1 << runs) - 1) for bit, v in zip(self._nexts, state, strict=True)}
        tables = values(self._nodes, held | self._inputs, runs)

        def column(formulas: Iterable[Expr], row: int) -> _Values:
            return tuple(tables[formula] >> row & 1 for formula in formulas)

        nexts, faults = self._nexts.values(), ~tables[self._legal]
        return [
            (column(self._outputs, row), bool(faults >> row & 1), column(nexts, row))
            for row in self._rows
        ]
