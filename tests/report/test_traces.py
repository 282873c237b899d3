"""Waits in traces: folded, unfolded, as text and as data."""

import random

from gr1hw.logic.trace import Cycle, Trace
from gr1hw.report import traces
from gr1hw.spec.load import loads

SPEC = loads("input on\noutput en\nstate t: 0..99999 reset 0 update on ? t + 1 : 0", format="gr1")
LATE = Trace(
    (
        Cycle({"on": 0, "en": 0, "t": 0}),
        Cycle({"on": 1, "en": 0, "t": 0}, repeat=50_000, slopes={"t": 1}),
        Cycle({"on": 1, "en": 0, "t": 50_000}, violations=("late",)),
    ),
    loop=1,
)


def test_a_wait_shows_its_first_and_last_cycle():
    assert traces.as_text(SPEC, LATE).splitlines() == [
        "  cycle  on  en      t",
        "      0   0   0      0",
        "      1   1   0      0",
        "    ...                 49,998 cycles pass",
        "  50000   1   0  49999",
        "  50001   1   0  50000  violates: late",
        "  cycles 1 to 50001 repeat for ever",
    ]


def test_only_a_long_trace_is_folded_in_the_data():
    data = traces.as_data(LATE)
    assert (data["length"], data["loop"], len(data["cycles"])) == (50_002, 1, 3)
    assert (data["cycles"][1]["repeat"], data["cycles"][1]["slopes"]) == (50_000, {"t": 1})
    short = traces.as_data(Trace((Cycle({"t": 9}, repeat=40, slopes={"t": -1}), Cycle({})), 1))
    assert short["loop"] == 40
    assert short["cycles"][39] == {"values": {"t": -30}, "faults": [], "violations": []}


def test_folding_keeps_the_run_and_finds_every_wait():
    rng = random.Random(0)
    for _ in range(100):
        rows = tuple(
            Cycle(
                {"a": rng.randrange(2), "t": rng.randrange(3)},
                violations=("g",) * rng.randrange(2),
                repeat=rng.choice([1, 1, 2, 3, 20]),
                slopes={"t": rng.randrange(-1, 2)},
            )
            for _ in range(6)
        )
        whole = Trace(rows, rng.choice([None, 0, 3])).unfolded()
        folded = whole.folded()
        assert folded.unfolded() == whole
        assert len(folded.cycles) <= sum(min(row.repeat, 3) for row in rows)
