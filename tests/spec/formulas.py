"""Seeded random formulas, each with a plain Python function that gives its value."""

import operator

from gr1hw.logic import expr

_NUMBERS = [(expr.add, operator.add), (expr.sub, operator.sub), (expr.mul, operator.mul)]
_COMPARISONS = [(expr.eq, operator.eq), (expr.lt, operator.lt), (expr.le, operator.le)]
_LOGIC = [
    (expr.and_, operator.and_),
    (expr.or_, operator.or_),
    (expr.xor, operator.xor),
    (expr.iff, operator.eq),
    (expr.implies, operator.le),
]


def _apply(pair, *operands):
    build, compute = pair
    formula = build(*(formula for formula, _ in operands))
    return formula, lambda values: int(compute(*(value(values) for _, value in operands)))


def _choice(rng, leaves, depth, branch):
    operands = [kind(rng, leaves, depth - 1) for kind in (condition, branch, branch)]
    return _apply((expr.ite, lambda c, a, b: a if c else b), *operands)


def number(rng, leaves, depth):
    """The function takes a mapping from each of `leaves` to its value."""
    if depth <= 0 or rng.random() < 0.15:
        if rng.random() < 0.25:
            k = rng.randint(-9, 9)
            return expr.const(k), lambda values: k
        leaf = rng.choice(leaves)
        return leaf, lambda values: values[leaf]
    kind, k = rng.randrange(7), rng.randint(1, 9)
    if kind < 3:
        return _apply(_NUMBERS[kind], *(number(rng, leaves, depth - 1) for _ in "ab"))
    if kind == 3:
        return _apply((lambda a: expr.div(a, k), lambda a: a // k), number(rng, leaves, depth - 1))
    if kind == 4:
        return _apply((lambda a: expr.mod(a, k), lambda a: a % k), number(rng, leaves, depth - 1))
    return _choice(rng, leaves, depth, number) if kind == 5 else condition(rng, leaves, depth - 1)


def condition(rng, leaves, depth):
    kind, k = rng.randrange(6 if depth > 0 else 2), rng.randrange(5)
    if kind == 0:
        pair = (lambda a: expr.bit(a, k), lambda a: a >> k & 1)
        return _apply(pair, number(rng, leaves, depth - 1))
    if kind == 1:
        return _apply(rng.choice(_COMPARISONS), *(number(rng, leaves, depth - 1) for _ in "ab"))
    if kind == 2:
        return _apply((expr.not_, operator.not_), condition(rng, leaves, depth - 1))
    if kind == 3:
        return _choice(rng, leaves, depth, condition)
    return _apply(rng.choice(_LOGIC), *(condition(rng, leaves, depth - 1) for _ in "ab"))


def assignment(rng, leaves):
    """Any numbers that the wires can carry: by leaf, then by name for this cycle and the next."""
    values = {
        leaf: rng.choice([leaf.lo, leaf.hi, rng.randint(leaf.lo, leaf.hi)]) for leaf in leaves
    }
    now = {leaf.name: value for leaf, value in values.items() if not leaf.primed}
    return values, now, {leaf.name: value for leaf, value in values.items() if leaf.primed}
