"""Small specs and circuits, fixed or random, and what they should compute."""

import random

from gr1hw.logic import expr
from gr1hw.logic.bits import leaves, wires
from gr1hw.logic.circuit import FAULT_SEEN, MEMORY_BIT, OK_E, OK_S, Circuit, Register, flat
from gr1hw.logic.evaluate import values
from gr1hw.spec.model import Kind, Shape, Signal, Spec

SEEN = {FAULT_SEEN: (expr.not_(expr.var(MEMORY_BIT)),)}


def bus(name, kind, width):
    return Signal(name, kind, Shape.BUS, 0, (1 << width) - 1)


def arbiter():
    """Two clients. A request is granted a cycle later, and a tie goes to the first."""
    spec = Spec("arbiter", (bus("req", Kind.INPUT, 2), bus("gnt", Kind.OUTPUT, 2)))
    now, before = (leaves(spec.inputs[0], primed) for primed in (True, False))
    registers = [Register.single(bit.name, bit) for bit in now]
    registers.append(Register.single(MEMORY_BIT, expr.not_(expr.and_(*now)), 1))
    outputs = {"gnt": (before[0], expr.and_(expr.not_(before[0]), before[1])), **SEEN}
    return spec, Circuit({"req": now}, tuple(registers), outputs)


def inputs_of(spec):
    return {signal.name: leaves(signal, primed=True) for signal in spec.inputs}


MIXED = Spec(
    "mixed",
    (
        bus("req", Kind.INPUT, 3),
        Signal("level", Kind.INPUT, Shape.INT, -3, 2),
        bus("gnt", Kind.OUTPUT, 3),
        Signal("mode", Kind.INPUT, Shape.ENUM, 0, 3, ("OFF", "SLOW", "FAST", "TEST")),
        Signal("go", Kind.INPUT),
        Signal("step", Kind.OUTPUT, Shape.INT, -2, 1),
        Signal("phase", Kind.OUTPUT, Shape.ENUM, 0, 1, ("IDLE", "BUSY")),
        Signal("done", Kind.OUTPUT),
        Signal("count", Kind.STATE, Shape.INT, 0, 3),
        Signal("armed", Kind.STATE),
    ),
)


def named(inputs, outputs, state=()):
    """A spec with these names, whose signals have one wire and two by turns."""
    kinds = [(Kind.INPUT, inputs), (Kind.OUTPUT, outputs), (Kind.STATE, state)]
    signals = [bus(name, kind, 1 + k % 2) for kind, names in kinds for k, name in enumerate(names)]
    return Spec("named", tuple(signals))


def random_netlist(spec, seed, gates=40, registers=5, status=False):
    """Any wiring at all: constants, complements, shared outputs and unread inputs included."""
    rng = random.Random(seed)
    held = wires(*spec.signals)
    names = [MEMORY_BIT, "$started", *rng.sample(held, len(held))][:registers]
    nodes = [expr.FALSE, *flat(inputs_of(spec).values()), *map(expr.var, names)]

    def literal():
        node = rng.choice(nodes[-8:] if rng.random() < 0.5 else nodes)
        return expr.not_(node) if rng.random() < 0.5 else node

    for _ in range(gates):
        gate = rng.choice([expr.and_, expr.and_, expr.or_, expr.xor, expr.ite])
        nodes.append(gate(*(literal() for _ in range(2 + (gate is expr.ite)))))
    flops = tuple(Register.single(name, literal(), rng.random() < 0.5) for name in names)
    driven = spec.of_kind(Kind.OUTPUT, Kind.STATE)
    outputs = {s.name: tuple(literal() for _ in range(s.width)) for s in driven}
    outputs |= SEEN if names else {}
    outputs |= {OK_E: (literal(),), OK_S: (literal(),)} if status else {}
    return Circuit(inputs_of(spec), flops, outputs, {"label": (literal(), literal())})


def random_inputs(spec, seed, cycles):
    """The bit pattern of each input in each cycle."""
    rng = random.Random(seed)
    return [{s.name: rng.getrandbits(s.width) for s in spec.inputs} for _ in range(cycles)]


class Machine:
    """A netlist, evaluated gate by gate."""

    def __init__(self, netlist, interface):
        self.netlist, self.interface = netlist, interface
        self.reset()

    def reset(self):
        self.registers = self.netlist.resets

    def cycle(self, inputs, advance=True):
        """The bit pattern of each output and state variable, by its name in hardware."""
        netlist, known = self.netlist, dict(self.registers)
        for name, bits in netlist.inputs.items():
            known |= {bit: inputs[name] >> k & 1 for k, bit in enumerate(bits)}
        now = values(expr.walk(*netlist.roots), known)
        if advance:
            self.registers = {bit: now[following] for bit, following in netlist.nexts.items()}
        ours = {name: getattr(self.interface, name[1:]) for name in (FAULT_SEEN, OK_E, OK_S)}
        return {
            ours.get(name, name): sum(now[bit] << k for k, bit in enumerate(bits))
            for name, bits in netlist.outputs.items()
        }
