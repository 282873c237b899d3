"""What the regression runs, and what each case must show."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gr1hw import flow, library
from gr1hw.errors import Gr1Error
from gr1hw.files import write_atomically
from gr1hw.options import Options
from gr1hw.report.simulation import warnings
from gr1hw.spec.model import Spec
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.frontend.module import BoundModule, read_module
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.proof import DEFAULT_BUDGET, Proof, prove_module
from gr1hw.verify.sim.result import Check, SimResult
from gr1hw.verify.sim.scaling import shortfall
from gr1hw.verify.sim.simulation import simulate

ROOT = Path(__file__).resolve().parents[1]
FAILURES = Path("build/sim")


@dataclass(frozen=True)
class Case:
    spec: str  # a bundled name, or a .gr1 file from the project's root
    label: str
    cycles: int = 0
    file: str = ""  # from the project's root; without it the circuit is synthesised
    options: Options = field(default_factory=Options)
    upsets: bool = False
    caught: Check | None = None  # a control: this check must fail, and no other
    directed: bool = False  # run the tests of sim/directed.py instead
    parameters: Mapping[str, str] = field(default_factory=dict)  # of the module in `file`


@dataclass(frozen=True)
class Outcome:
    verdict: str
    result: SimResult | None = None
    surprise: str = ""


def within_reach(name: str, cycles: int) -> Options:
    """The options under which the timers of a spec are short enough for so many cycles."""
    missing = shortfall(library.load(name), cycles)
    return Options(params=missing.parameters if missing else {})


def cases() -> list[Case]:
    defaults = [library.resolve(entry.name, {}) for entry in library.entries()]
    shipped = sorted(path.stem for path in ROOT.glob("rtl/*.v") if library.has(path.stem))

    def plain(name: str, cycles: int) -> Case:
        if (scaled := within_reach(name, cycles)).params:
            return Case(name, "timers scaled down", cycles, options=scaled)
        file = f"rtl/{name}.v" if name in shipped else ""
        return Case(name, file or "synthesised", cycles, file)

    def upset(name: str, cycles: int) -> Case:
        """With three clients, counters have unused codes."""
        name = library.resolve(name, {"N": 3})
        hardened = replace(within_reach(name, cycles), harden=True)
        return Case(name, "hardened, upsets", cycles, options=hardened, upsets=True)

    def directed(name: str) -> Case:
        return Case(name, "directed tests", file=f"rtl/{name}.v", directed=True)

    def mistimed(label: str, wait: int) -> Case:
        options = Options(params={"MIN": 100, "MAX": 200}, prove=False)
        spec, file = (f"bench/requirements/power_sequencer.{kind}" for kind in ("gr1", "v"))
        timing = {"MIN": str(wait)}
        return Case(spec, label, 4000, file, options, caught=Check.CORRECT, parameters=timing)

    unproven, correct_only = Options(prove=False), Options(robustness="none")
    conventions = Options(reset_active_low=True, reset_async=True, enable="ce", reset_outputs=True)
    pair, figure, trap = "paper_arbiter2", "sim/figure1a.v", "sim/unused_code.v"
    return [
        *(plain(name, 6000) for name in dict.fromkeys(defaults + shipped)),
        Case("handshake3", "streett engine", 3000, options=Options(engine="streett")),
        Case("handshake3", "optimised for area", 3000, options=Options(optimize="area")),
        Case("handshake3", "reset options, enable", 3000, options=conventions),
        *(upset(entry.name, 3000) for entry in library.entries()),
        *map(directed, ("arbiter4", "handshake4")),
        Case(pair, "Figure 1(a), correct", 2000, figure, correct_only),
        Case(pair, "Figure 1(a), robust", 2000, figure, unproven, caught=Check.RECOVERY),
        Case(pair, "unused code", 2000, trap),
        Case(pair, "unused code, upsets", 2000, trap, unproven, True, caught=Check.RECOVERY),
        mistimed("a cycle early", 99),
        mistimed("a cycle late", 201),
    ]


def run(case: Case, seed: int) -> Outcome:
    try:
        spec = case.options.load(case.spec if library.has(case.spec) else ROOT / case.spec)
        return _directed(case) if case.directed else _inject(case, spec, seed)
    except Gr1Error as error:
        return Outcome("ERROR", surprise=str(error))


def _circuit(case: Case, spec: Spec) -> tuple[Sources | BoundModule, Proof | None]:
    options = case.options
    if not case.file:
        made = flow.synthesize(spec, options, case.spec, Stopwatch())
        return Sources.of(made.verilog, top=made.module), made.proof
    text = (ROOT / case.file).read_text("utf-8")
    sources = replace(Sources.of(text, case.file), parameters=case.parameters)
    if options.prove is False:
        return sources, None
    module = read_module(sources, spec, flow.interface_of(spec, options))
    return module, prove_module(module, options.level, budget=DEFAULT_BUDGET)


def _stem(case: Case) -> Path:
    words = "".join(c if c.isalnum() else " " for c in case.label).split()
    return FAILURES / "-".join([Path(case.spec).stem, *words])


def _inject(case: Case, spec: Spec, seed: int) -> Outcome:
    module, proof = _circuit(case, spec)
    result = simulate(
        spec,
        module,
        flow.interface_of(spec, case.options),
        robustness=case.options.level,
        seed=seed,
        cycles=case.cycles,
        upsets=case.upsets,
        proof=proof,
        failure_waves=None if case.caught else _stem(case).with_suffix(".vcd"),
    )
    problems = []
    if [failure.check for failure in result.failures] != ([case.caught] if case.caught else []):
        problems = [failure.cause for failure in result.failures] or ["the control was not caught"]
    elif not case.caught:
        problems = [f"refuted: {claim.cause}" for claim in (proof.refuted if proof else ())]
        problems += warnings(result)
    if not problems:
        return Outcome("caught" if case.caught else "passed", result)
    words = ["gr1hw sim", case.spec, *case.options.words(), f"--seed {seed} --cycles {case.cycles}"]
    words += [f"--verilog {case.file}"] * bool(case.file) + ["--upsets"] * case.upsets
    words += (f"-G {name}={value}" for name, value in case.parameters.items())
    problems += [f"waveform: {result.waves}"] * bool(result.waves)
    problems.append(f"to repeat: {' '.join(words)}")
    return Outcome("FAILED" if result.failures else "SURPRISE", result, "\n  ".join(problems))


def _directed(case: Case) -> Outcome:
    from cocotb_tools.check_results import get_results
    from cocotb_tools.runner import get_runner

    os.environ.pop("PYTEST_CURRENT_TEST", None)  # with it, the runner would exit this process
    with TemporaryDirectory(prefix="gr1hw-directed-") as name:
        source, log = ROOT / case.file, Path(name, "log")
        runner = get_runner("icarus")
        common: dict[str, Any] = {"hdl_toplevel": case.spec, "build_dir": name, "log_file": log}
        try:
            runner.build(sources=[source], timescale=("1ns", "1ps"), **common)
            results = runner.test("sim.directed", test_filter=rf"\.{case.spec}_", **common)
            total, failed = get_results(results)
        except (RuntimeError, SystemExit):
            total = failed = 0
        if total and not failed:
            return Outcome(f"{total} passed")
        kept = _stem(case).with_suffix(".log")
        write_atomically(kept, log.read_bytes())
    cause = f"{failed} of {total} tests failed" if total else "no test ran"
    return Outcome("FAILED", surprise=f"{cause}: see {kept}")
