"""A controller wins without cornering or starving its environment wherever it can."""

import pytest

from gr1hw.circuit.build import build
from gr1hw.game.solve import solve
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests.oracle import Rules, model_check, random_spec
from tests.oracle.blocking import blocks, can_avoid_cornering
from tests.oracle.checker import Product

NONE, RECOVER, FULL = Robustness

# Lowering `calm` leaves no legal input, which is the quickest way to win.
CORNERING = """
input a
output calm, x, y
assume always !calm -> next a & !next a
guarantee initially !x & !y
guarantee always next y -> x
guarantee always eventually y
"""
# Without `req` there is no `ack`, and so nothing is owed.
STARVING = """
input ack
output req, done
assume initially !ack
assume always next ack -> req
assume always eventually ack
guarantee always next done -> ack
guarantee always eventually done
"""
# After `risk`, the input `a` would leave nothing but cornering.
EXPOSED = """
input a
output safe, calm
assume always !calm -> next a & !next a
guarantee always !safe & next a -> next !calm
"""


def synthesized(spec, level, engine="auto"):
    strategy = solve(spec, level, engine)
    circuit = build(strategy).netlist
    assert model_check(spec, circuit).broken(level) == []
    return strategy, circuit


@pytest.mark.parametrize("moore", ["", "moore"])
@pytest.mark.parametrize("level", [NONE, FULL])
@pytest.mark.parametrize(
    "text", [CORNERING, STARVING, EXPOSED], ids=["corner", "starve", "exposed"]
)
def test_it_does_not_block_where_it_need_not(text, level, moore):
    spec = loads(text + moore)
    assert blocks(Rules(spec), synthesized(spec, level)[1]) == (False, False)


def test_the_streett_engine_does_not_corner_either():
    spec = loads(CORNERING)
    assert not blocks(Rules(spec), synthesized(spec, FULL, "streett")[1])[0]


def test_a_controller_that_must_starve_still_does_not_corner():
    spec = loads(
        STARVING
        + "output calm\nassume always !calm -> next ack & !next ack\nguarantee always !done"
    )
    assert blocks(Rules(spec), synthesized(spec, NONE)[1]) == (False, True)


@pytest.mark.parametrize("seed", [1, 19, 25, 50, 93, 151])  # specs whose controller can block
def test_it_corners_only_where_the_oracle_finds_no_other_way(seed):
    rules = Rules(random_spec(seed))
    strategy, circuit = synthesized(rules.spec, NONE)
    assert not strategy.fair
    assert blocks(rules, circuit)[0] != can_avoid_cornering(rules)


SLUGS = "[INPUT]\na\n[OUTPUT]\nx\ny\nz\n[ENV_TRANS]\n{}\n[SYS_TRANS]\n{}\n"


def outputs_without_faults(spec, circuit):
    runs, found, queue = Product(Rules(spec), circuit), set(), [0]
    for state in queue:
        for cycle, edge in zip(runs.cycles(runs.states[state][0]), runs.moves[state], strict=True):
            if not edge.fault:
                found.add(cycle[0])
                queue += [edge.target] * (edge.target not in queue)
    return found


@pytest.mark.parametrize("level", [NONE, RECOVER])
@pytest.mark.parametrize(
    ("assumed", "also"),
    [("x", ""), ("x", "| ! a' ! y'"), ("a", ""), ("y", "! y")],
    ids=["free", "busy", "the environment corners itself", "it has to corner"],
)
def test_a_one_cycle_guarantee_is_kept_in_its_own_cycle(assumed, also, level):
    spec = loads(SLUGS.format(assumed, f"x\n{also}"), format="slugsin")
    strategy, circuit = synthesized(spec, level)
    assert {x for x, _, _ in outputs_without_faults(spec, circuit)} == {1}
    assert strategy.late == ()


def test_it_says_which_guarantees_cannot_be_kept_in_their_own_cycle():
    spec = loads(SLUGS.format("y", "x\ny\n! y\nz"), format="slugsin")
    strategy, circuit = synthesized(spec, NONE)
    assert strategy.late == (spec.guarantees[1],)
    assert outputs_without_faults(spec, circuit) == {(1, 0, 1)}
