"""The names and conventions at a module's boundary."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from gr1hw.errors import SpecError
from gr1hw.spec.model import Kind, Signal, Spec


@dataclass(frozen=True, kw_only=True)
class Clocking:
    """How a module is clocked and reset. A name left out is chosen by `Interface.of`."""

    clock: str | None = None
    reset: str | None = None
    reset_active_low: bool = False
    reset_async: bool = False
    enable: str | None = None  # a clock enable port: a cycle with it low is no step of the spec
    reset_outputs: bool = False  # while reset is asserted, each output of the spec is at `rest`


@dataclass(frozen=True)
class Interface:
    """The names that gr1hw adds to a spec's own, none of which collides with those.

    Inputs and outputs are ports under their own names. Each `Kind.STATE` variable is an inner net
    under its own name, which is where simulation and proof read it.
    """

    clock: str
    reset: str
    reset_active_low: bool
    reset_async: bool
    enable: str | None
    memory_bit: str
    fault_seen: str
    ok_e: str
    ok_s: str
    reset_outputs: bool = False

    @staticmethod
    def of(spec: Spec, clocking: Clocking | None = None) -> Interface:
        clocking = clocking or Clocking()
        taken = {signal.name for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)}
        for name in (clocking.clock, clocking.reset, clocking.enable):
            if name in taken:
                raise SpecError(f"the name '{name}' is already in use", hint="choose another")
            if name is not None:
                taken.add(name)

        def ours(wish: str) -> str:
            name = give_way(wish, taken)
            taken.add(name)
            return name

        return Interface(
            clock=clocking.clock or ours("clk"),
            reset=clocking.reset or ours("rst_n" if clocking.reset_active_low else "rst"),
            reset_active_low=clocking.reset_active_low,
            reset_async=clocking.reset_async,
            enable=clocking.enable,
            memory_bit=ours("m"),
            fault_seen=ours("fault_seen"),
            ok_e=ours("ok_e"),
            ok_s=ours("ok_s"),
            reset_outputs=clocking.reset_outputs,
        )


def rest(signal: Signal) -> int:
    """The value of an idle output: 0 or its first label, else the nearest to 0 in its range."""
    return min(max(0, signal.lo), signal.hi)


def give_way(name: str, taken: Container[str]) -> str:
    """`name`, with as many trailing underscores as it takes to be free."""
    while name in taken:
        name += "_"
    return name
