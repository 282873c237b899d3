"""A circuit as a function on integers."""

from gr1hw.logic.circuit import OK_E, OK_S
from gr1hw.logic.expr import Op, walk
from gr1hw.spec.model import Kind

_INFIX = {Op.AND: "&", Op.OR: "|", Op.XOR: "^", Op.EQ: "==", Op.LT: "<", Op.ADD: "+", Op.MUL: "*"}
_PYTHON = {
    Op.CONST: "{value}",
    Op.NOT: "1 - {0}",
    Op.ITE: "{1} if {0} else {2}",
    Op.BIT: "{0} >> {value} & 1",
    Op.DIV: "{0} // {value}",
}


def _number(bits, signed):
    weights = [1 << k for k in range(len(bits))]
    weights[-1] *= -1 if signed else 1
    return " + ".join(f"{weight} * {bit}" for weight, bit in zip(weights, bits, strict=True))


def _operation(node, args):
    if node.op is Op.CAT:
        return _number(args, node.lo < 0)
    if node.op in _INFIX:
        return f"+({_INFIX[node.op].join(args)})"
    return _PYTHON[node.op].format(*args, value=node.value)


class Machine:
    """`cycle(registers, inputs)` gives (outputs, state variables, next registers, status)."""

    def __init__(self, spec, netlist):
        self.names = [bit.name for bit in netlist.nexts]
        self.reset = tuple(netlist.resets.values())
        texts = {bit: f"registers[{k}]" for k, bit in enumerate(netlist.nexts)}
        for index, signal in enumerate(spec.inputs):
            for k, bit in enumerate(netlist.inputs[signal.name]):
                texts[bit] = f"inputs[{index}] >> {k} & 1"
        lines, local = ["def cycle(registers, inputs):"], {}
        for node in walk(*netlist.roots):
            local[node] = f"n{len(local)}"
            text = texts.get(node) or _operation(node, [local[arg] for arg in node.args])
            lines.append(f"{local[node]} = {text}")
        shown = {name: [local[bit] for bit in bits] for name, bits in netlist.outputs.items()}

        def words(kind):
            return "".join(_number(shown[s.name], s.signed) + "," for s in spec.of_kind(kind))

        nexts = "".join(local[formula] + "," for formula in netlist.nexts.values())
        status = ", ".join(f"{n[1:]!r}: {shown[n][0]}" for n in (OK_E, OK_S) if n in shown)
        lines.append(
            f"return ({words(Kind.OUTPUT)}), ({words(Kind.STATE)}), ({nexts}), {{{status}}}"
        )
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
