"""A synthesised circuit, run against an environment that reacts to it."""

from pathlib import Path

from gr1hw import flow
from gr1hw.options import Options
from gr1hw.stopwatch import Stopwatch
from tests.oracle.machine import Machine

REQUIREMENTS = Path(__file__).parents[2] / "bench" / "requirements"


class Controller:
    """`source` is a spec's text, a bundled name, or the stem of a requirement."""

    def __init__(self, source, params=None, **options):
        options = Options(params=params or {}, **options)
        path = REQUIREMENTS / f"{source}.gr1"
        is_text = "\n" in source
        self.spec = options.load(source if is_text or not path.exists() else path, is_text)
        self.solution = flow.solve(self.spec, options, Stopwatch())
        self.circuit = self.solution.circuit.netlist
        self._machine = Machine(self.spec, self.circuit)
        self.reset()

    def reset(self):
        self._registers = self._machine.reset

    def step(self, **inputs):
        """The outputs of one cycle. Inputs that are not named are 0."""
        values = tuple(inputs.get(signal.name, 0) for signal in self.spec.inputs)
        outputs, _, self._registers, _ = self._machine.cycle(self._registers, values)
        return dict(zip((signal.name for signal in self.spec.outputs), outputs, strict=True))

    def run(self, cycles, output, **inputs):
        """One output while the inputs stand still."""
        return [self.step(**inputs)[output] for _ in range(cycles)]

    @property
    def flip_flops(self):
        """Those that the spec's outputs depend on."""
        bits = (bit for signal in self.spec.outputs for bit in self.circuit.outputs[signal.name])
        return len(self.circuit.cone(bits) & self.circuit.nexts.keys())


def shares(grants, clients):
    """How many of the cycles each client of the mask `clients` was granted in."""
    return [
        sum(g >> k & 1 for g in grants) for k in range(clients.bit_length()) if clients >> k & 1
    ]
