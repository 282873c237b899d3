"""Fault injection: a cocotb bench under Icarus Verilog, for any spec and any module.

`simulate` prepares the monitors and the environment's moves, and compiles the `harness`. In the
simulator's process, `bench` plays a `campaign` of `scenarios`, and the `judge` reads each run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gr1hw.verify.sim.result import (
    DEFAULT_CYCLES,
    Check,
    Episode,
    Failure,
    Figure,
    Scenario,
    SimResult,
)

if TYPE_CHECKING:
    from gr1hw.verify.sim.simulation import simulate

__all__ = [
    "DEFAULT_CYCLES",
    "Check",
    "Episode",
    "Failure",
    "Figure",
    "Scenario",
    "SimResult",
    "simulate",
]


def __getattr__(name: str) -> Any:
    """Only a caller that simulates pays for importing the bench."""
    if name != "simulate":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return import_module("gr1hw.verify.sim.simulation").simulate
