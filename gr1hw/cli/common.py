"""What the commands share: their options, their spec, and where their files go."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path

from gr1hw.cli.reply import Reply
from gr1hw.errors import SpecError
from gr1hw.options import Options
from gr1hw.report import notices, verdict
from gr1hw.report.culprits import culprits
from gr1hw.spec.model import Remark, Spec


def options_of(args: Namespace) -> Options:
    given = {field.name: getattr(args, field.name, None) for field in fields(Options)}
    given["params"] = dict(args.param or ())
    return Options(**{name: value for name, value in given.items() if value is not None})


def read_spec(args: Namespace, options: Options, reply: Reply) -> Spec:
    spec = options.load(args.spec)
    args.inputs = {**args.inputs, **{path: "an imported spec" for path, _ in spec.imports}}
    reply.tell(spec=verdict.spec_data(spec))
    reply.explain_size(partial(culprits, spec), at_once=bool(args.timeout or args.max_memory))
    return spec


def warn(remarks: Iterable[Remark], reply: Reply) -> None:
    for remark in remarks:
        reply.warn(notices.notice(remark.cause, remark.location, remark.hint))


def check_outputs(args: Namespace, outputs: Mapping[str, str | None]) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file.

    `outputs` gives the path that each option names, and `args.inputs` the role of each further
    file that has been read.
    """
    read = {
        **args.inputs,
        args.spec: "the spec",
        getattr(args, "verilog", None): "the Verilog file",
    }
    taken = {_identity(path): role for path, role in read.items() if path and os.path.isfile(path)}
    for option, path in outputs.items():
        if path is None or (path, option) == ("-", "-o"):
            continue
        if path in ("", "-"):
            raise SpecError(f"{option} needs the name of a file")
        if role := taken.get(identity := _identity(path)):
            raise SpecError(f"{option} would overwrite {role}, {path}", hint="choose another name")
        _check_writable(path)
        if os.path.isfile(path) or not os.path.exists(path):
            taken[identity] = f"the output of {option}"


def _identity(path: str) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _check_writable(path: str) -> None:
    if os.path.isdir(path) or path.endswith(os.sep):
        raise SpecError(f"cannot write {path}: it is a folder")
    if os.path.exists(path):
        if not os.access(path, os.W_OK):
            raise SpecError(f"cannot write {path}: permission denied")
        if not os.path.isfile(path):
            return
    folder = next(p for p in Path(os.path.realpath(path)).parents if os.path.exists(p))
    if not folder.is_dir():
        raise SpecError(f"cannot write {path}: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise SpecError(f"cannot write {path}: no permission to write in {folder}")
