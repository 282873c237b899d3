"""The bundled blocks with times, scaled down, against what their data sheet would say."""

import random
from itertools import groupby, pairwise

from amaranth.sim import Simulator

import gr1hw


def run(name, params, inputs, outputs):
    """Each input bit flips with its odds in every cycle. Returns all ports in each cycle."""
    component = gr1hw.controller(name, params=params, prove=False)
    rng, cycles = random.Random(0), []

    async def bench(context):
        levels = dict.fromkeys(inputs, 0)
        for _ in range(600):
            for port, odds in inputs.items():
                wire = getattr(component, port)
                levels[port] ^= sum((rng.random() < odds) << k for k in range(len(wire)))
                context.set(wire, levels[port])
            cycles.append(
                levels | {port: context.get(getattr(component, port)) for port in outputs}
            )
            await context.tick()

    simulator = Simulator(component)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return cycles


def stretches(values):
    return [(value, len(list(group))) for value, group in groupby(values)]


def test_the_debouncer_follows_a_level_that_has_lasted():
    cycles = run("debouncer", {"SETTLE": "90ns"}, {"raw": 0.2}, ["clean"])
    level, last_five = 0, [0] * 5
    for cycle in cycles:
        level = last_five[0] if len(set(last_five)) == 1 else level
        assert cycle["clean"] == level
        last_five = [*last_five[1:], cycle["raw"]]
    assert len(stretches(cycle["clean"] for cycle in cycles)) > 10


def test_a_gate_turns_on_after_the_dead_time_and_stays_on():
    cycles = run("dead_time", {"LEGS": 1, "DEAD": 4}, {"pwm": 0.08, "trip": 0.02}, ["hi", "lo"])
    gates = stretches((cycle["hi"], cycle["lo"]) for cycle in cycles)
    assert {state for state, _ in gates[::2]} == {(0, 0)}
    assert {state for state, _ in gates[1::2]} == {(0, 1), (1, 0)}
    assert min(length for _, length in gates[:-1:2]) == 4
    for before, now in pairwise(cycles):
        wanted = (0, 0) if before["trip"] else (before["pwm"], 1 - before["pwm"])
        gate = now["hi"], now["lo"]
        assert gate == wanted or (gate == (0, 0) and (before["hi"], before["lo"]) != wanted)


def test_rails_come_up_in_order_and_go_down_in_reverse():
    cycles = run("power_sequencer", {"MIN": 3, "MAX": 6}, {"on": 0.03, "pg": 0.2}, ["en"])
    steps = stretches(cycle["en"] for cycle in cycles)
    assert {(a, b) for (a, _), (b, _) in pairwise(steps)} == {
        (0, 1),
        (1, 3),
        (3, 7),
        (7, 3),
        (3, 1),
        (1, 0),
    }
    assert min(length for _, length in steps[1:-1]) == 4


def test_the_watchdog_ends_a_tenure_at_its_limit():
    cycles = run("watchdog_arbiter3", {"T": 5}, {"req": 0.1}, ["gnt", "timeout"])
    tenures = [(gnt, length) for gnt, length in stretches(c["gnt"] for c in cycles[:-1]) if gnt]
    assert {gnt for gnt, _ in tenures} == {1, 2, 4}
    assert max(length for _, length in tenures) == 5
    assert sum(c["timeout"] for c in cycles) == sum(length == 5 for _, length in tenures)
