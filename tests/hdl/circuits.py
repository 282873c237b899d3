"""Small specs and netlists, made by hand or at random, and what they should compute."""

import random

from gr1hw.circuit.netlist import MEMORY_BIT, Gate, GateOp, Netlist, Register
from gr1hw.logic.bits import wire
from gr1hw.spec.model import Kind, Shape, Signal, Spec


def bus(name, kind, width):
    return Signal(name, kind, Shape.BUS, 0, (1 << width) - 1)


def arbiter():
    """Two clients. A request is granted a cycle later, and a tie goes to the first."""
    spec = Spec("arbiter", (bus("req", Kind.INPUT, 2), bus("gnt", Kind.OUTPUT, 2)))
    netlist = Netlist(
        inputs={"req": (2, 4)},
        registers=(
            Register("req@0", 3, 2, False),
            Register("req@1", 4, 4, False),
            Register(MEMORY_BIT, 5, 15, True),
        ),
        gates=(Gate(6, GateOp.AND, (7, 8)), Gate(7, GateOp.AND, (2, 4))),
        outputs={"gnt": (6, 12)},
        state={},
        status={},
    )
    return spec, netlist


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
    nodes = 1
    inputs = {}
    for signal in spec.inputs:
        inputs[signal.name] = tuple(2 * (nodes + index) for index in range(signal.width))
        nodes += signal.width
    held = [wire(s.name, index) for s in spec.signals for index in range(s.width)]
    names = [MEMORY_BIT, "$started", *rng.sample(held, len(held))][:registers]
    first_register = nodes
    nodes += len(names)

    def literal():
        low = max(0, nodes - 8) if rng.random() < 0.5 else 0
        return rng.randrange(2 * low, 2 * nodes)

    def vectors(kind):
        return {s.name: tuple(literal() for _ in range(s.width)) for s in spec.of_kind(kind)}

    made = []
    for _ in range(gates):
        op = rng.choice([GateOp.AND, GateOp.AND, GateOp.XOR, GateOp.MUX])
        made.append(Gate(nodes, op, tuple(literal() for _ in range(2 + (op is GateOp.MUX)))))
        nodes += 1
    flops = [
        Register(name, first_register + k, literal(), rng.random() < 0.5)
        for k, name in enumerate(names)
    ]
    flags = {"ok_e": literal(), "ok_s": literal()} if status else {}
    return Netlist(
        inputs, tuple(flops), tuple(made), vectors(Kind.OUTPUT), vectors(Kind.STATE), flags
    )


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
        self.registers = {r.node: int(r.reset) for r in self.netlist.registers}

    def cycle(self, inputs, advance=True):
        """The bit pattern of each output and state variable, by its name in hardware."""
        netlist, values = self.netlist, {0: 0, **self.registers}
        for name, literals in netlist.inputs.items():
            values |= {literal >> 1: inputs[name] >> k & 1 for k, literal in enumerate(literals)}

        def value(literal):
            return values[literal >> 1] ^ literal & 1

        for gate in netlist.gates:
            a, b, *c = map(value, gate.args)
            values[gate.node] = (
                (b if a else c[0]) if c else a & b if gate.op is GateOp.AND else a ^ b
            )
        shown = {
            name: sum(value(literal) << k for k, literal in enumerate(literals))
            for name, literals in {**netlist.outputs, **netlist.state}.items()
        }
        shown |= {
            getattr(self.interface, name): value(flag) for name, flag in netlist.status.items()
        }
        for register in netlist.registers:
            if register.name == MEMORY_BIT:
                shown[self.interface.fault_seen] = 1 - values[register.node]
            if advance:
                self.registers[register.node] = value(register.next)
        return shown
