"""A proof, as text and as plain data."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from gr1hw.report import traces
from gr1hw.report.text import WIDTH, count, names, table, wrapped
from gr1hw.spec.model import Remark, Spec
from gr1hw.verify.proof.result import (
    Bound,
    Claim,
    Gap,
    Outcome,
    Promise,
    Proof,
    RuleResult,
    Vacuity,
)

_MOST_RULES = 24  # beyond this, rules with the same result share a line
_MOST_WAITS = 4  # different waits in one family, beyond which their span is given

_RESULTS = {  # what is said of a rule that keeps a promise, and of one that breaks it
    Promise.SAFE: ("holds until the first fault", "is violated without any fault"),
    Promise.RECOVERS: (
        "holds until a fault, and again after the last",
        "is violated again and again after the last fault",
    ),
    Promise.HARD: ("holds under all inputs", "is hard, but violated after a fault"),
    Promise.LIVE: ("is met in fair runs without faults", "starves without any fault"),
    Promise.LIVE_AGAIN: ("is met in fair runs once faults stop", "starves after the last fault"),
    Promise.LIVE_UNDER_FAULTS: ("is met in all fair runs", "starves while faults go on"),
}
_GAPS = {
    Gap.NO_ENDLESS_RUN: "every run comes to a cycle in which no input meets {}",
    Gap.NO_FAIR_RUN: "no run without faults meets {} again and again",
    Gap.CORNERS: "the outputs can corner the environment, so that no input meets {}",
    Gap.STARVES: "the outputs can starve the environment, so that it cannot meet {}",
    Gap.CONSTANT: "nothing can break {}",
    Gap.UNTRIGGERED: "nothing ever triggers {}",
}
_OF_RULES = {Gap.CONSTANT: "constantly true", Gap.UNTRIGGERED: "never triggered"}
_HINTS = (
    "the guarantees bind only while the assumptions can be met",
    "such a rule holds without asking anything of the module",
)


def _bounds(proof: Proof) -> list[tuple[str, str, Bound]]:
    return [
        ("isolated_cost", "most violating cycles for an isolated fault", proof.isolated_cost),
        ("per_fault", "most violating cycles per fault, in any run", proof.per_fault),
        ("recovery_time", "most cycles from the last fault to a violation", proof.recovery_time),
    ]


def status(proof: Proof | None) -> str:
    if proof is None:
        return "unproven: no proof was run"
    if proof.outcome is Outcome.UNPROVEN:
        done = sum(claim.outcome is Outcome.PROVEN for claim in proof.claims)
        return (
            f"unproven: the work budget ran out with {done} of {len(proof.claims)} promises "
            "proven (--prove lifts it)"
        )
    if proof.outcome is Outcome.REFUTED:
        return "refuted"
    missing = f" (the work budget ran out before {_missing(proof)})" if proof.exhausted else ""
    return f"proven{vacuous(proof) or ': every promise holds of this Verilog'}{missing}"


def _missing(proof: Proof) -> str:
    return "the check for vacuity" if proof.vacuity is None else "all figures"


def vacuous(proof: Proof) -> str:
    """What a verdict of "proven" has to add, if anything."""
    if not (proof.proven and proof.vacuity):
        return ""
    whole = proof.vacuity[0].gap in (Gap.NO_ENDLESS_RUN, Gap.NO_FAIR_RUN)
    return f", but {'' if whole else 'partly '}vacuous: {'; '.join(map(_cause, proof.vacuity))}"


def _cause(found: Vacuity) -> str:
    listed = names(found.names, 4).split(", ")
    quoted = (name if name.startswith("and ") else f"'{name}'" for name in listed)
    return _GAPS[found.gap].format(", ".join(quoted))


def warnings(spec: Spec, proof: Proof | None, said: Iterable[Remark] = ()) -> list[Remark]:
    """Why the proof may be vacuous for this module, but for rules that `said` warns of already."""
    known = {remark.location for remark in said} - {None}
    places = {p.name: p.location for p in spec.assumptions + spec.guarantees}
    remarks = []
    for found in (proof and proof.vacuity) or ():
        groups = [found.names]
        if found.gap in _OF_RULES:
            groups = [tuple(group) for _, group in groupby(found.names, places.get)]
        elif not known.isdisjoint(p.location for p in spec.assumptions):
            continue  # which of several assumptions gets the blame is a matter of choice
        for group in groups:
            if known.isdisjoint(map(places.get, group)):
                cause = f"with this module, {_cause(Vacuity(found.gap, group))}"
                place = next(filter(None, map(places.get, group)), None)
                remarks.append(Remark(cause, place, _HINTS[found.gap in _OF_RULES]))
    return remarks


def figures(proof: Proof) -> list[tuple[str, str]]:
    """The worst cases that the proof computed, each with its label."""
    if proof.never_violated and not proof.violated and proof.isolated_cost.known:
        return [("guarantees that can be violated", "none, whatever the inputs"), *_waits(proof)]
    found = [(label, str(bound)) for _, label, bound in _bounds(proof) if bound.known]
    if proof.violated:
        found.append(("guarantees that can be violated", names(proof.violated)))
    if proof.never_violated:
        found.append(("guarantees that are never violated", names(proof.never_violated)))
    return found + _waits(proof)


def _waits(proof: Proof) -> list[tuple[str, str]]:
    """A line for each wait that some rules have. A family with many gets their span."""
    rows: dict[str, list[str]] = {}
    for _, instances in groupby((r for r in proof.rules if r.wait.known), lambda r: r.rule):
        family = list(instances)
        bounded = [r.wait.value for r in family if r.wait.value is not None]
        for result in family:
            if result.wait.value is None:
                wait = "depends on the environment" if _waits_for_fairness(result) else "unbounded"
            elif len(set(bounded)) > _MOST_WAITS:
                wait = f"{min(bounded):,} to {count(max(bounded), 'cycle')}"
            else:
                wait = count(result.wait.value, "cycle")
            rows.setdefault(wait, []).append(result.name)
    return [(f"longest wait for {names(rules)}", wait) for wait, rules in rows.items()]


def _waits_for_fairness(result: RuleResult) -> bool:
    """A goal that is met in fair runs can be put off only by an environment that is slow."""
    met = (Promise.LIVE_AGAIN, Promise.LIVE_UNDER_FAULTS)  # breaking only these, it keeps LIVE
    return result.wait.unbounded and (result.outcome is Outcome.PROVEN or result.promise in met)


def rules_text(proof: Proof, indent: str) -> str:
    """A line for the instances of each rule that fared alike. Many rules share their lines."""
    notes = {
        name: f"; {_OF_RULES[found.gap]}"
        for found in proof.vacuity or ()
        if found.gap in _OF_RULES
        for name in found.names
    }
    many = len({result.rule for result in proof.rules}) > _MOST_RULES
    groups: dict[tuple[str, Outcome, str], list[str]] = {}
    for result in proof.rules:
        text = _statement(result) + notes.get(result.name, "")
        key = ("" if many else result.rule, result.outcome, text)
        groups.setdefault(key, []).append(result.name)
    rows = [(key[1], names(rules, len(rules)), key[2]) for key, rules in groups.items()]
    covers = (claim for claim in proof.claims if claim.promise is Promise.COVER)
    rows += ((cover.outcome, cover.subject, _reached(cover)) for cover in covers)
    aligned = table(rows, left=(0, 1, 2), indent=indent)
    if not many and all(len(line) <= WIDTH for line in aligned.splitlines()):
        return aligned
    return "\n".join(wrapped(f"{text}: {rules}", f"{indent}{o:<8} ") for o, rules, text in rows)


def _reached(cover: Claim) -> str:
    if cover.example:
        return f"is reached in cycle {cover.example.length - 1:,}"
    if cover.outcome is Outcome.UNPROVEN:
        return "was not settled"
    return "is reached" if cover.outcome is Outcome.PROVEN else "is never reached"


def _statement(result: RuleResult) -> str:
    if result.promise is None:
        return "was not settled"
    return _RESULTS[result.promise][result.outcome is Outcome.REFUTED]


def figures_text(proof: Proof, indent: str) -> str:
    return "\n".join(
        wrapped(f"{label}: {value}", indent, indent + "  ") for label, value in figures(proof)
    )


def refutation_text(spec: Spec, claim: Claim) -> str:
    lines = [wrapped(f"{claim.cause[:1].upper()}{claim.cause[1:]}.")]
    if example := claim.counterexample:
        if example.registers:
            held = names((f"{name} = {value}" for name, value in example.registers.items()), 16)
            moment = "After the upset" if example.upset else "Before the reset"
            lines.append(wrapped(f"{moment} the registers hold {held}."))
        if example.paused:
            lines.append("The clock enable is low in the last cycle.")
        if example.undefined:
            lines.append("The run relies on the value of an x or of an undriven net.")
        lines.append(traces.as_text(spec, example.trace))
    return "\n".join(lines)


def as_text(spec: Spec, proof: Proof) -> str:
    asked = f"robustness '{proof.robustness}'" + (", hardened" if proof.harden else "")
    parts = [
        f"{proof.module}: {proof.outcome} against {spec.name}, with {asked}{vacuous(proof)}",
        table(_claim_rows(proof), left=(0, 1)),
    ]
    if rules := rules_text(proof, "  "):
        parts.append(f"\nRules:\n{rules}")
    if worst := figures_text(proof, "  "):
        parts.append(f"\nWorst cases:\n{worst}")
    if proof.exhausted:
        parts.append(f"\nThe work budget ran out before {_missing(proof)}.")
    parts += (
        f"\nA run that reaches '{claim.subject}':\n{traces.as_text(spec, claim.example)}"
        for claim in proof.claims
        if claim.example
    )
    if proof.refuted:
        parts.append("\n" + refutation_text(spec, proof.refuted[0]))
    return "\n".join(parts)


def _claim_rows(proof: Proof) -> list[tuple[str, str]]:
    """A row for each claim, but one for all hard guarantees or covers of the same outcome."""
    groups: dict[tuple[Promise, Outcome], list[Claim]] = {}
    for claim in proof.claims:
        groups.setdefault((claim.promise, claim.outcome), []).append(claim)
    rows = []
    for (promise, outcome), group in groups.items():
        hard = promise is Promise.HARD
        what = "hard guarantees hold under all inputs" if hard else "runs without faults reach"
        several = f"{what}: {names(c.subject for c in group)}"
        rows.append((outcome.value, several if len(group) > 1 else group[0].statement))
    return rows


def as_data(proof: Proof | None) -> dict[str, Any]:
    """A figure is a number, "unbounded", or None where it was not computed."""
    if proof is None:
        empty: dict[str, Any] = {"claims": [], "figures": {}, "rules": [], "vacuity": None}
        return {"status": "unproven", **empty, "budget_exhausted": False}
    worst: dict[str, Any] = {key: bound_data(bound) for key, _, bound in _bounds(proof)}
    vacuity = [
        {"kind": found.gap.value, "rules": list(found.names), "cause": _cause(found)}
        for found in proof.vacuity or ()
    ]
    worst.update(violated=list(proof.violated), never_violated=list(proof.never_violated))
    return {
        "status": proof.outcome.value,
        "claims": [_claim_data(claim) for claim in proof.claims],
        "figures": worst,
        "rules": [_rule_data(result) for result in proof.rules],
        "vacuity": None if proof.vacuity is None else vacuity,
        "budget_exhausted": proof.exhausted,
    }


def bound_data(bound: Bound) -> int | str | None:
    return "unbounded" if bound.unbounded else bound.value


def _rule_data(result: RuleResult) -> dict[str, Any]:
    return {
        "name": result.name,
        "rule": result.rule,
        "status": result.outcome.value,
        "promise": result.promise and result.promise.value,
        "statement": _statement(result),
        "wait": "environment" if _waits_for_fairness(result) else bound_data(result.wait),
    }


def _claim_data(claim: Claim) -> dict[str, Any]:
    data: dict[str, Any] = {
        "promise": claim.promise.value,
        "subject": claim.subject,
        "statement": claim.statement,
        "status": claim.outcome.value,
    }
    if claim.cause:
        data["cause"] = claim.cause
    if example := claim.counterexample:
        data.update(trace=traces.as_data(example.trace), registers=dict(example.registers))
    elif claim.example:
        data["trace"] = traces.as_data(claim.example)
    return data
