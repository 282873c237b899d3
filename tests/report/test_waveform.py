from xml.etree import ElementTree

from gr1hw.library import load
from gr1hw.logic.trace import Cycle
from gr1hw.report import waveform
from gr1hw.spec.load import loads
from gr1hw.verify.sim.result import Episode

SVG = "{http://www.w3.org/2000/svg}"


def draw(spec, rows, **options):
    cycles = tuple(row if isinstance(row, Cycle) else Cycle(row) for row in rows)
    return ElementTree.fromstring(waveform.svg(spec, Episode("title", 7, cycles, **options)))


def texts(picture):
    return {text.text: int(text.get("x")) for text in picture.iter(f"{SVG}text")}


def test_faults_violations_and_recovery_stand_in_their_cycles():
    rows = [
        Cycle({"req": 0, "gnt": 0}),
        Cycle({"req": 3, "gnt": 0}, faults=("one_request",)),
        Cycle({"req": 0, "gnt": 1}, violations=("serve[1]",)),
        Cycle({"req": 0, "gnt": 0}),
    ]
    picture = draw(load("arbiter2"), rows, recovered=3, fault_seen=(0, 0, 1, 0))
    words = texts(picture)
    assert {"req[1]", "gnt[0]", "fault_seen", "fault: one_request"} < set(words)
    assert {"violation: serve[1]", "recovered"} < set(words)

    def left_of(colour):
        (path,) = (
            p for p in picture.iter(f"{SVG}path") if colour in (p.get("fill"), p.get("stroke"))
        )
        return int(path.get("d")[1:].split()[0])

    assert left_of(waveform.FAULT) == words["8"]
    assert words["8"] < left_of(waveform.VIOLATION) < words["9"] < left_of(waveform.RECOVERY)
    assert left_of(waveform.RECOVERY) < words["10"]


def test_a_wire_is_high_in_the_cycles_where_it_is_1():
    picture = draw(loads("input a\n"), [{"a": value} for value in (0, 1, 1, 0)])
    (line,) = (p.get("d") for p in picture.iter(f"{SVG}path") if p.get("fill") == "none")
    assert line == "M58 61H86V47H142V61H170"


def test_numbers_labels_wide_buses_and_undefined_values_are_written_out():
    spec = loads("input n: -3..3\ninput wide[64]\noutput mode: {OFF, ON, TWO}\n")
    rows = [{"n": -2, "wide": 1 << 40, "mode": 1}, {"n": -2, "wide": 0xAB, "mode": 3}]
    words = texts(draw(spec, [*rows, {"n": 0, "wide": 0}], loop=1))
    assert {"-2", "#40", "ab", "ON", "3", "X", "repeats for ever"} < set(words)


def test_a_wait_takes_one_column_and_the_cycles_after_it_keep_their_numbers():
    spec = loads("input a\nstate t: 0..99999 reset 0 update t + 1\n")
    wait = Cycle({"a": 1, "t": 1}, repeat=49_998, slopes={"t": 1})
    words = texts(draw(spec, [{"a": 1, "t": 0}, wait, {"a": 1, "t": 49_999}]))
    assert (
        words["7"] < words["49,998 cycles"] == words["+1 each"] < words["50006"] == words["49999"]
    )


def test_of_too_many_signals_those_that_change_are_kept():
    names = [f"s{k}" for k in range(60)]
    spec = loads(f"input {', '.join(names)}\n")
    rest = dict.fromkeys(names, 0)
    words = texts(draw(spec, [rest, {**rest, "s59": 1}]))
    assert "s59" in words and "s58" not in words
    assert "12 more signals are not shown" in words
