"""What `check` says: the verdict, then the diagnosis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gr1hw.spec.model import Robustness, Spec

if TYPE_CHECKING:
    from gr1hw.game.diagnosis import Diagnosis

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
    }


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


def diagnosis_data(diagnosis: Diagnosis) -> dict[str, Any]:
    from gr1hw.report import notices, traces

    conflict = [{"name": p.name, "location": notices.place(p.location)} for p in diagnosis.conflict]
    return {
        "cause": diagnosis.cause,
        "hint": diagnosis.hint,
        "conflict": conflict,
        "minimal": diagnosis.minimal,
        "trace": traces.as_data(diagnosis.trace),
        "gave_up": list(diagnosis.gave_up),
    }


def diagnosis_text(spec: Spec, diagnosis: Diagnosis) -> str:
    from gr1hw.report import traces
    from gr1hw.report.text import table, wrapped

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
    parts.append(diagnosis.hint and wrapped(diagnosis.hint, "hint: "))
    parts.append("\n".join(wrapped(sentence, "note: ") for sentence in diagnosis.gave_up))
    return "\n".join("\n" + part for part in parts if part)
