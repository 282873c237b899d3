"""Counters as vector registers, beside the updates that the spec gives them."""

import random
from dataclasses import replace

import pytest

from gr1hw.circuit import abc, optimise
from gr1hw.circuit.compare import compare
from gr1hw.circuit.retime import ahead, retimed
from gr1hw.circuit.words import Counters, tightened
from gr1hw.errors import CheckFailed
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.verilog import emit
from gr1hw.logic import expr
from gr1hw.logic.bits import leaf, leaves, wires
from gr1hw.logic.circuit import Circuit
from gr1hw.logic.evaluate import values
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind
from tests.oracle.machine import Machine

UPDATES = [
    "a ? t + 1 : 0",
    "a ? t + 1 : t",
    "!a ? 0 : b ? t + 1 : t",
    "!a ? 30 : t + 1",
    "!a ? 37 : t - 1",
    "t + a - b",
    "a ? (t + 1) % 41 : t",
    "t == 25 | !a ? 3 : t + 1",
    "!a ? 0 : b ? t + 3 : t + 1",
    "!a ? 9 * b : t + 1",
    "!a ? n : t + 1",
    "t >= 12 & !b ? 0 : t + a",
    "t == 5 * n ? 0 : t + 1",
    "t >= n + 20 & !a ? 0 : t + 1",
    "t == n | t > u & b ? 0 : t + 1",
    "n >= t | !a ? t + 1 : 1",
    "t == u + 9 ? 0 : t + 1",
    "!a ? 0 : t % 2 == 0 ? t + 1 : t + 2",
    "u == 17 ? (a ? t + 1 : 0) : t",
]


@collector_paused()
def watching(update, tests, hi=40, moore=False, hardened=False):
    """A spec with the counter `t`, and a circuit whose output bits are the `tests` of it."""
    spec = loads(
        f"input a, b\ninput n: 0..7\noutput y[{len(tests)}]\n{'moore' * moore}\n"
        f"state t: 0..{hi} reset 2 update {update}\n"
        "state u: 0..17 reset 0 update b ? u + 1 : u\n"
        + "".join(f"guarantee always {test}\n" for test in tests)
    )
    monitors = spec.of_kind(Kind.MONITOR)
    words = Counters(spec.signals, monitors)
    y = tuple(words.over_wires(expr.prime(p.formula)) for p in spec.guarantees)
    present = {leaf(f"{wire}'"): leaf(ahead(wire)) for wire in wires(*monitors)}
    inputs = {signal.name: leaves(signal, True) for signal in spec.inputs}
    circuit = Circuit(inputs, tuple(words.registers()), {"y": y}).rewritten(present).trimmed()
    following = words.following(y)
    pairs = (expr.rewrite(list(x), present) for x in (following, following.values()))
    circuit = retimed(spec, circuit, dict(zip(*pairs, strict=True)))
    return spec, tightened(spec, circuit, hardened)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize(("moore", "hardened"), [(False, False), (True, False), (True, True)])
def test_every_test_of_a_counter_keeps_its_meaning(update, moore, hardened):
    rng = random.Random(f"{update}{moore}")
    for _ in range(2):
        bounds = rng.sample([0, 1, 2, 8, 19, 20, 21, 32, 39, 40], rng.randint(1, 3))
        tests = [f"t {rng.choice(['<', '>=', '==', '>'])} {bound}" for bound in bounds]
        spec, circuit = watching(update, tests, moore=moore, hardened=hardened)
        state, inputs, expected = {"t": 2, "u": 0}, [], []
        formulas = [*(p.formula for p in spec.guarantees), *(spec.by_name[n].update for n in state)]
        nodes = list(expr.walk(*formulas))
        for cycle in range(180):
            odds = (0.99, 0.6, 0.97, 0.1)[cycle // 45]
            inputs.append((int(rng.random() < odds), int(rng.random() < 0.4), rng.randrange(8)))
            now = state | dict(zip("abn", inputs[-1], strict=True))
            found = values(nodes, {s.ref(): now.get(s.name, 0) for s in spec.signals})
            *shown, state["t"], state["u"] = map(found.get, formulas)
            expected.append((sum(bit << k for k, bit in enumerate(shown)),))
        assert Machine(spec, circuit).run(inputs) == expected, tests
        assert not moore or all(not bit.args for bit in circuit.outputs["y"])


def verilog(*arguments, **options):
    spec, circuit = watching(*arguments, **options)
    return emit(spec, optimise.optimise(spec, circuit), Interface.of(spec), "top").text


def test_a_counter_stops_at_the_last_value_that_matters():
    text = verilog("a ? t + 1 : 0", ["t >= 50_000"], hi=100_000_000)
    assert "  reg [15:0] t;" in text
    assert "if (~a) t <= 16'd0;\n      else if (~y) t <= t + 16'd1;" in text
    assert "assign y = t == 16'd50000;" in text
    assert " u" not in text.replace("unused", "")


def test_a_lower_bound_takes_a_flag_and_no_comparator():
    text = verilog("a ? t + 1 : 0", ["t >= 1000", "t >= 300"], hi=5000)
    assert "assign y[1] = t_ge_300;" in text
    assert "t == 10'd299" in text
    assert ">" not in text


def test_a_moore_output_compares_the_counter_and_not_its_sum():
    text = verilog("a ? t + 1 : 0", ["t == 256"], hi=256, moore=True)
    assert "  reg [7:0] t;" in text
    assert "  output reg " in text
    assert text.count("+") == text.count("8'd255") == 1


def test_the_comparison_of_circuits_can_fail():
    _, circuit = watching("a ? t + 1 : 0", ["t >= 5"])
    compare(circuit, circuit)
    late = replace(circuit, registers=(replace(circuit.registers[0], reset=1),))
    with pytest.raises(CheckFailed, match="optimisation changed y in cycle 3"):
        compare(circuit, late)


def test_a_wrong_result_of_abc_is_refused():
    formulas = [expr.and_(expr.var("a"), expr.var("b"))]
    assert abc.optimise([(formulas, "strash")]) == [tuple(formulas)]
    with pytest.raises(CheckFailed, match="ABC did not confirm"):
        abc.optimise([(formulas, "strash; cof -c 1 n0")])


def test_a_comparison_with_an_input_stays_one():
    assert " = t == {3'd0, n};" in verilog("t == n ? 0 : t + 1", ["t >= 5"])
