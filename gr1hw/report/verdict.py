"""What `check` says: the verdict, then the diagnosis."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from gr1hw.report.text import count, facts, table, wrapped
from gr1hw.spec.model import Robustness, Spec

if TYPE_CHECKING:
    from gr1hw.game.diagnosis import Diagnosis
    from gr1hw.game.diagnosis.result import Mend

_MOST_CONFLICTING = 40
_LONGEST_FORMULA = 70


def spec_data(spec: Spec) -> dict[str, Any]:
    return {
        "name": spec.name,
        "source": spec.source,
        "format": spec.format,
        "digest": spec.digest,
        "parameters": dict(spec.parameters),
        "moore": spec.moore,
        "clock": spec.clock or None,
        "durations": [
            {"text": text, "cycles": cycles, "rounded": rounding or None}
            for text, cycles, rounding in _durations(spec)
        ],
    }


def _durations(spec: Spec) -> list[tuple[str, int, str]]:
    return list(dict.fromkeys((time.text, time.cycles, time.rounding) for time in spec.durations))


def durations_text(spec: Spec) -> str:
    """The clock, and the cycles that each duration came to. Empty for a spec without any."""
    times = "; ".join(
        f"{text} = {count(cycles, 'cycle')}" + f" (rounded {rounding})" * bool(rounding)
        for text, cycles, rounding in _durations(spec)
    )
    return facts([("clock", times and f"{spec.clock}: {times}")])


def as_data(asked: Robustness, strongest: str | None) -> dict[str, Any]:
    short = "unrealizable" if strongest is None else "not_robust"
    return {
        "verdict": "realizable" if strongest == asked else short,
        "realizable": strongest is not None,
        "robustness": asked.value,
        "strongest_robustness": strongest and str(strongest),
    }


def met(spec: Spec, robustness: Robustness, best: bool = False) -> str:
    machine = " as a Moore machine" if spec.moore else ""
    strongest = ", the strongest that can be met" if best else ""
    return f"{spec.name}: realizable{machine}, with robustness '{robustness}'" + strongest


def diagnosis_data(spec: Spec, diagnosis: Diagnosis) -> dict[str, Any]:
    from gr1hw.report import notices, traces

    conflict = [{"name": p.name, "location": notices.place(p.location)} for p in diagnosis.conflict]
    return {
        "cause": diagnosis.cause,
        "hint": "\n".join(_hints(spec, diagnosis)),
        "mends": [
            {
                "idea": mend.idea,
                "robustness": mend.level.value,
                "changes": [asdict(change) for change in mend.changes],
                "options": list(mend.options),
                "whole": mend.whole,
                "converted": mend.converted,
            }
            for mend in diagnosis.mends
        ],
        "conflict": conflict,
        "minimal": diagnosis.minimal,
        "trace": traces.as_data(diagnosis.trace),
        "gave_up": list(diagnosis.gave_up),
    }


def diagnosis_text(spec: Spec, diagnosis: Diagnosis) -> str:
    from gr1hw.report import traces

    parts = [wrapped(diagnosis.cause)]
    if conflict := diagnosis.conflict:
        rows = []
        for prop in conflict[:_MOST_CONFLICTING]:
            formula = " ".join(prop.text.split())
            if len(formula) > _LONGEST_FORMULA:
                formula = formula[: _LONGEST_FORMULA - 3] + "..."
            place = f"{prop.location.file}:{prop.location.line}" if prop.location else ""
            rows.append((place, prop.name, formula))
        if len(conflict) > len(rows):
            rows.append((f"and {len(conflict) - len(rows)} more", "", ""))
        needed = "each is needed" if diagnosis.minimal else "some may not be needed"
        title = (
            "The guarantee at fault" if len(conflict) == 1 else f"Guarantees in conflict ({needed})"
        )
        parts.append(f"{title}:\n{table(rows, left=(0, 1, 2))}")
    if diagnosis.trace:
        parts.append("How the environment wins:\n" + traces.as_text(spec, diagnosis.trace))
    parts.append("\n".join(_hints(spec, diagnosis, "hint: ")))
    parts.append("\n".join(wrapped(sentence, "note: ") for sentence in diagnosis.gave_up))
    return "\n".join("\n" + part for part in parts if part)


def _hints(spec: Spec, diagnosis: Diagnosis, label: str = "") -> list[str]:
    if diagnosis.cause and not diagnosis.mends:
        return [
            wrapped("weaken a guarantee, or add an assumption that rules these inputs out", label)
        ]
    lines = []
    for index, mend in enumerate(diagnosis.mends):
        where = " by the guarantees in conflict" * (not mend.whole)
        where += ", in the spec as 'gr1hw convert' writes it" * mend.converted
        says = f"{'or ' * bool(index)}{mend.idea}. Checked: robustness '{mend.level}' is met{where}"
        lines.append(wrapped(" ".join([says, *mend.options]) + ":" * bool(mend.changes), label))
        lines += (" " * len(label) + f"  {line}" for line in _changed_lines(spec, mend))
    return lines


def _changed_lines(spec: Spec, mend: Mend) -> list[str]:
    file = f"{spec.name}.gr1" if mend.converted else spec.source
    lines = []
    for change in mend.changes:
        place = f"{file}:{change.first}" + f"-{change.last}" * (change.last != change.first)
        if change.first is None:
            lines.append(f"add  {change.text}")
        else:
            lines.append(f"{place}  {change.text}" if change.text else f"delete  {place}")
    return lines
