"""A simulation as one self-contained HTML page: no script, and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from gr1hw.report import simulation, waveform
from gr1hw.report.waveform import escape
from gr1hw.spec.model import Property, Spec
from gr1hw.verify.sim.result import Episode, SimResult

_OPEN_PICTURES = 10  # the others are folded away
_OPEN_ROWS = 16

_STYLE = f"""
:root {{ color-scheme: light; }}
body {{ margin: 0; background: #f5f7fa; color: #1f2933; font: 15px/1.5 system-ui, sans-serif; }}
main {{ max-width: 1100px; margin: 0 auto; padding: 32px 20px 64px; }}
h1 {{ margin: 0; font-size: 26px; overflow-wrap: anywhere; }}
h2 {{ margin: 36px 0 10px; font-size: 18px; }}
p {{ margin: 6px 0; overflow-wrap: anywhere; }}
code {{ font: 13px ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }}
td code {{ overflow-wrap: anywhere; }}
.muted {{ color: #616e7c; }}
.badge {{ padding: 2px 12px; margin-left: 10px; border-radius: 14px; color: #fff;
  font-size: 15px; vertical-align: 4px; background: {waveform.RECOVERY}; }}
.badge.bad {{ background: {waveform.VIOLATION}; color: #fff; }}
.good {{ color: {waveform.RECOVERY}; font-weight: 600; }}
.bad {{ color: {waveform.VIOLATION}; font-weight: 600; }}
.warning {{ padding: 8px 14px; border-radius: 8px; background: #fdf0cf; }}
.tiles {{ display: flex; flex-wrap: wrap; gap: 12px; margin-top: 20px; }}
.tile {{ flex: 1 1 110px; padding: 12px 16px; }}
.tile b {{ display: block; font-size: 24px; }}
.tile, .card, figure {{ background: #fff; border: 1px solid #dde2e8; border-radius: 8px; }}
.card, .scroll {{ overflow-x: auto; }}
.card + .card, .card + details, details + .card {{ margin-top: 12px; }}
table {{ width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 6px 14px; text-align: left; vertical-align: baseline; }}
th {{ color: #616e7c; font-size: 13px; white-space: nowrap; }}
td {{ border-top: 1px solid #edf0f3; }}
.number {{ text-align: right; white-space: nowrap; }}
figure {{ margin: 0 0 14px; padding: 12px 14px 6px; break-inside: avoid; }}
figcaption {{ font-weight: 600; overflow-wrap: anywhere; }}
summary {{ margin: 8px 0; cursor: pointer; color: #1d5fb8; }}
.legend {{ margin-bottom: 12px; }}
.legend span {{ margin-right: 18px; white-space: nowrap; }}
"""

_LEGEND = (
    (waveform.FAULT, "▲ fault: an assumption is broken"),
    (waveform.VIOLATION, "✖ violation: a guarantee is broken"),
    (waveform.UPSET, "◆ upset: registers are flipped"),
    (waveform.RECOVERY, "┆ recovered: none follows"),
)

Cell = str | int  # markup, or a count


def page(result: SimResult, command: str = "", remarks: Sequence[str] = ()) -> str:
    """`command` is shown as the way to repeat the simulation, and `remarks` below the title."""
    spec, verdict = result.spec, "passed" if result.passed else "failed"
    gaps = (gap[0].upper() + gap[1:] for gap in simulation.warnings(result))
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(result.module)}: fault injection {verdict}</title>",
        f"<style>{_STYLE}</style>\n</head>\n<body>\n<main>",
        f'<h1>{escape(result.module)}<span class="badge{"" if result.passed else " bad"}">'
        f"{verdict}</span></h1>",
        f'<p class="muted">Fault injection against {_code(spec.source or spec.name)} at robustness '
        f"{_code(result.robustness)}, seed {result.seed}.</p>",
        *(f'<p class="muted">{escape(remark)}</p>' for remark in remarks),
        f'<p class="muted">To repeat it: {_code(command)}</p>' if command else "",
        *(f'<p class="warning">{escape(gap)}.</p>' for gap in gaps),
        *_totals(result),
        *_verdicts(spec, result),
        "<h2>Without faults</h2>",
        _figure(spec, result.ordinary),
        *_rules(spec, result),
        "<h2>Scenarios</h2>",
        _text_table(simulation.scenario_rows(result)),
        *_pictures(spec, result),
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(filter(None, parts))


def _code(text: str) -> str:
    return f"<code>{escape(text)}</code>"


def _table(heads: Sequence[Cell], rows: Iterable[Sequence[Cell]], words: int = 1) -> str:
    """The first `words` columns hold text, and the others numbers."""

    def line(tag: str, cells: Sequence[Cell]) -> str:
        marked = (
            f"""<{tag}{' class="number"' if k >= words else ""}>"""
            f"{f'{cell:,}' if isinstance(cell, int) else cell}</{tag}>"
            for k, cell in enumerate(cells)
        )
        return f"<tr>{''.join(marked)}</tr>"

    body = [line("td", row) for row in rows]
    table = "\n".join(['<div class="card"><table>', line("th", heads), *body, "</table></div>"])
    if len(body) > _OPEN_ROWS:
        return f"<details><summary>{len(body):,} rows: {heads[0]}</summary>{table}</details>"
    return table if body else ""


def _text_table(rows: simulation.Rows) -> str:
    heads, *body = ([c if isinstance(c, int) else escape(c) for c in row] for row in rows)
    return _table(heads, body)


def _totals(result: SimResult) -> Iterator[str]:
    tiles = {
        "cycles": f"{result.cycles:,}",
        "faults": f"{result.assumption_violations:,}",
        "upsets": f"{result.upsets:,}" if result.upsets else "",
        "violations": f"{result.guarantee_violations:,}",
        "violations per fault": f"{result.violations_per_fault:.2f}",
        "goals served": f"{sum(result.goals.values()):,}" if result.goals else "",
    }
    yield '<div class="tiles">'
    for label, number in tiles.items():
        if number:
            yield f'<div class="tile"><b>{number}</b><span class="muted">{label}</span></div>'
    yield "</div>"


def _verdicts(spec: Spec, result: SimResult) -> Iterator[str]:
    failed = {failure.check for failure in result.failures}
    outcomes = {True: '<span class="bad">failed</span>', False: '<span class="good">passed</span>'}
    yield "<h2>Verdicts</h2>"
    for failure in result.failures:
        where = f"Scenario '{failure.scenario}', cycle {failure.cycle:,} after reset."
        yield _figure(spec, failure.episode, where)
    rows = [(check.promise, outcomes[check in failed]) for check in result.checks]
    yield _table(("check", "outcome"), rows)
    yield _text_table(simulation.figure_rows(result))
    for note in result.notes:
        yield f'<p class="muted">Note: {escape(note)}.</p>'


def _figure(spec: Spec, episode: Episode, failed_at: str = "") -> str:
    caption = f"""<figcaption{' class="bad"' if failed_at else ""}>{escape(episode.title)}"""
    remark = f'<p class="muted">{escape(failed_at)}</p>' if failed_at else ""
    picture = f'<div class="scroll">{waveform.svg(spec, episode)}</div>'
    return f"<figure>{caption}</figcaption>{remark}{picture}</figure>"


def _pictures(spec: Spec, result: SimResult) -> Iterator[str]:
    if not result.episodes:
        return
    yield "<h2>Around each kind of fault</h2>"
    shown = [(pen, text) for pen, text in _LEGEND if result.upsets or pen != waveform.UPSET]
    legend = " ".join(f'<span style="color:{pen}">{text}</span>' for pen, text in shown)
    yield f'<p class="legend">{legend}</p>'
    yield from (_figure(spec, episode) for episode in result.episodes[:_OPEN_PICTURES])
    if folded := result.episodes[_OPEN_PICTURES:]:
        yield f"<details><summary>{len(folded)} more</summary>"
        yield from (_figure(spec, episode) for episode in folded)
        yield "</details>"


def _rules(spec: Spec, result: SimResult) -> Iterator[str]:
    written = {prop.name: prop for prop in spec.properties}
    yield "<h2>Rules</h2>"
    yield '<p class="muted">Counts and latencies are in cycles.</p>'
    for (subject, *heads), *rows in simulation.rule_tables(result):
        cells = [(*_described(str(name), written, result), *numbers) for name, *numbers in rows]
        yield _table((subject, "as written", *heads), cells, words=2)


def _described(name: str, written: Mapping[str, Property], result: SimResult) -> tuple[str, str]:
    prop = written.get(name)
    marks = ' <span class="muted">(hard)</span>' if prop and prop.hard else ""
    marks += ' <span class="bad">never exercised</span>' if name in result.unexercised else ""
    text = " ".join(prop.text.split()) if prop else ""
    return escape(name) + marks, _code(text if len(text) <= 300 else text[:299] + "…")
