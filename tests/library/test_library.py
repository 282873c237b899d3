import itertools
import random
import re
from functools import cache
from pathlib import Path

import pytest
from amaranth.sim import Simulator

import gr1hw
from gr1hw import library
from gr1hw.errors import SpecError
from gr1hw.library import load
from gr1hw.logic import expr
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads
from gr1hw.spec.model import When
from tests import corpus

PAGE = (Path(__file__).parents[2] / "docs" / "library.md").read_text("utf-8")
NAMES = [entry.name for entry in library.entries()]
N = 4


@cache
def design(name):
    return gr1hw.synthesize(name, prove=True)


def family_of(name):
    return name.partition("[")[0]


def first_from(start, bits):
    """The first set bit in the ring from `start` on, or None."""
    return next((k % N for k in range(start, start + N) if bits >> k % N & 1), None)


def bit(index):
    return 0 if index is None else 1 << index


# Each model takes its state (None at first) and a cycle's inputs; it gives outputs and next state.


def fair(start, req):
    winner = first_from(start or 0, req)
    return {"gnt": bit(winner)}, start if winner is None else winner + 1


def priority(winner, req):
    return {"gnt": bit(winner)}, first_from(0, req)


def holding_priority(winner, req):
    return {"gnt": bit(winner)}, winner if req & bit(winner) else first_from(0, req)


def wishbone(owner, cyc, stb, slave_ack):
    owner = owner or 0
    active, strobe = cyc >> owner & 1, (cyc & stb) >> owner & 1
    ack = bit(owner) * strobe * slave_ack
    outputs = {"gnt": bit(owner), "slave_cyc": active, "slave_stb": strobe, "ack": ack}
    return outputs, first_from(owner, cyc) if cyc else owner


def packet(state, s_tvalid, s_tlast, m_tready):
    owner, busy = state or (0, 0)
    valid, last = s_tvalid >> owner & 1, s_tlast >> owner & 1
    outputs = {"gnt": bit(owner), "s_tready": bit(owner) * m_tready, "in_packet": busy}
    outputs |= {"m_tvalid": valid, "m_tlast": last}
    if (busy or valid) and not (valid and last and m_tready):
        return outputs, (owner, 1)
    return outputs, (first_from(owner + 1, s_tvalid) if s_tvalid else owner, 0)


def compare(component, model):
    """Drive `component` with inputs that follow no protocol, and expect the model's outputs."""
    rng = random.Random(0)
    names = model.__code__.co_varnames[1 : model.__code__.co_argcount]
    grants = set()

    async def bench(context):
        state = None
        for _ in range(400):
            inputs = {name: rng.getrandbits(len(getattr(component, name))) for name in names}
            for name, value in inputs.items():
                context.set(getattr(component, name), value)
            expected, state = model(state, **inputs)
            assert {name: context.get(getattr(component, name)) for name in expected} == expected
            grants.add(expected["gnt"])
            await context.tick()

    simulator = Simulator(component)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return grants - {0}


@pytest.mark.parametrize("model", [fair, priority, wishbone, packet])
def test_a_circuit_behaves_like_its_textbook_model(model):
    assert compare(design(f"{model.__name__}_arbiterN").component(), model) == {1, 2, 4, 8}


def test_priority_with_hold():
    component = gr1hw.controller("priority_arbiter4", params={"HOLD": 1}, prove=False)
    assert compare(component, holding_priority) == {1, 2, 4, 8}


@pytest.mark.parametrize("family", ["fair", "packet", "wishbone"])
def test_fairness_is_stated_for_every_client_unless_fewer_are_asked_for(family):
    def watched(clients, **params):
        rules = load(f"{family}_arbiter{clients}", params=params).guarantees
        return sum(prop.rule in ("wait", "serve") for prop in rules)

    assert [watched(9), watched(32), watched(33), watched(9, WATCH=2)] == [9, 32, 1, 2]


def test_the_bound_on_the_wait_is_tight():
    tighter = library.text("fair_arbiter3").replace("within N-1", "within N-2")
    assert gr1hw.check("fair_arbiter3")
    assert not gr1hw.check(tighter).realizable


@pytest.mark.parametrize("name", NAMES)
def test_the_documented_figures_are_proven(name):
    assert design(name).proven
    proof, title = design(name).summary["proof"], f"`{library.resolve(name, {})}`"
    figures = proof["figures"]
    assert figures["isolated_cost"] == figures["per_fault"]
    assert "mutex" not in figures["violated"]
    violated = ", ".join(dict.fromkeys(f"`{family_of(name)}`" for name in figures["violated"]))
    cost, recovery = figures["per_fault"], figures["recovery_time"]
    assert f"| {title} | {cost} | {recovery} | {violated or 'nothing'} |" in PAGE
    waits = [
        (rule["rule"], rule["wait"]) for rule in proof["rules"] if isinstance(rule["wait"], int)
    ]
    shown = re.findall(rf"\| {title} \| `(\w+)` \| ([\d,]+) \|", PAGE)
    assert {rule: int(wait.replace(",", "")) for rule, wait in shown} == dict(sorted(waits))


@pytest.mark.parametrize("name", NAMES)
def test_ports_and_properties_are_documented(name):
    spec = load(name)
    section = PAGE.partition(f"## `{name}`")[2].partition("\n## ")[0]
    assert [s.name for s in spec.inputs + spec.outputs if f"`{s.name}" not in section] == []
    titles = [f"assume `{family_of(p.name)}`" for p in spec.assumptions]
    titles += [f"{'hard ' * p.hard}`{family_of(p.name)}`" for p in spec.guarantees]
    rows = re.findall(r"^\| (.*?) \|", section.partition("| property | says |")[2], re.MULTILINE)
    assert rows == list(dict.fromkeys(titles))


@pytest.mark.parametrize("name", [name for name in NAMES if name.endswith("N")])
def test_other_numbers_of_clients(name):
    for clients in (1, 2, 3):
        assert gr1hw.check(name, params={"N": clients})
    assert load(name, params={"N": 11}).by_name["gnt"].width == (121 if "cross" in name else 11)


def test_a_spec_without_clients_takes_no_number():
    assert load("debouncer", params={"SETTLE": "1ms"}).name == "debouncer"
    assert "debouncer" in NAMES
    with pytest.raises(SpecError, match="did you mean 'debouncer'"):
        load("debouncer4")


def test_names_and_parameters():
    (entry,) = [entry for entry in library.entries() if entry.name == "priority_arbiterN"]
    assert entry.parameters == (("N", 4), ("HOLD", 0))
    assert entry.description == load("priority_arbiter2").description != ""
    assert loads(library.text("arbiter7")).parameters == (("N", 7),)
    names = [load("arbiter"), load("arbiterN", params={"N": 6}), load("arbiter6", params={"N": 6})]
    assert [spec.name for spec in names] == ["arbiter4", "arbiter6", "arbiter6"]
    with pytest.raises(SpecError, match=r"has N = 4, but N = 8 was given too \(ask for arbiter8"):
        load("arbiter4", params={"N": 8})
    with pytest.raises(SpecError, match="arbiterN needs a number of clients from 1 up, not 0"):
        load("arbiter0")
    with pytest.raises(SpecError, match=r"no bundled spec is named 'handshak' \(did you mean"):
        library.text("handshak")


@corpus.needs_corpus
@pytest.mark.parametrize(("ours", "theirs"), [("handshake",) * 2, ("paper_arbiter", "arbiter")])
def test_the_papers_specs_have_the_steps_and_goals_of_the_corpus(ours, theirs):
    def judge(properties, now, following):
        steps = [p for p in properties if p.when in (When.ALWAYS, When.STEP)]
        formulas = [expr.prime(p.formula) if p.when is When.ALWAYS else p.formula for p in steps]
        goals = [p.formula for p in properties if not p.is_safety]
        return [evaluate(f, now, following) for f in (expr.and_(*formulas), *goals)]

    a, b = load(f"{ours}2"), load(corpus.ROOT / "paper" / f"{theirs}2.structuredslugs")
    cycles = [
        {"req": r, "gnt": g, "r1": r & 1, "r2": r >> 1, "g1": g & 1, "g2": g >> 1}
        for r, g in itertools.product(range(4), repeat=2)
    ]
    for step in itertools.product(cycles, repeat=2):
        assert judge(a.assumptions, *step) == judge(b.assumptions, *step)
        assert judge(a.guarantees, *step) == judge(b.guarantees, *step)
