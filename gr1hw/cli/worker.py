"""The forked process in which a command does its work."""

from __future__ import annotations

import fcntl
import gc
import os
import signal
import sys
import warnings
from argparse import Namespace
from importlib import import_module
from typing import Any, NoReturn

from gr1hw import progress
from gr1hw.cli.reply import Reply
from gr1hw.errors import Gr1Error, LimitReached
from gr1hw.report import notices

_MODULES = {"convert": "specs", "list": "specs", "show": "specs"}  # else the command's own name
_CUDD_OUT_OF_MEMORY = ("is `NULL` pointer", "compose failed")


class InternalError(Gr1Error):
    """A fault in gr1hw itself."""

    kind = "internal"

    def __init__(self, what: str) -> None:
        hint = "this is a bug in gr1hw; GR1HW_TRACEBACK=1 shows where"
        super().__init__(f"internal error: {what}", hint=hint)


def work(args: Namespace, pipe: int, lifeline: int, scratch: str | None) -> NoReturn:
    try:
        reply = Reply(pipe)
        try:
            _detach(lifeline)
            _prepare(reply, scratch)
            module = import_module(f"gr1hw.cli.{_MODULES.get(args.command, args.command)}")
            with progress.watching(reply.progress, reply.grown):
                getattr(module, f"run_{args.command}")(args, reply)
            reply.send("done")
        except BaseException as exception:
            error = _explain(exception)
            reply.send("fail", error.exit_code, notices.of_error(error))
    finally:
        os._exit(0)  # freeing large BDDs one by one takes seconds


def _detach(lifeline: int) -> None:
    """Lead a process group, which the supervisor can end whole and which dies with it."""
    os.setpgid(0, 0)
    for number in (signal.SIGTTIN, signal.SIGTTOU):
        signal.signal(number, signal.SIG_IGN)
    # When the supervisor's end of the lifeline closes, the kernel sends the group a fatal SIGIO.
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _prepare(reply: Reply, scratch: str | None) -> None:
    # What a library prints must not mix with the result.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if scratch:
        import tempfile

        os.environ["TMPDIR"] = tempfile.tempdir = scratch
    # dd does without networkx, whose import would take longer than most checks.
    sys.modules.setdefault("networkx", None)  # type: ignore[arg-type]
    gc.freeze()
    gc.set_threshold(100_000)

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        reply.warn(notices.notice(str(message)))

    warnings.showwarning = show


def _explain(exception: BaseException) -> Gr1Error:
    if os.environ.get("GR1HW_TRACEBACK"):
        import traceback

        traceback.print_exception(exception)
    if isinstance(exception, Gr1Error):
        return exception
    if isinstance(exception, MemoryError) or any(t in str(exception) for t in _CUDD_OUT_OF_MEMORY):
        return LimitReached("out of memory")
    if isinstance(exception, OSError) and exception.strerror:
        place = f"{exception.filename}: " if exception.filename else ""
        return LimitReached(f"the system refused: {place}{exception.strerror}")
    return InternalError(f"{type(exception).__name__}: {exception}")
