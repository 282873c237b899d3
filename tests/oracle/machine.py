"""A netlist as a function on integers."""

from gr1hw.circuit.netlist import GateOp
from gr1hw.spec.model import Kind

_PYTHON = {GateOp.AND: "{0} & {1}", GateOp.XOR: "{0} ^ {1}", GateOp.MUX: "{1} if {0} else {2}"}


class Machine:
    """`cycle(registers, inputs)` gives (outputs, state variables, next registers, status)."""

    def __init__(self, spec, netlist):
        self.names = [register.name for register in netlist.registers]
        self.reset = tuple(int(register.reset) for register in netlist.registers)

        def bit(literal):
            return f"(n{literal >> 1} ^ 1)" if literal & 1 else f"n{literal >> 1}"

        def words(kind, vectors):
            text = ""
            for signal in spec.of_kind(kind):
                weights = [1 << k for k in range(signal.width)]
                weights[-1] *= -1 if signal.signed else 1
                pairs = zip(weights, vectors[signal.name], strict=True)
                text += " + ".join(f"{weight} * {bit(literal)}" for weight, literal in pairs) + ","
            return f"({text})"

        lines = ["def cycle(registers, inputs):", "n0 = 0"]
        for index, signal in enumerate(spec.inputs):
            for k, literal in enumerate(netlist.inputs[signal.name]):
                lines.append(f"n{literal >> 1} = inputs[{index}] >> {k} & 1 ^ {literal & 1}")
        lines += [f"n{r.node} = registers[{k}]" for k, r in enumerate(netlist.registers)]
        lines += [f"n{g.node} = {_PYTHON[g.op].format(*map(bit, g.args))}" for g in netlist.gates]
        results = (
            words(Kind.OUTPUT, netlist.outputs),
            words(Kind.STATE, netlist.state),
            "(" + "".join(bit(r.next) + "," for r in netlist.registers) + ")",
            "{" + ", ".join(f"{name!r}: {bit(x)}" for name, x in netlist.status.items()) + "}",
        )
        lines.append(f"return {', '.join(results)}")
        scope = {}
        exec("\n ".join(lines), scope)
        self.cycle = scope["cycle"]

    def run(self, inputs):
        """The outputs in each cycle after a reset."""
        registers, seen = self.reset, []
        for values in inputs:
            outputs, _, registers, _ = self.cycle(registers, values)
            seen.append(outputs)
        return seen
