"""Random LTL formulas, and their truth on a run that ends in a loop."""

from functools import cache
from itertools import accumulate
from math import inf

from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.model import Kind, When

_BOOLEAN = {
    "!": lambda a: not a,
    "&&": lambda a, b: a and b,
    "||": lambda a, b: a or b,
    "->": lambda a, b: not a or b,
    "<->": lambda a, b: a == b,
}


def formula(rng, depth, operators, names="abcd"):
    """A name, or a tuple of an operator and its operands."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice([*names * 4, "true", "false"])
    op = rng.choice(operators)
    count = 1 if op[0] in "!XGFYHO" else 2
    return (op, *(formula(rng, depth - 1, operators, names) for _ in range(count)))


def written(tree):
    if isinstance(tree, str):
        return tree
    op, *operands = tree
    return f"({' '.join([*map(written, operands[:-1]), op, written(operands[-1])])})"


class Run:
    """With `rounds`, the loop is written out so often that the past repeats in it too."""

    def __init__(self, rng, names="abcd", rounds=0):
        bias = {name: rng.choice([0.1, 0.5, 0.9]) for name in names}
        length = rng.randint(1, 6)
        self.cycles = [{n: int(rng.random() < bias[n]) for n in names} for _ in range(length)]
        period = rng.randint(1, length)
        self.cycles += self.cycles[-period:] * rounds
        self.loop = len(self.cycles) - period
        self.holds = cache(self._holds)

    def after(self, t):
        return t + 1 if t + 1 < len(self.cycles) else self.loop

    def ahead(self, t):
        return [*range(t, len(self.cycles)), *range(self.loop, t)]

    def _holds(self, tree, t=0):
        if isinstance(tree, str):
            return {"true": 1, "false": 0, **self.cycles[t]}[tree] == 1
        op, first, *rest = tree
        if op in _BOOLEAN:
            return _BOOLEAN[op](*(self.holds(operand, t) for operand in tree[1:]))
        if op in "XY":
            return (
                self.holds(first, self.after(t))
                if op == "X"
                else t > 0 and self.holds(first, t - 1)
            )
        cycles = range(t, -1, -1) if op in "HOST" else self.ahead(t)
        if "[" in op:
            ahead = list(accumulate(range(int(op[4])), lambda u, _: self.after(u), initial=t))
            cycles = ahead[int(op[2]) :]
        if not rest:
            return (all if op[0] in "GH" else any)(self.holds(first, u) for u in cycles)
        for u in cycles:
            left, right = self.holds(first, u), self.holds(rest[0], u)
            if (left or not right) if op in "RT" else (right or not left):
                return right
        return op in "WRT"

    def judged(self, spec):
        """For each property, the first cycle that breaks it, or for a goal whether it recurs."""
        monitors, steps, t = spec.of_kind(Kind.MONITOR), {}, 0
        state = {monitor.name: monitor.reset for monitor in monitors}
        now = self._with_state(spec, {**self.cycles[0], **state}, None)
        while (key := (t, *now.values())) not in steps:
            t, state = self.after(t), {m.name: evaluate(m.update, now) for m in monitors}
            following = self._with_state(spec, {**self.cycles[t], **state}, now)
            steps[key], now = (now, following), following
        found = {}
        for prop in spec.properties:
            values = [evaluate(prop.formula, *step) for step in steps.values()]
            if prop.when is When.EVENTUALLY:
                found[prop] = any(values[list(steps).index(key) :])
            else:
                values = values[:1] if prop.when is When.INITIALLY else values
                found[prop] = values.index(0) + (prop.when is When.STEP) if 0 in values else inf
        return found

    @staticmethod
    def _with_state(spec, cycle, before):
        """The one value of `assumed` that its rules leave."""
        if "assumed" not in spec.by_name:
            return cycle
        (rule,) = (
            p for p in spec.guarantees if p.name == f"assumed_{'step' if before else 'first'}"
        )
        high = {**cycle, "assumed": 1}
        return {**cycle, "assumed": evaluate(rule.formula, before or high, high)}

    def wins(self, spec):
        """Whether the controller has won the strict game that took this course."""
        judged = self.judged(spec)
        fault = min((judged[p] for p in spec.assumptions if p.is_safety), default=inf)
        if any(judged[p] < (inf if p.hard else fault) for p in spec.guarantees if p.is_safety):
            return False
        fair, served = (
            all(judged[p] for p in side if not p.is_safety)
            for side in (spec.assumptions, spec.guarantees)
        )
        return fault < inf or not fair or served
