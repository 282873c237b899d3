"""The result of synthesis, and its summary."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gr1hw.report import proof as proof_report
from gr1hw.report import verdict
from gr1hw.report.text import count, facts, names

if TYPE_CHECKING:
    from gr1hw.hdl.interface import Interface
    from gr1hw.logic.circuit import Circuit
    from gr1hw.options import Options
    from gr1hw.spec.model import Remark, Spec
    from gr1hw.verify.proof import Proof


@dataclass(frozen=True)
class Synthesis:
    spec: Spec
    options: Options
    interface: Interface
    engine: str
    kept: tuple[str, ...]  # the safety guarantees that hold under any inputs
    netlist: Circuit
    module: str
    verilog: str
    proof: Proof | None
    warnings: tuple[Remark, ...] = ()  # about the spec, beside its own remarks


def as_data(result: Synthesis, seconds: Mapping[str, float]) -> dict[str, Any]:
    netlist, level = result.netlist, result.options.level
    return {
        "spec": verdict.spec_data(result.spec),
        **verdict.as_data(level, level),
        "engine": result.engine,
        "hardened": result.options.harden,
        "module": result.module,
        "size": {
            "flip_flops": len(netlist.nexts),
            "gates": netlist.gates,
            "lines": result.verilog.count("\n"),
        },
        "kept": list(result.kept),
        "paths": {s.name: path for s in result.spec.outputs if (path := netlist.follows(s.name))},
        "proof": proof_report.as_data(result.proof),
        "seconds": dict(seconds),
    }


def as_text(result: Synthesis, data: Mapping[str, Any], written: str) -> str:
    """`data` is what `as_data` gave."""
    size, seconds, proof = data["size"], dict(data["seconds"]), result.proof
    parts = (("flip_flops", "flip-flop"), ("gates", "gate"), ("lines", "line"))
    total = seconds.pop("total")
    stages = ", ".join(f"{stage} {time:.2f}" for stage, time in seconds.items())
    lines = [
        verdict.met(result.spec, result.options.level)
        + ", hardened" * result.options.harden
        + (proof_report.vacuous(proof).partition(":")[0] if proof else ""),
        verdict.durations_text(result.spec),
        facts(
            [
                ("wrote", written),
                ("size", ", ".join(count(size[key], noun) for key, noun in parts)),
                ("paths", _paths(data["paths"])),
                ("proof", proof_report.status(proof)),
            ]
        ),
        proof_report.figures_text(proof, " " * 9) if proof else "",
        "  rules  " + proof_report.rules_text(proof, " " * 9).lstrip()
        if proof and proof.rules
        else "",
        facts([("time", f"{total:.2f} s ({stages})")]),
    ]
    return "\n".join(filter(None, lines))


def _paths(paths: Mapping[str, list[str]]) -> str:
    """Outputs that the same inputs reach are listed together."""
    groups: dict[str, list[str]] = {}
    for output, inputs in paths.items():
        groups.setdefault(", ".join(inputs), []).append(output)
    listed = (f"{inputs} -> {names(outputs, len(outputs))}" for inputs, outputs in groups.items())
    return "; ".join(listed) or "none: no input reaches an output in the same cycle"
