"""From LTL statements to GR(1) properties and monitors, for TLSF, Anzu and RATSY."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from gr1hw.errors import LimitReached, Location, SpecError
from gr1hw.logic import expr
from gr1hw.logic.expr import TRUE, Expr
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.automaton import Automaton
from gr1hw.spec.foreign.common import assemble
from gr1hw.spec.foreign.ltl import Formula
from gr1hw.spec.foreign.normal_form import Outside
from gr1hw.spec.model import Kind, Property, Remark, Signal, Spec, When
from gr1hw.spec.monitors import Monitors
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.text import Source

NOT_FINAL = "a controller found this way meets the spec, but 'unrealizable' is not final"
_MAKE_ASSUMPTION = "make the premise an assumption of its own"


class Statement(NamedTuple):
    """A formula as it was written. Its offsets are those of `source`."""

    name: str
    formula: Formula
    source: Source
    place: Location
    text: str


class Owed(NamedTuple):
    """The guarantees as `assumed -> beside & (premises -> released)`."""

    assumed: list[Statement]
    beside: list[Statement]
    premises: list[Statement]
    released: list[Statement]


class Translator:
    """Adds to `signals` and `remarks` what the statements need."""

    def __init__(self, signals: dict[str, Signal]) -> None:
        self.signals = signals
        self.remarks: list[Remark] = []
        self._monitors = Monitors(signals)
        self._splits: dict[Formula, ltl.Split] = {}
        self._automata: dict[Formula, Automaton | Outside] = {}

    def split(self, formula: Formula) -> ltl.Split:
        if formula not in self._splits:
            self._splits[formula] = ltl.split(formula)
        return self._splits[formula]

    def _automaton(self, formula: Formula, statement: Statement) -> Automaton | Outside:
        self._monitors.owner, self._monitors.location = statement.name, statement.place
        if formula not in self._automata:
            try:
                self._automata[formula] = Automaton(formula, self._monitors)
            except Outside as outside:
                self._automata[formula] = outside
        return self._automata[formula]

    def accepts(self, statement: Statement) -> bool:
        rest = self.split(statement.formula).rest
        return all(isinstance(self._automaton(part, statement), Automaton) for part in rest)

    def properties(self, statement: Statement) -> list[Property]:
        name, formula, _, place, text = statement
        parts, rest = self.split(formula)
        found = [
            Property(name, when, value, False, place, text, trigger)
            for when, value, trigger in parts
        ]
        for part in rest:
            automaton = self._automaton(part, statement)
            if isinstance(automaton, Outside):
                raise self._refusal(automaton, part, statement)
            found += [
                replace(
                    prop,
                    name=name,
                    location=place,
                    text=text,
                    trigger=prop.trigger or _trigger(part),
                )
                for prop in automaton.properties()
            ]
        return found

    def all_properties(self, statements: Iterable[Statement]) -> list[Property]:
        return [prop for statement in statements for prop in self.properties(statement)]

    def _refusal(self, why: Outside, part: Formula, statement: Statement) -> Exception:
        if why.offset is None:
            hint = "split it into several formulas, or count with a 'state' in the .gr1 language"
            return LimitReached(f"cannot read this formula: {why.reason}", statement.place, hint)
        reason, offset, hint = why.reason, why.offset, why.hint
        if part.op in ("iff", "xor", "implies") and all(
            self.accepts(statement._replace(formula=side)) for side in part.args
        ):
            reason, offset, hint = "it is an equivalence of liveness conditions", part.offset, ""
            if part.op == "implies":
                reason = "one liveness condition implies another, as in G F p -> G F q"
                hint = _MAKE_ASSUMPTION
        place = statement.source.at_offset(offset)
        return SpecError(f"this formula is outside GR(1): {reason}", place, hint)

    def separate(self, owed: Sequence[Statement], alone: bool = True) -> Owed:
        """Take apart a guarantee `A -> B` that has no monitor, or that is plain GR(1) when apart.

        Unless the guarantees are `alone`, something is owed beside them whatever `A` does.
        """
        found = Owed([], [], [], list(owed))
        while any(self.split(statement.formula).rest for statement in found.released):
            parts = [
                s._replace(formula=f) for s in found.released for f in ltl.conjuncts(s.formula)
            ]
            apart = [(part, sides) for part in parts if (sides := self._sides(part, len(parts)))]
            if len(apart) != 1:
                break
            ((whole, (premise, conclusion)),) = apart
            found.beside.extend(part for part in parts if part is not whole)
            (found.assumed if alone and not found.beside else found.premises).append(premise)
            found.released[:] = [conclusion]
        return found

    def _sides(self, part: Statement, count: int) -> tuple[Statement, Statement] | None:
        formula = part.formula
        if not self.split(formula).rest:
            return None
        if formula.op == "implies":
            premise, conclusion = formula.args
            plain = not (self.split(premise).rest or self.split(conclusion).rest)
            if not (count == 1 and plain and premise.value is None) and self.accepts(part):
                return None
        else:  # the premise is all that cannot be owed, as the F G !a of `F G !a || G F b`
            cases = ltl.disjuncts(formula)
            if len(cases) < 2 or self.accepts(part):
                return None
            denied = [case for case in cases if not self.accepts(part._replace(formula=case))]
            premise = ltl.apply("not", [ltl.apply("or", denied, formula.offset)], formula.offset)
            conclusion = ltl.apply("or", [c for c in cases if c not in denied], formula.offset)
        assumed = part._replace(name=f"{part.name}_premise", formula=premise)
        if premise.truth or not self.accepts(assumed):
            return None
        return assumed, part._replace(formula=conclusion)

    def check_beside(self, premises: Sequence[Property], beside: Iterable[Property]) -> None:
        """An assumption releases all liveness, so liveness cannot be owed beside a premise."""
        live = next((prop for prop in beside if not prop.is_safety), None)
        if premises and live:
            cause = (
                "this formula is outside GR(1): one liveness condition implies another, "
                f"and '{live.name}' asks for liveness without that premise"
            )
            raise SpecError(cause, premises[0].location, _MAKE_ASSUMPTION)

    def track(self, assumed: list[Property], released: list[Property]) -> None:
        """Where assumed safety releases only some guarantees, breaking it can be no fault.

        A bit of state tells whether it has held so far, and `released` is owed while that is so.
        """
        safety = [prop for prop in assumed if prop.is_safety]
        if not safety:
            return
        name, place = "assumed", safety[0].location
        while name in self.signals or name in self._monitors.signals:
            name += "_"
        self._monitors.reserve([name])
        signal = self.signals[name] = Signal(name, Kind.STATE, location=place, hidden=True)
        now, following = signal.ref(), signal.ref(primed=True)
        first = expr.and_(*(prop.formula for prop in safety if prop.when is not When.STEP))
        steps = [
            p.formula if p.when is When.STEP else expr.prime(p.formula)
            for p in safety
            if p.when is not When.INITIALLY
        ]

        def about_bit(suffix: str, when: When, formula: Expr, text: str) -> Property:
            return Property(
                f"{name}_{suffix}", when, formula, when is not When.EVENTUALLY, place, text
            )

        assumed[:] = [prop for prop in assumed if not prop.is_safety]
        assumed.append(about_bit("stays", When.EVENTUALLY, now, "the assumed safety holds"))
        for index, prop in enumerate(released):
            if prop.is_safety:
                held = following if prop.when is When.STEP else now
                released[index] = _only_if(held, prop)
        meaning = f"'{name}' tells whether the assumed safety has held so far"
        released += [
            about_bit("first", When.INITIALLY, expr.iff(now, first), meaning),
            about_bit("step", When.STEP, expr.iff(following, expr.and_(now, *steps)), meaning),
        ]

    def postpone(self, assumptions: list[Property]) -> Expr:
        """Judge a cycle later each assumption that reads an output of the judged cycle.

        The environment moves first, so it cannot be blamed before. Return whether these
        assumptions hold in the present cycle.
        """
        outputs = {name for name, signal in self.signals.items() if signal.kind is not Kind.INPUT}
        reads_now = ReadsAny(lambda v: v.name in outputs)
        reads_next = ReadsAny(lambda v: v.name in outputs and v.primed)
        monitors, kept, late = self._monitors, [], []
        for prop in assumptions:
            too_early = reads_next if prop.when is When.STEP else reads_now
            if not prop.is_safety or not too_early(prop.formula):
                kept.append(prop)
                continue
            monitors.owner, monitors.location = prop.name, prop.location
            parts = expr.conjuncts(prop.formula)
            if timely := [part for part in parts if not too_early(part)]:
                kept.append(replace(prop, formula=expr.and_(*timely), trigger=None, response=None))
            holds = expr.and_(*filter(too_early, parts))
            if prop.when is When.STEP:
                holds = expr.or_(monitors.previous(expr.FALSE, 1), monitors.shifted(holds))
            elif prop.when is When.INITIALLY:
                holds = expr.implies(monitors.previous(expr.FALSE, 1), holds)
            late.append(replace(prop, when=When.STEP, formula=holds, trigger=None, response=None))
        assumptions[:] = kept + late
        if late:
            cause = (
                "this assumption reads an output before the environment can see it, "
                f"so it is judged a cycle later: {NOT_FINAL}"
            )
            hint = "relate the next inputs to the present outputs"
            self.remarks.append(Remark(cause, late[0].location, hint))
        return expr.and_(*(prop.formula for prop in late))

    def excused(self, prop: Property, holds: Expr) -> Property:
        """`prop`, owed only in the cycles in which the postponed assumptions hold."""
        if holds is TRUE or prop.hard or not prop.is_safety:
            return prop
        if prop.when is not When.STEP:
            return _only_if(holds, prop)
        if not self._monitors.reads_next(prop.formula):
            return prop  # it is judged as late as they are
        return _only_if(self._monitors.following(holds), prop)

    def sides(
        self, assumed: Sequence[Statement], owed: Sequence[Statement]
    ) -> tuple[list[Property], list[Property]]:
        """The assumptions and the guarantees of a format that has only those."""
        apart = self.separate(owed)
        assumptions = self.all_properties([*assumed, *apart.assumed])
        beside, premises, released = map(self.all_properties, apart[1:])
        self.check_beside(premises, beside)
        if (moved := apart.assumed + apart.premises) and any(p.is_safety for p in released):
            cause = f"the premise of this implication is read as a strict assumption: {NOT_FINAL}"
            self.remarks.append(Remark(cause, moved[0].place))
        self.track(premises, released)
        assumptions += premises
        self.postpone(assumptions)
        return assumptions, beside + released

    def spec(
        self, file: str, assumptions: Sequence[Property], guarantees: Sequence[Property]
    ) -> Spec:
        spec = assemble(file, self.signals.values(), assumptions, guarantees, self.remarks)
        return self._monitors.added_to(spec)


def _only_if(condition: Expr, prop: Property) -> Property:
    return replace(prop, formula=expr.implies(condition, prop.formula), response=None)


def _trigger(formula: Formula) -> Expr | None:
    """The `a` of `G (a -> ...)`, if it speaks of one cycle."""
    if formula.op != "G" or (body := formula.args[0]).op != "implies" or body.args[0].primed:
        return None
    return body.args[0].value
