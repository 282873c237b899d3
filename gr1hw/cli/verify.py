"""`gr1hw verify`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from gr1hw.cli.common import check_outputs, warn
from gr1hw.cli.reply import Reply
from gr1hw.cli.subject import failure_dump, read_subject
from gr1hw.errors import CheckFailed, LimitReached
from gr1hw.flow import best_proof, interface_of
from gr1hw.game.diagnosis import warnings_of
from gr1hw.report import proof as proof_report
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.proof import prove


def run_verify(args: Namespace, reply: Reply) -> None:
    watch = Stopwatch()
    check_outputs(args, {"--waves": args.waves})
    with watch.stage("read", "reading"):
        verilog, spec, options = read_subject(args, reply)
    warn(spec.remarks, reply)
    warn(warnings_of(spec), reply)
    interface = interface_of(spec, options)
    with watch.stage("prove", "proving"):
        options, proof = best_proof(
            options,
            lambda chosen: prove(
                spec,
                verilog,
                interface,
                robustness=chosen.level,
                harden=chosen.harden,
                top=chosen.module,
                file=args.verilog,
            ),
        )
    text = proof_report.as_text(spec, proof)
    files = {}
    example = proof.refuted[0].counterexample if proof.refuted else None
    if example and (dump := args.waves or failure_dump(args, Path(args.verilog).stem)):
        from gr1hw.verify.proof.vcd import to_vcd

        files[dump] = to_vcd(spec, interface, proof.module, example)
        text += f"\n\nwaveform: {dump}"
    data = {
        "module": proof.module,
        "robustness": options.level.value,
        "hardened": options.harden,
        "proof": proof_report.as_data(proof),
        "waves": next(iter(files), None),
        "seconds": watch.seconds(),
    }
    code = 0 if proof.proven else (CheckFailed if proof.refuted else LimitReached).exit_code
    reply.conclude(code, text, data, files)
