"""Formulas over one cycle or two, as a shared graph of integer-valued nodes.

Arithmetic never wraps. A Boolean is an integer in 0..1. Equal formulas are the same object, so
`is` compares them. Graphs can be thousands of nodes deep: use `walk`, never recursion.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from graphlib import TopologicalSorter
from threading import RLock
from weakref import WeakValueDictionary


class Op(Enum):
    CONST = "const"  # `value`
    VAR = "var"  # the number on the wires of `name`; in the next cycle if `primed`
    NOT = "not"
    AND = "and"  # two or more Booleans
    OR = "or"  # two or more Booleans
    XOR = "xor"  # two Booleans
    ITE = "ite"  # a Boolean, then two integers
    EQ = "eq"
    LT = "lt"
    ADD = "add"
    MUL = "mul"
    DIV = "div"  # by the positive constant `value`, rounding down
    BIT = "bit"  # bit `value` of the two's complement
    CAT = "cat"  # Booleans as a number, lowest first; signed if `lo < 0`. In circuits only.

    __hash__ = object.__hash__  # Enum's own is written in Python, and each new node hashes its Op


_GATES = (Op.NOT, Op.AND, Op.OR, Op.XOR, Op.ITE)


class Expr:
    """One node, whose value lies in `lo..hi` whatever the wires carry. Use the functions below."""

    __slots__ = ("__weakref__", "args", "hi", "lo", "name", "op", "primed", "value")

    op: Op
    args: tuple[Expr, ...]
    lo: int
    hi: int
    value: int
    name: str
    primed: bool

    @property
    def is_boolean(self) -> bool:
        return self.lo >= 0 and self.hi <= 1

    @property
    def is_gate(self) -> bool:
        """Whether it makes a Boolean of Booleans."""
        return self.op in _GATES and self.is_boolean

    def __repr__(self) -> str:
        return f"<Expr {self.op.value} {self.name or self.value} in {self.lo}..{self.hi}>"


_nodes: WeakValueDictionary[tuple[object, ...], Expr] = WeakValueDictionary()
_publishing = RLock()


def _node(
    op: Op,
    args: tuple[Expr, ...] = (),
    lo: int = 0,
    hi: int = 1,
    value: int = 0,
    name: str = "",
    primed: bool = False,
) -> Expr:
    # Arguments go in by identity: a key that held them would free deep graphs recursively.
    key = (op, lo, hi, value, name, primed, *map(id, args))
    node = _nodes.get(key)
    if node is None:
        node = Expr()
        node.op, node.args, node.lo, node.hi = op, args, lo, hi
        node.value, node.name, node.primed = value, name, primed
        with _publishing:  # another thread may have made the same node meanwhile
            node = _nodes.setdefault(key, node)
    return node


def const(value: int) -> Expr:
    return _node(Op.CONST, (), int(value), int(value), int(value))


FALSE = const(0)
TRUE = const(1)


def width_of(lo: int, hi: int) -> int:
    """How many wires carry `lo..hi`: at least one, and two's complement if `lo` is negative."""
    if lo >= 0:
        return max(hi.bit_length(), 1)
    return max((~lo).bit_length(), max(hi, 0).bit_length()) + 1


def var(name: str, width: int = 1, signed: bool = False, primed: bool = False) -> Expr:
    lo = -(1 << (width - 1)) if signed else 0
    return _node(Op.VAR, (), lo, lo + (1 << width) - 1, 0, name, primed)


def not_(a: Expr) -> Expr:
    if a.op is Op.CONST:
        return const(not a.value)
    return a.args[0] if a.op is Op.NOT else _node(Op.NOT, (a,))


def positive(a: Expr) -> Expr:
    """`a` without a NOT at its top."""
    return a.args[0] if a.op is Op.NOT else a


def _junction(op: Op, args: Iterable[Expr], unit: Expr, zero: Expr) -> Expr:
    kept = dict.fromkeys(args)
    kept.pop(unit, None)
    if zero in kept:
        return zero
    return _node(op, tuple(kept)) if len(kept) > 1 else next(iter(kept), unit)


def and_(*args: Expr) -> Expr:
    """Nested conjunctions stay nested, so a long chain is built in linear time."""
    return _junction(Op.AND, args, TRUE, FALSE)


def or_(*args: Expr) -> Expr:
    return _junction(Op.OR, args, FALSE, TRUE)


def xor(a: Expr, b: Expr) -> Expr:
    if a.op is Op.CONST:
        a, b = b, a
    if b.op is Op.CONST:
        return not_(a) if b.value else a
    return FALSE if a is b else _node(Op.XOR, (a, b))


def implies(a: Expr, b: Expr) -> Expr:
    return or_(not_(a), b)


def iff(a: Expr, b: Expr) -> Expr:
    return not_(xor(a, b))


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    if condition.op is Op.CONST or then is otherwise:
        return otherwise if condition is FALSE else then
    lo, hi = min(then.lo, otherwise.lo), max(then.hi, otherwise.hi)
    return _node(Op.ITE, (condition, then, otherwise), lo, hi)


def eq(a: Expr, b: Expr) -> Expr:
    if a is b or a.hi < b.lo or b.hi < a.lo:
        return const(a is b)
    return iff(a, b) if a.is_boolean and b.is_boolean else _node(Op.EQ, (a, b))


def lt(a: Expr, b: Expr) -> Expr:
    if a.hi < b.lo or a.lo >= b.hi:
        return const(a.hi < b.lo)
    return _node(Op.LT, (a, b))


def le(a: Expr, b: Expr) -> Expr:
    return not_(lt(b, a))


def _arithmetic(op: Op, args: tuple[Expr, ...], lo: int, hi: int, value: int = 0) -> Expr:
    return const(lo) if lo == hi else _node(op, args, lo, hi, value)


def add(a: Expr, b: Expr) -> Expr:
    if a is FALSE or b is FALSE:
        return a if b is FALSE else b
    return _arithmetic(Op.ADD, (a, b), a.lo + b.lo, a.hi + b.hi)


def mul(a: Expr, b: Expr) -> Expr:
    corners = [x * y for x in (a.lo, a.hi) for y in (b.lo, b.hi)]
    return _arithmetic(Op.MUL, (a, b), min(corners), max(corners))


def sub(a: Expr, b: Expr) -> Expr:
    return add(a, mul(b, const(-1)))


def negated(a: Expr) -> Expr | None:
    """`b`, if `a` is written as `-b`."""
    if a.op is Op.MUL and a.args[1] is const(-1):
        return a.args[0]
    return const(-a.value) if a.op is Op.CONST and a.value < 0 else None


def div(a: Expr, divisor: int) -> Expr:
    return _arithmetic(Op.DIV, (a,), a.lo // divisor, a.hi // divisor, divisor)


def mod(a: Expr, divisor: int) -> Expr:
    return sub(a, mul(div(a, divisor), const(divisor)))


def bit(a: Expr, index: int) -> Expr:
    if a.op is Op.CONST:
        return const(a.value >> index & 1)
    if a.lo >= 0 and a.hi >> index == 0:
        return FALSE
    if a.op is Op.CAT:
        return a.args[min(index, len(a.args) - 1)]
    sign = width_of(a.lo, a.hi) - 1  # it repeats for ever
    return a if a.is_boolean else _node(Op.BIT, (a,), value=min(index, sign))


def bits_of(a: Expr, width: int) -> tuple[Expr, ...]:
    return tuple(bit(a, index) for index in range(width))


def cat(bits: Sequence[Expr], signed: bool = False) -> Expr:
    """The number that `bits` spell, lowest first."""
    args = list(bits)
    signed = signed and args[-1] is not FALSE
    while len(args) > 1 and args[-1] is (args[-2] if signed else FALSE):
        args.pop()
    lo = -(1 << (len(args) - 1)) if signed else 0
    hi = lo + (1 << len(args)) - 1
    if all(arg.op is Op.CONST for arg in args):
        return const(sum(arg.value << k for k, arg in enumerate(args)) + 2 * lo * args[-1].value)
    whole = args[0].args[0] if args[0].op is Op.BIT else args[0]
    if lo <= whole.lo and whole.hi <= hi and bits_of(whole, len(args)) == tuple(args):
        return whole
    return args[0] if (lo, hi) == (0, 1) else _node(Op.CAT, tuple(args), lo, hi)


def packed(bits: Sequence[Expr]) -> Expr:
    """A number whose lowest bits are `bits`: the one that they were taken from, if there is one."""
    whole = bits[0].args[0] if bits[0].op is Op.BIT else bits[0]
    return whole if bits_of(whole, len(bits)) == tuple(bits) else cat(bits)


def at_most_one(args: Iterable[Expr]) -> Expr:
    seen, clashes = FALSE, []
    for arg in args:
        clashes.append(and_(seen, arg))
        seen = or_(seen, arg)
    return not_(or_(*clashes))


_BUILDERS: dict[Op, Callable[..., Expr]] = {
    Op.NOT: not_,
    Op.AND: and_,
    Op.OR: or_,
    Op.XOR: xor,
    Op.ITE: ite,
    Op.EQ: eq,
    Op.LT: lt,
    Op.ADD: add,
    Op.MUL: mul,
}


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """The operator of `node` applied to other arguments."""
    if node.op in (Op.DIV, Op.BIT):
        return (div if node.op is Op.DIV else bit)(args[0], node.value)
    if node.op is Op.CAT:
        return cat(args, node.lo < 0)
    return _BUILDERS[node.op](*args) if args else node


def walk(*roots: Expr, known: Container[Expr] = ()) -> Iterator[Expr]:
    """Each node once, arguments first and left to right, without entering `known` nodes."""
    seen: set[Expr] = set()
    stack: list[tuple[Expr, Iterator[Expr]]] = []  # each node with what is left of its siblings
    left = iter(roots)
    while True:
        for node in left:
            if node not in seen and node not in known:
                seen.add(node)
                if node.args:
                    stack.append((node, left))
                    left = iter(node.args)
                    break
                yield node
        else:
            if not stack:
                return
            node, left = stack.pop()
            yield node


def variables(*roots: Expr) -> list[Expr]:
    return [node for node in walk(*roots) if not node.args and node.op is Op.VAR]


def rewrite(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """The formulas with other formulas in place of some of their nodes."""
    done = dict(replacements)
    for node in walk(*roots, known=done):
        args = tuple(done[arg] for arg in node.args)
        done[node] = node if args == node.args else rebuild(node, args)
    return [done[root] for root in roots]


def inlined(definitions: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    """The formula of each variable, with those of the variables that it reads written out."""
    reads = {v: [r for r in variables(f) if r in definitions] for v, f in definitions.items()}
    done: dict[Expr, Expr] = {}
    for v in TopologicalSorter(reads).static_order():
        (done[v],) = rewrite([definitions[v]], {read: done[read] for read in reads[v]})
    return done


def substitute(root: Expr, replace: Callable[[Expr], Expr]) -> Expr:
    """`root` with `replace(v)` for each variable `v`."""
    return rewrite([root], {v: replace(v) for v in variables(root)})[0]


def prime(root: Expr, primed: bool = True) -> Expr:
    """`root` with every variable read in the next cycle, or with `primed=False` in this one."""
    return substitute(root, lambda v: _node(Op.VAR, (), v.lo, v.hi, 0, v.name, primed))


def cases(root: Expr, default: Expr) -> list[tuple[Expr, Expr]]:
    """A chain of ITEs as conditions with values. The first that holds counts, else `default`."""
    found = []
    while root.op is Op.ITE:
        found.append((root.args[0], root.args[1]))
        root = root.args[2]
    return found if root is default else [*found, (TRUE, root)]


def conjuncts(root: Expr) -> list[Expr]:
    """The formulas whose conjunction is `root`, split as far as AND and NOT-OR allow."""
    found: list[Expr] = []
    seen = {TRUE}
    stack = [root]
    while stack:
        node = stack.pop()
        if node in seen:
            continue
        seen.add(node)
        if node.op is Op.AND:
            stack.extend(reversed(node.args))
        elif node.op is Op.NOT and node.args[0].op is Op.OR:
            stack.extend(not_(arg) for arg in reversed(node.args[0].args))
        else:
            found.append(node)
    return found
