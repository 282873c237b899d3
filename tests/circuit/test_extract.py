"""Extraction on small relations, and its self-checks."""

import pytest

from gr1hw.circuit import extract as extraction
from gr1hw.circuit.cover import Function
from gr1hw.circuit.extract import extract
from gr1hw.circuit.plans import Plan
from gr1hw.errors import CheckFailed
from gr1hw.game.encoding import Game
from gr1hw.game.strategy import Case
from gr1hw.logic import expr
from gr1hw.logic.memory import collector_paused
from gr1hw.logic.work import OverBudget
from gr1hw.spec.load import loads

X, Y = "x@0'", "y@0'"


@pytest.fixture
def game():
    with collector_paused():
        yield Game(loads("input a, b, c\noutput x, y"))


def variables(game):
    return [game.bdd.var(f"{name}@0'") for name in "abcxy"]


def plan(game, *order):
    return Plan((), order, ((tuple(game.inputs), order),))


@pytest.mark.parametrize("order", [(X, Y), (Y, X)])
def test_outputs_that_depend_on_each_other_are_chosen_together(game, order):
    a, b, c, x, y = variables(game)
    moves = game.bdd.xor(~game.bdd.xor(x, y), game.bdd.ite(a, b, c))
    functions, (made,) = extract(game, [Case(game.bdd.true, moves)], plan(game, *order), {})
    assert functions[order[0]].cost == 0
    assert made.moves <= moves
    assert game.cpre(made.moves) == game.bdd.true


def test_situations_in_no_case_are_dont_cares(game):
    a, b, c, x, y = variables(game)
    cases = [Case(a & b & c, x & ~y), Case(~a & ~b & c, ~x)]
    functions, _ = extract(game, cases, plan(game, X, Y), {})
    assert (functions[X].node, functions[Y].node) == (b, game.bdd.false)


def test_a_divisor_is_read_in_place_of_its_inputs(game):
    a, b, c, x, _ = variables(game)
    game.bdd.declare_on_top(["$odd"])
    odd = game.bdd.xor(a, game.bdd.xor(b, c))
    divisors = {"$odd": Function(odd, game.bdd.as_formula(odd), 6)}
    cases = [Case(game.bdd.true, game.bdd.xor(x, odd))]
    functions, (made,) = extract(game, cases, plan(game, X), divisors)
    assert functions[X].node == ~game.bdd.var("$odd")
    assert made.moves == cases[0].moves
    with pytest.raises(OverBudget):
        extract(game, cases, plan(game, X), {}, most=2)


def test_a_situation_without_a_move_is_an_internal_error(game):
    a, _, _, x, _ = variables(game)
    with pytest.raises(CheckFailed, match="the strategy leaves no value for x@0"):
        extract(game, [Case(game.bdd.true, a & x)], plan(game, X), {})


@pytest.mark.parametrize("wrong", ["node", "formula"])
def test_a_wrong_cover_is_an_internal_error(game, wrong, monkeypatch):
    a, _, _, x, _ = variables(game)
    faulty = Function(game.bdd.true if wrong == "node" else a, expr.TRUE, 0)
    monkeypatch.setattr(extraction, "simplest", lambda *_: faulty)
    with pytest.raises(CheckFailed, match="the function for x@0' departs from the strategy"):
        extract(game, [Case(game.bdd.true, game.bdd.xor(~x, a))], plan(game, X), {})
