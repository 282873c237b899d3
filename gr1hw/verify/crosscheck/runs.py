"""Runs that show a difference, and finding a run from reset to a condition."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gr1hw.errors import CheckFailed, Location
from gr1hw.logic import expr
from gr1hw.logic.circuit import Vector
from gr1hw.logic.expr import Expr
from gr1hw.logic.trace import Trace
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Property, Robustness, Shape, Signal, Spec, When
from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.frontend.binding import ENABLE, RESET, leaves_of
from gr1hw.verify.frontend.lower import LoweredModule
from gr1hw.verify.frontend.module import BoundModule
from gr1hw.verify.proof.checker import check
from gr1hw.verify.proof.logic import cycle_model
from gr1hw.verify.proof.result import Outcome, Promise, Proof


class Difference(CheckFailed):
    """The source and the netlist differ. `rows` has a heading, then the last cycles of the run."""

    def __init__(
        self, cause: str, rows: Sequence[Sequence[str]], location: Location | None, hint: str = ""
    ) -> None:
        super().__init__(cause, location, hint)
        self.rows = [rows[0], *rows[1:][-tuning.SHOWN_CYCLES :]]


def shown(signal: Signal, bits: str) -> str:
    """A value that is given in binary, as the spec would write it. A wide bus is in hexadecimal."""
    if bits.strip("01") or (signal.shape is Shape.BUS and signal.width <= 16):
        return bits
    if signal.shape is Shape.BUS:
        return f"'h{int(bits, 2):x}"
    value = signal.decode(int(bits, 2))
    return signal.labels[value] if 0 <= value < len(signal.labels) else str(value)


def run_to(
    module: BoundModule,
    machine: LoweredModule,
    inputs: Sequence[Signal],
    conditions: Mapping[str, Expr],
    watched: Mapping[str, Vector],
    budget: int | None,
) -> Trace | None:
    """A shortest run from reset to one of `conditions`, which its last cycle names as violated.

    It has the values of `inputs`, of `watched`, and of `$reset` and `$enable`, which are free too.
    Raises `OverBudget` where `budget` does not do.
    """
    controls = [Signal("$reset", Kind.INPUT), Signal("$enable", Kind.INPUT)]
    (reset,), (enable,) = map(leaves_of, controls)
    hits = {f"$hit{k}": (condition,) for k, condition in enumerate(conditions.values())}
    outputs = {**watched, **hits}
    circuit = replace(machine.circuit, outputs=outputs).trimmed()
    circuit = circuit.rewritten({RESET: expr.or_(RESET, reset), ENABLE: enable})
    signals = [Signal(n, Kind.OUTPUT, Shape.BUS, 0, 2 ** len(v) - 1) for n, v in outputs.items()]
    rules = [
        Property(name, When.ALWAYS, expr.not_(expr.var(hit)))
        for name, hit in zip(conditions, hits, strict=True)
    ]
    free = [replace(s, lo=0, hi=2**s.width - 1, labels=(), shape=Shape.BUS) for s in inputs]
    spec = Spec("search", (*free, *controls, *signals), guarantees=tuple(rules))
    interface = replace(module.interface, enable=None, reset_outputs=False)
    model = cycle_model(replace(machine, circuit=circuit), interface, module.binding.reset_cycles)
    blank = Proof(module.flat.name, Robustness.NONE, harden=False, claims=())
    proof = check(blank, spec, model, interface, None, {}, budget)
    claim = next(claim for claim in proof.claims if claim.promise is Promise.SAFE)
    if claim.outcome is not Outcome.PROVEN and claim.trace is None:
        raise OverBudget
    return claim.trace


def rows_of(
    module: BoundModule, trace: Trace, inputs: Sequence[Signal], more: Mapping[str, Signal]
) -> list[list[str]]:
    """The last cycles of a run of `run_to`, with a column for each watched vector in `more`."""
    interface = module.interface
    controls = {"$reset": (interface.reset, interface.reset_active_low)}
    controls |= {"$enable": (interface.enable, False)} if interface.enable else {}
    columns = {signal.name: signal for signal in inputs} | dict(more)
    rows = [["cycle", *(name for name, _ in controls.values()), *columns]]
    for number, row in trace.numbered():
        for offset in range(max(row.repeat - tuning.SHOWN_CYCLES, 0), row.repeat):
            values = row.at(offset).values
            levels = [str(values.get(key, 0) ^ low) for key, (_, low) in controls.items()]
            cells = [shown(s, f"{values.get(n, 0):0{s.width}b}") for n, s in columns.items()]
            rows.append([f"{number + offset:,}", *levels, *cells])
    return rows
