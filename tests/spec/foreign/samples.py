"""A small spec in each format, and ways to ask what a formula means."""

from itertools import product
from xml.sax.saxutils import escape

import pytest

from gr1hw.errors import SpecError
from gr1hw.logic.evaluate import evaluate
from gr1hw.spec.load import loads


def tlsf(main, definitions="", parameters="", semantics="Mealy,Strict", target="Mealy"):
    """A spec with inputs a, b and outputs c, d, in which `main` starts on line 4."""
    head = f"GLOBAL {{ PARAMETERS {{ {parameters} }} DEFINITIONS {{ {definitions} }} }}"
    return (
        f'INFO {{ TITLE: "t" DESCRIPTION: "" SEMANTICS: {semantics} TARGET: {target} }}\n'
        f"{head if definitions or parameters else ''}\n"
        f"MAIN {{ INPUTS {{ a; b; }} OUTPUTS {{ c; d; }}\n{main}\n}}\n"
    )


def ratsy(*requirements, **types):
    """A project with inputs a, b and outputs c, d and `types`. Requirements start on line 3."""
    signals = {"a": "boolean", "b": "boolean", "c": "boolean", "d": "boolean", **types}
    declared = "".join(
        f"<signal><name>{name}</name><kind>{'E' if name in 'ab' else 'S'}</kind>"
        f"<type>{kind}</type></signal>"
        for name, kind in signals.items()
    )
    lines = [
        f"<requirement><property>{escape(text[2:])}</property><name>r{index}</name>"
        f"<kind>{text[0]}</kind><toggled>1</toggled></requirement>\n"
        for index, text in enumerate(requirements)
    ]
    return (
        f"<project><signals>{declared}</signals>\n"
        f"<requirements>\n{''.join(lines)}</requirements></project>\n"
    )


def read(text, format, **params):
    return loads(text, format=format, params=params)


def refusal(text, format, error=SpecError, **params):
    """The message, without the file's name."""
    with pytest.raises(error) as caught:
        read(text, format, **params)
    return str(caught.value).removeprefix("spec:")


def assert_means(spec, formula, meaning):
    """Compare on all values. `meaning` takes signals by name, and their next values as `x_`."""
    names = meaning.__code__.co_varnames[: meaning.__code__.co_argcount]
    signals = [spec.by_name[name.removesuffix("_")] for name in names]
    for values in product(*(range(signal.lo, signal.hi + 1) for signal in signals)):
        now = dict(zip(names, values, strict=True))
        following = {name[:-1]: value for name, value in now.items() if name.endswith("_")}
        assert evaluate(formula, now, following) == bool(meaning(*values)), now


def shapes(properties):
    return [(prop.name, prop.when.value) for prop in properties]


SAMPLES = {
    "slugsin": """\
[INPUT]
req
[OUTPUT]
ack
n@0.1.3
n@1
# the count stays in range
[SYS_INIT]
| ! n@1 ! n@0.1.3
[SYS_TRANS]
| ! n@1' ! n@0.1.3'
$ 2 ^ req ack | ? 0 & 1 ! ack'
[ENV_LIVENESS]
! req
[SYS_LIVENESS]
& ack n@1
""",
    "structuredslugs": """\
[INPUT]
req
k: 0...2
[OUTPUT]
ack
n:1...5
# a comment
[ENV_INIT]
!req & k = 0
[SYS_TRANS]
req -> X (ack | n + k >= 3) <-> TRUE
| ! req' n@1'
[SYS_LIVENESS]
[ack ^ req] \\/ n' != 2 * k
""",
    "gr1c": """\
ENV: req k [0,2];  # a comment
SYS: ack;
ENVINIT: !req & k = 0;
ENVTRANS: [](req & !ack -> req') & [](k' <= 1 | True);
ENVGOAL: []<>!req;
SYSINIT: ;
SYSTRANS: [](ack' <-> req);
SYSGOAL: []<>(k != 2) & []<> ack;
""",
    "anzu": """\
[INPUT_VARIABLES]
req;
[OUTPUT_VARIABLES]
ack; busy;
[ENV_INITIAL]
req=0;  # a comment
[SYS_TRANSITIONS]
G((req=1 * busy=0) ->
  X(ack=1 + (!busy=1)));
G((ack=1 ^ busy=1) <-> TRUE);
[SYS_FAIRNESS]
G(F(ack=0));
""",
    "tlsf": """\
INFO { TITLE: "Sample" DESCRIPTION: "a \\" // b" SEMANTICS: Mealy TARGET: Mealy TAGS: x, y }
GLOBAL {
  PARAMETERS { n = 2; }
  DEFINITIONS {
    enum mode = IDLE: 00 BUSY: 1*;
    others(i) = {0,1..n-1} (\\) {i};  /* a /* nested */ comment */
    some(v, i) = i >= SIZEOF v : false  otherwise : v[i] || some(v, i + 1);
    goal(f) = f ~ p -> q : !p || q  otherwise : f;
  }
}
MAIN {
  INPUTS { r[n]; mode m; }
  OUTPUTS { g[n * 2 / 2]; }
  INITIALLY { !some(r, 0); }
  ASSERT { &&[0 <= i < n, j IN others(i)] !(g[i] && g[j]); m == IDLE -> X[1] !g[MAX {0, 1}]; }
  ASSUME { G F m != BUSY; }
  GUARANTEE { &&[0 <= i < |{0, n}|] ! F G !goal(r[i] -> g[i]); }  // a comment
}
""",
    "ratsy": ratsy(
        "A !a && G(F(b=0))",
        "G forall i in {0:1}: always (v[i] -> next (n > i * 2 - 1))",
        "G G(e = idle || X(e) != e) and G F (c xor d) -- a comment",
        v="array 0..1 of boolean",
        n="-1..2",
        e="{idle, busy}",
    ),
}
