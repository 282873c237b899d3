"""Time and size against the number of clients."""

from __future__ import annotations

from io import BytesIO

from bench.baselines import ARBITERS, clients
from bench.runs import Runner


def draw(runner: Runner) -> bytes:
    """An SVG of the runs that the section `arbiters` has made."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    time, size = figure.subplots(1, 2)
    for family in ARBITERS:
        pairs = {n: family.at(n).runs(runner) for n in clients(runner)}
        ours = {n: run for n, (run, _) in pairs.items() if run.luts}
        plain = {n: run for n, (_, run) in pairs.items() if run.luts}
        label = family.title.replace("`", "")
        time.plot(list(ours), [run.seconds for run in ours.values()], "o-", ms=3, label=label)
        (line,) = size.plot(list(ours), [run.luts for run in ours.values()], "o-", ms=3)
        size.plot(list(plain), [run.luts for run in plain.values()], ":", color=line.get_color())
    time.legend(fontsize="small")
    size.plot([], [], "ko-", ms=3, label="gr1hw")
    size.plot([], [], "k:", label="plain RTL")
    size.legend(fontsize="small")
    for axes, label in ((time, "seconds for gr1hw synth"), (size, "iCE40 LUT4s")):
        axes.set(xlabel="clients, N", ylabel=label)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    svg = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gr1hw"}):
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
