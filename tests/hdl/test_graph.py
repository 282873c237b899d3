import html
import re
from dataclasses import replace

import pytest

from gr1hw.errors import LimitReached
from gr1hw.hdl.graph import to_dot
from gr1hw.hdl.interface import Interface
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.expr import FALSE, var
from gr1hw.spec.load import loads
from tests.circuit.test_words import watching
from tests.hdl.circuits import arbiter, inputs_of
from tests.hdl.tools import needs, run


def draw(spec, netlist):
    """Each state's label, and each edge as (source, target, label, dashed)."""
    text = to_dot(spec, netlist, Interface.of(spec))
    states = re.findall(r'^  s\d+ \[label="(.*?)"', text, re.MULTILINE)
    edges = re.findall(r'^  s(\d+) -> s(\d+) \[label="(.*?)"(, style=dashed)?', text, re.MULTILINE)
    return states, [(int(a), int(b), label, bool(dashed)) for a, b, label, dashed in edges]


def wired(spec, y, registers=()):
    return Circuit(inputs_of(spec), tuple(registers), {"y": (y,)})


def test_faulty_edges_are_dashed():
    spec = loads("input req[2]\noutput gnt[2]\nassume always at_most_one(req)")
    states, edges = draw(spec, arbiter()[1])
    assert states == [
        r"gnt=00\n{m}",
        r"gnt=01\n{prev_req[0], m}",
        r"gnt=10\n{prev_req[1], m}",
        r"gnt=01\n{prev_req[0], prev_req[1]}",
    ]
    assert edges == [(a, b, f"req={b:02b}", b == 3) for a in range(4) for b in range(4)]


def test_a_state_is_split_only_where_its_past_decides_a_fault():
    spec = loads("input a, b\noutput y\nassume always a -> next a\nassume always b | !b | next b")
    states, edges = draw(spec, wired(spec, var("b@0", primed=True)))
    assert states == ["{}", "{}"]
    assert edges == [
        (0, 0, r"a=0 b=0 / y=0\na=0 b=1 / y=1", False),
        (0, 1, r"a=1 b=0 / y=0\na=1 b=1 / y=1", False),
        (1, 0, r"a=0 b=0 / y=0\na=0 b=1 / y=1", True),
        (1, 1, r"a=1 b=0 / y=0\na=1 b=1 / y=1", False),
    ]


def test_labels_use_values_and_labels_and_leave_out_what_does_not_matter():
    spec = loads(
        "input n: -1..2\ninput e: {A, B, C}\ninput v[2], idle\noutput y\nassume always !v[1]"
    )
    _, edges = draw(spec, wired(spec, FALSE))
    faults = ["v=1-", "e=3 v=0-", "n=-4..-2|3 e=A|B|C v=0-"]
    assert edges == [(0, 0, "n=-1..2 e=A|B|C v=0-", False), (0, 0, r"\n".join(faults), True)]


@needs("dot")
def test_graphviz_shows_names_as_text(tmp_path):
    name = 'a"\\N&lt;<b>'
    spec = loads("input x\noutput y")
    spec = replace(spec, name=name, signals=(replace(spec.signals[0], name=name), spec.signals[1]))
    (tmp_path / "g.dot").write_text(
        to_dot(spec, wired(spec, var(f"{name}@0", primed=True)), Interface.of(spec))
    )
    assert f">{name}=1 / y=1<" in html.unescape(run(tmp_path, "dot", "-Tsvg", "g.dot"))


X = var("x@0", primed=True)


def shift_register(length):
    return [Register.single(f"$r{k}", var(f"$r{k - 1}") if k else X) for k in range(length)]


@pytest.mark.parametrize(
    ("text", "registers", "cause"),
    [
        ("input x[11]", [], "it has 11 input wires, and the limit is 10"),
        ("input x", shift_register(7), "it has more than 64 states"),
        ("input x[7]\nassume always next x == x", [], "it has more than 64 states"),
        ("input x[5]\nassume always next x == x", [], "it has 1056 edges, and the limit is 400"),
    ],
)
def test_a_large_machine_is_refused(text, registers, cause):
    spec = loads(f"output y\n{text}")
    with pytest.raises(LimitReached) as refusal:
        draw(spec, wired(spec, registers[-1].bits[0] if registers else FALSE, registers))
    assert refusal.value.cause == f"the state machine is too large to draw: {cause}"


def test_exploration_is_bounded(monkeypatch):
    monkeypatch.setattr("gr1hw.hdl.tuning.DOT_WORK", 10_000)
    spec = loads("input x[8]\noutput y\nassume always next x == x")
    with pytest.raises(LimitReached, match="too many pasts"):
        draw(spec, wired(spec, FALSE))


def test_counters_stand_beside_the_state():
    spec, circuit = watching("a ? t + 1 : 0", ["t >= 50_000"], hi=100_000)
    states, edges = draw(spec, circuit)
    assert states == ["{}"]
    assert sorted(edges[0][2].split(r"\n")) == [
        "a=0 [t==50000]=0 / y=0 t:=0",
        "a=0 [t==50000]=1 / y=1 t:=0",
        "a=1 [t==50000]=0 / y=0 t:=t+1",
        "a=1 [t==50000]=1 / y=1",
    ]


def test_the_deadline_of_an_assumption_is_a_test_too():
    spec = loads("input a\noutput y\nassume soon: always true -> a within 1_000_000")
    _, edges = draw(spec, wired(spec, FALSE))
    assert (0, 0, "a=0 [soon_age<1000000]=0", True) in edges
