"""What TLSF's six sections mean, as a strict GR(1) game.

    plain:   INITIALLY -> PRESET & (G REQUIRE & ASSUME -> G ASSERT & GUARANTEE)
    strict:  INITIALLY -> PRESET & (ASSERT W !REQUIRE) & (G REQUIRE & ASSUME -> GUARANTEE)

A controller for the game built here always meets the formula. The reverse holds for a strict spec
whose sections hold what they are meant for; elsewhere a remark says that the game asks for more.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from gr1hw.errors import SpecError
from gr1hw.logic import expr
from gr1hw.spec.foreign import ltl
from gr1hw.spec.foreign.common import beyond_present_inputs, late_assumptions
from gr1hw.spec.foreign.tlsf.header import Info
from gr1hw.spec.foreign.translate import NOT_FINAL, Statement, Translator
from gr1hw.spec.model import Kind, Property, Remark, Signal, Spec, When
from gr1hw.spec.reads import ReadsAny
from gr1hw.spec.text import Source

KINDS = {"INPUTS": Kind.INPUT, "OUTPUTS": Kind.OUTPUT}
SECTIONS = {
    "INITIALLY": "initially",
    "PRESET": "preset",
    "REQUIRE": "require",
    "REQUIREMENTS": "require",
    "ASSERT": "assert",
    "INVARIANTS": "assert",
    "ASSUME": "assume",
    "ASSUMPTIONS": "assume",
    "GUARANTEE": "guarantee",
    "GUARANTEES": "guarantee",
}
_ENVIRONMENT = ("initially", "require", "assume", "premise")
_NO_STEP = (When.INITIALLY, When.EVENTUALLY)


class Main(NamedTuple):
    """A spec with parameters, definitions and big operators expanded."""

    signals: dict[str, Signal]
    statements: list[tuple[str, Statement]]  # each with its section, a value of SECTIONS
    parameters: tuple[tuple[str, int], ...]
    remarks: list[Remark]


def to_spec(info: Info, main: Main, source: Source) -> Spec:
    written: dict[str, list[Statement]] = {section: [] for section in SECTIONS.values()}
    for section, statement in main.statements:
        written[section].append(statement)
    translator = Translator(dict(main.signals))
    parts = _classify(written, info.strict, translator)
    signals = translator.signals
    deep = [statement for statement in written["require"] if statement.formula.value is None]
    translator.remarks += main.remarks + _remarks(info, parts, signals, deep)
    if info.strict and parts["assert"]:
        parts["premise"], parts["assume"] = parts["assume"] + parts["premise"], []
    translator.track(parts["premise"], parts["guarantee"])
    must_wait = beyond_present_inputs(signals)
    for section in ("initially", "assume", *["require"] * (not info.strict)):
        parts[section] = ltl.bind_at_once(parts[section], must_wait)
    _protect_preset(parts, signals)
    assumptions = [prop for section in _ENVIRONMENT for prop in parts[section]]
    holds = translator.postpone(assumptions)
    owed = parts["assert"] + parts["beside"] + parts["guarantee"]
    if not info.strict:
        owed = [translator.excused(prop, holds) for prop in owed]
        if not _ranged(signals) and all(p.when in _NO_STEP for p in assumptions):
            # No fault can come between a cycle and the next, so waiting for that changes nothing.
            reads_next = ReadsAny()
            owed = [
                replace(p, when=When.ALWAYS)
                if p.when is When.STEP and not reads_next(p.formula)
                else p
                for p in owed
            ]
    guarantees = sorted(parts["preset"] + owed, key=_place)
    return replace(
        translator.spec(source.file, sorted(assumptions, key=_place), guarantees),
        moore=info.moore_semantics or info.moore_target,
        description=info.title,
        parameters=main.parameters,
    )


def _place(prop: Property) -> tuple[int, int]:
    return (prop.location.line, prop.location.column) if prop.location else (0, 0)


def _always(statement: Statement) -> Statement:
    return statement._replace(formula=ltl.apply("G", [statement.formula], statement.formula.offset))


def _classify(
    written: dict[str, list[Statement]], strict: bool, translator: Translator
) -> dict[str, list[Property]]:
    """The properties of each section. GUARANTEE becomes `beside & (premise -> guarantee)`."""
    assumed, beside, premises, released = translator.separate(
        written["guarantee"], not written["assert"]
    )
    for moved in (assumed, premises):
        moved[:] = [s._replace(name=f"assume_{s.place.line}") for s in moved]
    deep = [
        s for s in written["assert"] if s.formula.value is None and strict and written["require"]
    ]
    statements = written | {
        "require": list(map(_always, written["require"])),
        "assert": [
            _always(s) for s in written["assert"] if s.formula.value is not None or not deep
        ],
        "assume": written["assume"] + assumed,
        "premise": premises,
        "beside": beside,
        "guarantee": released,
    }
    parts = {section: translator.all_properties(found) for section, found in statements.items()}
    translator.check_beside(parts["premise"], parts["beside"] + parts["assert"])
    if strict:
        parts["assert"] += _outlasting(deep, written, translator)
        # A fault in its own cycle would excuse the step of ASSERT that leads to that cycle.
        parts["require"] = [
            replace(p, when=When.STEP, response=None) if p.when is When.ALWAYS else p
            for p in parts["require"]
        ]
        live = next((prop for prop in parts["assert"] if not prop.is_safety), None)
        if live and (parts["require"] or parts["assume"]):
            cause = "under Strict semantics no assumption releases liveness in ASSERT"
            cause += ", which is outside GR(1)"
            raise SpecError(cause, live.location, "move it to GUARANTEE, with G around it")
    return parts


def _outlasting(
    deep: list[Statement], written: dict[str, list[Statement]], translator: Translator
) -> list[Property]:
    """`INITIALLY -> ASSERT W !REQUIRE` for the parts of ASSERT that look past the next cycle.

    A later fault does not release what they have promised, so they are hard.
    """
    initially, require = (
        ltl.apply("and", [s.formula for s in written[section] if s.formula.value is not None])
        for section in ("initially", "require")
    )
    found = []
    for statement in deep:
        for part in ltl.conjuncts(statement.formula):
            owed = ltl.apply("W", [part, ltl.apply("not", [require])], part.offset)
            owed = ltl.apply("implies", [initially, owed], part.offset)
            found += translator.properties(statement._replace(formula=owed))
    return [replace(prop, hard=prop.is_safety) for prop in found]


def _ranged(signals: dict[str, Signal]) -> bool:
    return any(s.kind is Kind.INPUT and s.in_range() is not expr.TRUE for s in signals.values())


def _remarks(
    info: Info, parts: dict[str, list[Property]], signals: dict[str, Signal], deep: list[Statement]
) -> list[Remark]:
    remarks = []
    assumed = parts["assume"] + parts["premise"]
    excuses = parts["require"] + [prop for prop in assumed if prop.when is not When.INITIALLY]
    owed = [prop for prop in parts["beside"] + parts["guarantee"] if prop.is_safety]
    if info.strict:
        mend = "put X before its inputs, as in X {0}, and state it for the first cycle in INITIALLY"
        remarks += late_assumptions(parts["require"], signals, mend)
        if deep:
            cause = f"ASSERT is owed until this REQUIRE is seen to fail: {NOT_FINAL}"
            remarks.append(Remark(cause, deep[0].place))
    if excuses and not info.strict and (owed or parts["assert"]):
        cause = f"the semantics is not Strict, and the spec is read as if it were: {NOT_FINAL}"
        remarks.append(Remark(cause, info.semantics_at, "add ',Strict' if that is what you mean"))
    elif excuses and owed:
        cause = f"safety in GUARANTEE is read strictly, like ASSERT: {NOT_FINAL}"
        remarks.append(Remark(cause, owed[0].location, "move it to ASSERT or PRESET"))
    lasting = [p for p in parts["initially"] + parts["preset"] if p.when is not When.INITIALLY]
    if lasting and parts["initially"]:
        cause = f"a temporal formula in INITIALLY or PRESET is read strictly: {NOT_FINAL}"
        remarks.append(Remark(cause, lasting[0].location, "move it to another section"))
    if info.moore_target and not info.moore_semantics:
        cause = (
            "the target is Moore and the semantics Mealy: the formulas are kept as written, "
            "and outputs must meet them without seeing the inputs of the same cycle"
        )
        hint = "TLSF would instead delay each output by a cycle: use 'TARGET: Mealy' and a register"
        remarks.append(Remark(cause, info.target_at, hint))
    return remarks


def _protect_preset(parts: dict[str, list[Property]], signals: dict[str, Signal]) -> None:
    """Only INITIALLY releases PRESET, so PRESET is hard wherever another fault could excuse it."""
    others = parts["require"] + parts["assume"] + parts["premise"]
    ranged = _ranged(signals)
    early = ranged or any(prop.when in (When.INITIALLY, When.ALWAYS) for prop in others)
    legal = expr.and_(*(p.formula for p in parts["initially"] if p.when is When.INITIALLY))
    for index, prop in enumerate(parts["preset"]):
        if prop.when is When.INITIALLY:
            if early:
                parts["preset"][index] = replace(
                    prop, formula=expr.implies(legal, prop.formula), hard=True
                )
        elif ranged or others:
            if not prop.is_safety:
                cause = "liveness in PRESET is owed whatever is assumed, which is outside GR(1)"
                raise SpecError(cause, prop.location, "move it to GUARANTEE")
            parts["preset"][index] = replace(prop, hard=True)
