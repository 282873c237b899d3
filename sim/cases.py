"""What the regression runs, and what each case must show."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gr1hw import flow, library
from gr1hw.errors import Gr1Error
from gr1hw.files import write_atomically
from gr1hw.options import Options
from gr1hw.spec.model import Spec
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import DEFAULT_BUDGET, Proof, prove
from gr1hw.verify.sim.result import Check, SimResult
from gr1hw.verify.sim.simulation import simulate

ROOT = Path(__file__).resolve().parents[1]
FAILURES = Path("build/sim")


@dataclass(frozen=True)
class Case:
    spec: str
    label: str
    cycles: int = 0
    file: str = ""  # from the project's root; without it the circuit is synthesised
    options: Options = field(default_factory=Options)
    upsets: bool = False
    caught: Check | None = None  # a control: this check must fail, and no other
    directed: bool = False  # run the tests of sim/directed.py instead


@dataclass(frozen=True)
class Outcome:
    verdict: str
    result: SimResult | None = None
    surprise: str = ""


def cases() -> list[Case]:
    defaults = [library.resolve(entry.name, {}) for entry in library.entries()]
    shipped = sorted(path.stem for path in ROOT.glob("rtl/*.v") if library.has(path.stem))

    def plain(name: str, cycles: int, label: str = "", directed: bool = False) -> Case:
        file = f"rtl/{name}.v" if name in shipped else ""
        return Case(name, label or file or "synthesised", cycles, file, directed=directed)

    hardened, unproven = Options(harden=True), Options(prove=False)
    conventions = Options(reset_active_low=True, reset_async=True, enable="ce")
    correct_only = Options(robustness="none")
    pair, figure, trap = "paper_arbiter2", "sim/figure1a.v", "sim/unused_code.v"
    return [
        *(plain(name, 10_000) for name in defaults),
        *(plain(name, 4000) for name in shipped if name not in defaults),
        Case("handshake3", "streett engine", 4000, options=Options(engine="streett")),
        Case("handshake3", "async reset, enable", 4000, options=conventions),
        *(Case(name, "hardened, upsets", 5000, options=hardened, upsets=True) for name in defaults),
        *(plain(name, 0, "directed tests", directed=True) for name in ("arbiter4", "handshake4")),
        Case(pair, "Figure 1(a), correct", 2000, figure, correct_only),
        Case(pair, "Figure 1(a), robust", 2000, figure, unproven, caught=Check.RECOVERY),
        Case(pair, "unused code", 2000, trap),
        Case(pair, "unused code, upsets", 2000, trap, unproven, True, caught=Check.RECOVERY),
    ]


def run(case: Case, seed: int) -> Outcome:
    try:
        spec = case.options.load(case.spec)
        verilog, proof = _circuit(case, spec)
        return (
            _directed(case, verilog) if case.directed else _inject(case, spec, verilog, proof, seed)
        )
    except Gr1Error as error:
        return Outcome("ERROR", surprise=str(error))


def _circuit(case: Case, spec: Spec) -> tuple[str, Proof | None]:
    options = case.options
    if not case.file:
        made = flow.synthesize(spec, options, case.spec, Stopwatch())
        return made.verilog, made.proof
    verilog = (ROOT / case.file).read_text("utf-8")
    if options.prove is False or case.directed:
        return verilog, None
    interface, level = flow.interface_of(spec, options), options.level
    proof = prove(spec, verilog, interface, robustness=level, file=case.file, budget=DEFAULT_BUDGET)
    return verilog, proof


def _stem(case: Case) -> Path:
    words = "".join(c if c.isalnum() else " " for c in case.label).split()
    return FAILURES / "-".join([case.spec, *words])


def _inject(case: Case, spec: Spec, verilog: str, proof: Proof | None, seed: int) -> Outcome:
    result = simulate(
        spec,
        verilog,
        flow.interface_of(spec, case.options),
        robustness=case.options.level,
        seed=seed,
        cycles=case.cycles,
        file=case.file,
        upsets=case.upsets,
        proof=proof,
        failure_waves=None if case.caught else _stem(case).with_suffix(".vcd"),
    )
    if [failure.check for failure in result.failures] == ([case.caught] if case.caught else []):
        if not (proof and proof.refuted):
            return Outcome("caught" if case.caught else "passed", result)
        problems = [f"refuted: {claim.cause}" for claim in proof.refuted]
    else:
        problems = [failure.cause for failure in result.failures] or ["the control was not caught"]
    words = ["gr1hw sim", case.spec, *case.options.words(), f"--seed {seed} --cycles {case.cycles}"]
    words += [f"--verilog {case.file}"] * bool(case.file) + ["--upsets"] * case.upsets
    problems += [f"waveform: {result.waves}"] * bool(result.waves)
    problems.append(f"to repeat: {' '.join(words)}")
    return Outcome("FAILED" if result.failures else "SURPRISE", result, "\n  ".join(problems))


def _directed(case: Case, verilog: str) -> Outcome:
    from cocotb_tools.check_results import get_results
    from cocotb_tools.runner import get_runner

    os.environ.pop("PYTEST_CURRENT_TEST", None)  # with it, the runner would exit this process
    with TemporaryDirectory(prefix="gr1hw-directed-") as name:
        source, log = Path(name, "design.v"), Path(name, "log")
        source.write_text(verilog, "utf-8")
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
