"""From a project's requirements to properties. There are no sections: their shapes tell."""

from __future__ import annotations

from collections.abc import Mapping

from gr1hw.errors import SpecError
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import beyond_present_inputs
from gr1hw.spec.foreign.ratsy import grammar, project
from gr1hw.spec.foreign.ratsy.evaluate import PslEvaluator, Value
from gr1hw.spec.foreign.ratsy.grammar import Reading
from gr1hw.spec.foreign.ratsy.signals import Signals
from gr1hw.spec.foreign.terms import Task, run
from gr1hw.spec.foreign.translate import Statement, Translator
from gr1hw.spec.model import Kind, Remark, Spec
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.text import Source, tidy


def read_project(text: str, file: str) -> Spec:
    source = Source(text, file)
    entries = project.entries(source)
    declared = Signals()
    for entry in entries:
        if entry.tag == "signal":
            declared.add(entry)
    if not declared.signals:
        raise SpecError("the project declares no signals", source.at(1))
    translator = Translator(dict(declared.signals))
    formulas = _Formulas(declared.names(), len(text), translator)
    sides: dict[str, list[Statement]] = {"A": [], "G": []}
    for entry in filter(_is_in_force, entries):
        side = sides[entry.choice("kind", {"A": "assumption", "G": "guarantee"})]
        field = entry.need("property")
        name = tidy(entry.fields["name"].written).strip() if "name" in entry.fields else ""
        side.append(formulas.read(name or f"requirement_{field.location.line}", field))
    assumptions, guarantees = translator.sides(sides["A"], sides["G"])
    translator.remarks += formulas.remarks()
    assumptions = ltl.bind_at_once(assumptions, beyond_present_inputs(declared.signals))
    guarantees = ltl.bind_at_once(guarantees, ReadsAny())
    rules = declared.rules
    return translator.spec(file, rules[Kind.INPUT] + assumptions, rules[Kind.OUTPUT] + guarantees)


def _is_in_force(entry: project.Record) -> bool:
    if entry.tag != "requirement":
        return False
    return "toggled" not in entry.fields or entry.choice("toggled", {"1": "on", "0": "off"}) == "1"


def _shape(formula: ltl.Formula, numbers: dict[object, int]) -> Task[int]:
    """A number that two formulas share exactly if they are built alike."""
    if formula not in numbers:
        key: list[object] = [formula.value or formula.op]
        for arg in formula.args if formula.value is None else ():
            key.append((yield _shape(arg, numbers)))
        numbers[formula] = numbers.setdefault(tuple(key), len(numbers))
    return numbers[formula]


class _Formulas:
    def __init__(self, names: Mapping[str, Value], allowance: int, translator: Translator) -> None:
        self._names, self._translator = names, translator
        self._budgets = {reading: limits.Budget(2 * allowance) for reading in Reading}
        self._doubts: list[tuple[project.Field, Reading]] = []
        self._remarks: dict[Remark, None] = {}

    def read(self, name: str, field: project.Field) -> Statement:
        """The first reading in plain GR(1), or else the first that can be used, or the first.

        It is in doubt if another of its kind gives something else.
        """
        tree, text = grammar.parse(field), tidy(field.written).strip()
        found: dict[Reading, Statement] = {}
        errors = []
        for reading, budget in self._budgets.items():
            try:
                evaluator = PslEvaluator(self._names, field, budget)
                formula = evaluator.formula(grammar.shape(tree, field.text, reading))
                found[reading] = Statement(name, formula, field, field.location, text)
                self._remarks.update(dict.fromkeys(evaluator.remarks()))
            except SpecError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        splits = {reading: self._translator.split(s.formula) for reading, s in found.items()}
        meanings: dict[Reading, object]
        meanings = {r: [part[:2] for part in s.parts] for r, s in splits.items() if not s.rest}
        if not meanings:
            usable = [reading for reading, s in found.items() if self._is_usable(s)]
            shapes: dict[object, int] = {}
            meanings = {r: run(_shape(found[r].formula, shapes)) for r in usable or found}
        reading, meaning = next(iter(meanings.items()))
        if reading is not Reading.USUAL or any(other != meaning for other in meanings.values()):
            self._doubts.append((field, reading))
        return found[reading]

    def _is_usable(self, statement: Statement) -> bool:
        """Whether it has monitors, if need be with its premise taken apart."""
        groups = self._translator.separate([statement])
        return all(self._translator.accepts(part) for group in groups for part in group)

    def remarks(self) -> list[Remark]:
        if not self._doubts:
            return [*self._remarks]
        (field, reading), *others = self._doubts
        more = f" (and {len(others)} more)" if others else ""
        cause = f"PSL and LTL group this requirement{more} differently; it is read {reading.value}"
        return [*self._remarks, Remark(cause, field.location, "add brackets, as in (X a) && b")]
