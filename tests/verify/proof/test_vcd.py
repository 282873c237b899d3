import io

from vcd.reader import TokenKind, tokenize

from gr1hw.hdl.interface import Clocking, Interface
from gr1hw.logic.trace import Cycle, Trace
from gr1hw.verify.proof import Counterexample
from gr1hw.verify.proof.vcd import to_vcd
from tests.verify.proof.designs import spec_of

SPEC = spec_of('input "a b": -2..1\noutput y')


def samples(text):
    """Each variable's value just before each rising edge of the clock, by its path."""
    scope, names, now, seen = [], {}, {}, []
    for token in tokenize(io.BytesIO(text.encode())):
        if token.kind is TokenKind.SCOPE:
            scope.append(token.data.ident)
        elif token.kind is TokenKind.UPSCOPE:
            scope.pop()
        elif token.kind is TokenKind.VAR:
            names[token.data.id_code] = ".".join([*scope, token.data.reference])
        elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            now[names[token.data.id_code]] = str(token.data.value)
        elif token.kind is TokenKind.CHANGE_TIME and token.data and token.data % 10 == 0:
            seen.append(dict(now))
    return {name: "".join(values[name] for values in seen) for name in names.values()}


def test_reset_then_the_loop_twice():
    cycles = (
        Cycle({"a b": -1, "y": 0}, faults=("calm",)),
        Cycle({"a b": 1, "y": 1}, violations=("low",)),
        Cycle({"a b": 0, "y": 0}),
    )
    run = Counterexample(Trace(cycles, loop=1), {}, {"a b": -2})
    interface = Interface.of(SPEC, Clocking(reset_active_low=True))
    assert samples(to_vcd(SPEC, interface, "top", run)) == {
        "top.clk": "000000",
        "top.rst_n": "011111",
        "top.a_b": "231010",
        "top.y": "x01010",
        "proof.cycle": "x01212",
        "proof.fault": "x10000",
        "proof.violation": "x01010",
        "proof.loop": "x01111",
        "proof.faults.calm": "x10000",
        "proof.violations.low": "x01010",
    }


def test_an_upset_has_no_reset_and_a_pause_lowers_the_enable():
    cycles = (Cycle({"a b": 0, "y": 1}), Cycle({"a b": 1}))
    run = Counterexample(Trace(cycles), {"q": 1}, {}, upset=True, paused=True)
    seen = samples(to_vcd(SPEC, Interface.of(SPEC, Clocking(enable="en")), "top", run))
    assert (seen["top.rst"], seen["top.en"], seen["top.y"]) == ("00", "10", "1x")


def test_a_long_wait_keeps_its_time_and_stops_its_clock():
    wait = Cycle({"a b": 1, "y": 0}, repeat=50_000_000)
    run = Counterexample(Trace((wait, Cycle({"a b": 1, "y": 1}, violations=("low",)))), {}, {})
    text = to_vcd(SPEC, Interface.of(SPEC), "top", run)
    assert text.endswith(f"#{10 * 50_000_002}\n")
    seen = samples(text)
    assert (seen["top.y"], seen["proof.violation"]) == ("x" + "0" * 33 + "1", "x" + "0" * 33 + "1")
    assert seen["proof.cycle"].endswith("4999999950000000")
