"""`gr1hw sim`."""

from __future__ import annotations

import shlex
import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from gr1hw import flow
from gr1hw.cli import module_flags
from gr1hw.cli.common import check_outputs, options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.cli.subject import Subject, failure_dump, read_subject
from gr1hw.cli.synth import synthesize
from gr1hw.errors import CheckFailed, Gr1Error, LimitReached, SpecError
from gr1hw.game.diagnosis import warnings_of
from gr1hw.options import Options
from gr1hw.report import notices, simulation
from gr1hw.report import proof as proof_report
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.proof import Proof
from gr1hw.verify.sim.result import DEFAULT_CYCLES
from gr1hw.verify.sim.simulation import simulate


def run_sim(args: Namespace, reply: Reply) -> None:
    watch = Stopwatch()
    with watch.stage("read", "reading"):
        if args.verilog is None:
            options = options_of(args)
            spec = read_spec(args, options, reply)
        else:
            subject = read_subject(args, reply)
            spec, options = subject.spec, subject.options
    stem = flow.module_name(Path(args.verilog).stem if args.verilog else spec.name)
    waves = f"{stem}.vcd" if args.waves == "" else args.waves
    check_outputs(args, {"--report": args.report, "--waves": waves})
    warn(spec.remarks, reply)
    obstacle, binding = None, None
    if args.verilog:
        sources, binding = subject.sources, subject.binding
        warn(warnings_of(spec), reply)
        proof, obstacle = _prove(args, subject, reply, watch)
        if proof:
            options = options.at(proof.robustness)
        elif len(options.levels) > 1:
            cause = "--robustness best needs the proof to tell which level the module has"
            raise SpecError(cause, hint="name the level")
    elif made := synthesize(spec, options, stem, watch, reply):
        sources = Sources.of(made.verilog, top=made.module)
        proof, options = made.proof, made.options
    else:
        return

    draft = Path(tempfile.gettempdir(), "waves.vcd")  # in the supervisor's scratch folder
    dump = waves or failure_dump(args, stem)
    with watch.stage("simulate", "simulating"):
        result = simulate(
            spec,
            sources,
            flow.interface_of(spec, options),
            robustness=options.level,
            seed=args.seed,
            cycles=args.cycles or DEFAULT_CYCLES,
            binding=binding,
            upsets=args.upsets,
            proof=proof,
            waves=draft if waves else None,
            failure_waves=draft if dump else None,
        )
    if obstacle:  # only now: had it stopped the simulator too, it would have been the error
        reply.warn(notices.notice(f"no proof is possible: {obstacle.cause}", obstacle.location))
    files: dict[str, str | bytes] = {}
    if dump and result.waves:
        files[dump] = draft.read_bytes()
        result = replace(result, waves=Path(dump))
    command = _command(args, options)
    if args.report:
        from gr1hw.report.html import page

        files[args.report] = page(spec, result, command)

    refuted = proof.refuted if proof else ()
    passed = result.passed and not refuted
    verdict = simulation.as_text(spec, result)
    lines = [subject.with_header(verdict) if args.verilog else verdict, ""]
    if not (proof and proof.proven):
        lines.append(f"proof: {proof_report.status(proof)}")
    if refuted:
        lines.append(f"  {refuted[0].cause}; 'gr1hw verify' shows the run")
    if result.waves:
        lines.append(f"waveform: {result.waves}")
    if args.report:
        lines.append(f"report: {args.report}")
    if not passed:
        lines.append(f"to repeat: {command}")
    data = {
        **simulation.as_data(result),
        "proof": proof_report.as_data(proof),
        "from_header": list(subject.from_header) if args.verilog else [],
        "repeat": command,
        "seconds": watch.seconds(),
    }
    reply.conclude(0 if passed else CheckFailed.exit_code, "\n".join(lines).rstrip(), data, files)


def _prove(
    args: Namespace, subject: Subject, reply: Reply, watch: Stopwatch
) -> tuple[Proof | None, Gr1Error | None]:
    """The proof of a user's module or, if only a simulator can take it, the reason."""
    if (options := subject.options).prove is False:
        return None, None
    from gr1hw.cli.module_proof import prove_subject

    with watch.stage("prove", "proving"):
        try:
            found = prove_subject(subject, reply, flow.budget_of(options), not args.no_side_by_side)
        except (SpecError, CheckFailed, LimitReached) as error:
            if options.prove:
                raise
            return None, error
    return found.proof, None


def _command(args: Namespace, options: Options) -> str:
    """The command line that repeats this simulation."""
    spec = f"./{args.spec}" if args.spec.startswith("-") else args.spec
    words = ["gr1hw", "sim", spec, *options.words()]
    words += module_flags.words(args) if args.verilog else ()
    words += ("--seed", str(args.seed), "--cycles", str(args.cycles or DEFAULT_CYCLES))
    words += ["--upsets"] * args.upsets
    words += {None: [], True: ["--prove"], False: ["--no-prove"]}[options.prove]
    return shlex.join(words)
