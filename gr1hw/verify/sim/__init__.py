"""Fault injection: a cocotb bench under Icarus Verilog, for any spec and any module."""

from gr1hw.verify.sim.result import (
    DEFAULT_CYCLES,
    Check,
    Episode,
    Failure,
    Figure,
    Scenario,
    SimResult,
)

__all__ = ["DEFAULT_CYCLES", "Check", "Episode", "Failure", "Figure", "Scenario", "SimResult"]
