"""From extracted functions to an optimised circuit.

A register named like a wire (`req@2`) holds that wire's value in the cycle before. The others
begin with `$`: `$m`, `$started`, `$goal_0`, and `$gnt_now_2` for a wire computed a cycle ahead.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from gr1hw.circuit.compare import compare
from gr1hw.circuit.optimise import optimise
from gr1hw.circuit.retime import retimed
from gr1hw.game.strategy import STARTED, Strategy, all_met
from gr1hw.logic import expr
from gr1hw.logic.bits import leaf, leaves
from gr1hw.logic.circuit import FAULT_SEEN, MEMORY_BIT, OK_E, OK_S, Circuit, Register
from gr1hw.spec.model import Kind, Spec

if TYPE_CHECKING:
    from gr1hw.circuit.search import Extraction


def assemble(strategy: Strategy, extraction: Extraction, status: bool) -> Circuit:
    """With `status`, the circuit computes `ok_e` and `ok_s` as well."""
    spec = strategy.game.spec
    plain = _as_extracted(strategy, extraction, status, spec)
    circuit = optimise(spec, retimed(spec, plain))
    compare(plain, circuit)
    return circuit


def _as_extracted(strategy: Strategy, extraction: Extraction, status: bool, spec: Spec) -> Circuit:
    game, start = strategy.game, extraction.start
    functions = {**extraction.divisors, **extraction.functions}
    formulas = {leaf(name): function.formula for name, function in functions.items()}
    for name, patch in start.patches.items():
        formulas[leaf(name)] = expr.ite(leaf(STARTED), formulas[leaf(name)], patch.formula)

    present = {signal.name: leaves(signal, primed=True) for signal in spec.signals}
    registers = [
        Register.single(bit.name, bit, start.reset.get(bit.name, False))
        for bits in present.values()
        for bit in bits
    ]
    registers += (Register.single(bit.name, bit.next, bit.reset) for bit in strategy.memory)
    registers.append(Register.single(STARTED, expr.TRUE))

    inputs = {signal.name: present.pop(signal.name) for signal in spec.inputs}
    shown = (s for s in spec.of_kind(Kind.OUTPUT, Kind.STATE) if not s.hidden)
    outputs = {signal.name: present.pop(signal.name) for signal in shown}
    if any(bit.name == MEMORY_BIT for bit in strategy.memory):
        outputs[FAULT_SEEN] = (expr.not_(leaf(MEMORY_BIT)),)
    if status:
        own = [clause for clause in game.guarantees if not clause.origin.name.startswith("$")]
        outputs |= {OK_E: (all_met(game, game.assumptions),), OK_S: (all_met(game, own),)}
    circuit = Circuit(inputs, tuple(registers), outputs, present)
    return circuit.rewritten(expr.inlined(formulas)).trimmed()
