"""A lowered module as the prover sees it: what each kind of cycle does to its registers.

The leaves are the spec's input wires (primed), register bits, and undefined values.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, islice

from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.logic.bits import wire
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.expr import FALSE, TRUE, Expr
from gr1hw.verify.frontend.binding import ENABLE as ENABLE
from gr1hw.verify.frontend.binding import RESET
from gr1hw.verify.frontend.lower import LoweredModule


@dataclass(frozen=True)
class Flop:
    """One bit of a register, and what it holds after each kind of cycle."""

    leaf: str
    register: str
    index: int
    next: Expr
    after_reset: Expr  # may read `ENABLE`, and further leaves for a reset of several cycles
    after_pause: Expr  # with the enable low


@dataclass(frozen=True)
class CycleModel:
    """All that the spec's outputs and state variables depend on."""

    driven: Mapping[str, Expr]  # by wire of the spec
    flops: tuple[Flop, ...]
    undefined: tuple[str, ...]  # the leaves that take any value in every cycle
    undriven: tuple[str, ...] = ()  # the named nets among them
    driven_in_reset: Mapping[str, Expr] = field(default_factory=dict)  # may read `ENABLE`
    driven_in_pause: Mapping[str, Expr] = field(default_factory=dict)


def cycle_model(module: LoweredModule, interface: Interface, reset_cycles: int = 1) -> CycleModel:
    circuit = module.circuit
    running = circuit.rewritten({RESET: FALSE, ENABLE: TRUE})
    paused = circuit.rewritten({RESET: FALSE, ENABLE: FALSE}) if interface.enable else None
    resetting = circuit.rewritten({RESET: TRUE})
    reset = next(islice(_after_resets(module, resetting, interface), reset_cycles - 1, None))
    flops = tuple(
        Flop(
            bit.name,
            register.name,
            module.positions.get(bit, 0),
            running.nexts[bit],
            reset[bit],
            paused.nexts[bit] if paused else bit,
        )
        for register in circuit.registers
        for bit in register.bits
    )
    undefined = tuple(leaf.name for leaf in module.undefined)
    in_pause = _by_wire(paused) if paused else {}
    return CycleModel(
        _by_wire(running), flops, undefined, module.undriven, _by_wire(resetting), in_pause
    )


def deeper_resets(module: LoweredModule, interface: Interface, most: int) -> list[int]:
    """The lengths of a reset, from 2 to `most`, that settle more registers than one cycle less."""
    resetting, open_bits = module.circuit.rewritten({RESET: TRUE}), []
    for contents in islice(_after_resets(module, resetting, interface), most):
        stale = set(contents)
        for node in expr.walk(*contents.values()):
            if not stale.isdisjoint(node.args):
                stale.add(node)
        open_bits.append(sum((f in stale) + (f not in (FALSE, TRUE)) for f in contents.values()))
    return [k + 1 for k in range(1, most) if open_bits[k] < open_bits[k - 1]]


def _after_resets(
    module: LoweredModule, resetting: Circuit, interface: Interface
) -> Iterator[Mapping[Expr, Expr]]:
    """The registers after a reset of 1, 2, 3... cycles, each with inputs of its own."""
    contents = resetting.nexts
    # An asynchronous reset has to work without a clock edge.
    yield {b: module.cleared.get(b, b) for b in contents} if interface.reset_async else contents
    updates = list(resetting.nexts.values())
    others = [leaf for leaf in expr.variables(*updates) if leaf not in contents]
    for cycle in count(1):
        fresh = {leaf: expr.var(f"reset{cycle}#{k}") for k, leaf in enumerate(others)}
        contents = dict(zip(contents, expr.rewrite(updates, contents | fresh), strict=True))
        yield contents


def _by_wire(circuit: Circuit) -> dict[str, Expr]:
    return {wire(n, k): bit for n, bits in circuit.outputs.items() for k, bit in enumerate(bits)}
