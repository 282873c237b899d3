"""`gr1hw verify`."""

from __future__ import annotations

from argparse import Namespace

from gr1hw.cli.common import check_outputs, warn
from gr1hw.cli.module_proof import prove_subject
from gr1hw.cli.reply import Reply
from gr1hw.cli.subject import failure_dump, read_subject
from gr1hw.errors import CheckFailed, LimitReached
from gr1hw.game.diagnosis import warnings_of
from gr1hw.report import proof as proof_report
from gr1hw.report.text import table
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.crosscheck import Difference


def run_verify(args: Namespace, reply: Reply) -> None:
    watch = Stopwatch()
    with watch.stage("read", "reading"):
        subject = read_subject(args, reply)
    check_outputs(args, {"--waves": args.waves})
    warn(subject.spec.remarks, reply)
    warn(said := warnings_of(subject.spec), reply)
    reply.tell(from_header=list(subject.from_header))
    try:
        with watch.stage("prove", "proving"):
            found = prove_subject(subject, reply, simulate=not args.no_side_by_side)
    except Difference as difference:
        reply.tell(table(difference.rows, left=()), difference=difference.rows)
        raise
    spec, proof = found.module.spec, found.proof
    warn(proof_report.warnings(spec, proof, said), reply)
    lines = [subject.with_header(proof_report.as_text(spec, proof)), "", *found.notes()]
    files = {}
    example = proof.refuted[0].counterexample if proof.refuted else None
    if example and (dump := args.waves or failure_dump(args, subject.stem(proof.module))):
        from gr1hw.verify.proof.vcd import to_vcd

        files[dump] = to_vcd(spec, subject.interface, proof.module, example)
        lines.append(f"waveform: {dump}")
    data = {
        "module": proof.module,
        "robustness": found.options.level.value,
        "hardened": found.options.harden,
        "proof": proof_report.as_data(proof),
        **found.data(),
        "waves": next(iter(files), None),
        "seconds": watch.seconds(),
    }
    code = 0 if proof.proven else (CheckFailed if proof.refuted else LimitReached).exit_code
    reply.conclude(code, "\n".join(lines), data, files)
