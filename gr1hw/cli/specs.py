"""`gr1hw convert`, `gr1hw list` and `gr1hw show`."""

from __future__ import annotations

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gr1hw import library
from gr1hw.cli.common import check_outputs, options_of, read_spec, warn
from gr1hw.cli.reply import Reply
from gr1hw.errors import SpecError
from gr1hw.options import Options
from gr1hw.report.text import table
from gr1hw.spec.model import Kind, Spec

if TYPE_CHECKING:
    from gr1hw.logic.circuit import Circuit

_CHECKERS = {".sv": "sva", ".sva": "sva", ".v": "monitor"}


def run_convert(args: Namespace, reply: Reply) -> None:
    from gr1hw.spec import write
    from gr1hw.spec.load import EXTENSIONS

    writers = {"gr1": write.to_gr1, "slugsin": write.to_slugsin}
    suffix = Path(args.output).suffix.lower()
    implied = EXTENSIONS.get(suffix)
    format = args.to or implied or _CHECKERS.get(suffix, "gr1")
    if format not in (*writers, *_CHECKERS.values()):
        hint = "write .gr1, .slugsin, .sv for assertions or .v for a monitor"
        raise SpecError(f"cannot write the format {format}", hint=hint)
    if implied not in (None, format):
        cause = f"{args.output} would be read as {implied}, but hold {format}"
        ending = {"sva": "sv", "monitor": "v"}.get(format, format)
        raise SpecError(cause, hint=f"end its name with .{ending}")
    options = options_of(args)
    spec = read_spec(args, options, reply)
    check_outputs(args, {"-o": args.output})
    warn([*spec.remarks, *(write.lost_in_slugsin(spec) if format == "slugsin" else ())], reply)
    content = (
        writers[format](spec) if format in writers else _checker(spec, options, format, args.output)
    )
    text = "" if args.output == "-" else f"wrote {args.output}"
    reply.conclude(0, text, {"output": args.output, "to": format}, {args.output: content})


def _checker(spec: Spec, options: Options, format: str, output: str) -> str:
    """The module is named after its file, unless that is the name of the design."""
    from gr1hw.flow import interface_of, module_name
    from gr1hw.hdl.monitor import to_monitor
    from gr1hw.hdl.sva import to_sva

    design = module_name(spec.name) if options.module is None else options.module
    is_file = output != "-" and (Path(output).is_file() or not Path(output).exists())
    name = module_name(Path(output).stem) if is_file else design
    if name == design:
        name += "_checker" if format == "sva" else "_monitor"
    interface = interface_of(spec, options)
    if format == "monitor":
        return to_monitor(spec, interface, name)
    return to_sva(spec, interface, name, design, _determined_state(spec))


def _determined_state(spec: Spec) -> Circuit | None:
    """The spec's state variables as a circuit, if it has any and its rules leave them no choice."""
    from gr1hw.logic.expr import FALSE, TRUE
    from gr1hw.verify.frontend.binding import ENABLE, RESET
    from gr1hw.verify.frontend.state import observer

    with suppress(SpecError):
        if state := spec.of_kind(Kind.STATE):
            return observer(spec, state).circuit.rewritten({RESET: FALSE, ENABLE: TRUE})
    return None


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
