"""A counterexample as a waveform."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping

from vcd import VCDWriter

from gr1hw.hdl.interface import Interface, give_way
from gr1hw.spec.model import Spec
from gr1hw.verify.proof.result import Counterexample

_PERIOD = 10  # ns


def to_vcd(spec: Spec, interface: Interface, module: str, counterexample: Counterexample) -> str:
    """The reset, then each cycle. A loop is shown twice.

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
    marks = declare((judge,), {"cycle": 32, "fault": 1, "violation": 1, "loop": 1})
    faults = declare((judge, "faults"), {n: 1 for c in trace.cycles for n in c.faults})
    violations = declare((judge, "violations"), {n: 1 for c in trace.cycles for n in c.violations})

    active, time = int(not interface.reset_active_low), 0
    if not run.upset:
        show(pins, time, {**run.reset_inputs, interface.reset: active})
        show(clock, time, {interface.clock: 0})
        time += _PERIOD
    numbers = list(range(len(trace.cycles)))
    for number in numbers + (numbers[trace.loop :] if trace.loop is not None else []):
        cycle = trace.cycles[number]
        enabled = not (run.paused and number == numbers[-1])
        levels = dict(zip(controls, (1 - active, int(enabled)), strict=False))
        show(pins, time, {**cycle.values, **levels})
        show(clock, time, {interface.clock: 1})
        show(faults, time, {name: name in cycle.faults for name in faults})
        show(violations, time, {name: name in cycle.violations for name in violations})
        looping = trace.loop is not None and number >= trace.loop
        flags = {"fault": bool(cycle.faults), "violation": bool(cycle.violations), "loop": looping}
        show(marks, time, {"cycle": number, **flags})
        show(clock, time + _PERIOD // 2, {interface.clock: 0})
        time += _PERIOD
    writer.close(time)
    return text.getvalue()


def _word(name: str) -> str:
    """A name that a VCD can hold: printable ASCII, with no blank and no leading `$`."""
    return re.sub(r"[^!-~]|^\$", "_", name)
