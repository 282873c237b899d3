"""How a command, in its own process, talks to the supervisor."""

from __future__ import annotations

import marshal
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

_PROGRESS_SECONDS = 0.05
_HUGE_NODES = 100_000


class Reply:
    """The command's end of the pipe. Each message is plain data behind its length."""

    def __init__(self, pipe: int) -> None:
        self._pipe = open(pipe, "wb")  # noqa: SIM115 - it lives as long as the process
        self._owner = os.getpid()
        self._stage = ""
        self._reported = 0.0
        self._explain: Callable[[int, Sequence[str]], str] | None = None
        self._largest = 0

    def send(self, *message: Any) -> None:
        if os.getpid() == self._owner:  # a forked helper would garble the stream
            data = marshal.dumps(message)
            self._pipe.write(len(data).to_bytes(8) + data)
            self._pipe.flush()

    def progress(self, stage: str, iteration: int, nodes: int) -> None:
        now = time.monotonic()
        if stage != self._stage or now - self._reported > _PROGRESS_SECONDS:
            self._stage, self._reported = stage, now
            self.send("progress", stage, iteration, nodes)

    def explain_size(self, explain: Callable[[int, Sequence[str]], str], at_once: bool) -> None:
        """Have `explain` say what makes the work large, for the message of a limit.

        That takes a pass over the spec, so unless `at_once` it waits until memory could run out.
        """
        self._largest = 0 if at_once else _HUGE_NODES
        self._explain = explain
        self.grown(0, ())

    def grown(self, nodes: int, crowded: Sequence[str]) -> None:
        if self._explain and nodes >= self._largest:
            self._largest = nodes
            self.send("culprits", self._explain(nodes, crowded))

    def tell(self, text: str = "", **fields: Any) -> None:
        """Add text to the output or, under --json, fields to its object."""
        self.send("tell", text, fields)

    def warn(self, notice: dict[str, Any]) -> None:
        self.send("warn", notice)

    def conclude(
        self,
        code: int,
        text: str = "",
        fields: Mapping[str, Any] | None = None,
        files: Mapping[str, str | bytes] | None = None,
    ) -> None:
        """Write `files` ("-" is standard output), then tell. From here on, the exit code stands."""
        self.send("conclude", code, text, dict(fields or {}), dict(files or {}))


class Inbox:
    """The supervisor's end of the pipe."""

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, data: bytes) -> Iterator[tuple[Any, ...]]:
        pending = self._pending
        pending += data
        while len(pending) >= (end := 8 + int.from_bytes(pending[:8])):
            message = marshal.loads(pending[8:end])
            del pending[:end]
            yield message
