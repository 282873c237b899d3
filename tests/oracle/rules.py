"""What a spec says about one cycle, computed on plain integers."""

from itertools import product
from typing import NamedTuple

from gr1hw.logic.expr import Op, variables, walk
from gr1hw.spec.model import Kind, When

_PYTHON = {
    Op.NOT: "1 - {0}",
    Op.XOR: "{0} ^ {1}",
    Op.ITE: "{1} if {0} else {2}",
    Op.EQ: "{0} == {1}",
    Op.LT: "{0} < {1}",
    Op.ADD: "{0} + {1}",
    Op.MUL: "{0} * {1}",
    Op.DIV: "{0} // {value}",
    Op.BIT: "{0} >> {value} & 1",
    Op.CONST: "{value}",
}


def compiled(formulas, place):
    """A function `(before, now)` that gives each formula's value; `place(leaf)` is Python text."""
    names, lines = {}, ["def run(before, now):"]
    for node in walk(*formulas):
        args = [names[arg] for arg in node.args]
        if node.op is Op.VAR:
            text = place(node)
        elif node.op in (Op.AND, Op.OR):
            text = f" {node.op.value} ".join(args)
        else:
            text = _PYTHON[node.op].format(*args, value=node.value)
        names[node] = f"v{len(names)}"
        lines.append(f" {names[node]} = {text}")
    lines.append(f" return ({''.join(names[formula] + ',' for formula in formulas)})")
    scope = {}
    exec("\n".join(lines), scope)
    return scope["run"]


class Memory(NamedTuple):
    """All that the spec needs to know of the past."""

    before: tuple | None  # those values of the last cycle that formulas read; None at first
    monitors: tuple


class Step(NamedTuple):
    faults: tuple  # names of assumptions; an input out of range appears under its own name
    violations: tuple  # names of guarantees
    fair: int  # bit i: liveness assumption i holds
    goals: int  # bit j: liveness guarantee j holds
    memory: Memory


class Rules:
    """Values are tuples: one number for each input, output or state variable, as declared."""

    def __init__(self, spec):
        self.spec = spec
        self.monitors = spec.of_kind(Kind.MONITOR)
        self.signals = spec.inputs + spec.outputs + spec.of_kind(Kind.STATE) + self.monitors
        self.inputs = list(product(*(range(s.ref().lo, s.ref().hi + 1) for s in spec.inputs)))
        self.outputs = _in_range(spec.outputs)
        self.states = _in_range(spec.of_kind(Kind.STATE))
        self.start = Memory(None, tuple(monitor.reset for monitor in self.monitors))
        self.hard = frozenset(p.name for p in spec.guarantees if p.hard)
        self.safety = frozenset(p.name for p in spec.guarantees if p.is_safety)
        self.all_fair = (1 << sum(not p.is_safety for p in spec.assumptions)) - 1
        self.all_goals = (1 << sum(not p.is_safety for p in spec.guarantees)) - 1

        index = {signal.name: k for k, signal in enumerate(self.signals)}
        both = spec.assumptions + spec.guarantees
        spanning = [p.formula for p in both if p.when in (When.STEP, When.EVENTUALLY)]
        self._read = sorted({index[v.name] for v in variables(*spanning) if not v.primed})

        def now(leaf):
            return f"now[{index[leaf.name]}]"

        def either(leaf):
            return now(leaf) if leaf.primed else f"before[{self._read.index(index[leaf.name])}]"

        def judge(when, place):
            chosen = [
                (side, p)
                for side, properties in enumerate((spec.assumptions, spec.guarantees))
                for p in properties
                if p.when in when
            ]
            return chosen, compiled([p.formula for _, p in chosen], place)

        self._first = [judge([When.INITIALLY, When.ALWAYS], now)]
        self._later = [judge([When.ALWAYS], now), judge([When.STEP, When.EVENTUALLY], either)]
        self._update = compiled([monitor.update for monitor in self.monitors], now)
        self._steps = {}

    def step(self, memory, inputs, outputs, states=()):
        key = (memory, inputs, outputs, states)
        if key not in self._steps:
            self._steps[key] = self._judge(memory, inputs + outputs + states + memory.monitors)
        return self._steps[key]

    def _judge(self, memory, now):
        inputs = zip(self.spec.inputs, now, strict=False)
        broken = [[s.name for s, value in inputs if not s.lo <= value <= s.hi], []]
        met, seen = [0, 0], [0, 0]
        for chosen, run in self._first if memory.before is None else self._later:
            for (side, prop), holds in zip(chosen, run(memory.before, now), strict=True):
                if prop.when is When.EVENTUALLY:
                    met[side] |= holds << seen[side]
                    seen[side] += 1
                elif not holds:
                    broken[side].append(prop.name)
        following = Memory(tuple(now[k] for k in self._read), self._update(None, now))
        return Step(tuple(broken[0]), tuple(broken[1]), *met, following)

    def replay(self, rows):
        """The `Step` of each cycle of a run, given as mappings from signal names to values."""
        memory, steps = self.start, []
        for row in rows:
            kinds = (Kind.INPUT, Kind.OUTPUT, Kind.STATE)
            values = [tuple(row[s.name] for s in self.spec.of_kind(kind)) for kind in kinds]
            steps.append(self.step(memory, *values))
            memory = steps[-1].memory
        return steps


def _in_range(signals):
    return list(product(*(range(signal.lo, signal.hi + 1) for signal in signals)))
