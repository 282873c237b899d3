"""The past and the patterns, as monitors: registers that follow the signals, picked by nobody."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gr1hw.errors import Location
from gr1hw.logic import expr
from gr1hw.logic.expr import FALSE, TRUE, Expr, Op, and_, not_, or_
from gr1hw.spec import limits
from gr1hw.spec.model import Kind, Property, Response, Shape, Signal, Spec, When
from gr1hw.spec.reads import ReadsAny

_Holder = TypeVar("_Holder", Signal, Property, Response)


@dataclass(frozen=True)
class Pattern:
    """After `trigger`: `eventually goal`, `goal within earliest..cycles`, `hold for cycles` or
    `hold until goal`.

    With `delayed`, the obligation starts in the cycle after the trigger. With `from_reset`, one is
    open in the first cycle. No formula has primes.
    """

    word: str
    goal: Expr
    hold: Expr = TRUE
    cycles: int = 0
    earliest: int = 0
    trigger: Expr | None = None
    delayed: bool = False
    from_reset: bool = False


class Monitors:
    """Makes the monitors of one spec, one for each distinct thing to remember."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.owner = "formula"  # what new monitors are named after, and where they come from
        self.location: Location | None = None
        self.signals: dict[str, Signal] = {}
        self.reads_next = ReadsAny()
        self._taken = dict.fromkeys(taken, 1)
        self._previous: dict[tuple[Expr, int], Expr] = {}
        self._runs: dict[Expr, dict[int, Expr]] = {}  # for each x, the counter of each held(x, N)
        self._since: dict[tuple[Expr, Expr], Expr] = {}
        self._past_bits = 0
        self._patterns: dict[Pattern, tuple[Expr, Response | None]] = {}
        self._remembered: dict[Expr, Expr] = {}  # x for each prev(x)
        self._next: dict[Expr, Expr] = {}

    def reserve(self, names: Iterable[str]) -> None:
        self._taken.update(dict.fromkeys(names, 1))

    def added_to(self, spec: Spec) -> Spec:
        """`spec` with the monitors that it reads. All `held` of one formula share one counter."""
        if not self.signals and not any(signal.hidden for signal in spec.signals):
            return spec
        longest = {
            counter.name: counters[max(counters)]
            for counters in self._runs.values()
            for cycles, counter in counters.items()
            if cycles < max(counters)
        }
        spec = replace(spec, signals=(*spec.signals, *self.signals.values()))
        if longest:
            shared = {
                self.signals[name].ref(primed): expr.prime(counter, primed)
                for name, counter in longest.items()
                for primed in (False, True)
            }
            spec = _rewritten(spec, shared)
        return without_unread_monitors(spec)

    def following(self, formula: Expr) -> Expr:
        """`next formula`. The next value of `prev(x)` is `x`, which takes no monitor."""
        done = self._next
        for node in expr.walk(formula, known=done):
            if node.op is Op.VAR:
                done[node] = self._remembered.get(node) or expr.prime(node)
            else:
                done[node] = expr.rebuild(node, [done[arg] for arg in node.args])
        return done[formula]

    def previous(self, formula: Expr, start: int = 0, name: str = "") -> Expr:
        """The value of `formula` in the cycle before, and `start` in the first cycle."""
        if formula is expr.const(start):
            return formula
        if (formula, start) not in self._previous:
            lo, hi = min(formula.lo, start, 0), max(formula.hi, start)
            monitor = self.new(name or self._name_for(formula), lo, hi, start)
            self._previous[formula, start] = self.set(monitor, formula)
            self._remembered[monitor] = formula
        return self._previous[formula, start]

    def past(self, formula: Expr, cycles: int) -> Expr:
        """The value of `formula` so many cycles before. That takes a register for each cycle."""
        stem = self._name_for(formula).replace("prev", "past", 1)
        for depth in range(1, cycles + 1 if formula is not FALSE else 0):
            if (formula, 0) not in self._previous:
                self._past_bits += expr.width_of(formula.lo, formula.hi)
                if self._past_bits > limits.MAX_TOTAL_BITS:
                    what = "'past' keeps every cycle in between, which takes too many bits"
                    hint = "'held', 'within' and 'for' take only a counter"
                    raise limits.exceeded(what, limits.MAX_TOTAL_BITS, self.location, hint)
            formula = self.previous(formula, name=f"{stem}_{depth}" if depth > 1 else "")
        return formula

    def held(self, condition: Expr, cycles: int) -> Expr:
        """Whether `condition` held in each of so many cycles before this one."""
        if cycles <= 1 or condition is FALSE:
            return self.previous(condition) if cycles else TRUE
        counters, most = self._runs.setdefault(condition, {}), expr.const(cycles)
        if cycles not in counters:
            wish = f"held_{condition.name}" if condition.op is Op.VAR else f"{self.owner}_held"
            run = counters[cycles] = self.new(wish, hi=cycles)
            longer = expr.ite(expr.lt(run, most), expr.add(run, TRUE), run)
            self.set(run, expr.ite(condition, longer, FALSE))
        return expr.le(most, counters[cycles])

    def since(self, hold: Expr, start: Expr) -> Expr:
        """Whether `start` held in this cycle or an earlier one, and `hold` in all after it."""
        if (hold, start) not in self._since:
            before = self.new(f"{self.owner}_since")
            self._since[hold, start] = or_(start, and_(hold, before))
            self.set(before, self._since[hold, start])
        return self._since[hold, start]

    def shifted(self, formula: Expr) -> Expr:
        """A formula over two cycles as the later one sees it, with no primes."""
        seen = {}
        for node in expr.walk(formula):
            if node.primed:
                seen[node] = expr.prime(node, primed=False)
            elif self.reads_next(node):
                earlier = (a for a in node.args if a.op is not Op.CONST and not self.reads_next(a))
                seen.update((arg, self.previous(arg)) for arg in earlier)
        return expr.rewrite([formula], seen)[0] if seen else self.previous(formula)

    def _name_for(self, formula: Expr) -> str:
        if formula.op is Op.CONST:
            return "first_cycle" if formula is FALSE else "started"
        if formula.op is Op.BIT and formula.args[0].op is Op.VAR:
            return f"prev_{formula.args[0].name}_{formula.value}"
        return f"prev_{formula.name}" if formula.op is Op.VAR else f"{self.owner}_prev"

    def new(self, wish: str, lo: int = 0, hi: int = 1, reset: int = 0) -> Expr:
        """A monitor with a free name like `wish`. `set` gives it its update."""
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", wish[-60:]).strip("_")
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}_{self._taken[stem]}"
        self._taken[name] = 1
        shape = Shape.BOOL if (lo, hi) == (0, 1) else Shape.INT
        signal = Signal(name, Kind.MONITOR, shape, lo, hi, (), self.location, reset, hidden=True)
        limits.check_width(name, signal.width, self.location)
        self.signals[name] = signal
        return signal.ref()

    def set(self, monitor: Expr, update: Expr) -> Expr:
        self.signals[monitor.name] = replace(self.signals[monitor.name], update=update)
        return monitor

    def at_start(self, pattern: Pattern) -> Pattern:
        """`pattern` with its trigger read in the first cycle only."""
        trigger = pattern.trigger or TRUE
        if trigger is TRUE and not pattern.delayed:
            # As if triggered in the cycle before the first, which needs no bit of its own.
            return replace(pattern, trigger=FALSE, delayed=True, from_reset=True)
        return replace(pattern, trigger=and_(trigger, self.previous(FALSE, 1)))

    def compile(self, pattern: Pattern) -> Property:
        """The property, named after `owner`, that is broken exactly where the pattern is."""
        trigger = pattern.trigger or TRUE
        pattern = replace(pattern, trigger=trigger)
        when = When.EVENTUALLY if pattern.word == "eventually" else When.ALWAYS
        if when is When.EVENTUALLY and trigger is TRUE:
            self._patterns[pattern] = pattern.goal, None
        if pattern not in self._patterns:
            build = {"within": self._deadline, "for": self._lasting}.get(
                pattern.word, self._obligation
            )
            now, late = (FALSE, trigger) if pattern.delayed else (trigger, FALSE)
            self._patterns[pattern] = build(pattern, now, late)
        formula, response = self._patterns[pattern]
        return Property(
            self.owner,
            when,
            formula,
            location=self.location,
            trigger=None if trigger.op is Op.CONST else trigger,
            response=response,
        )

    def _obligation(self, pattern: Pattern, now: Expr, late: Expr) -> tuple[Expr, Response | None]:
        """One bit: the goal is owed from an earlier cycle. A broken `until` owes nothing more."""
        # In `req -> eventually gnt | !req`, an unmet goal is itself a trigger.
        renewed = set(expr.conjuncts(now)) <= set(expr.conjuncts(not_(pattern.goal)))
        pending = FALSE
        if not renewed or pattern.delayed:
            pending = self.new(f"{self.owner}_pending", reset=int(pattern.from_reset))
        owed = and_(or_(pending, now), not_(pattern.goal))
        if pending is not FALSE:
            self.set(pending, or_(and_(owed, pattern.hold), late))
        if pattern.word == "until":
            return expr.implies(owed, pattern.hold), None
        return not_(owed), _response(pattern, owed, None, pending)

    def _deadline(self, pattern: Pattern, now: Expr, late: Expr) -> tuple[Expr, Response]:
        """A counter: the age of the oldest open trigger, whose deadline is the first to fall."""
        deadline = pattern.cycles + pattern.delayed
        if deadline == 0:
            owed = and_(now, not_(pattern.goal))
            met = FALSE if pattern.earliest else pattern.goal
            return expr.implies(now, met), _response(pattern, owed, 0, FALSE)
        age = self.new(f"{self.owner}_age", hi=deadline, reset=int(pattern.from_reset))
        due = expr.le(expr.const(deadline), age)
        is_open, unmet = or_(not_(expr.eq(age, FALSE)), now), not_(pattern.goal)
        older = TRUE if deadline == 1 else expr.add(age, TRUE)
        self.set(age, expr.ite(and_(is_open, unmet, not_(due)), older, late))
        response = _response(pattern, and_(is_open, unmet), deadline, age)
        early = and_(is_open, pattern.goal, expr.lt(age, expr.const(response.earliest)))
        return and_(
            expr.implies(due, pattern.goal), not_(early) if pattern.earliest else TRUE
        ), response

    def _lasting(self, pattern: Pattern, now: Expr, late: Expr) -> tuple[Expr, None]:
        """A counter: the age of the latest trigger, whose obligation is the last to end."""
        last = pattern.cycles - 1 + pattern.delayed
        if pattern.cycles == 0 or last == 0 or now is TRUE:
            return expr.implies(now, pattern.hold) if pattern.cycles else TRUE, None
        age = self.new(f"{self.owner}_age", hi=last, reset=int(pattern.from_reset))
        running = not_(expr.eq(age, FALSE))
        goes_on = and_(running, pattern.hold, expr.lt(age, expr.const(last)))
        older = FALSE if last == 1 else expr.ite(goes_on, expr.add(age, TRUE), FALSE)
        self.set(age, expr.ite(or_(and_(now, pattern.hold), late), TRUE, older))
        return expr.implies(or_(running, now), pattern.hold), None


def _response(pattern: Pattern, waiting: Expr, deadline: int | None, monitor: Expr) -> Response:
    return Response(
        pattern.trigger or TRUE,
        pattern.goal,
        waiting,
        deadline,
        earliest=pattern.earliest and pattern.earliest + pattern.delayed,
        monitors=(monitor.name,) if monitor.op is Op.VAR else (),
        delayed=pattern.delayed,
        from_reset=pattern.from_reset,
    )


def _rewritten(spec: Spec, replacements: Mapping[Expr, Expr]) -> Spec:
    """`spec` with the replacements made in every formula that it holds."""
    done = dict(replacements)

    def change(holder: _Holder, *fields: str) -> _Holder:
        old = {name: formula for name in fields if (formula := getattr(holder, name))}
        for node in expr.walk(*old.values(), known=done):
            done[node] = expr.rebuild(node, [done[arg] for arg in node.args])
        new: dict[str, Any] = {name: done[formula] for name, formula in old.items()}
        return replace(holder, **new)

    def in_property(prop: Property) -> Property:
        response = prop.response and change(prop.response, "trigger", "goal", "waiting")
        return replace(change(prop, "formula", "trigger"), response=response)

    return replace(
        spec,
        signals=tuple(change(signal, "update") for signal in spec.signals),
        assumptions=tuple(map(in_property, spec.assumptions)),
        guarantees=tuple(map(in_property, spec.guarantees)),
        covers=tuple(map(in_property, spec.covers)),
        preferences=tuple(map(in_property, spec.preferences)),
    )


def without_unread_monitors(spec: Spec) -> Spec:
    """`spec` less the hidden monitors that nothing reads, directly or through other monitors."""
    pending = [s.update for s in spec.signals if s.update and not s.hidden]
    for prop in spec.properties:
        pending += [prop.formula, prop.trigger or TRUE]
        pending += [prop.response.waiting, prop.response.goal] if prop.response else []
    seen: set[Expr] = set()
    read = set()
    while pending:
        for node in expr.walk(pending.pop(), known=seen):
            seen.add(node)
            if node.op is Op.VAR:
                read.add(node.name)
                pending.append(spec.by_name[node.name].update or TRUE)
    return replace(spec, signals=tuple(s for s in spec.signals if s.name in read or not s.hidden))


def relax_deadlines(spec: Spec, names: Container[str] | None = None) -> Spec:
    """`spec` with `eventually` for `within` in the named properties, or in all guarantees.

    Each keeps its name and place, is no longer hard, and has a bit for its counter. A window
    `within M..N` stays as it is: `eventually` would lose its lower bound.
    """
    monitors = Monitors(spec.by_name)
    chosen = {prop.name for prop in spec.guarantees} if names is None else names

    def relaxed(prop: Property) -> Property:
        old = prop.response
        if prop.name not in chosen or old is None or old.deadline is None or old.earliest:
            return prop
        monitors.owner, monitors.location = prop.name, prop.location
        pattern = Pattern("eventually", old.goal, trigger=old.trigger, delayed=old.delayed)
        new = monitors.compile(replace(pattern, from_reset=old.from_reset))
        return replace(new, text=prop.text)

    assumptions, guarantees = map(relaxed, spec.assumptions), map(relaxed, spec.guarantees)
    return monitors.added_to(
        replace(spec, assumptions=tuple(assumptions), guarantees=tuple(guarantees))
    )
