"""A counterexample as a waveform."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vcd import VCDWriter

from gr1hw.hdl.interface import Interface, give_way
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.spec.model import Spec
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.result import Counterexample

_PERIOD = 10  # ns
_CLOCKED_ENDS = 16  # cycles at each end of a long wait that are shown one by one


def to_vcd(spec: Spec, interface: Interface, module: str, counterexample: Counterexample) -> str:
    """The reset, then each cycle. A loop is shown twice. In a long wait the clock is x.

    The module's scope has the pins and the spec's variables. The scope `proof` has the number of
    the cycle, `fault`, `violation`, `loop`, and a flag for each property that the run breaks.
    """
    run, trace, scope = counterexample, counterexample.trace, _word(module)
    judge = give_way("proof", {scope})
    text = io.StringIO()
    writer = VCDWriter(text, timescale="1 ns", date="", version="gr1hw")

    def declare(path: tuple[str, ...], widths: Mapping[str, int]) -> dict[str, object]:
        found, taken = {}, set[str]()
        for name, width in widths.items():
            word = give_way(_word(name), taken)
            taken.add(word)
            found[name] = writer.register_var(path, word, "wire", size=width)
        return dict(found)

    def show(variables: Mapping[str, object], time: int, values: Mapping[str, int]) -> None:
        for name, variable in variables.items():
            writer.change(variable, time, values.get(name, "x"))  # type: ignore[arg-type]

    shown = {name for cycle in trace.cycles for name in cycle.values}
    controls = [interface.reset, *filter(None, [interface.enable])]
    widths = dict.fromkeys(controls, 1) | {s.name: s.width for s in spec.signals if s.name in shown}
    pins = declare((scope,), {interface.clock: 1} | widths)
    clock = {interface.clock: pins.pop(interface.clock)}
    marks = declare(
        (judge,),
        {"cycle": max(32, trace.length.bit_length()), "fault": 1, "violation": 1, "loop": 1},
    )
    faults = declare((judge, "faults"), {n: 1 for c in trace.cycles for n in c.faults})
    violations = declare((judge, "violations"), {n: 1 for c in trace.cycles for n in c.violations})

    active, time = int(not interface.reset_active_low), 0
    if not run.upset:
        show(pins, time, {**run.reset_inputs, interface.reset: active})
        show(clock, time, {interface.clock: 0})
        time += _PERIOD
    length = trace.length
    for number, cycle, looping in _rows(trace):
        enabled = not (run.paused and number == length - 1)
        levels = dict(zip(controls, (1 - active, int(enabled)), strict=False))
        show(pins, time, {**cycle.values, **levels})
        show(clock, time, {interface.clock: 1} if cycle.repeat == 1 else {})
        show(faults, time, {name: name in cycle.faults for name in faults})
        show(violations, time, {name: name in cycle.violations for name in violations})
        flags = {"fault": bool(cycle.faults), "violation": bool(cycle.violations), "loop": looping}
        show(marks, time, {"cycle": number, **flags})
        time += cycle.repeat * _PERIOD
        show(clock, time - _PERIOD // 2, {interface.clock: 0})
    writer.close(time)
    return text.getvalue()


def _rows(trace: Trace) -> Iterator[tuple[int, Cycle, bool]]:
    """Each row with its number, and whether it is in the loop, which comes twice.

    In a long run the middle of each wait is one row, which has no values for the counters.
    """
    trace = trace.unfolded() if trace.length <= tuning.CLOCKED_CYCLES else trace
    rows = list(enumerate(trace.numbered()))
    first = len(rows) if trace.loop is None else trace.loop
    for index, (number, cycle) in rows + rows[first:]:
        skipped = cycle.repeat - 2 * _CLOCKED_ENDS
        steady = {name: v for name, v in cycle.values.items() if name not in cycle.slopes}
        offset = 0
        while offset < cycle.repeat:
            row = cycle.at(offset)
            if offset == _CLOCKED_ENDS and skipped > 1:
                row = replace(row, values=steady, repeat=skipped)
            yield number + offset, row, index >= first
            offset += row.repeat


def _word(name: str) -> str:
    """A name that a VCD can hold: printable ASCII, with no blank and no leading `$`."""
    return re.sub(r"[^!-~]|^\$", "_", name)
