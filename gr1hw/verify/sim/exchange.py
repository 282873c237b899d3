"""What passes between gr1hw and the simulator's process, through files in the build folder."""

from __future__ import annotations

import mmap
import struct
from dataclasses import dataclass
from pathlib import Path

from gr1hw.hdl.interface import Interface
from gr1hw.verify.sim.campaign import Job

SETUP, OUTCOME = "setup.pickle", "outcome.pickle"

_BEAT = struct.Struct("=QQ?")


@dataclass(frozen=True)
class BenchSetup:
    job: Job
    interface: Interface
    parent: int  # the process that waits for the outcome
    reset_cycles: int = 1
    dump_from_ns: int | None = None
    stop_ns: int | None = None


class Heartbeat:
    """Shared memory that shows the bench's progress, so that a hung module can be noticed."""

    def __init__(self, folder: Path, create: bool = False) -> None:
        path = folder / "heartbeat"
        if create:
            path.write_bytes(bytes(_BEAT.size))
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _BEAT.size)
        self._periods = 0

    def __enter__(self) -> Heartbeat:
        return self

    def __exit__(self, *_: object) -> None:
        self._memory.close()

    def enter(self, cycles: int) -> None:
        self._periods += 1
        _BEAT.pack_into(self._memory, 0, self._periods, cycles, True)

    def leave(self) -> None:
        self._memory[-1] = 0

    def read(self) -> tuple[int, int, bool]:
        """The clock periods begun, the cycles done, and whether the module is being simulated."""
        periods, cycles, waiting = _BEAT.unpack_from(self._memory)
        return periods, cycles, waiting
