"""The game's fixpoints with jumps, against the stepwise ones and the explicit oracle."""

import pytest

from gr1hw.game import tuning
from gr1hw.game.encoding import Game
from gr1hw.game.layered import Layered
from gr1hw.logic import jumps
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Robustness
from tests.circuit.compare import Comparison
from tests.oracle.timed import timed_spec


@pytest.fixture
def taken(monkeypatch):
    """Makes even small counters long, and gives the list of the jumps that succeed."""
    monkeypatch.setattr(tuning, "LONG_BITS", 2)
    monkeypatch.setattr(jumps, "FIRST_JUMP", 2)
    found, jump = [], jumps.Jumps._jump

    def recorded(*args):
        iterates = jump(*args)
        found.extend([len(iterates)] * bool(iterates))
        return iterates

    monkeypatch.setattr(jumps.Jumps, "_jump", recorded)
    return found


def regions(game):
    """What the controller can reach, and its region at each level."""
    solver = Layered(game.keeping([c for c in game.guarantees if c.origin.hard]))
    moves = game.later.rules & game.later.ok & game.later.legal
    start = game.image(game.bdd.true, game.first.rules)
    found = [game.jumps.reachable(start, lambda states: game.image(states, moves))]
    for layers in map(solver.layers, Robustness):
        found.append(layers and (layers.arena, layers.stack[0].region))
    return found


@collector_paused()
def agrees_with_stepping(seed, longest):
    game = Game(timed_spec(seed, longest))
    jumping = regions(game)
    game.jumps = jumps.Jumps(game.bdd)
    return jumping == regions(game)


def problems(seed, least_harm=True):
    comparison = Comparison(timed_spec(seed, 7))
    if not least_harm:
        comparison.needless_harm = lambda *_: []
    found = list(comparison.verdicts("auto"))
    for level in comparison.met:
        found += comparison.circuit("auto", level)
    return found


@pytest.mark.parametrize("seeds", [range(k, k + 10) for k in range(0, 30, 10)], ids=str)
def test_regions_are_those_of_the_stepwise_fixpoints(seeds, taken):
    assert [seed for seed in seeds if not agrees_with_stepping(seed, 20)] == []
    assert len(taken) > len(seeds)


@pytest.mark.parametrize("seed", [83, 164, 323], ids=["urgency", "layers", "outer"])
def test_so_are_those_where_other_fixpoints_jump_between_ticks(seed, taken):
    assert agrees_with_stepping(seed, 14)
    assert max(taken) > 1


def test_verdicts_and_circuits_are_right_by_the_oracle(taken):
    assert [problem for seed in (3, 8, 14, 82, 84) for problem in problems(seed)] == []
    assert max(taken) > 1  # some jump needed an inner fixpoint


def test_so_are_circuits_whose_layers_jump(taken, monkeypatch):
    monkeypatch.setattr(tuning, "EXACT_LAYERS", 2)
    assert problems(123, least_harm=False) == []
