"""From extracted functions to an optimised circuit.

A register named like a wire (`req@2`) holds that wire's value in the cycle before. The others
begin with `$`: `$m`, `$started`, `$goal_0`, and `$gnt_now_2` for a wire computed a cycle ahead.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from gr1hw.circuit import tuning
from gr1hw.circuit.compare import compare
from gr1hw.circuit.defines import matched
from gr1hw.circuit.optimise import optimise
from gr1hw.circuit.retime import ahead, retimed
from gr1hw.circuit.words import Counters, tightened
from gr1hw.game.strategy import STARTED, Strategy, all_met
from gr1hw.logic import expr
from gr1hw.logic.bdd import primed
from gr1hw.logic.bits import leaf, leaves, wires
from gr1hw.logic.circuit import FAULT_SEEN, MEMORY_BIT, OK_E, OK_S, Circuit, Register
from gr1hw.logic.counters import counters
from gr1hw.logic.equivalence import Equivalence
from gr1hw.spec.model import Kind, Spec

if TYPE_CHECKING:
    from gr1hw.circuit.search import Extraction


def assemble(
    strategy: Strategy, extraction: Extraction, status: bool, spec: Spec | None = None
) -> Circuit:
    """With `status`, the circuit computes `ok_e` and `ok_s` as well.

    Long counters, and monitors that have no function, are built from their updates in `spec`,
    which is the game's own unless that one counts in smaller numbers.
    """
    game, spec = strategy.game, spec or strategy.game.spec
    spec = replace(spec, signals=tuple((game.spec.by_name | spec.by_name).values()))
    long = {c.name for c in counters(spec.signals) if c.width >= tuning.WORD_BITS}
    monitors = [
        monitor
        for monitor in spec.of_kind(Kind.MONITOR)
        if monitor.name in long or primed(wires(monitor)[0]) not in extraction.functions
    ]
    words = Counters(spec.signals, monitors)
    functions = {**extraction.divisors, **extraction.functions}
    formulas = {leaf(name): words.over_wires(f.formula) for name, f in functions.items()}
    for name, patch in extraction.start.patches.items():
        formulas[leaf(name)] = expr.ite(leaf(STARTED), formulas[leaf(name)], patch.formula)
    formulas |= {leaf(primed(wire)): leaf(ahead(wire)) for wire in wires(*monitors)}
    present = expr.inlined(formulas)

    plain = _frame(strategy, spec, extraction.start.reset, status)
    defines = {
        name: tuple(map(words.condition, bits))
        for name, bits in spec.definitions
        if all(v.name in spec.by_name for v in expr.variables(*bits))
    }
    registers = (*plain.registers, *words.registers())
    plain = replace(plain, registers=registers, nets={**defines, **plain.nets})
    plain = plain.rewritten(present).trimmed()
    tests = words.following(list(formulas.values())) if spec.moore else {}
    following = zip(*(expr.rewrite(list(x), present) for x in (tests, tests.values())), strict=True)
    circuit = tightened(spec, retimed(spec, plain, dict(following)), strategy.hardened)
    equivalence = Equivalence()  # ABC keeps the gates that have a name, and may make others
    circuit = matched(optimise(spec, matched(circuit, equivalence)), equivalence)
    compare(plain, circuit)
    return circuit


def _frame(strategy: Strategy, spec: Spec, reset: Mapping[str, bool], status: bool) -> Circuit:
    """Ports and registers, with a variable for the present value of each wire."""
    game = strategy.game
    present = {signal.name: leaves(signal, primed=True) for signal in spec.signals}
    registers = [
        Register.single(bit.name, bit, reset.get(bit.name, False))
        for bits in present.values()
        for bit in bits
    ]
    registers += (Register.single(bit.name, bit.next, bit.reset) for bit in strategy.memory)
    registers.append(Register.single(STARTED, expr.TRUE))

    inputs = {signal.name: present.pop(signal.name) for signal in spec.inputs}
    memory = {s.name for s in spec.signals if s.hidden and s.name[0] == "$"}  # it needs no net
    driven = (signal.name for signal in spec.of_kind(Kind.OUTPUT, Kind.STATE))
    outputs = {name: present.pop(name) for name in driven if name not in memory}
    if any(bit.name == MEMORY_BIT for bit in strategy.memory):
        outputs[FAULT_SEEN] = (expr.not_(leaf(MEMORY_BIT)),)
    if status:
        own = [clause for clause in game.guarantees if not clause.origin.name.startswith("$")]
        outputs |= {OK_E: (all_met(game, game.assumptions),), OK_S: (all_met(game, own),)}
    return Circuit(inputs, tuple(registers), outputs, present)
