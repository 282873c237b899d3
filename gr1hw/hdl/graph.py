"""The state machine of a small controller as a Graphviz graph."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from gr1hw.hdl import tuning
from gr1hw.hdl.extended import with_actions, without
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.machine import MachineState, Transition, explore, too_large
from gr1hw.hdl.vectors import as_hardware
from gr1hw.logic.circuit import Circuit, bit_names
from gr1hw.spec.model import Kind, Shape, Signal, Spec

_STYLE = """  rankdir=LR;
  graph [fontname="Helvetica", fontsize=11, labelloc=b];
  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded"];
  edge [fontname="Helvetica", fontsize=10];
  reset [shape=plaintext];
  reset -> s0;"""
_FAULTY = ', style=dashed, color="#b3261e", fontcolor="#b3261e"'
_OWING = ', style="rounded,filled", fillcolor="#fdecea"'


def to_dot(spec: Spec, circuit: Circuit, interface: Interface) -> str:
    """Edges read `inputs / outputs`. Outputs that a state settles alone stand in that state."""
    hardware = as_hardware(spec, circuit, interface)
    names = dict(bit_names({register.name: register.bits for register in hardware.registers}))
    counters = [register for register in circuit.registers if register.bits[1:]]
    plain = without(with_actions(circuit, counters), counters)
    registers = [names[bit] for bit in plain.nexts]
    read, states = explore(spec, plain)
    inputs = [spec.by_name.get(name, Signal(name, Kind.INPUT)) for name in read]
    actions = [name for name in plain.outputs if name not in circuit.outputs]
    outputs = {
        step.outputs: _outputs(spec, plain, actions, step) for s in states for step in s.steps
    }
    settled = {
        signal.name
        for signal in spec.outputs
        if all(len({outputs[step.outputs][signal.name] for step in s.steps}) == 1 for s in states)
    }
    on_edges = {
        values: " ".join(text for name, text in texts.items() if name not in settled)
        for values, texts in outputs.items()
    }
    legend = [
        f"{spec.name}: dashed edges are faults",
        "Edges read inputs / outputs; - is either value. A state lists its registers that are 1.",
    ]
    lines = [f"digraph {_quoted([spec.name])} {{", _STYLE, f"  label={_quoted(legend)};"]
    for number, state in enumerate(states):
        values = dict(zip(registers, state.registers, strict=True))
        high = ", ".join(name for name, value in values.items() if value)
        shown = [text for name, text in outputs[state.steps[0].outputs].items() if name in settled]
        label = [*textwrap.wrap(" ".join(shown), 32), *textwrap.wrap(f"{{{high}}}", 32)]
        style = _OWING if values.get(interface.memory_bit) == 0 else ""
        lines.append(f"  s{number} [label={_quoted(label)}{style}];")
    edges = [
        f"  s{number} -> s{target} [label={_quoted(label)}{_FAULTY if faulty else ''}];"
        for number, state in enumerate(states)
        for (target, faulty), label in _edges(state, inputs, on_edges).items()
    ]
    if len(edges) > tuning.DOT_EDGES:
        raise too_large(f"it has {len(edges)} edges, and the limit is {tuning.DOT_EDGES}")
    return "\n".join([*lines, *edges, "}", ""])


def _edges(
    state: MachineState, signals: Sequence[Signal], outputs: Mapping[tuple[int, ...], str]
) -> Mapping[tuple[int, bool], list[str]]:
    """The lines of each label, by target and by whether the steps are faults."""
    inputs: dict[tuple[int, bool, str], set[int]] = {}
    for row, step in enumerate(state.steps):
        inputs.setdefault((step.target, step.faulty, outputs[step.outputs]), set()).add(row)
    edges: dict[tuple[int, bool], list[str]] = {}
    for (target, faulty, shown), rows in inputs.items():
        for terms in _cover(frozenset(rows), signals):
            line = (" ".join(terms) or "any") + (f" / {shown}" if shown else "")
            edges.setdefault((target, faulty), []).append(line)
    return edges


def _cover(rows: frozenset[int], signals: Sequence[Signal]) -> Iterator[list[str]]:
    """Conditions on `signals`, the first of which has the lowest bits, that hold just on `rows`."""
    if not signals:
        yield from [[]] if rows else []
        return
    signal, size = signals[0], 1 << signals[0].width
    rests = [frozenset(row // size for row in rows if row % size == v) for v in range(size)]
    common = frozenset.intersection(*rests)
    if common:
        yield from _cover(common, signals[1:])
    values: dict[frozenset[int], list[int]] = {}
    for value, rest in enumerate(rests):
        if rest != common:
            values.setdefault(rest - common, []).append(value)
    for rest, group in values.items():
        for terms in _cover(rest, signals[1:]):
            yield [_condition(signal, group), *terms]


def _condition(signal: Signal, patterns: Sequence[int]) -> str:
    if signal.shape in (Shape.BOOL, Shape.BUS):
        texts = _cubes(frozenset(patterns), signal.width)
    elif signal.shape is Shape.ENUM:
        texts = [signal.labels[v] if v < len(signal.labels) else str(v) for v in patterns]
    else:
        texts = _spans(sorted(map(signal.decode, patterns)))
    return f"{signal.name}={'|'.join(texts)}"


def _cubes(patterns: frozenset[int], width: int) -> list[str]:
    if not patterns or not width:
        return [""] if patterns else []
    low, high = (frozenset(p >> 1 for p in patterns if p & 1 == bit) for bit in (0, 1))
    parts = {"-": low & high, "0": low - high, "1": high - low}
    return [cube + digit for digit, part in parts.items() for cube in _cubes(part, width - 1)]


def _spans(values: Sequence[int]) -> list[str]:
    present = set(values)
    starts = [value for value in values if value - 1 not in present]
    ends = [value for value in values if value + 1 not in present]
    return [f"{a}..{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True)]


def _outputs(
    spec: Spec, circuit: Circuit, actions: Sequence[str], step: Transition
) -> dict[str, str]:
    """The text for each output of the spec, and for each action on a counter that is taken."""
    bits = iter(step.outputs)
    values = {n: sum(next(bits) << k for k in range(len(v))) for n, v in circuit.outputs.items()}
    shown = {signal.name: _condition(signal, [values[signal.name]]) for signal in spec.outputs}
    return shown | {action: action for action in actions if values[action]}


def _quoted(lines: Sequence[str]) -> str:
    """A Graphviz string that shows `lines` as they are."""
    escapes = {ord("\\"): "\\\\", ord('"'): '\\"', ord("&"): "&amp;"}
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return '"' + "\\n".join(line.translate(escapes) for line in printable) + '"'
