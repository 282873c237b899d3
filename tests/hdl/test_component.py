import random
from dataclasses import replace

import pytest
from amaranth.back import rtlil
from amaranth.hdl import (
    ClockDomain,
    DomainRenamer,
    EnableInserter,
    Module,
    ResetInserter,
    Signal,
    Value,
    signed,
    unsigned,
)
from amaranth.lib import wiring
from amaranth.sim import Simulator

from gr1hw.hdl.component import Controller
from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.spec import model
from tests.hdl.circuits import MIXED, Machine, named, random_inputs, random_netlist


def controller(spec, **options):
    made = Controller(spec, random_netlist(spec, 0, **options), Interface.of(spec))
    rtlil.convert(made)
    return made


def test_members_have_the_specs_order_and_shapes():
    made = controller(MIXED, status=True)
    members = made.signature.members
    assert [name for name, member in members.items() if member.flow is wiring.In] == [
        signal.name for signal in MIXED.inputs
    ]
    assert list(members)[-4:] == ["done", "fault_seen", "ok_e", "ok_s"]
    assert (made.req.shape(), made.level.shape()) == (unsigned(3), signed(3))
    mode = made.mode.shape()
    assert [(label.name, label.value) for label in mode][1:3] == [("SLOW", 1), ("FAST", 2)]
    assert (mode.__name__, Value.cast(made.mode).shape()) == ("Mode", unsigned(2))
    assert (made.m.name, made.count.shape()) == ("m", unsigned(2))


def test_a_name_that_cannot_be_an_attribute_is_respelt():
    names = ["a.b", "a_b", "_x", "1a", "in", "signature", "elaborate", "metadata", "clk", "m", "é"]
    made = controller(named(names, ["state"]))
    respelt = ["a_b_", "a_b", "x", "s1a", "in_", "signature_", "elaborate_", "metadata_"]
    assert list(made.signature.members) == [*respelt, "clk", "m", "s", "state", "fault_seen"]
    assert made["a.b"] is made.a_b_
    assert made["m"] is made.m is not made.m_


def test_any_label_is_an_enum_member():
    labels = ("_a_", "mro", "const", "name", "None", "a.b", "ON")
    signal = model.Signal("x", model.Kind.OUTPUT, model.Shape.ENUM, 0, 6, labels)
    shape = controller(replace(MIXED, signals=(signal,))).x.shape()
    assert [label.name for label in shape] == ["a_", "mro_", "const_", "name", "None_", "a_b", "ON"]


@pytest.mark.parametrize("enable_by", ["inserter", "member"])
def test_it_simulates_like_the_netlist_under_amaranths_modifiers(enable_by):
    netlist = random_netlist(MIXED, 5, gates=120, status=True)
    interface = Interface.of(MIXED, Clocking(enable="ce" if enable_by == "member" else None))
    made = Controller(MIXED, netlist, interface)
    enable, clear = made.ce if interface.enable else Signal(), Signal()
    top = Module()
    top.domains.pixel = domain = ClockDomain()
    enabled = made if interface.enable else EnableInserter(enable)(made)
    top.submodules.controller = DomainRenamer("pixel")(ResetInserter(clear)(enabled))
    machine, rng = Machine(netlist, interface), random.Random(0)
    seen, expected = [], []

    async def bench(context):
        for inputs in random_inputs(MIXED, 0, 100):
            running, cleared, reset = (rng.random() < odds for odds in (0.7, 0.1, 0.1))
            for signal, value in [(enable, running), (clear, cleared), (domain.rst, reset)]:
                context.set(signal, value)
            for name, value in inputs.items():
                context.set(Value.cast(made[name]), value)
            expected.append(machine.cycle(inputs, advance=running))
            seen.append({n: context.get(Value.cast(made[n]).as_unsigned()) for n in expected[-1]})
            if cleared or reset:
                machine.reset()
            await context.tick("pixel")

    simulator = Simulator(top)
    simulator.add_clock(1e-6, domain="pixel")
    simulator.add_testbench(bench)
    simulator.run()
    assert len(seen) == 100
    assert seen == expected
