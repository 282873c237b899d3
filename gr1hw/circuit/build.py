"""From a strategy to a circuit."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

from gr1hw import progress
from gr1hw.circuit.assemble import assemble
from gr1hw.circuit.retime import ahead
from gr1hw.circuit.search import Extraction, search
from gr1hw.game.choice.choose import Choice
from gr1hw.game.strategy import STARTED, Strategy
from gr1hw.logic.certificate import Certificate
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Spec


@dataclass(frozen=True)
class Built:
    netlist: Circuit
    certificate: Certificate | None
    work: int = 0  # that its game took, from the encoding to the functions


@collector_paused()
def build(strategy: Strategy, status: bool = False) -> Built:
    """With `status`, the netlist computes `ok_e` and `ok_s` as well."""
    return finish(Choice(strategy), search(strategy), status)


@collector_paused()
def finish(choice: Choice, extraction: Extraction, status: bool, true: Spec | None = None) -> Built:
    """`true` has the counters to build, if the game's are not those."""
    progress.report("optimising")
    strategy = choice.strategy
    game = copy(strategy.game)
    # A structure's controls are plain logic: they need no register and no name.
    signals = tuple(s for s in game.spec.signals if s not in choice.structure.controls)
    game.spec = replace(game.spec, signals=signals)
    outward = replace(strategy, variant=replace(strategy.variant, game=game))
    netlist = assemble(outward, extraction, status, true)
    certificate = None if true else _certificate(strategy, netlist, extraction)
    return Built(netlist, certificate, game.bdd.work)


def _certificate(strategy: Strategy, netlist: Circuit, extraction: Extraction) -> Certificate:
    game, bdd = strategy.game, strategy.game.bdd
    held = {bit.name for bit in netlist.nexts}
    memory = [bit.name for bit in strategy.memory]
    used = bdd.exists([name for name in memory if name not in held], strategy.used)
    roots = [extraction.states & used]
    if game.goals and all(set(bdd.support(c.memory)) <= held for c in strategy.rankings):
        roots += (ranking.memory for ranking in strategy.rankings)
    pursuits, ranks = tuple(range(1, len(roots))), []
    for sets in extraction.ranks if pursuits else ():
        ranks.append(tuple(range(len(roots), len(roots) + len(sets))))
        roots += sets
    known = {*game.wires, *memory, STARTED}
    order = []
    for name in filter(known.__contains__, bdd.order()):
        order.append(name)
        if name in game.wires and ahead(name) in held:
            order.append(ahead(name))
    return Certificate(bdd.export(roots), tuple(order), 0, pursuits, tuple(ranks))
