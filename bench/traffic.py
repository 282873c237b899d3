"""What an arbiter does on ordinary traffic, under Icarus Verilog."""

from __future__ import annotations

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Service:
    lone_wait: int  # the most cycles from a lone request to its grant
    spread: int  # grants of the best served busy client, less those of the worst served


def service(verilog: Path, module: str, clients: int, handshake: bool) -> Service:
    bench = Path(__file__).with_suffix(".v")
    settings = [f"-DDUT={module}", f"-Ptraffic.N={clients}", f"-Ptraffic.HANDSHAKE={handshake:d}"]
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "traffic.vvp")
        subprocess.run(["iverilog", *settings, "-o", program, bench, verilog], check=True)
        done = subprocess.run(["vvp", program], check=True, capture_output=True, text=True)
    return Service(*map(int, done.stdout.split()))
