import random

import pytest

from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.hdl.monitor import to_monitor
from gr1hw.library import load
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, When
from tests.hdl.tools import complaints, icarus, needs

pytestmark = needs("iverilog", "verilator", "yosys")

SPEC = loads("""
input  go, spare
input  level: -3..2
output reg[2]
output mode: {OFF, ON, TEST}
state  busy
state  count: 0..3 reset 2 update go ? (count + 1) % 4 : count

assume    calm:    initially !go
assume    slope:   always next level - level <= 2
assume    often:   always eventually go & next !go
guarantee first:   initially mode == OFF
guarantee scale:   always reg * 3 + level != count
guarantee follow:  for i in 0..1: always reg[i] -> next (busy | count == i)
guarantee answer:  always go -> mode == ON within 2
guarantee rest:    always eventually !busy
""")


def verdicts(spec, before, now):
    """What each output must show, by the spec's formulas."""
    found = {}
    for total, properties, signals in [
        ("ok_e", spec.assumptions, spec.inputs),
        ("ok_s", spec.guarantees, spec.outputs),
    ]:
        rules = {
            f"{s.name}_in_range": s.lo <= now[s.name] <= s.hi
            for s in signals
            if s.name in ("level", "mode")
        }
        for prop in properties:
            name = prop.name.replace("[", "_").rstrip("]")
            if prop.when is When.ALWAYS:
                rules[f"{name}_ok"] = evaluate(prop.formula, now)
            elif prop.when is When.INITIALLY:
                rules[f"{name}_ok"] = bool(before) or evaluate(prop.formula, now)
            elif prop.when is When.STEP:
                rules[f"{name}_ok"] = not before or evaluate(prop.formula, before, now)
        found |= {**rules, total: all(rules.values())}
    return found | {"rest_met": not now["busy"], "often_met": before.get("go", 0) and not now["go"]}


@pytest.mark.parametrize(
    "clocking", [Clocking(), Clocking(reset_active_low=True, reset_async=True, enable="ce")]
)
def test_each_flag_agrees_with_its_formula(tmp_path, clocking):
    interface = Interface.of(SPEC, clocking)
    text = to_monitor(SPEC, interface, "top")
    assert complaints(tmp_path, text, "top") == ""

    rng, monitors = random.Random(0), SPEC.of_kind(Kind.MONITOR)
    pins = SPEC.of_kind(Kind.INPUT, Kind.OUTPUT, Kind.STATE)
    cycles, expected, before = [], [], {}
    for _ in range(400):
        reset, enabled = rng.random() < 0.08, not interface.enable or rng.random() < 0.8
        wires = {s.name: rng.getrandbits(s.width) for s in pins}
        controls = {interface.reset: int(reset != interface.reset_active_low)}
        cycles.append(wires | controls | ({"ce": int(enabled)} if interface.enable else {}))
        now = {s.name: s.decode(wires[s.name]) for s in pins}
        now |= {s.name: evaluate(s.update, before) if before else s.reset for s in monitors}
        flags = verdicts(SPEC, before, now)
        if reset or not enabled:
            flags = {name: not name.endswith("_met") for name in flags}
        expected.append({name: int(value) for name, value in flags.items()})
        before = {} if reset else now if enabled else before

    assert icarus(tmp_path, text, "clk", cycles, list(expected[0])) == expected
    assert all({cycle[name] for cycle in expected} == {0, 1} for name in expected[0])
    assert text.count("  output wire") == len(expected[0])


def test_flags_give_way_to_the_specs_names(tmp_path):
    spec = loads(
        "input ok_e\noutput p_ok, started\nguarantee p: always next p_ok == (ok_e ^ started)"
    )
    text = to_monitor(spec, Interface.of(spec), "top")
    assert complaints(tmp_path, text, "top") == ""
    assert "assign ok_e_ = 1'b1;" in text
    assert "  output wire p_ok_ " in text
    assert "  reg started_;" in text


def test_a_wide_spec_keeps_short_lines(tmp_path):
    spec = load("arbiter70")
    text = to_monitor(spec, Interface.of(spec), "top")
    assert complaints(tmp_path, text, "top") == ""
    assert max(len(line) for line in text.splitlines() if "//" not in line) <= 100
