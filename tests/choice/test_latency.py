"""What the default circuits do on ordinary traffic: prompt, fair and quiet."""

from itertools import pairwise

import pytest

from tests.choice.traffic import Controller, shares


@pytest.mark.parametrize(
    ("name", "n"), [("bounded_arbiter", 2), ("bounded_arbiter", 7), ("eventual_arbiter", 5)]
)
def test_busy_clients_get_equal_shares_from_a_mask_alone(name, n):
    arbiter = Controller(name, {"N": n})
    assert arbiter.flip_flops == n - 1
    for clients in range(1, 2**n):
        arbiter.reset()
        grants = arbiter.run(23, "gnt", req=clients)
        assert max(shares(grants, clients)) - min(shares(grants, clients)) <= 1
        assert sum(shares(grants, clients)) == 23


def test_an_idle_cycle_does_not_reset_the_rotation():
    arbiter = Controller("eventual_arbiter", {"N": 3})
    assert [arbiter.step(req=req)["gnt"] for req in (2, 0, 0, 7, 5, 2)] == [2, 0, 0, 4, 1, 2]


def handshakes(arbiter, clients, cycles):
    """The grants that clients get who release at once, and ask again at once."""
    grants, gnt = [], arbiter.step()["gnt"]
    for _ in range(cycles):
        before, gnt = gnt, arbiter.step(req=clients & ~gnt)["gnt"]
        grants.append(gnt & ~before)
    return grants


@pytest.mark.parametrize("robustness", ["none", "recover", "full"])
def test_a_handshake_answers_a_lone_request_in_the_next_cycle_and_rotates(robustness):
    arbiter = Controller("handshake5", robustness=robustness)
    arbiter.step()
    for client in (3, 3, 0, 4, 2, 1, 0):
        assert arbiter.run(3, "gnt", req=1 << client) == [0, 1 << client, 1 << client]
        assert arbiter.run(2, "gnt") == [1 << client, 0]
    for clients in (0b00011, 0b10110, 0b11111):
        arbiter.reset()
        counts = shares(handshakes(arbiter, clients, 61), clients)
        assert max(counts) - min(counts) <= 1
        assert sum(counts) >= 29


def test_a_crossbar_shares_its_ports_equally():
    crossbar = Controller("crossbar", {"N": 3})
    for requests, each in ((0b111_111_111, 4), (0b000_000_011, 6), (0b100_000_100, 6)):
        assert set(shares(crossbar.run(12, "gnt", req=requests), requests)) == {each}


def test_two_servers_are_shared_equally():
    pool = Controller("""input req[5]\noutput gnt[5]
        guarantee always count(gnt) <= 2 & (gnt & ~req) == 0
        guarantee for i in 0..4: always req[i] -> eventually gnt[i] | !req[i]""")
    assert shares(pool.run(20, "gnt", req=0b11111), 0b11111) == [8] * 5
    assert pool.run(2, "gnt", req=0b01001) == [0b01001] * 2


def test_separate_resources_rotate_separately():
    pair = Controller("""input req[4]\noutput gnt[4]
        guarantee always !(gnt[0] & gnt[1]) & !(gnt[2] & gnt[3])
        guarantee for i in 0..3: always req[i] -> eventually gnt[i] | !req[i]""")
    assert pair.run(4, "gnt", req=0b1111) == [0b0101, 0b1010] * 2
    assert pair.run(2, "gnt") == [0, 0]
    assert pair.flip_flops == 2


def test_requests_of_one_cycle_are_served_in_the_following_ones():
    arbiter = Controller("""input req[3]\noutput gnt[3]
        guarantee always at_most_one(gnt)
        guarantee for i in 0..2: always req[i] -> eventually gnt[i]""")
    assert [arbiter.step(req=req)["gnt"] for req in (7, 0, 0, 0, 2, 0)] == [1, 2, 4, 0, 2, 0]


def test_deadlines_that_a_rotation_misses_are_left_to_the_exact_game():
    arbiter = Controller(
        """param WAIT = [0, 2, 2]\ninput req[3]\noutput gnt[3]
        assume always req[0] -> next (!req[0] for 2)
        guarantee hard always at_most_one(gnt) & (gnt & ~req) == 0
        guarantee for i in 0..2: always req[i] -> gnt[i] | !req[i] within WAIT[i]""",
        prove=False,
    )
    assert shares(arbiter.run(8, "gnt", req=6), 6) == [4, 4]
    assert arbiter.step(req=7) == {"gnt": 1}


def test_an_apb_transfer_takes_two_cycles():
    bridge = Controller("apb_bridge")
    assert bridge.run(2, "psel") == [0, 0]
    assert bridge.run(6, "ack", req=1, pready=1) == [0, 1] * 3


def test_a_watchdog_arbiter_grants_after_one_cycle_and_evicts_in_turn():
    arbiter = Controller("watchdog_arbiter", {"N": 3, "T": 40})
    for client in (2, 1, 1):
        assert arbiter.run(3, "gnt", req=1 << client) == [0, 1 << client, 1 << client]
        assert arbiter.run(2, "gnt") == [1 << client, 0]
    assert arbiter.run(123, "gnt", req=7) == [0, *[4] * 40, 0, *[1] * 40, 0, *[2] * 40]


def test_gates_come_on_after_the_dead_time_and_stay_on():
    bridge = Controller("dead_time", {"DEAD": 20})
    assert bridge.run(80, "hi", pwm=3) == [0] * 20 + [3] * 60
    assert bridge.run(80, "lo", pwm=1) == [0] * 21 + [2] * 59


def test_each_rail_comes_as_soon_as_it_may():
    sequencer = Controller("power_sequencer", {"MIN": 30, "MAX": 70})
    assert sequencer.run(130, "en", on=1, pg=7) == [0] * 30 + [1] * 31 + [3] * 31 + [7] * 38


def test_an_idle_sdram_gets_only_the_refreshes_that_are_due():
    scheduler = Controller("sdram", {"REFI": 100}, robustness="recover")
    labels = scheduler.spec.by_name["cmd"].labels
    commands = {k: labels[c] for k, c in enumerate(scheduler.run(450, "cmd")) if c}
    assert set(commands.values()) == {"REF"}
    assert {b - a for a, b in pairwise(commands)} == {101}
    assert [labels[c] for c in scheduler.run(3, "cmd", req=1, hit=1)] == ["ACT", "NOP", "RD"]


@pytest.mark.parametrize("engine", ["auto", "streett"])
def test_outputs_that_nothing_asks_for_rest(engine):
    free = Controller(
        """enum Mode = {OFF, SLOW, FAST}\ninput go\noutput on, bits[3]
        output mode: Mode\noutput level: 2..5
        guarantee always go -> on & mode != OFF & level > 4 & any(bits)""",
        engine=engine,
    )
    assert free.step(go=1)["bits"].bit_count() == 1
    assert free.step() == {"on": 0, "mode": 0, "level": 2, "bits": 0}


def test_grants_and_mask_hold_their_values_by_enables():
    circuit = Controller("handshake5", robustness="recover").circuit
    core = circuit.cone(circuit.outputs["gnt"])
    nexts = {bit: formula for bit, formula in circuit.nexts.items() if bit in core}
    assert len(nexts) == 9
    assert all(bit in formula.args[1:] for bit, formula in nexts.items())
    assert len({formula.args[0] for formula in nexts.values()}) == 2
