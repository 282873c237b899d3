"""Counters as vector registers that add, and are read through comparisons with constants.

`Counters` builds them as the spec declares them. Once the logic around them is final, `tightened`
makes each no wider, and its comparisons no dearer, than that logic needs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gr1hw.circuit import tuning
from gr1hw.circuit.retime import ahead
from gr1hw.logic import expr
from gr1hw.logic.bits import Blaster, leaf, leaves, wires
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.counters import Comparisons, Counter, counters
from gr1hw.logic.equivalence import Equivalence
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op, and_, const, eq, lt, not_, or_
from gr1hw.spec.model import Signal, Spec

_Cases = list[tuple[Expr, Expr]]
"""Conditions, each with the next value where it is the first that holds."""


class Counters:
    """Registers for `monitors`. Each holds its present value, and follows its update.

    Formulas read present values as primed wires, and test a counter by `<` alone. The one
    exception is the test for its top, at which it stops.
    """

    def __init__(self, signals: Sequence[Signal], monitors: Sequence[Signal]) -> None:
        self._monitors, self._same = monitors, Equivalence().same
        self._counters = {c.name: c for c in counters(m for m in monitors if not m.signed)}
        self._comparisons = Comparisons(self._counters)
        self._signals = {signal.name: signal for signal in signals}
        self._words = {
            signal.ref(primed): expr.cat(leaves(signal, primed), signal.signed)
            for signal in signals
            for primed in (False, True)
        }

    def over_wires(self, formula: Expr) -> Expr:
        """`formula`, which may read signals of several bits as words beside single wires."""
        words = {v: self._words[v] for v in expr.variables(formula) if not v.is_boolean}
        return expr.rewrite([self._plain(formula)], words)[0] if words else formula

    def registers(self) -> list[Register]:
        found = []
        for monitor in self._monitors:
            assert monitor.update is not None
            bits = tuple(leaf(ahead(wire)) for wire in wires(monitor))
            if counter := self._counters.get(monitor.name):
                cases = [(self._gates(c), self._value(v, counter)) for c, v in self._cases(counter)]
                following = _chain(cases, self._word(monitor.ref()), monitor.width)
                found.append(Register(monitor.name, bits, following, monitor.reset))
                continue
            for k, bit in enumerate(bits):
                update = self.condition(expr.bit(monitor.update, k))
                found.append(Register.single(bit.name, update, monitor.reset >> k & 1))
        return found

    def following(self, formulas: Sequence[Expr]) -> dict[Expr, Expr]:
        """Each test of a counter in `formulas`, with its next value from present tests."""
        found = {}
        for name, counter in self._counters.items():
            update = self._signals[name].update or FALSE
            for bound, test in _tests(self._word(counter.value), formulas).items():
                below = self._plain(lt(update, const(bound)))
                found[test] = self._gates(self._simplified(below, counter))
        return found

    def condition(self, formula: Expr) -> Expr:
        """A condition on the spec's signals in one cycle, over their present wires."""
        return self._gates(self._plain(formula))

    def _plain(self, formula: Expr) -> Expr:
        """`formula` with counters compared by `<` alone, and only within their ranges."""
        plain = self._comparisons.plain(formula)
        tests = (n for n in expr.walk(plain) if n.op is Op.LT and _is_test(n))
        tops = {name: self._signals[name].hi for name in self._counters}
        idle = (n for n in tests if n.args[1].value > tops.get(n.args[0].name, n.args[1].value))
        return expr.rewrite([plain], dict.fromkeys(idle, TRUE))[0]

    def _value(self, value: Expr, counter: Counter) -> Expr:
        """Only the counter's own step stays a sum."""
        if counter.value in value.args:
            return self._word(value)
        return expr.cat([self._gates(bit) for bit in expr.bits_of(value, counter.width)])

    def _word(self, formula: Expr) -> Expr:
        return expr.rewrite([expr.prime(formula)], self._words)[0]

    def _gates(self, condition: Expr) -> Expr:
        """A condition on the present cycle, in which only the tests of counters stay words."""
        words = {self._word(counter.value) for counter in self._counters.values()}
        condition = self._word(condition)
        pairs = ((node, _between(node)) for node in expr.walk(condition))
        (condition,) = expr.rewrite([condition], {node: new for node, new in pairs if new})
        tests = [
            node
            for node in expr.walk(condition)
            if node.op in (Op.LT, Op.EQ)
            and not words.isdisjoint(node.args)
            and all(arg.op in (Op.CONST, Op.CAT) for arg in node.args)
        ]
        return Blaster(over_wires=True, kept=tests).boolean(condition)

    def _cases(self, counter: Counter) -> _Cases:
        """Loads come first, for the flip-flops' own reset, and holding is what is left."""
        signal, value = self._signals[counter.name], counter.value
        top, arms = const(signal.hi), []
        for arm in counter.arms:
            when, new = self._plain(arm.when), arm.value
            if arm.step and self._simplified(and_(when, lt(value, top)), counter) is FALSE:
                new = const(signal.hi + arm.step)  # as in `(t + 1) % N`
            changes = and_(when, self._plain(not_(eq(value, new))))
            if self._simplified(changes, counter) is not FALSE:
                arms.append((when, new))
        cases: _Cases = []
        rise = expr.add(value, TRUE)
        for when, new in sorted(arms, key=lambda arm: (arm[1] is rise, arm[1].hi)):
            hi, earlier = signal.hi - (new is rise), or_(*(condition for condition, _ in cases))
            is_last = self._simplified(or_(earlier, when), counter, hi) is TRUE
            when = TRUE if is_last else self._simplified(when, counter, hi)
            at_top = _at(and_(when, not_(earlier)), value, signal.hi)
            stops = new is rise and not self._same(at_top, FALSE)
            cases.append((and_(when, not_(eq(value, top))) if stops else when, new))
        return cases

    def _simplified(self, condition: Expr, counter: Counter, hi: int | None = None) -> Expr:
        """`condition` with only the tests of `counter` that matter within its range."""
        signal, value = self._signals[counter.name], counter.value
        hi = signal.hi if hi is None else hi
        bounds = [signal.lo, *(k for k in _tests(value, [condition]) if signal.lo < k <= hi)]
        parts = [_at(condition, value, bound) for bound in bounds]
        parts = [next((c for c in (FALSE, TRUE) if self._same(part, c)), part) for part in parts]
        result = parts[0]
        for bound, below, above in zip(bounds[1:], parts, parts[1:], strict=False):
            if not self._same(below, above):
                test = lt(value, const(bound))
                result = or_(and_(test, result), and_(not_(test), above))
        return result


def tightened(spec: Spec, circuit: Circuit, hardened: bool) -> Circuit:
    """A `hardened` circuit keeps its `<`, which also serves values that only an upset can bring."""
    for name in [register.name for register in circuit.registers if register.bits[1:]]:
        circuit = _narrowed(circuit, spec.by_name[name], hardened)
    return circuit.trimmed()


def _narrowed(circuit: Circuit, signal: Signal, hardened: bool) -> Circuit:
    """A counter that only rises stops at the last value that anything tells from those above."""
    (old,) = (register for register in circuit.registers if register.name == signal.name)
    word, nodes = expr.cat(old.bits), list(expr.walk(*circuit.roots))
    tests, cases = _tests(word, nodes), old.cases
    tops = [n for n in nodes if n.op is Op.EQ and _is_test(n) and n.args[0] is word]
    steps = {value for _, value in cases if value.op is not Op.CONST}
    rises = steps <= {expr.add(word, TRUE)}
    own = {word, *steps, *tests.values(), *tops, *expr.walk(*old.next, known={c for c, _ in cases})}
    read = {*circuit.roots, *(arg for node in nodes if node not in own for arg in node.args)}
    is_only_tested = bool(tests) and read.isdisjoint([word, *old.bits])
    top = max(tests) if rises and is_only_tested else signal.hi

    bits = old.bits[: top.bit_length()]
    new = expr.cat(bits)
    replacements = {word: new} | {node: not_(lt(new, const(top))) for node in tops}
    flags = []
    if not hardened:
        replacements |= {node: eq(new, const(top)) for node in tops}
        pairs = ((node, _equality(node)) for node in nodes)
        replacements |= {n: eq(new, sides[1]) for n, sides in pairs if sides and sides[0] is word}
        for bound in reversed(tests):
            higher = replacements.get(tests.get(bound + 1, word), new)
            if bound == top:
                replacements[tests[bound]] = not_(eq(new, const(top)))
            elif bound == 1:
                replacements[tests[bound]] = eq(new, FALSE)
            elif higher is not new:
                replacements[tests[bound]] = and_(higher, not_(eq(new, const(bound))))
            elif rises and len(bits) > tuning.LUT_INPUTS:
                flags.append(_flag(old, new, bound))
                replacements[tests[bound]] = not_(*flags[-1].bits)
    cases = [(c, const(min(v.value, top)) if v.op is Op.CONST else v) for c, v in cases]
    register = Register(old.name, bits, _chain(cases, word, len(bits)), min(old.reset, top))
    registers = (*(register if r is old else r for r in circuit.registers), *flags)
    nets = {
        label: vector
        for label, vector in circuit.nets.items()
        if bits == old.bits or max(_tests(word, vector), default=0) <= top
    }
    return replace(circuit, registers=registers, nets=nets).rewritten(replacements)


def _flag(counter: Register, word: Expr, bound: int) -> Register:
    """A flip-flop that tells whether a rising counter has reached `bound`.

    It needs a test for equality, at a quarter of the LUTs that `>=` takes.
    """
    flag = leaf(f"${counter.name}_ge_{bound}")
    following = flag
    for when, value in reversed(counter.cases):
        reached = or_(flag, eq(word, const(bound - 1))) if value.args else const(value.lo >= bound)
        following = expr.ite(when, reached, following)
    return Register.single(flag.name, following, counter.reset >= bound)


def _chain(cases: _Cases, otherwise: Expr, width: int) -> tuple[Expr, ...]:
    for when, value in reversed(cases):
        otherwise = expr.ite(when, value, otherwise)
    return expr.bits_of(otherwise, width)


def _is_test(node: Expr) -> bool:
    return node.op in (Op.LT, Op.EQ) and node.args[1].op is Op.CONST


def _equality(node: Expr) -> tuple[Expr, Expr] | None:
    """`x` and `k`, if `node` is `x >= k & x < k + 1`."""
    if node.op is Op.AND and len(node.args) == 2:
        for below, other in (node.args, node.args[::-1]):
            if below.op is Op.LT and _is_test(below):
                number, k = below.args[0], const(below.args[1].value - 1)
                if other is not_(lt(number, k)):
                    return number, k
    return None


def _between(node: Expr) -> Expr | None:
    """A test of the difference `a - b` as a comparison of `a` with `b`, which needs no adder."""
    sides = _equality(node) or (node.args if node.op is Op.LT and _is_test(node) else None)
    if not sides or sides[0].op is not Op.ADD:
        return None
    for a, minus in (sides[0].args, sides[0].args[::-1]):
        if b := expr.negated(minus):
            if node.op is Op.LT and sides[1] is TRUE:
                return expr.le(a, b)
            return (lt if node.op is Op.LT else eq)(a, expr.add(b, sides[1]))
    return None


def _tests(word: Expr, formulas: Sequence[Expr]) -> dict[int, Expr]:
    """Each node `word < constant`, by that constant, in rising order."""
    nodes = (n for n in expr.walk(*formulas) if n.op is Op.LT and _is_test(n) and n.args[0] is word)
    return {node.args[1].value: node for node in sorted(nodes, key=lambda n: n.args[1].value)}


def _at(condition: Expr, word: Expr, value: int) -> Expr:
    """`condition` with its tests of `word` against constants settled for that `value`."""
    settled = {test: const(value < bound) for bound, test in _tests(word, [condition]).items()}
    return expr.rewrite([condition], settled)[0]
