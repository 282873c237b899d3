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
from gr1hw.spec.foreign.common import assemble, beyond_present_inputs, late_assumptions
from gr1hw.spec.foreign.tlsf.header import Info
from gr1hw.spec.model import Kind, Property, Remark, Signal, Spec, When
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
_ENVIRONMENT = ("initially", "require", "assume")
_SYSTEM = ("preset", "assert", "guarantee")


class Statement(NamedTuple):
    section: str  # a value of SECTIONS
    formula: ltl.Formula
    offset: int
    text: str


class Main(NamedTuple):
    """A spec with parameters, definitions and big operators expanded."""

    signals: dict[str, Signal]
    statements: list[Statement]
    parameters: tuple[tuple[str, int], ...]
    remarks: list[Remark]


def to_spec(info: Info, main: Main, source: Source) -> Spec:
    statements = main.statements
    try:
        parts = _classify(statements, info.strict, source)
    except SpecError:
        statements = _with_premise_assumed(statements)
        if statements is main.statements:
            raise
        parts = _classify(statements, info.strict, source)
    signals = dict(main.signals)
    remarks = main.remarks + _remarks(info, parts, signals)
    must_wait = beyond_present_inputs(signals)
    spares_assert = parts["assert"] and (info.strict or statements is not main.statements)
    if spares_assert and any(prop.is_safety for prop in parts["assume"]):
        _track_assumed(parts, signals)
    else:
        parts["assume"] = ltl.bind_at_once(parts["assume"], must_wait)
    parts["initially"] = ltl.bind_at_once(parts["initially"], must_wait)
    if not info.strict:
        parts["require"] = ltl.bind_at_once(parts["require"], must_wait)
    _protect_preset(parts, signals)
    sides = [
        sorted((prop for section in side for prop in parts[section]), key=_place)
        for side in (_ENVIRONMENT, _SYSTEM)
    ]
    return replace(
        assemble(source.file, signals.values(), sides[0], sides[1], remarks),
        moore=info.moore_semantics or info.moore_target,
        description=info.title,
        parameters=main.parameters,
    )


def _place(prop: Property) -> tuple[int, int]:
    return (prop.location.line, prop.location.column) if prop.location else (0, 0)


def _classify(
    statements: list[Statement], strict: bool, source: Source
) -> dict[str, list[Property]]:
    parts: dict[str, list[Property]] = {section: [] for section in _ENVIRONMENT + _SYSTEM}
    for section, formula, offset, text in statements:
        place = source.at_offset(offset)
        invariant = section in ("require", "assert")
        if strict and invariant:
            _check_one_step(section, formula, source)
        parts[section] += [
            Property(f"{section}_{place.line}", when, value, location=place, text=text)
            for when, value in ltl.split(formula, source.at_offset, always=invariant)
        ]
    return parts


def _with_premise_assumed(statements: list[Statement]) -> list[Statement]:
    """If all of GUARANTEE is one `A -> B`, that is A in ASSUME and B in GUARANTEE."""
    owed = [statement for statement in statements if statement.section == "guarantee"]
    if len(owed) != 1 or owed[0].formula.op != "implies" or owed[0].formula.value is not None:
        return statements
    premise, conclusion = owed[0].formula.args
    if premise.value is not None:
        return statements
    return [
        *(statement for statement in statements if statement is not owed[0]),
        owed[0]._replace(section="assume", formula=premise),
        owed[0]._replace(formula=conclusion),
    ]


def _check_one_step(section: str, formula: ltl.Formula, source: Source) -> None:
    """`ASSERT W !REQUIRE` is a game of steps only if each side speaks of one step."""
    if formula.value is None:
        ltl.split(formula, source.at_offset, always=True)
        cause = f"under Strict semantics, G or F inside {section.upper()} is outside GR(1)"
        other = "ASSUME" if section == "require" else "GUARANTEE"
        hint = f"{section.upper()} holds in every step already; G F belongs in {other}"
        raise SpecError(cause, source.at_offset(formula.offset), hint)


def _remarks(
    info: Info, parts: dict[str, list[Property]], signals: dict[str, Signal]
) -> list[Remark]:
    remarks = []
    excuses = parts["require"] + [p for p in parts["assume"] if p.when is not When.INITIALLY]
    owed = [prop for prop in parts["guarantee"] if prop.is_safety]
    consequence = "a controller found this way meets the spec, but 'unrealizable' is not final"
    if info.strict:
        mend = "put X before its inputs, as in X {0}, and state it for the first cycle in INITIALLY"
        remarks += late_assumptions(parts["require"], signals, mend)
    if excuses and not info.strict and (owed or parts["assert"]):
        cause = f"the semantics is not Strict, and the spec is read as if it were: {consequence}"
        remarks.append(Remark(cause, info.semantics_at, "add ',Strict' if that is what you mean"))
    elif excuses and owed:
        cause = f"safety in GUARANTEE is read strictly, like ASSERT: {consequence}"
        remarks.append(Remark(cause, owed[0].location, "move it to ASSERT or PRESET"))
    lasting = [p for p in parts["initially"] + parts["preset"] if p.when is not When.INITIALLY]
    if lasting and parts["initially"]:
        cause = f"a temporal formula in INITIALLY or PRESET is read strictly: {consequence}"
        remarks.append(Remark(cause, lasting[0].location, "move it to another section"))
    if info.moore_target and not info.moore_semantics:
        cause = (
            "the target is Moore and the semantics Mealy: the formulas are kept as written, "
            "and outputs must meet them without seeing the inputs of the same cycle"
        )
        hint = "TLSF would instead delay each output by a cycle: use 'TARGET: Mealy' and a register"
        remarks.append(Remark(cause, info.target_at, hint))
    return remarks


def _track_assumed(parts: dict[str, list[Property]], signals: dict[str, Signal]) -> None:
    """Where safety in ASSUME releases GUARANTEE but not ASSERT, breaking it is no fault.

    A bit of state tells whether it has held so far, and GUARANTEE is owed while that is so.
    """
    safety = [prop for prop in parts["assume"] if prop.is_safety]
    name, place = "assumed", safety[0].location
    while name in signals:
        name += "_"
    signals[name] = Signal(name, Kind.STATE, location=place, hidden=True)
    now, following = signals[name].ref(), signals[name].ref(primed=True)
    first = expr.and_(*(prop.formula for prop in safety if prop.when is When.INITIALLY))
    step = expr.and_(now, *(prop.formula for prop in safety if prop.when is When.STEP))

    def about_bit(suffix: str, when: When, formula: expr.Expr, text: str) -> Property:
        return Property(f"{name}_{suffix}", when, formula, when is not When.EVENTUALLY, place, text)

    parts["assume"] = [prop for prop in parts["assume"] if not prop.is_safety]
    parts["assume"].append(about_bit("stays", When.EVENTUALLY, now, "the safety in ASSUME holds"))
    for index, prop in enumerate(parts["guarantee"]):
        if prop.is_safety:
            held = following if prop.when is When.STEP else now
            parts["guarantee"][index] = replace(prop, formula=expr.implies(held, prop.formula))
    meaning = f"'{name}' tells whether the safety in ASSUME has held so far"
    parts["guarantee"] += [
        about_bit("first", When.INITIALLY, expr.iff(now, first), meaning),
        about_bit("step", When.STEP, expr.iff(following, step), meaning),
    ]


def _protect_preset(parts: dict[str, list[Property]], signals: dict[str, Signal]) -> None:
    """Only INITIALLY releases PRESET, so PRESET is hard wherever another fault could excuse it."""
    others = parts["require"] + parts["assume"]
    ranged = any(s.kind is Kind.INPUT and s.in_range() is not expr.TRUE for s in signals.values())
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
