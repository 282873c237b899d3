"""Signals that no property depends on."""

from __future__ import annotations

from gr1hw.logic.expr import variables
from gr1hw.spec.model import Kind, Remark, Spec


def unused_signals(spec: Spec) -> list[Remark]:
    formulas = [prop.formula for prop in spec.properties]
    formulas += [signal.update for signal in spec.signals if signal.update is not None]
    read = {leaf.name for leaf in variables(*formulas)}
    return [
        Remark(
            f"{signal.kind.value} '{signal.name}' is unused: no assumption or guarantee reads it"
            + ", so its value is arbitrary" * (signal.kind is Kind.OUTPUT),
            signal.location,
            "constrain it or remove it",
        )
        for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)
        if signal.name not in read
    ]
