"""`gr1hw convert`, `gr1hw list` and `gr1hw show`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from gr1hw import library
from gr1hw.cli.common import check_outputs, options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.errors import SpecError
from gr1hw.report.text import table


def run_convert(args: Namespace, reply: Reply) -> None:
    from gr1hw.spec import write
    from gr1hw.spec.load import EXTENSIONS

    writers = {"gr1": write.to_gr1, "slugsin": write.to_slugsin}
    implied = EXTENSIONS.get(Path(args.output).suffix.lower())
    format = args.to or implied or "gr1"
    if format not in writers:
        raise SpecError(f"cannot write the format {format}", hint="write .gr1 or .slugsin")
    if implied not in (None, format):
        cause = f"{args.output} would be read as {implied}, but hold {format}"
        raise SpecError(cause, hint=f"end its name with .{format}")
    check_outputs(args, {"-o": args.output})
    spec = read_spec(args, options_of(args), reply)
    warn([*spec.remarks, *(write.lost_in_slugsin(spec) if format == "slugsin" else ())], reply)
    text = "" if args.output == "-" else f"wrote {args.output}"
    data = {"output": args.output, "to": format}
    reply.conclude(0, text, data, {args.output: writers[format](spec)})


def run_list(args: Namespace, reply: Reply) -> None:
    entries = library.entries()
    rows = [(entry.name, entry.description) for entry in entries]
    usage = "N is the number of clients: 'gr1hw synth arbiter4'. 'gr1hw show NAME' prints a spec."
    specs = [
        {"name": e.name, "description": e.description, "parameters": dict(e.parameters)}
        for e in entries
    ]
    reply.conclude(0, f"{table(rows, left=(0, 1), indent='')}\n\n{usage}", {"specs": specs})


def run_show(args: Namespace, reply: Reply) -> None:
    text = library.text(library.resolve(args.name, {}))
    reply.conclude(0, fields={"name": args.name}, files={"-": text.rstrip("\n") + "\n"})
