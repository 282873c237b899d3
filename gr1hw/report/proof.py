"""A proof, as text and as plain data."""

from __future__ import annotations

from typing import Any

from gr1hw.report import traces
from gr1hw.report.text import names, table, wrapped
from gr1hw.spec.model import Spec
from gr1hw.verify.proof import Bound, Claim, Outcome, Promise, Proof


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
    missing = " (the work budget ran out before all figures)" if proof.exhausted else ""
    return "proven: every promise holds of this Verilog" + missing


def figures(proof: Proof) -> list[tuple[str, str]]:
    """The worst cases that the proof computed, each with its label."""
    if proof.never_violated and not proof.violated and not proof.exhausted:
        return [("guarantees that can be violated", "none, whatever the inputs")]
    found = [(label, str(bound)) for _, label, bound in _bounds(proof) if bound.known]
    if proof.violated:
        found.append(("guarantees that can be violated", names(proof.violated)))
    if proof.never_violated:
        found.append(("guarantees that are never violated", names(proof.never_violated)))
    return found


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
        f"{proof.module}: {proof.outcome} against {spec.name}, with {asked}",
        table(_claim_rows(proof), left=(0, 1)),
    ]
    if worst := figures_text(proof, "  "):
        parts.append(f"\nWorst cases:\n{worst}")
    if proof.refuted:
        parts.append("\n" + refutation_text(spec, proof.refuted[0]))
    return "\n".join(parts)


def _claim_rows(proof: Proof) -> list[tuple[str, str]]:
    """A row for each claim, but one for all hard guarantees of the same outcome."""
    groups: dict[tuple[Promise, Outcome], list[Claim]] = {}
    for claim in proof.claims:
        groups.setdefault((claim.promise, claim.outcome), []).append(claim)
    rows = []
    for (_, outcome), group in groups.items():
        several = f"hard guarantees hold under all inputs: {names(c.subject for c in group)}"
        rows.append((outcome.value, several if len(group) > 1 else group[0].statement))
    return rows


def as_data(proof: Proof | None) -> dict[str, Any]:
    """A figure is a number, "unbounded", or None where it was not computed."""
    if proof is None:
        return {"status": "unproven", "claims": [], "figures": {}, "budget_exhausted": False}
    worst: dict[str, Any] = {
        key: "unbounded" if bound.unbounded else bound.value for key, _, bound in _bounds(proof)
    }
    worst.update(violated=list(proof.violated), never_violated=list(proof.never_violated))
    return {
        "status": proof.outcome.value,
        "claims": [_claim_data(claim) for claim in proof.claims],
        "figures": worst,
        "budget_exhausted": proof.exhausted,
    }


def _claim_data(claim: Claim) -> dict[str, Any]:
    data: dict[str, Any] = {
        "promise": claim.promise.value,
        "subject": claim.subject,
        "statement": claim.statement,
        "status": claim.outcome.value,
    }
    if example := claim.counterexample:
        trace = traces.as_data(example.trace)
        data.update(cause=claim.cause, trace=trace, registers=dict(example.registers))
    return data
