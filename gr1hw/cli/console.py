"""All that reaches the user: text or one JSON object, warnings, and progress on a terminal."""

from __future__ import annotations

import os
import re
import sys
import time
from collections.abc import Mapping
from typing import Any, TextIO

from gr1hw import __version__
from gr1hw.errors import Gr1Error, SpecError
from gr1hw.report import notices

_QUIET_SECONDS = 0.5  # a shorter run shows no progress
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Console:
    """With `text_aside`, standard output carries a file's content, and text goes beside it."""

    def __init__(self, as_json: bool, command: str | None = None, text_aside: bool = False) -> None:
        self._as_json = as_json
        self._text = sys.stderr if text_aside else sys.stdout
        self._data: dict[str, Any] = {"command": command, "version": __version__}
        self._warnings: list[dict[str, Any]] = []
        self._lost: OSError | None = None
        self._started = time.monotonic()
        self._bar: Any = None
        self.shows_progress = bool(
            sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        )

    def say(self, text: str) -> None:
        if text and not self._as_json:
            self._print(self._text, text)

    def record(self, fields: Mapping[str, Any]) -> None:
        self._data.update(fields)

    def warn(self, notice: dict[str, Any]) -> None:
        if notice not in self._warnings:
            self._warnings.append(notice)
            if not self._as_json:
                self._print(sys.stderr, notices.as_text("warning", notice))

    def error(self, notice: dict[str, Any]) -> None:
        """Report the failure. Text that follows explains it, and goes to the same stream."""
        self._data["error"] = notice
        self._text = sys.stderr
        if not self._as_json:
            self._print(sys.stderr, notices.as_text("error", notice))

    def fail(self, error: Gr1Error) -> int:
        self.error(notices.of_error(error))
        return error.exit_code

    def deliver(self, content: bytes) -> None:
        """Put a file's content on standard output, byte for byte."""
        if self._as_json:
            self._data["text"] = content.decode()
        else:
            self._write(sys.stdout, content)
            if self._lost:
                raise self._loss()

    def progress(self, stage: str, iteration: int, nodes: int) -> None:
        elapsed = time.monotonic() - self._started
        if not self.shows_progress or elapsed < _QUIET_SECONDS:
            return
        parts = [stage, iteration and f"iteration {iteration:,}", nodes and f"{nodes:,} BDD nodes"]
        line = ", ".join(part for part in parts if part) + f" [{elapsed:.0f} s]"
        if self._bar is None:
            from threading import RLock

            from tqdm import tqdm

            tqdm.monitor_interval = 0
            tqdm.set_lock(RLock())
            # A terminal that does not know its size says 0, and tqdm would then show nothing.
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
            self._bar = tqdm(desc=line, bar_format="{desc}", leave=False, ncols=width, nrows=2)
        elif line != self._bar.desc:
            self._bar.set_description_str(line)

    def close(self, code: int) -> int:
        """End the output. Returns `code`, unless it is 0 and output was lost."""
        self._clear()
        if self._as_json:
            import json

            whole = {**self._data, "warnings": self._warnings, "exit_code": code, "ok": code == 0}
            self._write(sys.stdout, json.dumps(whole, indent=2).encode() + b"\n")
        if self._lost:
            self._as_json = False
            failure = self.fail(self._loss())
            return code or failure
        return code

    def _loss(self) -> SpecError:
        lost, self._lost = self._lost, None
        return SpecError(f"cannot write the output: {lost and lost.strerror}")

    def _clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _print(self, stream: TextIO | None, text: str) -> None:
        if stream:
            # A spec's text must not steer the terminal.
            text = _CONTROLS.sub("?", text) + "\n"
            self._write(stream, text.encode(stream.encoding, "backslashreplace"))

    def _write(self, stream: TextIO | None, data: bytes) -> None:
        self._clear()
        try:
            if stream:
                stream.buffer.write(data)
                stream.buffer.flush()
        except BrokenPipeError:
            pass  # the reader has seen enough; the exit code still tells the result
        except OSError as error:
            if stream is sys.stdout:
                self._lost = error
