"""Time and size against the number of clients."""

from __future__ import annotations

from io import BytesIO

from bench.runs import Runner
from bench.sections import FAMILIES, HAND_WRITTEN, PUBLISHED


def draw(runner: Runner) -> bytes:
    """An SVG of the runs that the section `size` has made."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    time, size = figure.subplots(1, 2)
    for family, clients in FAMILIES.items():
        runs = {n: runner.runs[f"synth {family}{n}"] for n in clients}
        done = {n: run for n, run in runs.items() if run.luts}
        time.plot(list(done), [run.seconds for run in done.values()], "o-", label=family)
        size.plot(list(done), [run.luts for run in done.values()], "o-", label=family)
    published = [row[3] for row in PUBLISHED.values()]
    time.plot(list(PUBLISHED), published, "ks--", label="paper_arbiter, as published")
    size.plot(list(HAND_WRITTEN), list(HAND_WRITTEN.values()), "k--", label="hand-written")
    for axes, label in ((time, "seconds for gr1hw synth"), (size, "iCE40 LUT4s")):
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", xlabel="clients, N", ylabel=label)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    size.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    svg = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gr1hw"}):
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
