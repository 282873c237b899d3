"""`gr1hw check`, and the diagnosis that the other commands give when a spec cannot be met."""

from __future__ import annotations

from argparse import Namespace

from gr1hw import progress
from gr1hw.cli.common import options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.decide import decide
from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.verdict import Realizability, check, refusal
from gr1hw.options import Options
from gr1hw.report import notices, verdict
from gr1hw.spec.model import Spec
from gr1hw.stopwatch import Stopwatch


def run_check(args: Namespace, reply: Reply) -> None:
    options, watch = options_of(args), Stopwatch()
    with watch.stage("read", "reading"):
        spec = read_spec(args, options, reply)
    found = decide(spec, options, watch)
    best = len(options.levels) > 1
    if found.strongest and best:
        options = options.at(found.strongest)
    data = verdict.as_data(options.level, found.strongest)
    data.update(engine=found.engine, seconds=watch.seconds())
    if found.strongest is options.level:
        reply.conclude(0, verdict.met(spec, options.level, best), data)
    else:
        error = refusal(found, options.level)
        hint = error.hint and f"; {error.hint}"
        reply.conclude(error.exit_code, f"{spec.name}: {error.cause}{hint}", data)
    warn(spec.remarks, reply)
    if not args.no_diagnosis:
        reply.tell(verdict.durations_text(spec))
        _diagnose(spec, options, found, reply)


def refuse(spec: Spec, options: Options, error: Unrealizable | NotRobust, reply: Reply) -> None:
    """Fail with `error`, and then say why."""
    strongest = error.strongest if isinstance(error, NotRobust) else None
    reply.send("error", notices.of_error(error))
    reply.conclude(error.exit_code, fields=verdict.as_data(options.level, strongest))
    reply.tell(verdict.durations_text(spec))
    found = check(spec, options.level, options.engine)
    _diagnose(spec, options, found, reply)


def _diagnose(spec: Spec, options: Options, found: Realizability, reply: Reply) -> None:
    from gr1hw.game.diagnosis import diagnose

    progress.report("diagnosing")
    diagnosis = diagnose(spec, options.level, found)
    reply.tell(
        verdict.diagnosis_text(spec, diagnosis), diagnosis=verdict.diagnosis_data(spec, diagnosis)
    )
    warn(diagnosis.remarks, reply)
