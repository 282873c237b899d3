"""Circuits with counters: built over flags, often from small numbers, and judged by the oracle."""

import random

import pytest

from gr1hw import candidates, synthesize
from gr1hw.circuit.timer_scale import Scale
from gr1hw.circuit.timers import Timed
from gr1hw.options import Options
from gr1hw.spec.load import loads
from gr1hw.stopwatch import Stopwatch
from tests.game.test_long_counters import timer_spec
from tests.oracle import Rules, model_check
from tests.oracle.timed import timed_spec

# `stop` has to begin three cycles before the deadline, which is no number of the spec's.
PERIODIC = """
output stop, refresh
guarantee hard always refresh -> held(stop, 3)
guarantee hard always refresh within 70
"""


@pytest.mark.parametrize("seed", range(12))
def test_flags_change_no_run(seed):
    spec, rng = timed_spec(seed, 14), random.Random(seed)
    flagged = Timed(spec).spec
    assert len(flagged.signals) > len(spec.signals)
    rows = [dict.fromkeys("abop", 0)]
    for _ in range(400):
        rows.append({name: value ^ (rng.random() < 0.05) for name, value in rows[-1].items()})
    true, other = ([step[:4] for step in Rules(s).replay(rows)] for s in (spec, flagged))
    assert true == other


def test_a_scale_keeps_order_short_distances_and_small_ratios():
    scale = Scale.of([1, 1000, 1003, 3003, 10**8], gap=8)
    assert scale.small == [0, 1, 9, 12, 28, 60]
    assert [scale.up(value) for value in (2, 8, 13, 58)] == [2, 999, 1004, 10**8 - 2]
    assert [scale.down(value) for value in scale.true] == scale.small


@pytest.mark.parametrize("name", ["pwm", "delay"])
def test_counters_stay_as_they_are_if_they_meet_a_word_or_are_short(name):
    params = {"MIN": 10, "MAX": 20} if name == "delay" else {}
    assert not Timed(timer_spec(name, **params)).scaled().is_scaled


def judged(spec, scaled, **options):
    timed, options = Timed(spec).scaled() if scaled else Timed(spec), Options(**options)
    assert timed.is_scaled == scaled
    proxy = candidates.Proxy(timed, options.optimize)
    netlist = candidates._candidate(proxy, options, Stopwatch()).built.netlist
    found = model_check(spec, netlist)
    assert found.broken(options.level) == [] and found.status
    return netlist


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(
    ("name", "params", "options"),
    [
        ("watchdog_arbiter", {"N": 2, "T": 70}, {}),
        ("answer", {"REPLY": 40}, {"status": True}),
        ("prescaled", {"TICKS": 70}, {"optimize": "area"}),
        ("cooldown", {"COOL": 70}, {}),
        ("cooldown", {"COOL": 70}, {"robustness": "recover", "harden": True}),
    ],
    ids=str,
)
def test_the_circuit_suits_the_true_numbers(name, params, options, scaled):
    judged(timer_spec(name, **params), scaled, **options)


@pytest.mark.parametrize("scaled", [False, True])
def test_a_value_that_the_spec_does_not_name_gets_a_comparison_too(scaled):
    netlist = judged(loads(PERIODIC), scaled)
    assert [len(register.bits) for register in netlist.registers if len(register.bits) > 2] == [7]


def test_a_long_delay_is_one_register_that_adds_and_is_compared():
    spec = "input on\noutput en\nguarantee always en == (on & held(on, 50_000_000))\n"
    design = synthesize(spec)
    assert "reg [25:0] held_on;" in design.verilog and "held_on[" not in design.verilog
    assert "held_on + 26'd1" in design.verilog and "held_on == 26'd50000000" in design.verilog
