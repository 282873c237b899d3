"""The shortcuts that only a verdict takes."""

import subprocess
import sys

import pytest

from gr1hw.game import gr1
from gr1hw.game.encoding import Game
from gr1hw.spec.load import loads
from tests.oracle import random_spec

# No rule ties `o` to the input, but only a controller that sees `a` meets the goal.
COPYING = """
input a
output o, p
guarantee always !(o && p)
guarantee always eventually o == a
"""


def arena_of(spec, for_verdict):
    game = Game(spec, for_verdict=for_verdict)
    return gr1.Arena(game, game.good, ~game.later.legal, game.bdd.true)


def region(arena):
    return gr1.solve(arena, arena.game.bdd.true).region


def assert_same_regions(spec):
    quick, plain = arena_of(spec, True), arena_of(spec, False)
    assert plain.blindfolded is None
    assert quick.game.bdd.load(plain.game.bdd.export([region(plain)])) == [region(quick)]


@pytest.mark.parametrize("seed", range(40))
def test_the_winning_region_is_that_of_the_game_for_a_strategy(seed):
    assert_same_regions(random_spec(seed))


def test_an_output_that_no_rule_ties_to_the_inputs_may_still_read_them():
    assert_same_regions(spec := loads(COPYING))
    arena = arena_of(spec, True)
    assert region(arena.blindfolded) == arena.game.bdd.false
    assert region(arena) == arena.game.bdd.true


def test_a_check_does_not_import_synthesis():
    program = (
        "import sys; from gr1hw.cli import check; from gr1hw.decide import decide;"
        "print(*sys.modules)"
    )
    names = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = ("gr1hw.circuit", "gr1hw.hdl", "gr1hw.verify", "gr1hw.game.choice", "amaranth")
    assert "gr1hw.game.gr1" in names
    assert [name for name in names if name.startswith(heavy)] == []
