"""Plots of whole families, from the runs that a section has made."""

from __future__ import annotations

from io import BytesIO
from typing import TYPE_CHECKING

from bench.baselines import ARBITERS, clients
from bench.large import FAMILIES
from bench.runs import Runner

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def arbiters(runner: Runner) -> bytes:
    """Time and size against the number of clients."""
    figure = _figure("clients, N", "seconds for gr1hw synth", "iCE40 LUT4s")
    time, size = figure.axes
    for family in ARBITERS:
        pairs = {n: family.at(n).runs(runner) for n in clients(runner)}
        ours = {n: run.luts for n, (run, _) in pairs.items() if run.luts}
        plain = {n: run.luts for n, (_, run) in pairs.items() if run.luts}
        label = family.title.replace("`", "")
        time.plot(list(ours), [pairs[n][0].seconds for n in ours], "o-", ms=3, label=label)
        (line,) = size.plot(list(ours), list(ours.values()), "o-", ms=3)
        size.plot(list(plain), list(plain.values()), ":", color=line.get_color())
    time.legend(fontsize="small")
    size.plot([], [], "ko-", ms=3, label="gr1hw")
    size.plot([], [], "k:", label="plain RTL")
    size.legend(fontsize="small")
    return _svg(figure)


def large(runner: Runner) -> bytes:
    """Time and memory against the size of each large spec. A cross is a run without a proof."""
    figure = _figure("masters or senders", "seconds for gr1hw synth", "peak memory, MB")
    time, memory = figure.axes
    for family in FAMILIES:
        runs = family.runs(runner)
        done = {n: run for n, run in runs.items() if run.proven}
        times = [run.seconds for run in done.values()]
        (line,) = time.plot(list(done), times, "o-", ms=3, label=family.title)
        memory.plot(list(done), [run.megabytes for run in done.values()], "o-", ms=3)
        failed = {n: run.seconds for n, run in runs.items() if n not in done and run.seconds}
        time.plot(list(failed), list(failed.values()), "x", color=line.get_color())
    time.legend(fontsize="small")
    return _svg(figure)


def _figure(across: str, *upwards: str) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, label in zip(figure.subplots(1, len(upwards)), upwards, strict=True):
        axes.set(xlabel=across, ylabel=label)
        axes.locator_params(axis="x", integer=True)
        axes.grid(alpha=0.3)
    return figure


def _svg(figure: Figure) -> bytes:
    import matplotlib

    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    svg = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gr1hw"}):
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
