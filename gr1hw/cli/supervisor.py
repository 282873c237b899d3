"""Running a command under limits that hold even inside a CUDD call, which nothing can interrupt.

The work runs in a forked process. The supervisor alone prints and writes files, so the work can be
killed at any moment and leave nothing half done.
"""

from __future__ import annotations

import os
import re
import select
import signal
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from gr1hw.cli.console import Console
from gr1hw.cli.reply import Inbox
from gr1hw.cli.worker import InternalError, work
from gr1hw.errors import Gr1Error, LimitReached
from gr1hw.files import temporary_folder, writing
from gr1hw.report import notices

_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
_NEED_SCRATCH = ("synth", "sim", "verify")
_TICK_SECONDS = 0.05
_OF_SIZE = re.compile("time limit|CPU time|memory")  # the causes that a large spec can have


class Interrupted(Gr1Error):
    kind = "interrupted"

    def __init__(self, number: int) -> None:
        super().__init__("interrupted")
        self.exit_code = 128 + number


def supervise(args: Namespace, console: Console) -> int:
    """Run the command, and return its exit code once all its processes and scratch are gone."""
    groups: list[int] = []
    with _signals_handled(groups), ExitStack() as cleanup:
        # Signals wait while there is something that the clean-up does not know of yet.
        with _signals_held():
            needed = args.command in _NEED_SCRATCH
            scratch = cleanup.enter_context(temporary_folder()) if needed else None
            pid, pipe = _start(args, scratch, cleanup)
            groups.append(pid)
        return _Watch(args, console, pid).follow(pipe)


def _start(args: Namespace, scratch: str | None, cleanup: ExitStack) -> tuple[int, int]:
    receiving, sending = os.pipe()
    lifeline, anchor = os.pipe()
    try:
        pid = os.fork()
    except OSError as error:
        raise LimitReached(f"cannot start a process: {error.strerror}") from None
    if pid == 0:
        os.close(receiving)
        os.close(anchor)
        for number in (*_ENDING, signal.SIGTSTP):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDING)
        work(args, sending, lifeline, scratch)
    with suppress(OSError):
        os.setpgid(pid, pid)  # the worker does the same: whichever is first, the group exists
    os.close(sending)
    os.close(lifeline)
    cleanup.callback(os.close, receiving)
    cleanup.callback(os.close, anchor)
    cleanup.callback(_end, pid)
    return pid, receiving


def _signal_group(pid: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, number)


def _end(pid: int) -> None:
    _signal_group(pid, signal.SIGKILL)
    with suppress(ChildProcessError):
        os.waitpid(pid, 0)


@contextmanager
def _signals_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _signals_handled(groups: Sequence[int]) -> Iterator[None]:
    """Turn the first ending signal into `Interrupted`, and pass Ctrl-Z on to `groups`."""
    interrupted = False

    def interrupt(number: int, _: object) -> None:
        nonlocal interrupted
        if not interrupted:  # a second signal must not cut the clean-up short
            interrupted = True
            raise Interrupted(number)

    def pause(number: int, _: object) -> None:
        for group in groups:
            _signal_group(group, signal.SIGSTOP)
        os.kill(os.getpid(), signal.SIGSTOP)
        for group in groups:
            _signal_group(group, signal.SIGCONT)

    handlers = {**dict.fromkeys(_ENDING, interrupt), signal.SIGTSTP: pause}
    before = {
        number: signal.signal(number, handler)
        for number, handler in handlers.items()
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _memory_gauge(pid: int) -> Callable[[], int]:
    """Reads the resident memory of `pid` and all its descendants, in bytes."""
    import psutil

    def read() -> int:
        total = 0
        with suppress(psutil.Error):
            root = psutil.Process(pid)
            for process in (root, *root.children(recursive=True)):
                with suppress(psutil.Error):
                    total += process.memory_info().rss
        return total

    return read


class _Watch:
    """Passes the worker's messages on until it ends or reaches a limit."""

    def __init__(self, args: Namespace, console: Console, pid: int) -> None:
        self._args, self._console, self._pid = args, console, pid
        self._started = time.monotonic()
        self._memory = _memory_gauge(pid) if args.max_memory else None
        self._measure_at = 0.0
        self._code: int | None = None  # once the command has concluded
        self._status: int | None = None  # once the worker has ended
        self._progress = ("starting", 0, 0)
        self._culprits = ""  # what has made the work large

    def follow(self, pipe: int) -> int:
        inbox = Inbox()
        while not (error := self._limit_reached()):
            self._console.progress(*self._progress)
            if not select.select([pipe], [], [], _TICK_SECONDS)[0]:
                if self._reap(os.WNOHANG):
                    _signal_group(self._pid, signal.SIGKILL)  # its helpers may hold the pipe open
            elif data := os.read(pipe, 1 << 16):
                for kind, *content in inbox.feed(data):
                    if (code := self._receive(kind, content)) is not None:
                        return code
            else:
                error = self._death()
                break
        return self._fail(error.exit_code, notices.of_error(error))

    def _receive(self, kind: str, content: list[Any]) -> int | None:
        match kind:
            case "progress":
                self._progress = tuple(content)
            case "culprits":
                (self._culprits,) = content
            case "tell":
                self._tell(*content)
            case "warn":
                self._console.warn(*content)
            case "error":
                self._console.error(*content)
            case "conclude":
                code, text, fields, files = content
                self._write(files)
                self._code = code
                self._tell(text, fields)
            case "fail":
                return self._fail(*content)
            case _:
                return self._code or 0
        return None

    def _tell(self, text: str, fields: Mapping[str, Any]) -> None:
        self._console.say(text)
        self._console.record(fields)

    def _write(self, files: Mapping[str, str | bytes]) -> None:
        with writing({Path(name): content for name, content in files.items() if name != "-"}):
            if (content := files.get("-")) is not None:
                self._console.deliver(content.encode() if isinstance(content, str) else content)

    def _fail(self, code: int, notice: dict[str, Any]) -> int:
        if code == LimitReached.exit_code and _OF_SIZE.search(notice["cause"]):
            notice = notice | {"hint": "; ".join(filter(None, (notice["hint"], self._culprits)))}
        if self._code is None:
            self._console.error(notice)
            return code
        cause = f"the diagnosis is incomplete: {notice['cause']}"
        self._console.warn(notices.notice(cause, hint=notice["hint"]))
        return self._code

    def _limit_reached(self) -> Gr1Error | None:
        now = time.monotonic()
        during = f"(stage: {self._progress[0]})"
        if (timeout := self._args.timeout) and now - self._started > timeout:
            cause = f"the time limit of {timeout:g} s was reached {during}"
            return LimitReached(cause, hint="raise --timeout")
        if self._memory and now >= self._measure_at:
            self._measure_at = now + _TICK_SECONDS
            if self._memory() > (limit := self._args.max_memory):
                cause = f"the memory limit of {limit / 2**20:g} MB was reached {during}"
                return LimitReached(cause, hint="raise --max-memory")
        return None

    def _reap(self, flags: int) -> bool:
        if self._status is None:
            pid, status = os.waitpid(self._pid, flags)
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status is not None

    def _death(self) -> Gr1Error:
        """Why the worker ended without a last message."""
        self._reap(0)
        number = -(self._status or 0)
        if number <= 0:
            # CUDD exits when it cannot allocate.
            return LimitReached("the work ended early, most likely for lack of memory")
        if number == signal.SIGKILL:
            return LimitReached("the system killed the work, most likely for lack of memory")
        if number == signal.SIGXCPU:
            return LimitReached("the system's limit on CPU time was reached")
        if number in _ENDING:
            return Interrupted(number)
        return InternalError(f"the work died of signal {number}")
