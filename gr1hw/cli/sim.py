"""`gr1hw sim`."""

from __future__ import annotations

import shlex
import tempfile
from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from gr1hw import flow
from gr1hw.cli import module_flags
from gr1hw.cli.common import check_outputs, options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.cli.subject import Subject, failure_dump, read_subject
from gr1hw.cli.synth import synthesize
from gr1hw.errors import CheckFailed, Gr1Error, LimitReached, SpecError
from gr1hw.game.diagnosis import warnings_of
from gr1hw.options import Options
from gr1hw.report import header, notices, simulation
from gr1hw.report import proof as proof_report
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.proof import Proof
from gr1hw.verify.sim.result import DEFAULT_CYCLES, SimResult
from gr1hw.verify.sim.simulation import simulate

if TYPE_CHECKING:
    from gr1hw.cli.module_proof import ModuleProof
    from gr1hw.verify.frontend.module import BoundModule


@dataclass(frozen=True)
class _Circuit:
    """What is simulated, and what its proof has found."""

    module: Sources | BoundModule
    options: Options  # at the level that the proof is of
    proof: Proof | None
    subject: Subject | None = None  # None for a module that was synthesised just now
    findings: ModuleProof | None = None
    obstacle: Gr1Error | None = None  # why only a simulator can take the module


def run_sim(args: Namespace, reply: Reply) -> None:
    watch = Stopwatch()
    with watch.stage("read", "reading"):
        subject = None if args.verilog is None else read_subject(args, reply)
        options = subject.options if subject else options_of(args)
        spec = subject.spec if subject else read_spec(args, options, reply)
    stem = flow.module_name(Path(args.verilog).stem if subject else spec.name)
    waves = f"{stem}.vcd" if args.waves == "" else args.waves
    check_outputs(args, {"--report": args.report, "--waves": waves})
    warn(spec.remarks, reply)
    if subject:
        warn(said := warnings_of(spec), reply)
        circuit = _prove(args, subject, reply, watch)
        warn(proof_report.warnings(spec, circuit.proof, said), reply)
    elif made := synthesize(spec, options, stem, watch, reply):
        circuit = _Circuit(Sources.of(made.verilog, top=made.module), made.options, made.proof)
    else:
        return

    draft = Path(tempfile.gettempdir(), "waves.vcd")  # in the supervisor's scratch folder
    with watch.stage("simulate", "simulating"):
        result = simulate(
            spec,
            circuit.module,
            flow.interface_of(spec, circuit.options),
            robustness=circuit.options.level,
            seed=args.seed,
            cycles=args.cycles or DEFAULT_CYCLES,
            binding=subject.binding if subject else None,
            upsets=args.upsets,
            proof=circuit.proof,
            waves=draft if waves else None,
            failure_waves=draft,
        )
    if error := circuit.obstacle:  # only now: it may have stopped the simulator too
        reply.warn(notices.notice(f"no proof is possible: {error.cause}", error.location))
    dump = waves or failure_dump(args, subject.stem(result.module) if subject else stem)
    files: dict[str, str | bytes] = {dump: draft.read_bytes()} if dump and result.waves else {}
    result = replace(result, waves=next(map(Path, files), None))
    _conclude(args, circuit, result, files, watch, reply)


def _prove(args: Namespace, subject: Subject, reply: Reply, watch: Stopwatch) -> _Circuit:
    options, obstacle = subject.options, None
    if options.prove is not False:
        from gr1hw.cli.module_proof import prove_subject

        budget = flow.budget_of(options)
        with watch.stage("prove", "proving"):
            try:
                found = prove_subject(subject, reply, budget, not args.no_side_by_side)
                return _Circuit(found.module, found.options, found.proof, subject, found)
            except (SpecError, CheckFailed, LimitReached) as error:
                if options.prove or len(options.levels) > 1:
                    raise
                obstacle = error
    if len(options.levels) > 1:
        cause = "--robustness best needs the proof to tell which level the module has"
        raise SpecError(cause, hint="name the level")
    return _Circuit(subject.sources, options, None, subject, obstacle=obstacle)


def _conclude(
    args: Namespace,
    circuit: _Circuit,
    result: SimResult,
    files: dict[str, str | bytes],
    watch: Stopwatch,
    reply: Reply,
) -> None:
    subject, proof, findings = circuit.subject, circuit.proof, circuit.findings
    refuted = proof.refuted if proof else ()
    passed = result.passed and not refuted
    from_header = list(subject.from_header) if subject else []
    command = _command(args, circuit.options)
    remarks = []
    if subject and result.shortfall and result.shortfall.parameters:
        generated = any(header.origin(file.text) for file in subject.sources.files)
        how = "generate it again with them" if generated else "set its own parameters with -G"
        remarks.append(f"note: with scaled timers the module must match the -p values: {how}")
    if not (proof and proof.proven) or proof.vacuity:
        remarks.append(f"proof: {proof_report.status(proof)}")
    if refuted:
        shown = "; 'gr1hw verify' shows the run" if refuted[0].counterexample else ""
        remarks.append(f"  {refuted[0].cause}{shown}")
    remarks += findings.notes() if findings else ()

    verdict = simulation.as_text(result)
    lines = [subject.with_header(verdict) if subject else verdict, "", *remarks]
    if result.waves:
        lines.append(f"waveform: {result.waves}")
    if args.report:
        from gr1hw.report.html import page

        taken = [f"From the module's header: {shlex.join(from_header)}"] * bool(from_header)
        files[args.report] = page(result, command, taken + remarks)
        lines.append(f"report: {args.report}")
    if not passed:
        lines.append(f"to repeat: {command}")
    data = {
        **simulation.as_data(result),
        "proof": proof_report.as_data(proof),
        **(findings.data() if findings else {}),
        "from_header": from_header,
        "repeat": command,
        "seconds": watch.seconds(),
    }
    reply.conclude(0 if passed else CheckFailed.exit_code, "\n".join(lines).rstrip(), data, files)


def _command(args: Namespace, options: Options) -> str:
    """The command line that repeats this simulation."""
    spec = f"./{args.spec}" if args.spec.startswith("-") else args.spec
    words = ["gr1hw", "sim", spec, *options.words()]
    words += module_flags.words(args) if args.verilog else ()
    words += ("--seed", str(args.seed), "--cycles", str(args.cycles or DEFAULT_CYCLES))
    words += ["--upsets"] * args.upsets
    words += {None: [], True: ["--prove"], False: ["--no-prove"]}[options.prove]
    return shlex.join(words)
