"""The Streett fixpoint, and the three places where the paper's text must be mended."""

import random

import pytest

from gr1hw.circuit.build import build
from gr1hw.game.encoding import Game
from gr1hw.game.streett import Streett
from gr1hw.game.streett_fixpoint import Pair, streett
from gr1hw.library import load
from gr1hw.logic.bdd import Manager
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests.circuit.compare import Comparison
from tests.oracle import answer, model_check
from tests.oracle.muller import CONTROLLER, Arena

FULL = Robustness.FULL


class AnyMoveMayViolate(Streett):
    def excusable(self):
        return self.game.bdd.true


class NoLeastHarm(Streett):
    def layers(self, level):
        return None


class Unguarded(NoLeastHarm):
    def guard(self, pair):
        return self.game.bdd.true


def engine(kind, spec):
    return kind(Game(spec).keeping([]))


def findings(kind, spec):
    return model_check(spec, build(engine(kind, spec).strategy(FULL)).netlist)


def test_trap_1_the_two_pairs_alone_accept_an_unrealizable_spec():
    # One violation, in cycle 1, cannot be avoided; after it all is well.
    spec = loads("input a\noutput o\nguarantee initially o\nguarantee always o -> next a & !next o")
    assert not answer(spec).realizable
    assert engine(AnyMoveMayViolate, spec).wins(FULL)
    assert not engine(Streett, spec).wins(FULL)


def test_trap_2_unguarded_rows_are_neither_live_nor_robust():
    spec = load("handshake2")
    assert {"live", "live_again"} <= set(findings(Unguarded, spec).broken(FULL))
    assert findings(NoLeastHarm, spec).meets(FULL)


def test_trap_3_the_table_alone_violates_where_no_violation_is_needed():
    spec = load("handshake2")
    literal, mended = findings(NoLeastHarm, spec), findings(Streett, spec)
    assert literal.meets(FULL) and mended.meets(FULL)
    assert literal.isolated_cost > 0
    assert mended.isolated_cost == 0
    harm = list(Comparison(spec).needless_harm(FULL, literal))
    assert harm[0].endswith("where no violation is needed")
    assert harm[-1].endswith("where 0 suffice")


@pytest.mark.parametrize("pairs", range(4))
def test_the_fixpoint_agrees_with_zielonka_for_any_number_of_pairs(pairs):
    rng, bdd, size = random.Random(pairs), Manager(), 8
    bdd.declare("x0", "x1", "x2")
    state = [bdd.cube({f"x{k}": bool(n >> k & 1) for k in range(3)}) for n in range(size)]

    def accepts(colours):
        return all(colours >> 2 * k & 3 != 1 for k in range(pairs))

    def as_set(test):
        return bdd.any(state[n] for n in range(size) if test(n))

    sizes = set()
    for _ in range(15):
        arena = Arena()
        for _ in range(size):
            colours = sum((rng.random() < 0.25) << k for k in range(2 * pairs))
            arena.add(rng.randrange(2), colours, rng.sample(range(size), rng.randint(1, 2)))

        def pr(target, arena=arena):
            quantifier = [any if owner == CONTROLLER else all for owner in arena.owner]
            return as_set(lambda n: quantifier[n](state[s] <= target for s in arena.successors[n]))

        sets = [as_set(lambda n, k=k, c=arena.colours: c[n] >> k & 1) for k in range(2 * pairs)]
        won = arena.solve(accepts)
        found = streett(bdd, pr, list(map(Pair, sets[::2], sets[1::2])))
        assert found.region == as_set(won.__contains__)
        sizes.add(len(won))
    assert len(sizes) > 2 or pairs == 0
