"""The gate-level result of synthesis.

A literal is 2 * node + complement. Node 0 is the constant 0, so literal 1 is the constant 1.
Every other node is an input wire, a register or a gate.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from gr1hw.game.strategy import MEMORY_BIT as MEMORY_BIT


class GateOp(Enum):
    AND = "and"  # two literals
    XOR = "xor"  # two literals
    MUX = "mux"  # select, then the literals for 1 and for 0


@dataclass(frozen=True)
class Gate:
    node: int
    op: GateOp
    args: tuple[int, ...]


@dataclass(frozen=True)
class Register:
    """One flip-flop: `reset` after a reset, else what the literal `next` was a cycle ago.

    `name` says what it holds. It is either a wire of the spec (`req@2`: that wire's value in the
    cycle before), or the controller's own memory, which has a leading `$` and no `@`: `$m`,
    `$started`, `$goal_0`, `$gnt_now_2` (a wire computed a cycle ahead) and so on.
    """

    name: str
    node: int
    next: int
    reset: bool


@dataclass(frozen=True)
class Netlist:
    """A Mealy machine. Gates come after their arguments; vectors start at the lowest bit.

    Each gate and register feeds an output, a state variable, `m` or a status signal.
    """

    inputs: Mapping[str, tuple[int, ...]]  # every input of the spec: the literal of each wire
    registers: tuple[Register, ...]
    gates: tuple[Gate, ...]
    outputs: Mapping[str, tuple[int, ...]]  # every output of the spec
    state: Mapping[str, tuple[int, ...]]  # every `Kind.STATE` variable, in the present cycle
    status: Mapping[str, int]  # `ok_e` and `ok_s` of the present cycle, if asked for
