import random
import re

import pytest

from gr1hw import library
from gr1hw.errors import LimitReached, SpecError
from gr1hw.spec import limits
from gr1hw.spec.load import loads

HEAD = "input a, b\ninput r[4]\ninput x: 0..5\noutput g\noutput p: {A, B, C}\n"
# In each text, `@` stands just before the place of the error.
MISTAKES = [
    ("guarantee always a @= b", "unexpected '='", "equality is '=='"),
    ("guarantee always a -> g@'", 'unexpected character "\'"', "'next x'"),
    ("guarantee always a @and b", "expected a new statement or an operator", "write '&'"),
    ("guarantee always a @\u2192 b", "U+2192 RIGHTWARDS ARROW", ""),
    ("guarantee G @a", "unexpected 'a'", "write 'always' for 'G'"),
    ("guarantee always a ->@\nguarantee n: always g", "the line ends too early", ""),
    ("guarantee always a ->@", "the text ends too early: expected a value", ""),
    ("guarantee always @(a -> g\nguarantee always g", "this '(' is never closed", ""),
    ("@garantee always g", "no statement starts with 'garantee'", "did you mean 'guarantee'?"),
    ("@always g", "no statement starts with 'always'", "'assume' or 'guarantee'"),
    ("guarantee n @always g", "unexpected 'always'", "a ':' is missing"),
    ("guarantee n @hard: always g", "unexpected 'hard'", "guarantee hard NAME"),
    ("guarantee n: alwys @g", "unexpected 'g'", "did you mean 'always'?"),
    ("guarantee n: a @-> g", "a property starts with 'always' or 'initially'", "every cycle"),
    ("guarantee always for @i in 0..3: r[i]", "unexpected 'i'", "before 'always'"),
    ("guarantee always g@;", "unexpected character ';'", "needs no ';'"),
    ("@// remark", "unexpected character '/'", "starts with '#'"),
    ("input q[3@:0]", "expected ']'", "declare a bus as req[4]"),
    ("guarantee always x == 4@'b0101", "unexpected character", "0b1010"),
    ("guarantee always x == @3x", "'3x' is not a number", "0xA"),
    ("guarantee always 0 < x @< 3", "comparisons cannot be chained", "'&'"),
    ("guarantee always any(r[@i] for i in 0..4)", "there is no bit 4", "the bits are 0..3"),
    ("guarantee always !@r", "expected a condition, but this is a bus of 4 bits", "any(...)"),
    ("guarantee always r & r @== 0", "expected a bus of 4 bits", "(a & b) == 0"),
    ("guarantee always @p", "this is a value of {A, B, C}", "compare it with a label"),
    ("output e: {U, V}\nguarantee always e == @A", "expected a value of {U, V}", ""),
    ("output e: {B, A}\nguarantee always x == @A", "belongs to several enums", "compare it"),
    ("guarantee always x / @0 == 1", "a divisor must be 1 or more, not 0", ""),
    ("guarantee always g within @x", "the number of cycles must be a constant", "parameters"),
    ("guarantee always @next next g", "'next' cannot be applied twice", "prev("),
    ("guarantee @initially next g", "'initially' cannot use 'next'", "first cycle"),
    ("guarantee @always a -> next g until b", "cannot use 'next'", "a -> next (b until c)"),
    ("guarantee always !a | @eventually g", "'eventually' cannot stand here", "a -> eventually b"),
    ("guarantee always a & @always g", "'always' must come first", "a property of its own"),
    ("@guarantee hard n: always eventually g", "only a safety guarantee can be hard", "'full'"),
    ("@assume hard always a", "only a guarantee can be hard", "remove 'hard'"),
    ("@assume n: always a -> a until g", "reads the output 'g' in the same cycle", "prev(g)"),
    ("@assume n: always a -> next g", "reads the output 'g' in the next cycle", "guarantee"),
    ("guarantee always @gg", "unknown name 'gg'", "did you mean 'g'?"),
    ("guarantee always false -> @gg", "unknown name 'gg'", "did you mean 'g'?"),
    ("define unused = @gg", "unknown name 'gg'", "did you mean 'g'?"),
    ("guarantee always any(r[i] for i in 0..3) & r[@i]", "unknown name 'i'", ""),
    ("guarantee always @at_most_on(r)", "unknown function", "did you mean 'at_most_one'?"),
    ("guarantee always @r(1)", "'r' is not a function", "r[i]"),
    ("guarantee for @a in 0..3: always g", "'a' is also declared on line 1", "rename"),
    ("guarantee n: always g\n@guarantee n: always g", "a second property is named 'n'", "line 6"),
    ("input @next", "'next' is a reserved word", '"next"'),
    ("input q[@0]", "'q' needs at least 1 bit, not 0", ""),
    ("input @q: 5..2", "the range 5..2 of 'q' is empty", "smaller bound first"),
    ("input q: @int", "unknown type 'int'", "0..7"),
    ("input q[@x]", "'x' has no value here", "parameters"),
    ("output e: {U, @U}", "the label 'U' comes twice", "rename"),
    ("param N = 0 in 1@..4", "N must be in 1..4, not 0", ""),
    ("define @f = h\ndefine h = f", "'f' is defined in terms of itself", "'update'"),
    ("define f(u) = u\nguarantee always @f(a, b)", "'f' takes 1 argument", "write f(u)"),
    ("state s: 0..3 reset @5 update s", "the reset value 5 is outside 0..3", ""),
    ("state s reset 0 update @next a", "an update cannot use 'next'", "present cycle"),
    ("state s: 0..3 @= 0", "unexpected '='", "reset 0 update"),
    ("output o reset @0 update a", "only a 'state'", "guarantee"),
    ("guarantee a -> g within 5 @ns", "a duration needs the frequency", "clock 50 MHz"),
    ("clock @50", "the clock needs a frequency", "clock 50 MHz"),
    ("clock 50 @mhz", "unexpected 'mhz'", "kHz MHz"),
    ("clock 0 @Hz", "must be above 0", ""),
    ("clock 1 Hz\n@clock 2 Hz", "also declared on line 6", "one clock"),
    ("clock (1 s / 1 s) @Hz", "the clock needs a frequency", ""),
    ("param F = 50 @MHz", "only 'clock' takes a frequency", "clock F MHz"),
    ("guarantee a -> g within @1.5", "'1.5' is not a whole number", "1.5 ms"),
    ("clock 1 Hz\nguarantee a -> g for 1 s * 2 @s", "'*' cannot take the duration 2 s", "a number"),
    ("clock 1 Hz\nparam T = 1 s\nguarantee a -> g for @T ms", "has its unit already", ""),
    ("guarantee a -> g for 1@..3", "a range cannot stand here", "'within'"),
    ("guarantee a @-> next g for 3", "cannot use 'next'", "a -> next (b for N)"),
    ("guarantee always @held(a)", "'held' takes 2 arguments", "held(x, N)"),
    ("guarantee always held(@r, 2)", "expected a condition", "any(...)"),
    ("param L = [1, 2]\nguarantee always x == L[@2]", "there is no element 2", "0..1"),
    ("param L = [1, 2]\nguarantee always x == @L", "this is an array of 2", "[i]"),
    ("param L = [1, 9] in 0@..7", "L must be in 0..7, not 9", ""),
    ("param L = @[[1], [2]]", "cannot hold lists", "each row"),
    ("for i in 0..1: input @q", "takes each index in turn", "q[i]"),
    ("for i in 0..1: @guarantee always g", "unexpected 'guarantee'", "guarantee NAME: for"),
    ("state @t[2]: 0..3 reset 0 update 1", "its own update", "for i in 0..1: state t[i]"),
    ("input q[2]: 0..3\ninput @q_1", "a second signal is named 'q_1'", "line 6"),
    ("cover c: @always g", "'cover' takes a condition", "prev"),
    ("@prefer hard c: g", "only a guarantee can be hard", "remove"),
    ('import @"no/such.gr1"', "no such file", "the folder of the file"),
    ("@import other", "goes in quotes", "bus.gr1"),
    ("@version 1", "'version' must be the first statement", ""),
]


@pytest.mark.parametrize(("text", "cause", "hint"), MISTAKES, ids=[m[0] for m in MISTAKES])
def test_place_cause_and_mend(text, cause, hint):
    lines = (HEAD + text.partition("@")[0]).split("\n")
    source = HEAD + text.replace("@", "")
    with pytest.raises(SpecError) as caught:
        loads(source, name="x.gr1")
    error = caught.value
    assert str(error.location) == f"x.gr1:{len(lines)}:{len(lines[-1]) + 1}"
    assert error.location.text == source.split("\n")[len(lines) - 1]
    assert cause in error.cause
    assert hint in error.hint


def test_a_later_version_is_refused_before_its_syntax():
    with pytest.raises(SpecError, match=r"2:9: .* version 2 .* reads version 1 \(upgrade gr1hw"):
        loads("# new\nversion 2\nmodule { $ }")


RICH = (
    HEAD
    + """enum E = {A, "D"}
state s: -1..2 reset 0 update a ? s + 1 : prev(x, 1) % 3
state t: E
define f(u, v) = max(u, v) << 1 >= count(r[0..2], b)
assume n: for i in 0..2, j in 0..i if i != j: always r[i] -> next (r[j] until rose(a))
guarantee hard always f(s, x) <-> stable(p) ^ t == A
guarantee always fell(g) -> eventually r[x] || bus(a, b) == 0b11
guarantee initially g within 3
"""
)


@pytest.mark.parametrize("seed", range(2))
def test_mutated_text_gives_a_spec_or_a_located_error(seed, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANSION", 20_000)
    rng = random.Random(seed)
    texts = [RICH] * 4 + [library.text(entry.name.replace("N", "2")) for entry in library.entries()]
    samples = [re.findall(r"\w+|[-<>=!]+|\.\.|\S|\n", re.sub("#.*", "", t)) for t in texts]
    outcomes = set()
    for _ in range(250):
        tokens = list(rng.choice(samples))
        for _ in range(rng.choice([1, 1, 2, 4])):
            at = rng.randrange(len(tokens))
            alike = [t for t in tokens if t[0].isalnum() == tokens[at][0].isalnum()]
            odd = ["99999999999", "-", '"', "\0", "\u0663", "\\", "next", "eventually", "always"]
            tokens[at : at + rng.choice([0, 1, 1, 1, 3])] = [rng.choice(rng.choice([alike, odd]))]
        text = " ".join(tokens[: rng.choice([None] * 9 + [at + 1])])
        try:
            outcomes.add(type(loads(text, format="gr1")).__name__)
        except (SpecError, LimitReached) as error:
            outcomes.add("error")
            assert 1 <= error.location.line <= text.count("\n") + 2, text
            assert 1 <= error.location.column <= len(error.location.text) + 1, text
    assert outcomes == {"Spec", "error"}
