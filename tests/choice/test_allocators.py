"""Wide allocators, whose circuit is a guess that the proof judges."""

from random import Random

import pytest

from gr1hw.circuit import tuning as circuit_tuning
from gr1hw.game.choice import tuning
from tests.choice.traffic import REQUIREMENTS, Controller, shares

CROSSBAR = (REQUIREMENTS / "crossbar.gr1").read_text()
RING = """input hungry[{n}], busy\noutput eats[{n}]
    guarantee hard always (eats & ~hungry) == 0
    guarantee hard for i in 0..{n}-1: always !(eats[i] & eats[(i + 1) % {n}])
    guarantee for i in 0..{n}-1: always eventually hungry[i] -> eats[i]
"""


def drops_preferences(controller):
    return any("preferences" in warning.cause for warning in controller.solution.warnings)


@pytest.fixture
def guessing(monkeypatch):
    monkeypatch.setattr(tuning, "WAVEFRONT_GOALS", 2)


def test_a_crossbar_of_five_ports_matches_maximally_and_shares_equally():
    crossbar, everyone = Controller("crossbar", {"N": 5}), 2**25 - 1
    assert set(shares(crossbar.run(10, "gnt", req=everyone), everyone)) == {2}
    chance = Random(5)
    for _ in range(200):
        req = chance.getrandbits(25) & chance.getrandbits(25)
        gnt = crossbar.step(req=req)["gnt"]
        joined = [divmod(k, 5) for k in range(25) if gnt >> k & 1]
        sources, sinks = ({pair[side] for pair in joined} for side in (0, 1))
        assert gnt & ~req == 0
        assert len(sources) == len(sinks) == len(joined)
        assert all(k // 5 in sources or k % 5 in sinks for k in range(25) if req >> k & 1)


@pytest.mark.parametrize("n", [18, 21])
def test_nobody_in_a_wide_ring_starves(n):
    ring, everyone = Controller(RING.format(n=n)), 2**n - 1
    meals = ring.run(12, "eats", hungry=everyone)
    assert min(shares(meals, everyone)) >= 4
    assert not any(meal & (meal >> 1 | meal << n - 1) for meal in meals)


@pytest.mark.usefixtures("guessing")
def test_a_guess_that_breaks_a_rule_is_not_taken():
    ring = Controller(RING.format(n=6) + "guarantee hard always prev(eats[0]) -> !eats[0]")
    assert ring.run(6, "eats", hungry=1).count(1) in (2, 3)


@pytest.mark.usefixtures("guessing")
def test_a_preference_is_kept_where_the_exact_game_fits():
    ring = Controller(RING.format(n=6) + "prefer busy -> eats == 0 | eats == 1 | !hungry[0]")
    assert ring.step(hungry=9, busy=1) == {"eats": 1}
    assert not drops_preferences(ring)


@pytest.mark.usefixtures("guessing")
def test_a_preference_that_is_dropped_gets_a_warning(monkeypatch):
    monkeypatch.setattr(circuit_tuning, "EXACT_WORK", 1)
    crossbar = Controller(CROSSBAR + "prefer vip: req[0] -> gnt[0]", {"N": 3})
    assert drops_preferences(crossbar)
    assert set(shares(crossbar.run(12, "gnt", req=511), 511)) == {4}
