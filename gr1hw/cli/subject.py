"""A Verilog file to judge, with the spec and the options to judge it by."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from gr1hw.cli.arguments import Answered, parse
from gr1hw.cli.common import check_outputs, options_of, read_spec
from gr1hw.cli.reply import Reply
from gr1hw.errors import SpecError
from gr1hw.options import Options
from gr1hw.report import header, notices
from gr1hw.spec.model import Spec
from gr1hw.spec.text import decode

_MOST_BYTES = 64 << 20
_INHERITED = (
    *("robustness", "harden", "moore"),
    *("clock", "reset", "reset_active_low", "reset_async", "enable"),
)


def read_subject(args: Namespace, reply: Reply) -> tuple[str, Spec, Options]:
    """The header of a file that gr1hw generated gives each option that `args` leaves out."""
    text = _read(args.verilog)
    origin = header.origin(text)
    if origin is None:
        options = options_of(args)
        return text, read_spec(args, options, reply), options
    made = _recorded(origin, args.verilog)
    inherited = {name: getattr(made, name) for name in _INHERITED if getattr(args, name) is None}
    if args.robustness == "none":
        inherited.pop("harden", None)
    bare = options_of(Namespace(**{**vars(args), **inherited}))
    same_spec = origin.source == Path(args.spec).name
    options = replace(
        bare,
        params={**dict(made.param or ()), **bare.params},
        hard=[*(made.hard or ()), *bare.hard],
        format=bare.format or (made.format if same_spec else None),
    )
    try:
        spec = read_spec(args, options, reply)
    except SpecError:
        if options == bare:
            raise
        # The header's parameters and guarantees may be those of another spec.
        spec, options = read_spec(args, bare, reply), bare
        cause = f"the options in the header of {args.verilog} do not fit this spec"
        reply.warn(notices.notice(cause, hint="its -p and --hard are left out"))
    if same_spec and spec.digest != origin.digest:
        cause = f"{args.verilog} was generated from another version of {origin.source}"
        reply.warn(notices.notice(cause))
    return text, spec, options


def failure_dump(args: Namespace, stem: str) -> str | None:
    """Where a failure leaves its waveform unasked, if it can."""
    path = f"{stem}.fail.vcd"
    try:
        check_outputs(args, {"--report": getattr(args, "report", None), "--waves": path})
    except SpecError:
        return None
    return path


def _read(path: str) -> str:
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _MOST_BYTES:
        raise SpecError(f"{path} is larger than the limit of {_MOST_BYTES >> 20} MB")
    return decode(data, path)[0]


def _recorded(origin: header.Origin, path: str) -> Namespace:
    try:
        return parse(["synth", "SPEC", *origin.words])
    except (SpecError, Answered):
        cause = f"cannot read the options in the header of {path}: {' '.join(origin.words)}"
        raise SpecError(cause, hint="generate it again, or delete that line") from None
