"""From a strategy to a netlist."""

from __future__ import annotations

from dataclasses import dataclass

from gr1hw import progress
from gr1hw.circuit.assemble import assemble
from gr1hw.circuit.compare import compare
from gr1hw.circuit.logic import ahead, logic_of, retimed
from gr1hw.circuit.netlist import Netlist
from gr1hw.circuit.optimise import optimise
from gr1hw.circuit.search import search
from gr1hw.game.strategy import STARTED, Strategy
from gr1hw.logic.bdd import Node, collector_paused
from gr1hw.logic.certificate import Certificate


@dataclass(frozen=True)
class Circuit:
    netlist: Netlist
    certificate: Certificate


@collector_paused()
def build(strategy: Strategy, status: bool = False) -> Circuit:
    """With `status`, the netlist computes `ok_e` and `ok_s` as well."""
    game = strategy.game
    design = search(strategy)
    progress.report("optimising")
    plain = logic_of(strategy, design, status)
    logic = retimed(game.spec, plain)
    netlist = assemble(game.spec, optimise(game.spec, logic), logic.reset)
    compare(plain, netlist)
    return Circuit(netlist, _certificate(strategy, netlist, design.states))


def _certificate(strategy: Strategy, netlist: Netlist, states: Node) -> Certificate:
    game, bdd = strategy.game, strategy.game.bdd
    held = {register.name for register in netlist.registers}
    memory = [bit.name for bit in strategy.memory]
    roots = [states & bdd.exists([name for name in memory if name not in held], strategy.used)]
    if game.goals and all(set(bdd.support(c.memory)) <= held for c in strategy.rankings):
        roots += (ranking.memory for ranking in strategy.rankings)
    known = {*game.wires, *memory, STARTED}
    order = []
    for name in filter(known.__contains__, bdd.order()):
        order.append(name)
        if name in game.wires and ahead(name) in held:
            order.append(ahead(name))
    return Certificate(bdd.export(roots), tuple(order), 0, tuple(range(1, len(roots))))
