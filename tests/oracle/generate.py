"""Seeded random specs that are small enough for the oracle and use every part of the model."""

import random

from gr1hw.errors import Location
from gr1hw.logic import expr as x
from gr1hw.spec.model import Kind, Property, Shape, Signal, Spec, When

_RANGES = [(0, 2), (0, 2), (1, 3), (-1, 1), (-2, 1), (0, 3), (1, 1)]


def random_spec(seed, wires=5):
    """A spec whose inputs, outputs and state variables have at most `wires` wires in all.

    Above five wires, some specs have more goals, and faults whose harm lasts several cycles.
    """
    return _Author(seed, wires).spec()


class _Author:
    def __init__(self, seed, wires):
        self.seed, self.random = seed, random.Random(seed)
        self.signals, self.assumptions, self.guarantees = [], [], []
        self.rich = wires > 5
        self.hardness = self.random.choice([0, 0, 0.2, 0.5])
        kinds = [Kind.INPUT, Kind.OUTPUT]
        kinds += self.random.choices([Kind.INPUT, Kind.OUTPUT, Kind.STATE], [4, 4, 1], k=wires)
        left = self.random.randint(max(wires - 2, 3), wires)
        self.lasting = self.rich and self.chance(0.3)
        left -= 2 * self.lasting
        for kind in kinds:
            if left:
                self.signals.append(self.signal(kind, wide=left > 2))
                left -= self.signals[-1].width
        self.inputs = self.of(Kind.INPUT)
        self.owned = self.of(Kind.OUTPUT, Kind.STATE)
        if self.chance(0.25):
            self.signals.append(self.monitor())

    def chance(self, probability):
        return self.random.random() < probability

    def of(self, *kinds):
        return [signal for signal in self.signals if signal.kind in kinds]

    def signal(self, kind, wide):
        name = f"{kind.value[0]}{len(self.of(kind))}"
        if not (wide and self.chance(0.25)):
            return Signal(name, kind)
        lo, hi = self.random.choice(_RANGES)
        if (lo, hi) == (0, 2) and self.chance(0.4):
            return Signal(name, kind, Shape.ENUM, lo, hi, tuple(f"{name}_{c}" for c in "abc"))
        return Signal(name, kind, Shape.BUS if (lo, hi) == (0, 3) else Shape.INT, lo, hi)

    def monitor(self):
        event, other = self.formula(self.signals, 1), self.formula(self.signals, 1)
        if self.chance(0.3):
            age = x.var("$w", 2)
            update = x.ite(x.and_(event, x.lt(age, x.const(2))), x.bit(age, 0), x.const(-1))
            return Signal("$w", Kind.MONITOR, Shape.INT, 0, 2, update=x.add(update, x.TRUE))
        pending = x.and_(x.or_(x.var("$w"), event), other)
        update = self.random.choice([event, pending, pending, x.xor(x.var("$w"), event)])
        return Signal("$w", Kind.MONITOR, reset=int(self.chance(0.2)), update=update)

    def literal(self, signals, primed=False):
        signal = self.random.choice(signals)
        atom = value = signal.ref(primed)
        if signal.shape is not Shape.BOOL:
            bound = x.const(self.random.randint(signal.lo, signal.hi))
            other = self.random.choice(signals).ref(primed)
            atom = self.random.choice(
                [
                    x.eq(value, bound),
                    x.eq(value, bound),
                    x.lt(value, bound),
                    x.bit(value, self.random.randrange(signal.width)),
                    x.le(x.add(value, other), bound),
                    x.eq(x.mod(x.sub(value, other), 3), x.TRUE),
                    x.lt(x.mul(value, other), bound),
                ]
            )
        return x.not_(atom) if self.chance(0.5) else atom

    def formula(self, signals, depth, primed=False):
        if depth == 0 or self.chance(0.4):
            return self.literal(signals, primed)
        join = self.random.choice([x.and_, x.and_, x.or_, x.or_, x.xor])
        return join(*(self.formula(signals, depth - 1, primed) for _ in range(2)))

    def assume(self, when, formula):
        self.assumptions.append(self.property(f"a{len(self.assumptions)}", when, formula))

    def guarantee(self, when, formula, hard=False):
        hard |= when is not When.EVENTUALLY and self.chance(self.hardness)
        self.guarantees.append(self.property(f"g{len(self.guarantees)}", when, formula, hard))

    def property(self, name, when, formula, hard=False):
        line = len(self.assumptions) + len(self.guarantees) + 1
        return Property(name, when, formula, hard, Location(f"random{self.seed}", line))

    def some_assumption(self):
        known = self.inputs + self.of(Kind.MONITOR)
        kind = self.random.random()
        if kind < 0.15:
            self.assume(When.INITIALLY, self.formula(known, 1))
        elif kind < 0.35:
            self.assume(When.ALWAYS, x.or_(self.literal(self.inputs), self.literal(known)))
        else:
            effect = self.formula(self.inputs, 1, primed=True)
            self.assume(When.STEP, x.implies(self.formula(self.signals, 1), effect))

    def some_guarantee(self):
        kind = self.random.random()
        if kind < 0.15:
            self.guarantee(When.INITIALLY, self.formula(self.owned, 1))
        elif kind < 0.3:
            self.guarantee(When.ALWAYS, x.or_(self.literal(self.owned), self.literal(self.signals)))
        elif kind < 0.42:
            when = self.random.choice([When.ALWAYS, When.STEP])
            pair = (self.literal(self.owned, primed=when is When.STEP) for _ in range(2))
            self.guarantee(when, x.or_(*pair))
        else:
            cause = self.formula(self.signals, 1)
            if self.chance(0.4):
                cause = x.and_(cause, self.literal(self.signals, primed=True))
            self.guarantee(When.STEP, x.implies(cause, self.formula(self.owned, 1, primed=True)))

    def liveness(self, own):
        formula = self.literal(own, primed=self.chance(0.15))
        if self.chance(0.6):
            join = self.random.choice([x.or_, x.or_, x.and_, x.xor])
            formula = join(formula, self.literal(self.signals, primed=self.chance(0.25)))
        return formula

    def reliance(self):
        """Guarantees that lean on an assumption, which makes robustness hard to come by."""
        good, served = self.literal(self.inputs), self.literal(self.owned)
        kind = self.random.random()
        if kind < 0.35:
            self.assume(When.INITIALLY, good)
            self.assume(When.STEP, x.implies(good, x.prime(good)))
            if self.chance(0.7):
                self.assume(
                    When.STEP, x.implies(x.prime(good), x.or_(good, self.literal(self.signals)))
                )
        elif kind < 0.7:
            self.assume(When.STEP, x.implies(self.formula(self.signals, 1), x.prime(good)))
        else:
            self.assume(When.ALWAYS, good)
        kind = self.random.random()
        if kind < 0.4:
            self.guarantee(When.EVENTUALLY, x.and_(good, served) if self.chance(0.5) else good)
        elif kind < 0.7:
            self.guarantee(When.STEP, x.implies(x.not_(good), x.prime(x.not_(served))))
            self.guarantee(When.EVENTUALLY, served)
            if self.chance(0.5):
                self.guarantee(When.STEP, x.implies(x.prime(served), served))
        else:
            self.guarantee(When.STEP, x.implies(x.not_(good), x.prime(served)))
            self.guarantee(
                When.STEP, x.implies(self.literal(self.signals), x.prime(x.not_(served)))
            )

    def dilemma(self):
        """Two guarantees that clash where an assumption breaks, so that faults have a cost."""
        first, second = self.literal(self.inputs), self.literal(self.inputs)
        served = self.literal(self.owned, primed=True)
        kind = self.random.random()
        if kind < 0.4:
            self.assume(When.ALWAYS, x.not_(x.and_(first, second)))
        else:
            second = x.prime(second)
            self.assume(When.STEP, x.not_(x.and_(first, second)))
        if kind > 0.7:
            # A fault that sets `first` goes on to cost for as long as it may stay set.
            self.assume(When.INITIALLY, x.not_(first))
            self.assume(When.STEP, x.implies(x.not_(first), x.prime(x.not_(first))))
            second = self.formula(self.signals, 1) if self.chance(0.5) else x.TRUE
        self.guarantee(When.STEP, x.implies(first, served))
        self.guarantee(When.STEP, x.implies(x.and_(first, second), x.not_(served)))

    def echo(self):
        """A goal that hangs on a liveness assumption, a cycle apart or through an output."""
        event = self.literal(self.inputs)
        self.assume(When.EVENTUALLY, x.prime(event, self.chance(0.3)))
        if self.chance(0.6):
            served = self.literal(self.owned)
            self.guarantee(When.STEP, x.implies(x.prime(served), x.prime(event, self.chance(0.5))))
            event = served
        self.guarantee(When.EVENTUALLY, x.prime(event, self.chance(0.5)))

    def aftermath(self):
        """A fault sets off a countdown, in the inputs or the outputs, that forces violations."""
        ours = self.chance(0.4)
        signal = Signal("count", Kind.OUTPUT if ours else Kind.INPUT, Shape.BUS, 0, 3)
        count, following = signal.ref(), signal.ref(True)
        idle, falls = x.eq(count, x.FALSE), x.eq(x.add(following, x.TRUE), count)
        if ours:
            good = self.literal(self.inputs, primed=True)
            self.assume(When.STEP, x.implies(self.literal(self.signals), good))
            self.guarantee(When.STEP, x.implies(x.not_(good), x.lt(x.TRUE, following)))
            self.guarantee(When.STEP, x.or_(idle, falls, x.not_(good)), hard=True)
        else:
            self.assume(When.INITIALLY, idle)
            self.assume(When.STEP, x.ite(idle, x.prime(idle), x.lt(following, count)))
        self.signals.append(signal)
        spared = self.formula(self.signals, 1) if self.chance(0.7) else x.FALSE
        self.guarantee(When.STEP, x.or_(idle, spared))

    def spec(self):
        if self.lasting:
            self.aftermath()
        for _ in range(self.random.choice([0, 1, 1, 1, 2, 2])):
            self.random.choice([self.reliance, self.dilemma])()
        for _ in range(self.random.randint(0, 2)):
            self.some_assumption()
        for _ in range(self.random.choice([0, 1, 1, 2, 3] if self.guarantees else [2, 3, 4])):
            self.some_guarantee()
        for _ in range(self.random.choice([0, 1, 1, 2])):
            self.assume(When.EVENTUALLY, self.liveness(self.inputs))
        for _ in range(self.random.choice([0, 0, 1, 1, 2])):
            self.guarantee(When.EVENTUALLY, self.liveness(self.owned))
        if self.random.random() < 0.15 + 0.35 * all(p.is_safety for p in self.guarantees):
            self.echo()
        for _ in range(self.random.choice([0, 0, 1, 2]) if self.rich else 0):
            self.guarantee(
                When.EVENTUALLY, x.or_(self.liveness(self.owned), self.literal(self.owned))
            )
        parts = (self.signals, self.assumptions, self.guarantees)
        return Spec(f"random{self.seed}", *map(tuple, parts), moore=self.chance(0.2))
