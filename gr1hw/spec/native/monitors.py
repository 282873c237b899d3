"""The past and the patterns, as monitors: registers that follow the signals, picked by nobody."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from gr1hw.errors import Location
from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op, and_, not_, or_
from gr1hw.spec import limits
from gr1hw.spec.model import Kind, Shape, Signal, When
from gr1hw.spec.native.values import (
    Bus,
    Choice,
    Misuse,
    Pattern,
    Value,
    alike,
    constant,
    each,
    number,
)


class Monitors:
    """Makes the monitors of one spec, one for each distinct thing to remember."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.owner = "formula"  # what new monitors are named after, and where they come from
        self.location: Location | None = None
        self._taken = dict.fromkeys(taken, 1)
        self._signals: dict[str, Signal] = {}
        self._known: dict[object, Expr] = {}
        self._remembered: dict[Expr, Expr] = {}  # x for each prev(x)
        self._next: dict[Expr, Expr] = {}
        self._primed: dict[Expr, bool] = {}

    def needed_by(self, formulas: Iterable[Expr]) -> list[Signal]:
        """The monitors that the formulas read, directly or through other monitors."""
        seen: set[Expr] = set()
        pending, names = list(formulas), set()
        while pending:
            for node in expr.walk(pending.pop(), known=seen):
                seen.add(node)
                if node.op is Op.VAR and node.name in self._signals:
                    names.add(node.name)
                    pending.append(self._signals[node.name].update or FALSE)
        return [signal for name, signal in self._signals.items() if name in names]

    def reads_next(self, formula: Expr) -> bool:
        for node in expr.walk(formula, known=self._primed):
            self._primed[node] = node.primed or any(self._primed[arg] for arg in node.args)
        return self._primed[formula]

    def following(self, formula: Expr) -> Expr:
        """`next formula`. The next value of `prev(x)` is `x`, which takes no monitor."""
        if self.reads_next(formula):
            hint = "look back with prev(...) instead, or use 'within'"
            raise Misuse("'next' cannot be applied twice", hint)
        done = self._next
        for node in expr.walk(formula, known=done):
            if node.op is Op.VAR:
                done[node] = self._remembered.get(node) or expr.prime(node)
            else:
                done[node] = expr.rebuild(node, [done[arg] for arg in node.args])
        return done[formula]

    def previous(self, value: Value, first: Value = FALSE) -> Value:
        """`prev(value, first)`. A bus is remembered bit by bit, so unread bits cost nothing."""
        what = "the first value of 'prev'"
        if shared := alike(value, first):
            return Choice({e: self._previous(x, constant(k, what)) for e, (x, k) in shared.items()})
        start = constant(first, what)
        if not isinstance(value, Bus):
            return each(value, lambda formula: self._previous(formula, start))
        if not 0 <= start < 1 << len(value.bits):
            raise Misuse(f"{start} does not fit a bus of {len(value.bits)} bits", culprit=first)
        return Bus(tuple(self._previous(b, start >> k & 1) for k, b in enumerate(value.bits)))

    def _previous(self, formula: Expr, start: int) -> Expr:
        if self.reads_next(formula):
            raise Misuse("the past of a 'next' cannot be taken", "remove both")
        if formula is expr.const(start):
            return formula
        if (formula, start) not in self._known:
            lo, hi = min(formula.lo, start, 0), max(formula.hi, start)
            monitor = self._new(self._name_for(formula), lo, hi, start)
            self._known[formula, start] = self._set(monitor, formula)
            self._remembered[monitor] = formula
        return self._known[formula, start]

    def _name_for(self, formula: Expr) -> str:
        if formula.op is Op.CONST:
            return "first_cycle" if formula is FALSE else "started"
        if formula.op is Op.BIT and formula.args[0].op is Op.VAR:
            return f"prev_{formula.args[0].name}_{formula.value}"
        return f"prev_{formula.name}" if formula.op is Op.VAR else f"{self.owner}_prev"

    def _new(self, wish: str, lo: int = 0, hi: int = 1, reset: int = 0) -> Expr:
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", wish[-60:]).strip("_")
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}_{self._taken[stem]}"
        self._taken[name] = 1
        shape = Shape.BOOL if (lo, hi) == (0, 1) else Shape.INT
        signal = Signal(name, Kind.MONITOR, shape, lo, hi, location=self.location, reset=reset)
        limits.check_width(name, signal.width, self.location)
        self._signals[name] = signal
        return signal.ref()

    def _set(self, monitor: Expr, update: Expr) -> Expr:
        self._signals[monitor.name] = replace(self._signals[monitor.name], update=update)
        return monitor

    def compile(self, pattern: Pattern, first_cycle_only: bool) -> tuple[When, Expr]:
        """The property that is broken exactly where the pattern is."""
        trigger, open_at_reset = pattern.trigger or TRUE, False
        if first_cycle_only and trigger is TRUE and not pattern.delayed:
            # As if triggered in the cycle before the first, which needs no bit of its own.
            pattern, trigger, open_at_reset = replace(pattern, delayed=True), FALSE, True
        elif first_cycle_only:
            trigger = and_(trigger, number(self.previous(FALSE, TRUE)))
        if pattern.word == "eventually" and trigger is TRUE:
            return When.EVENTUALLY, pattern.goal
        if any(map(self.reads_next, (trigger, pattern.hold, pattern.goal))):
            raise Misuse(
                f"the conditions of '{pattern.word}' cannot use 'next'",
                "to start a cycle later write a -> next (b until c); to look back use prev(...)",
            )
        now, late = (FALSE, trigger) if pattern.delayed else (trigger, FALSE)
        key = (pattern.word, now, late, open_at_reset, pattern.hold, pattern.goal, pattern.cycles)
        if key not in self._known:
            build = self._deadline if pattern.word == "within" else self._obligation
            self._known[key] = build(pattern, now, late, int(open_at_reset))
        return When.EVENTUALLY if pattern.word == "eventually" else When.ALWAYS, self._known[key]

    def _obligation(self, pattern: Pattern, now: Expr, late: Expr, reset: int) -> Expr:
        """One bit: the goal is owed from an earlier cycle. A broken `until` owes nothing more."""
        pending = FALSE if now is TRUE else self._new(f"{self.owner}_pending", reset=reset)
        owed = and_(or_(pending, now), not_(pattern.goal))
        if pending is not FALSE:
            self._set(pending, or_(and_(owed, pattern.hold), late))
        return not_(owed) if pattern.word == "eventually" else expr.implies(owed, pattern.hold)

    def _deadline(self, pattern: Pattern, now: Expr, late: Expr, reset: int) -> Expr:
        """A counter: the age of the oldest open trigger, whose deadline is the first to fall."""
        deadline = pattern.cycles + pattern.delayed
        if deadline == 0:
            return expr.implies(now, pattern.goal)
        age = self._new(f"{self.owner}_age", hi=deadline, reset=reset)
        due = expr.le(expr.const(deadline), age)
        waits = and_(or_(not_(expr.eq(age, FALSE)), now), not_(pattern.goal), not_(due))
        older = TRUE if deadline == 1 else expr.add(age, TRUE)
        self._set(age, expr.ite(waits, older, late))
        return expr.implies(due, pattern.goal)
