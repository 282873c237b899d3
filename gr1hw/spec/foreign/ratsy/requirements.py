"""From a project's requirements to properties. There are no sections: their shapes tell."""

from __future__ import annotations

from collections.abc import Mapping

from gr1hw.errors import SpecError
from gr1hw.logic.expr import Expr
from gr1hw.spec import limits
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import assemble, beyond_present_inputs
from gr1hw.spec.foreign.ratsy import grammar, project
from gr1hw.spec.foreign.ratsy.evaluate import Evaluator, Value
from gr1hw.spec.foreign.ratsy.grammar import Reading
from gr1hw.spec.foreign.ratsy.signals import Signals
from gr1hw.spec.model import Kind, Property, Remark, Spec, When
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
    formulas = _Formulas(declared.names(), len(text))
    sides = {"A": declared.rules[Kind.INPUT], "G": declared.rules[Kind.OUTPUT]}
    for entry in filter(_is_in_force, entries):
        side = sides[entry.choice("kind", {"A": "assumption", "G": "guarantee"})]
        field = entry.need("property")
        name = tidy(entry.fields["name"].written).strip() if "name" in entry.fields else ""
        name = name or f"requirement_{field.location.line}"
        written = tidy(field.written).strip()
        for when, value in formulas.read(field):
            side.append(Property(name, when, value, location=field.location, text=written))
    assumptions = ltl.bind_at_once(sides["A"], beyond_present_inputs(declared.signals))
    guarantees = ltl.bind_at_once(sides["G"], ReadsAny())
    return assemble(file, declared.signals.values(), assumptions, guarantees, formulas.remarks())


def _is_in_force(entry: project.Entry) -> bool:
    if entry.tag != "requirement":
        return False
    return "toggled" not in entry.fields or entry.choice("toggled", {"1": "on", "0": "off"}) == "1"


class _Formulas:
    def __init__(self, names: Mapping[str, Value], allowance: int) -> None:
        self._names = names
        self._budgets = {reading: limits.Budget(2 * allowance) for reading in Reading}
        self._doubts: list[tuple[project.Field, Reading]] = []
        self._remarks: dict[Remark, None] = {}

    def read(self, field: project.Field) -> list[tuple[When, Expr]]:
        """The first reading that is in GR(1). It is in doubt if another gives something else."""
        tree = grammar.parse(field)
        found: dict[Reading, list[tuple[When, Expr]]] = {}
        errors = []
        for reading, budget in self._budgets.items():
            term = grammar.shape(tree, field.text, reading)
            try:
                evaluator = Evaluator(self._names, field, budget)
                found[reading] = ltl.split(evaluator.formula(term), field.at_offset)
                self._remarks.update(dict.fromkeys(evaluator.remarks()))
            except SpecError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        reading, parts = next(iter(found.items()))
        if reading is not Reading.USUAL or any(other != parts for other in found.values()):
            self._doubts.append((field, reading))
        return parts

    def remarks(self) -> list[Remark]:
        if not self._doubts:
            return [*self._remarks]
        (field, reading), *others = self._doubts
        more = f" (and {len(others)} more)" if others else ""
        cause = f"PSL and LTL group this requirement{more} differently; it is read {reading.value}"
        return [*self._remarks, Remark(cause, field.location, "add brackets, as in (X a) && b")]
