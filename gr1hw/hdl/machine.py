"""The reachable states of a small controller, and which of its steps are faults."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_, xor

from gr1hw.circuit.netlist import GateOp, Netlist
from gr1hw.errors import LimitReached
from gr1hw.hdl.observer import judged, observe
from gr1hw.logic import expr
from gr1hw.logic.bits import wire, wires
from gr1hw.logic.expr import Expr, Op
from gr1hw.spec.model import Spec

MAX_INPUT_WIRES = 10
_MAX_WORK = 2_000_000  # gates evaluated and steps recorded, before equal states are merged

_Values = tuple[int, ...]


@dataclass(frozen=True)
class Step:
    outputs: _Values  # one for each wire of the spec's outputs
    faulty: bool
    target: int


@dataclass(frozen=True)
class State:
    registers: _Values
    steps: tuple[Step, ...]  # by input: bit k of the index is wire k of the spec's inputs


def too_large(cause: str) -> LimitReached:
    hint = "a picture suits a spec of a few wires; leave it out, or shrink the spec"
    return LimitReached(f"the state machine is too large to draw: {cause}", hint=hint)


def explore(spec: Spec, netlist: Netlist, max_states: int) -> list[State]:
    """The reset state comes first.

    Whether a step is a fault can depend on a past that the controller keeps no register for. Two
    states have the same register values only where it does.
    """
    product = _Product(spec, netlist)
    numbers = {product.reset: 0}
    found = [product.reset]
    contents = set()
    states: list[State] = []
    for values in found:
        registers = values[: len(netlist.registers)]
        contents.add(registers)
        if len(contents) > max_states:
            raise too_large(f"it has more than {max_states} states")
        if len(states) * product.work > _MAX_WORK:
            raise too_large("its assumptions tell too many pasts apart")
        steps = []
        for outputs, faulty, following in product.steps(values):
            if following not in numbers:
                numbers[following] = len(found)
                found.append(following)
            steps.append(Step(outputs, faulty, numbers[following]))
        states.append(State(registers, tuple(steps)))
    return _merged(states, max_states)


def _merged(states: Sequence[State], max_states: int) -> list[State]:
    """One state for all that have the same registers and the same faults for ever after."""
    classes = _numbered([(s.registers, *(step.faulty for step in s.steps)) for s in states])
    while max(classes) < max_states:
        finer = _numbered(
            [
                (classes[k], *(classes[step.target] for step in s.steps))
                for k, s in enumerate(states)
            ]
        )
        if finer == classes:
            return [
                State(
                    s.registers,
                    tuple(Step(t.outputs, t.faulty, classes[t.target]) for t in s.steps),
                )
                for s in dict(zip(classes, states, strict=True)).values()
            ]
        classes = finer
    raise too_large(f"it has more than {max_states} states")


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


class _Product:
    """The controller beside an observer of the assumptions.

    A value is a truth table over the inputs: its bit i is the value under input number i.
    """

    def __init__(self, spec: Spec, netlist: Netlist) -> None:
        inputs = [literal for signal in spec.inputs for literal in netlist.inputs[signal.name]]
        if len(inputs) > MAX_INPUT_WIRES:
            raise too_large(f"it has {len(inputs)} input wires, and the limit is {MAX_INPUT_WIRES}")
        self._netlist = netlist
        self._rows = range(1 << len(inputs))
        self._inputs = {
            literal >> 1: sum(1 << row for row in self._rows if row >> k & 1)
            for k, literal in enumerate(inputs)
        }
        self._pins = {
            wire(name, index): literal
            for name, literals in {**netlist.inputs, **netlist.outputs, **netlist.state}.items()
            for index, literal in enumerate(literals)
        }
        self._outputs = [self._pins[name] for name in wires(*spec.outputs)]
        legal = [judged(prop) for prop in spec.assumptions if prop.is_safety]
        legal += [signal.in_range(primed=True) for signal in spec.inputs]
        observer = observe(spec, [expr.and_(*legal)])
        self._legal, self._memory = observer.flags[0], observer.registers
        self._nodes = list(expr.walk(self._legal, *(f for _, f in self._memory.values())))
        resets = [*(r.reset for r in netlist.registers), *(r for r, _ in self._memory.values())]
        self.reset: _Values = tuple(map(int, resets))
        self.work = len(netlist.gates) + len(self._nodes) + len(self._rows) * (1 + len(resets))

    def steps(self, values: _Values) -> list[tuple[_Values, bool, _Values]]:
        """For each input: the outputs, whether it is a fault, and the next state."""
        registers = self._netlist.registers
        nodes = {0: 0, **self._inputs}
        nodes |= {r.node: -value for r, value in zip(registers, values, strict=False)}

        def table(literal: int) -> int:
            return nodes[literal >> 1] ^ -(literal & 1)

        for gate in self._netlist.gates:
            nodes[gate.node] = _apply(_OPS[gate.op], [table(literal) for literal in gate.args])
        seen: dict[Expr, int] = {
            leaf: -value for leaf, value in zip(self._memory, values[len(registers) :], strict=True)
        }
        for node in self._nodes:
            if node.args:
                seen[node] = _apply(node.op, [seen[arg] for arg in node.args])
            elif node not in seen:
                seen[node] = table(self._pins[node.name]) if node.op is Op.VAR else -node.value
        outputs = [table(literal) for literal in self._outputs]
        nexts = [*(table(r.next) for r in registers), *(seen[f] for _, f in self._memory.values())]
        return [
            (_row(outputs, row), not seen[self._legal] >> row & 1, _row(nexts, row))
            for row in self._rows
        ]


_OPS: Mapping[GateOp, Op] = {GateOp.AND: Op.AND, GateOp.XOR: Op.XOR, GateOp.MUX: Op.ITE}


def _apply(op: Op, tables: Sequence[int]) -> int:
    if op is Op.NOT:
        return ~tables[0]
    if op is Op.ITE:
        return tables[0] & tables[1] | ~tables[0] & tables[2]
    return reduce({Op.AND: and_, Op.OR: or_, Op.XOR: xor}[op], tables)


def _row(tables: Sequence[int], row: int) -> _Values:
    return tuple(table >> row & 1 for table in tables)
