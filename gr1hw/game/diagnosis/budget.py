"""A bound on BDD work that gives the same answer on every machine."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

from gr1hw.game.encoding import Game
from gr1hw.logic.bdd import Manager, Node

_COST_OF_A_CALL = 30


class OutOfBudget(Exception):
    """The work allowed for one question is spent."""


class _Metered(Manager):
    """A view of a manager that charges each costly operation the size of its operands."""

    __slots__ = ("_left",)

    def __init__(self, manager: Manager, work: int) -> None:
        self.__dict__ = manager.__dict__
        self._left = work

    def _charge(self, *operands: Node) -> None:
        self._left -= _COST_OF_A_CALL + sum(map(self.size, operands))
        if self._left < 0:
            raise OutOfBudget

    def checkpoint(self, node: Node) -> Node:
        self._charge(node)
        return super().checkpoint(node)

    def exists(self, names: Sequence[str], node: Node) -> Node:
        self._charge(node)
        return super().exists(names, node)

    def and_exists(self, names: Sequence[str], a: Node, b: Node) -> Node:
        self._charge(a, b)
        return super().and_exists(names, a, b)


def metered(game: Game, work: int) -> Game:
    """`game`, but whatever is computed on it raises `OutOfBudget` after `work` nodes."""
    view = copy(game)
    view.bdd = _Metered(game.bdd, work)
    return view
