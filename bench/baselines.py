"""gr1hw beside plain RTL that is proven against the same spec, both measured in the same run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.runs import Run, Runner
from bench.tables import Section, Table, number, seconds, status
from bench.traffic import Service, service

SAMPLE = (2, 3, 5, 8, 13, 16, 23, 32)
_TABULATED = (3, 8, 16, 32)


@dataclass(frozen=True)
class Pair:
    """A spec and a module that meets it. Our LUTs should stay within `factor` times its, plus 2."""

    spec: str
    module: str
    values: Mapping[str, int] = field(default_factory=dict)
    robustness: str = "full"
    optimize: str = "latency"
    factor: float = 1.25
    seconds: float = 60

    def at(self, clients: int) -> Pair:
        return replace(self, values={"N": clients})

    @property
    def title(self) -> str:
        level = f" at `{self.robustness}`" * (self.robustness != "full")
        return f"`{self.spec.removesuffix('.gr1')}`{level}" + ", `area`" * (self.optimize == "area")

    @property
    def setting(self) -> str:
        return ", ".join(f"{name} = {value:,}" for name, value in self.values.items())

    def runs(self, runner: Runner) -> tuple[Run, Run]:
        """Ours, and the plain RTL's."""
        options = [f"--param={name}={value}" for name, value in self.values.items()]
        options.append(f"--robustness={self.robustness}")
        return (
            runner.mapped(self.spec, *options, f"--optimize={self.optimize}"),
            runner.plain_rtl(self.module, self.values, self.spec, *options),
        )

    def judge(self, section: Section, ours: Run, plain: Run) -> None:
        what = f"{self.title} {self.setting}".replace("`", "")
        section.proven_within(what, ours, self.seconds)
        section.proven_within(f"{what}, plain RTL", plain, self.seconds)
        section.at_most(
            f"{what}: LUTs", ours.luts, self.factor * (plain.luts or 0) + 2, ours, plain
        )


ARBITERS = (
    Pair("bounded_arbiter.gr1", "round_robin"),
    Pair("eventual_arbiter.gr1", "round_robin"),
    Pair("handshake", "handshake_prompt", robustness="recover"),
    Pair("handshake", "handshake_ring", optimize="area", factor=1.5),
)
_DELAYS = [{"MIN": cycles, "MAX": 2 * cycles} for cycles in (50, 50_000, 50_000_000)]
BLOCKS = (
    *(Pair("crossbar.gr1", "crossbar", {"N": n}, factor=1.5) for n in range(2, 7)),
    Pair("apb_bridge.gr1", "apb_bridge"),
    *(Pair("delay.gr1", "delay", values, seconds=15) for values in _DELAYS),
    *(Pair("power_sequencer.gr1", "power_sequencer", values, seconds=15) for values in _DELAYS),
    *(Pair("dead_time.gr1", "dead_time", {"DEAD": dead}, seconds=15) for dead in (25, 2_500)),
    *(
        Pair("watchdog_arbiter.gr1", "watchdog_arbiter", {"N": n, "T": t}, seconds=30)
        for n, t in ((4, 256), (8, 1_000_000))
    ),
)


def clients(runner: Runner) -> tuple[int, ...]:
    return tuple(range(2, 33)) if runner.every else SAMPLE


def served(pair: Pair, run: Run) -> Service | None:
    if run.problem:
        return None
    handshake = pair.spec == "handshake"
    return service(Path(run.verilog), run.data["module"], pair.values["N"], handshake)


def _both(ours: float | None, plain: float | None) -> str:
    return f"{number(ours)} / {number(plain)}"


def _sizes(ours: Run, plain: Run) -> list[str]:
    return [_both(ours.luts, plain.luts), _both(ours.flip_flops, plain.flip_flops)]


def _times(ours: Run, plain: Run) -> list[str]:
    proofs = "both" if ours.proven and plain.proven else f"{status(ours)} / {status(plain)}"
    return [f"{seconds(ours)} / {seconds(plain)}", proofs]


def arbiters(runner: Runner) -> Section:
    section, rows = Section(), []
    for pair in (family.at(n) for family in ARBITERS for n in clients(runner)):
        ours, plain = pair.runs(runner)
        pair.judge(section, ours, plain)
        a, b = served(pair, ours), served(pair, plain)
        if a and pair.optimize == "latency":
            what = f"{pair.title} {pair.setting}".replace("`", "")
            section.at_most(f"{what}: lone wait", a.lone_wait, 1)
            section.at_most(f"{what}: spread of shares", a.spread, 1)
        if (n := pair.values["N"]) in _TABULATED:
            waits = _both(a.lone_wait if a else None, b.lone_wait if b else None)
            spreads = _both(a.spread if a else None, b.spread if b else None)
            figures = [*_sizes(ours, plain), waits, spreads, *_times(ours, plain)]
            rows.append([pair.title, f"`{pair.module}.v`", str(n), *figures])
    for n in _TABULATED:  # no plain RTL is this prompt at `full`
        pair = Pair("handshake", "").at(n)
        run = runner.synth(pair.spec, f"--param=N={n}")
        section.proven_within(f"handshake N = {n}", run, pair.seconds)
        found = served(pair, run)
        section.at_most(f"handshake N = {n}: lone wait", found.lone_wait if found else None, 1, run)
    columns = ["LUTs", "flip-flops", "lone wait", "spread", "seconds", "proven"]
    section.tables.append(Table(["gr1hw / plain RTL", "plain RTL", "N", *columns], rows))
    return section


def worst_wait(run: Run) -> str:
    """The longest wait that the proof found for any response rule."""
    waits = [] if run.problem else [rule["wait"] for rule in run.data["proof"]["rules"]]
    return number(max((wait for wait in waits if isinstance(wait, int)), default=None))


def blocks(runner: Runner) -> Section:
    section, rows = Section(), []
    for pair in BLOCKS:
        ours, plain = pair.runs(runner)
        pair.judge(section, ours, plain)
        waits = f"{worst_wait(ours)} / {worst_wait(plain)}"
        rows.append([pair.title, pair.setting, *_sizes(ours, plain), waits, *_times(ours, plain)])
    columns = ["parameters", "LUTs", "flip-flops", "worst wait", "seconds", "proven"]
    section.tables.append(Table(["gr1hw / plain RTL", *columns], rows))
    return section
