"""Random LTL formulas, and their truth on a run that ends in a loop."""

from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.model import When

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
    return (op, *(formula(rng, depth - 1, operators, names) for _ in range(1 + (op not in "!XGF"))))


def written(tree):
    if isinstance(tree, str):
        return tree
    op, *operands = tree
    return f"({' '.join([*map(written, operands[:-1]), op, written(operands[-1])])})"


class Run:
    def __init__(self, rng, names="abcd"):
        bias = {name: rng.choice([0.1, 0.5, 0.9]) for name in names}
        length = rng.randint(1, 4)
        self.cycles = [{n: int(rng.random() < bias[n]) for n in names} for _ in range(length)]
        self.loop = rng.randrange(length)

    def after(self, t):
        return t + 1 if t + 1 < len(self.cycles) else self.loop

    def ahead(self, t):
        return [*range(t, len(self.cycles)), *range(self.loop, t)]

    def holds(self, tree, t=0):
        if isinstance(tree, str):
            return {"true": 1, "false": 0, **self.cycles[t]}[tree] == 1
        op, first, *rest = tree
        if op in _BOOLEAN:
            return _BOOLEAN[op](*(self.holds(operand, t) for operand in tree[1:]))
        if op == "X":
            return self.holds(first, self.after(t))
        if op in "GF":
            return (all if op == "G" else any)(self.holds(first, u) for u in self.ahead(t))
        for u in self.ahead(t):
            if self.holds(rest[0], u) or not self.holds(first, u):
                return self.holds(rest[0], u)
        return op == "W"

    def meets(self, prop):
        values = [
            evaluate(prop.formula, cycle, self.cycles[self.after(t)])
            for t, cycle in enumerate(self.cycles)
        ]
        if prop.when is When.EVENTUALLY:
            return any(values[self.loop :])
        return bool(values[0]) if prop.when is When.INITIALLY else all(values)
