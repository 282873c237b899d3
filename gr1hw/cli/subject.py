"""A user's module to judge, with the spec and the options to judge it by."""

from __future__ import annotations

import shlex
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gr1hw.cli.arguments import Answered, parse
from gr1hw.cli.common import check_outputs, options_of, read_spec
from gr1hw.cli.module_files import read_sources
from gr1hw.cli.reply import Reply
from gr1hw.errors import SpecError
from gr1hw.flow import interface_of, module_name
from gr1hw.hdl.interface import Interface
from gr1hw.options import Options
from gr1hw.report import header, notices
from gr1hw.spec.model import Spec
from gr1hw.spec.parameters import show_parameter
from gr1hw.verify.frontend.binding import Binding
from gr1hw.verify.frontend.module import port_names
from gr1hw.verify.frontend.sources import Sources

_INHERITED = (
    *("robustness", "harden", "moore"),
    *("clock", "reset", "reset_active_low", "reset_async", "reset_outputs", "enable"),
)


@dataclass(frozen=True)
class Subject:
    sources: Sources
    binding: Binding
    spec: Spec
    options: Options
    from_header: tuple[str, ...]  # the options that the module's header gave, as words

    @property
    def interface(self) -> Interface:
        return interface_of(self.spec, self.options)

    def stem(self, module: str) -> str:
        """What to name a waveform after: the one file, or else the module."""
        first, *others = self.sources.files
        return module_name(module) if others else Path(first.path).stem

    def with_header(self, verdict: str) -> str:
        """`verdict`, whose first line also names each option that the header gave."""
        first, newline, rest = verdict.partition("\n")
        taken = f" (from the module's header: {shlex.join(self.from_header)})"
        return first + taken * bool(self.from_header) + newline + rest


def read_subject(args: Namespace, reply: Reply) -> Subject:
    """A header that gr1hw wrote gives the module under it each option that `args` leaves out."""
    sources = read_sources(args)
    free = tuple(port for ports in args.free for port in ports)
    binding = Binding(tuple(args.ports), tuple(args.ties), free, args.reset_cycles)
    origin, path = None, ""
    if any(header.origin(file.text) for file in sources.with_included):
        from gr1hw.verify.frontend.syntax import SyntaxView

        view = SyntaxView(sources)
        sources = replace(sources, top=view.top(lambda: _ports(args, binding)))
        at = view.modules[sources.top or ""].location
        path, lines = at.file, sources.file_at(at.file).text.split("\n")
        origin = header.heading("\n".join([*lines[: at.line - 1], at.text[: at.column - 1]]))
    if origin is None:
        options = options_of(args)
        return Subject(sources, binding, read_spec(args, options, reply), options, ())
    spec, options, taken = _inherit(args, origin, path, reply)
    return Subject(sources, binding, spec, options, tuple(taken))


def failure_dump(args: Namespace, stem: str) -> str | None:
    """Where a failure leaves its waveform unasked, if it can."""
    path = f"{stem}.fail.vcd"
    try:
        check_outputs(args, {"--report": getattr(args, "report", None), "--waves": path})
    except SpecError:
        return None
    return path


def _ports(args: Namespace, binding: Binding) -> set[str]:
    with suppress(SpecError):  # the spec may need the header's options
        return port_names(options_of(args).load(args.spec), binding)
    return set()


def _inherit(
    args: Namespace, origin: header.Origin, path: str, reply: Reply
) -> tuple[Spec, Options, list[str]]:
    made = _recorded(origin, path)
    recorded = {name: getattr(made, name, None) for name in _INHERITED}
    inherited = {name: v for name, v in recorded.items() if v and getattr(args, name) is None}
    if args.robustness == "none":
        inherited.pop("harden", None)
    taken = []
    for name, value in inherited.items():
        taken += [f"--{name.replace('_', '-')}", *([] if value is True else [value])]
    bare = options_of(Namespace(**{**vars(args), **inherited}))
    same_spec = origin.source == Path(args.spec).name
    params = {name: value for name, value in made.param or () if name not in bare.params}
    hard = [name for name in made.hard or () if name not in bare.hard]
    format = made.format if same_spec and not bare.format else None
    options = replace(
        bare,
        params={**params, **bare.params},
        hard=[*hard, *bare.hard],
        format=bare.format or format,
    )
    try:
        spec = read_spec(args, options, reply)
    except SpecError:
        if not (params or hard or format):
            raise
        # The header's parameters and guarantees may be those of another spec.
        spec, options = read_spec(args, bare, reply), bare
        cause = f"the options in the header of {path} do not fit this spec"
        reply.warn(notices.notice(cause, hint="its -p and --hard are left out"))
    else:
        taken += (w for n, value in params.items() for w in ("-p", f"{n}={show_parameter(value)}"))
        taken += (word for name in hard for word in ("--hard", name))
        taken += ("--format", format) if format else ()
    if same_spec and spec.digest != origin.digest:
        reply.warn(notices.notice(f"{path} was generated from another version of {origin.source}"))
    return spec, options, taken


def _recorded(origin: header.Origin, path: str) -> Namespace:
    try:
        return parse(["synth", "SPEC", *origin.words])
    except (SpecError, Answered):
        cause = f"cannot read the options in the header of {path}: {' '.join(origin.words)}"
        raise SpecError(cause, hint="generate it again, or delete that line") from None
