"""From a strategy to a netlist."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw.circuit import abc
from gr1hw.circuit.assemble import assemble
from gr1hw.circuit.certificate import Certificate, Pursuit, Rank
from gr1hw.circuit.extract import extract
from gr1hw.circuit.netlist import Netlist
from gr1hw.circuit.relation import Machine
from gr1hw.game.bdd import Node, primed
from gr1hw.game.strategy import STARTED, Strategy, all_met
from gr1hw.spec import expr
from gr1hw.spec.bits import variable, wires
from gr1hw.spec.expr import Expr
from gr1hw.spec.model import Kind


@dataclass(frozen=True)
class Circuit:
    netlist: Netlist
    certificate: Certificate


def build(strategy: Strategy, status: bool = False) -> Circuit:
    game, bdd, spec = strategy.game, strategy.game.bdd, strategy.game.spec
    machine = Machine(strategy)
    first, moves = strategy.first, bdd.let({'$legal': game.later.legal}, strategy.moves)
    if strategy.after_fault is None:
        for clause in game.guarantees:
            first = game.prefer(first, game.encode(clause.first))
            moves = game.prefer(moves, game.encode(clause.later))
    care, moves = machine.demands(first, moves, moves)
    order = [
        primed(w)
        for kind in (Kind.MONITOR, Kind.OUTPUT, Kind.STATE)
        for w in wires(*spec.of_kind(kind))
    ]
    shun = [STARTED, *reversed(machine.memory), *game.inputs, *game.wires, *order]
    reset = dict.fromkeys(game.wires, False) | machine.memory_reset
    started = bdd.var(STARTED)
    whole = bdd.ite(started, care, bdd.true if strategy.hardened else bdd.cube(reset))
    functions, _ = extract(game, bdd.ite(started, moves, first), whole, order, shun)
    driven: dict[str, Expr] = {}

    def inline(formula: Expr) -> Expr:
        return expr.substitute(formula, lambda v: driven.get(variable(v), v))

    for name, function in functions.items():
        driven[name] = inline(function.formula)
    for bit in strategy.memory:
        driven[primed(bit.name)] = inline(bit.next)
    driven[primed(STARTED)] = expr.TRUE
    if status:
        driven["ok_e"] = inline(all_met(game.assumptions))
        driven["ok_s"] = inline(all_met(game.guarantees))
    aig = abc.optimise(list(driven.values()), "sweep; sop; fx; strash; dc2; dc2")
    netlist = assemble(spec, aig, list(driven), reset | {STARTED: False})
    return Circuit(netlist, _certificate(machine, netlist, care))


def _certificate(machine: Machine, netlist: Netlist, reached: Node) -> Certificate:
    bdd, strategy = machine.bdd, machine.strategy
    held = {register.name for register in netlist.registers}
    absent = [name for name in machine.memory if name not in held]
    roots = [bdd.exists(absent, reached)]

    def root(node: Node) -> int:
        roots.append(node)
        return len(roots) - 1

    pursuits: tuple[Pursuit, ...] = ()
    if machine.game.goals and all(set(bdd.support(c.memory)) <= held for c in strategy.chases):
        pursuits = tuple(
            Pursuit(root(c.memory), tuple(Rank(root(i.states), i.waits_for) for i in c.iterates))
            for c in strategy.chases
        )
    known = {*machine.state, STARTED}
    return Certificate(bdd.export(roots), tuple(v for v in bdd.order() if v in known), 0, pursuits)
