"""An episode of a simulation as an SVG timing diagram."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

from gr1hw.logic.trace import Trace
from gr1hw.spec.model import Kind, Shape, Signal, Spec
from gr1hw.verify.sim.result import Episode

_CELL, _ROW, _SWING, _TOP, _CHAR = 28, 24, 14, 42, 7.3  # pixels
_DIGIT, _WIDEST_CELL, _WAIT_CELL = 6.1, 64, 56  # pixels
_SPLIT_ROWS = 20  # buses are drawn bit by bit while that takes no more rows than this
_MAX_ROWS, _MAX_MARK_ROWS, _MAX_LABEL = 48, 6, 30

_INK, _MUTED, _GRID = "#1f2933", "#616e7c", "#e4e7eb"
FAULT, VIOLATION, RECOVERY, UPSET = "#b45309", "#c81e1e", "#0f7b4f", "#7c3aed"
_TINTS = {FAULT: "#fdf0cf", VIOLATION: "#fde0e0", UPSET: "#ece3fd"}
_PENS = {Kind.INPUT: "#1f2933", Kind.OUTPUT: "#1d5fb8", Kind.STATE: _MUTED, Kind.MONITOR: _MUTED}


@dataclass(frozen=True)
class _Wave:
    label: str
    pen: str
    values: Sequence[int | str | None]  # None is X or Z; text is what a counter gains in a wait
    vector: Signal | None = None


@dataclass(frozen=True)
class _Marks:
    label: str
    pen: str
    cycles: Sequence[int]


def escape(text: str) -> str:
    """Text for HTML or XML. Control characters, which XML cannot hold, become blanks."""
    return html.escape("".join(c if c.isprintable() else " " for c in text))


def svg(spec: Spec, episode: Episode) -> str:
    """One column for each cycle or folded wait: the signals, then what each cycle broke."""
    waves, left_out = _waves(spec, episode)
    marks = _marks(episode)
    labels = [_short(wave.label) for wave in waves] + [_short(row.label) for row in marks]
    left = round(max(map(len, ["cycle", *labels])) * _CHAR) + 22
    edges = list(accumulate(_widths(episode, waves), initial=left))
    right = edges[-1]
    marks_top = _TOP + _ROW * len(waves) + 6
    bottom = marks_top + _ROW * len(marks)
    width, height = max(right + 12, left + 200), bottom + (28 if left_out else 8)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" font-size="12" '
        f"font-family=\"ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace\">",
        f"<title>{escape(episode.title)}</title>",
        f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>',
        *_columns(episode, marks, edges, bottom),
    ]
    for k, wave in enumerate(waves):
        y = _TOP + _ROW * k + _ROW // 2
        parts.append(_label(wave.label, wave.pen, left, y))
        parts += _vector(wave, wave.vector, edges, y) if wave.vector else _bit(wave, edges, y)
    if marks:
        parts.append(f'<path d="M8 {marks_top - 2}H{right}" stroke="#9aa5b1"/>')
    for k, row in enumerate(marks):
        y = marks_top + _ROW * k + _ROW // 2
        parts.append(_label(row.label, row.pen, left, y))
        parts += [_marker(row.pen, (edges[t] + edges[t + 1]) // 2, y) for t in row.cycles]
    if episode.recovered is not None:
        parts += _flag("recovered", RECOVERY, edges[episode.recovered], right, bottom)
    if episode.loop is not None:
        x = edges[episode.loop]
        parts.append(f'<path d="M{x} 20H{right}V{bottom}" fill="none" stroke="{VIOLATION}"/>')
        parts += _flag("repeats for ever", VIOLATION, x, right, bottom)
    if left_out:
        parts.append(_text(f"{left_out} more signals are not shown", left, bottom + 14, _MUTED))
    return "\n".join([*parts, "</svg>\n"])


def _waves(spec: Spec, episode: Episode) -> tuple[list[_Wave], int]:
    """The rows to draw, and how many did not fit. Those that never change give way first."""
    signals = [signal for kind in _PENS for signal in spec.of_kind(kind) if not signal.hidden]
    split = sum(s.width if s.shape is Shape.BUS else 1 for s in signals) <= _SPLIT_ROWS
    waves = []
    for signal in signals:
        pen, values = _PENS[signal.kind], [c.values.get(signal.name) for c in episode.cycles]
        if signal.shape is Shape.BUS and split:
            for k in range(signal.width):
                bits = [None if value is None else value >> k & 1 for value in values]
                waves.append(_Wave(f"{signal.name}[{k}]", pen, bits))
        else:
            vector = None if signal.shape is Shape.BOOL else signal
            gains = (cycle.slopes.get(signal.name) for cycle in episode.cycles)
            shown = [f"{gain:+}" if gain else v for gain, v in zip(gains, values, strict=True)]
            waves.append(_Wave(signal.name, pen, shown, vector))
    if episode.fault_seen:
        waves.append(_Wave("fault_seen", _MUTED, episode.fault_seen))
    ranked = sorted(range(len(waves)), key=lambda k: len(set(waves[k].values)) == 1)
    return [waves[k] for k in sorted(ranked[:_MAX_ROWS])], max(len(waves) - _MAX_ROWS, 0)


def _marks(episode: Episode) -> list[_Marks]:
    rows = [_Marks("upset", UPSET, episode.upsets)] if episode.upsets else []
    for word, pen, broken in (
        ("fault", FAULT, [cycle.faults for cycle in episode.cycles]),
        ("violation", VIOLATION, [cycle.violations for cycle in episode.cycles]),
    ):
        names = list(dict.fromkeys(name for names in broken for name in names))
        groups = {f"{word}: {name}": {name} for name in names[:_MAX_MARK_ROWS]}
        if rest := names[_MAX_MARK_ROWS:]:
            groups[f"{word}: {len(rest)} more"] = set(rest)
        for label, group in groups.items():
            cycles = [t for t, here in enumerate(broken) if group.intersection(here)]
            rows.append(_Marks(label, pen, cycles))
    return rows


def _widths(episode: Episode, waves: list[_Wave]) -> list[int]:
    """Of each column: enough for the numbers and labels that stand in it alone."""
    widths = [_WAIT_CELL if cycle.repeat > 1 else _CELL for cycle in episode.cycles]
    for wave in waves:
        for value, t, end in _levels(wave, range(len(widths) + 1)):
            if wave.vector and end == t + 1 and isinstance(value, int):
                needed = round(len(_number(wave.vector, value)[0]) * _DIGIT) + 6
                widths[t] = max(widths[t], needed if needed <= _WIDEST_CELL else 0)
    return widths


def _columns(episode: Episode, marks: list[_Marks], edges: list[int], bottom: int) -> Iterator[str]:
    tints = {t: _TINTS[row.pen] for row in marks for t in row.cycles}
    yield _label("cycle", _MUTED, edges[0], _TOP - 10)
    free = 0.0  # where the next cycle number may start
    for t, (number, cycle) in enumerate(Trace(episode.cycles).numbered(episode.start)):
        x, width = edges[t], edges[t + 1] - edges[t]
        middle, half = x + width // 2, len(str(number)) * _CHAR / 2
        if tint := tints.get(t, _GRID if cycle.repeat > 1 else ""):
            size = f'width="{width}" height="{bottom - _TOP}"'
            yield f'<rect x="{x}" y="{_TOP}" {size} fill="{tint}"/>'
        if cycle.repeat > 1:
            yield _text(f"{cycle.repeat:,} cycles", middle, _TOP - 22, _INK, "middle", 10)
            yield _text("…", middle, _TOP - 10, _MUTED, "middle", 11)
        elif middle - half >= free:
            yield _text(str(number), middle, _TOP - 10, _MUTED, "middle", 11)
            free = middle + half + 2
    lines = (f"M{x} {_TOP}V{bottom}" for x in edges)
    yield f'<path d="{"".join(lines)}" stroke="{_GRID}"/>'


def _levels(wave: _Wave, edges: Sequence[int]) -> Iterator[tuple[int | str | None, int, int]]:
    """Each stretch of one value, with its left and right edges."""
    start = 0
    for value, cycles in groupby(wave.values):
        end = start + len(list(cycles))
        yield value, edges[start], edges[end]
        start = end


def _bit(wave: _Wave, edges: list[int], y: int) -> Iterator[str]:
    line, high = "", ""
    for value, x0, x1 in _levels(wave, edges):
        if value is None:
            yield from _box("X", "X or Z", VIOLATION, x0, x1, y)
            line += f"M{x1} {y}"
            continue
        level = y - _SWING // 2 if value else y + _SWING // 2
        line += f"V{level}H{x1}" if line else f"M{x0} {level}H{x1}"
        high += f"M{x0} {level}H{x1}v{_SWING}H{x0}z" if value else ""
    if high:
        yield f'<path d="{high}" fill="{wave.pen}" fill-opacity=".1"/>'
    yield f'<path d="{line}" fill="none" stroke="{wave.pen}" stroke-width="1.5"/>'


def _vector(wave: _Wave, signal: Signal, edges: list[int], y: int) -> Iterator[str]:
    for value, x0, x1 in _levels(wave, edges):
        if value is None:
            yield from _box("X", "X or Z", VIOLATION, x0, x1, y)
        elif isinstance(value, str):
            yield from _box(f"{value} each", f"{value} in each cycle", wave.pen, x0, x1, y)
        else:
            text, full = _number(signal, value)
            yield from _box(text, full, wave.pen, x0, x1, y)


def _number(signal: Signal, value: int) -> tuple[str, str]:
    """A value as it is drawn, and in full. On a wide bus, `#5` is bit 5 alone."""
    if signal.shape is Shape.BUS:
        alone = signal.width > 12 and value.bit_count() == 1
        return f"#{value.bit_length() - 1}" if alone else f"{value:x}", f"{signal.width}'h{value:x}"
    labelled = signal.shape is Shape.ENUM and 0 <= value < len(signal.labels)
    text = signal.labels[value] if labelled else str(value)
    return text, text


def _box(text: str, full: str, pen: str, x0: int, x1: int, y: int) -> Iterator[str]:
    half = _SWING // 2 + 1
    outline = f"M{x0} {y}l3 -{half}H{x1 - 3}l3 {half}l-3 {half}H{x0 + 3}z"
    yield f"<g><title>{escape(full)}</title>"
    yield f'<path d="{outline}" fill="{pen}" fill-opacity=".06" stroke="{pen}"/>'
    yield _text(_short(text, int((x1 - x0 - 3) / _DIGIT)), (x0 + x1) // 2, y, pen, "middle", 10)
    yield "</g>"


def _marker(pen: str, x: int, y: int) -> str:
    """Each kind has its own shape, so that colour is not needed to tell them apart."""
    if pen == VIOLATION:
        return f'<path d="M{x - 5} {y - 5}l10 10m0 -10l-10 10" stroke="{pen}" stroke-width="2.5"/>'
    shape = f"M{x} {y - 6}l6 11h-12z" if pen == FAULT else f"M{x} {y - 6}l6 6l-6 6l-6 -6z"
    return f'<path d="{shape}" fill="{pen}"/>'


def _flag(text: str, pen: str, x: int, right: int, bottom: int) -> Iterator[str]:
    yield f'<path d="M{x} 5V{bottom}" stroke="{pen}" stroke-width="1.5" stroke-dasharray="4 3"/>'
    room = _CHAR * len(text) + 5
    fits = x + room <= right or x < room
    yield _text(text, x + 5 if fits else x - 5, 11, pen, "start" if fits else "end")


def _short(text: str, room: int = _MAX_LABEL) -> str:
    return text if len(text) <= room else text[: room - 1] + "…"


def _label(text: str, pen: str, left: int, y: int) -> str:
    shown = _text(_short(text), left - 10, y, pen, "end")
    return shown if _short(text) == text else f"<g><title>{escape(text)}</title>{shown}</g>"


def _text(text: str, x: int, y: int, pen: str = _INK, anchor: str = "start", size: int = 12) -> str:
    style = f'fill="{pen}" text-anchor="{anchor}" font-size="{size}"'
    return f'<text x="{x}" y="{y + size // 3}" {style}>{escape(text)}</text>'
