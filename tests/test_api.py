"""The public Python interface."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from amaranth.hdl import ClockDomain, DomainRenamer, EnableInserter, Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator

import gr1hw
from gr1hw import flow
from tests.cli.specs import BRITTLE, CLASH, ECHO

LIGHT = """\
input go
output colour: {RED, GREEN}
guarantee initially colour == RED
guarantee always next colour == (go ? GREEN : RED)
"""


@pytest.fixture(scope="module")
def arbiter():
    return gr1hw.synthesize("arbiter", params={"N": 3})


def grants(top, component, steps, domain="sync"):
    """The grants after each step, which is a value of `req` and further (signal, value) pairs."""
    seen = []

    async def bench(context):
        for request, *others in steps:
            for signal, value in [(component.req, request), *others]:
                context.set(signal, value)
            await context.tick(domain)
            seen.append(context.get(component.gnt))

    simulator = Simulator(top)
    simulator.add_clock(1e-6, domain=domain)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def test_component_from_a_name():
    component = gr1hw.controller("arbiter3")
    assert isinstance(component, wiring.Component)
    assert list(component.signature.members) == ["req", "gnt", "fault_seen"]
    *legal, clash = grants(component, component, [[1], [4], [0], [6]])
    assert legal == [1, 4, 0]
    assert clash in (2, 4)


def test_component_from_text_and_path_with_an_enum(tmp_path):
    (tmp_path / "light.gr1").write_text(LIGHT)
    for source in (LIGHT, tmp_path / "light.gr1", str(tmp_path / "light.gr1")):
        light = gr1hw.controller(source, prove=False)
        assert [colour.name for colour in light.colour.shape()] == ["RED", "GREEN"]
        Fragment.get(light, None)


def test_under_domain_renamer(arbiter):
    top, component = Module(), arbiter.component()
    top.domains.fast = fast = ClockDomain()
    top.submodules.arbiter = DomainRenamer("fast")(component)
    assert grants(top, component, [[2], [2, (fast.rst, 1)], [1, (fast.rst, 0)]], "fast") == [
        2,
        0,
        1,
    ]


def test_under_enable_inserter(arbiter):
    top, component, enable = Module(), arbiter.component(), Signal()
    top.submodules.arbiter = EnableInserter(enable)(component)
    steps = [[2, (enable, 1)], [4, (enable, 0)], [4, (enable, 1)]]
    assert grants(top, component, steps) == [2, 2, 4]


def test_design_is_what_the_command_writes(arbiter, tmp_path):
    command = [sys.executable, "-m", "gr1hw", "synth", "arbiter", "-p", "N=3", "-o", "-"]
    arbiter.write(tmp_path / "arbiter3.v")
    assert (
        subprocess.run(command, capture_output=True).stdout
        == (tmp_path / "arbiter3.v").read_bytes()
    )
    assert (arbiter.module, arbiter.proven) == ("arbiter3", True)
    assert arbiter.summary["proof"]["figures"]["isolated_cost"] == 1


def test_syntheses_do_not_disturb_each_other(arbiter):
    with ThreadPoolExecutor() as pool:
        other = pool.submit(gr1hw.synthesize, "handshake2", reset_active_low=True)
        again = pool.submit(gr1hw.synthesize, "arbiter", params={"N": 3})
    assert other.result().proven
    assert again.result().verilog == arbiter.verilog


def test_unproven_is_a_warning(monkeypatch):
    monkeypatch.setattr(flow, "DEFAULT_BUDGET", 1)
    monkeypatch.setattr(flow, "_BUDGET_PER_WORK", 0)
    with pytest.warns(UserWarning, match="arbiter2 is unproven: the work budget ran out"):
        assert not gr1hw.synthesize("arbiter2").proven


def test_check():
    verdicts = [gr1hw.check(text) for text in (ECHO, BRITTLE, CLASH)]
    assert [(bool(v), v.realizable, v.strongest) for v in verdicts] == [
        (True, True, "full"),
        (False, True, "none"),
        (False, False, None),
    ]
    assert gr1hw.check(BRITTLE, robustness="none")


def test_errors():
    with pytest.raises(gr1hw.Unrealizable):
        gr1hw.controller(CLASH)
    with pytest.raises(gr1hw.NotRobust) as caught:
        gr1hw.controller(BRITTLE)
    assert caught.value.strongest == "none"
    with pytest.raises(gr1hw.SpecError, match="spec:2:"):
        gr1hw.controller("input a\noutput")
    with pytest.raises(gr1hw.SpecError, match="there is no robustness 'some'"):
        gr1hw.controller(ECHO, robustness="some")
    with pytest.raises(TypeError, match="unexpected keyword argument 'clock'"):
        gr1hw.controller(ECHO, clock="ck")


def test_importing_is_light_and_all_names_exist():
    code = "import gr1hw, sys; print(*[m for m in sys.modules if m.startswith(('gr1hw.', 'dd'))])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"\n"
    assert [getattr(gr1hw, name).__name__ for name in gr1hw.__all__] == gr1hw.__all__


def test_threads_get_the_same_designs_as_one_thread():
    names = ["arbiter2", "handshake2", "arbiter3", "handshake2"]
    with ThreadPoolExecutor(4) as pool:
        together = [design.verilog for design in pool.map(gr1hw.synthesize, names)]
    alone = {name: gr1hw.synthesize(name).verilog for name in set(names)}
    assert together == [alone[name] for name in names]
