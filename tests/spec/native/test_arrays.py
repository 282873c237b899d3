"""Arrays, buses with rows, imports, covers and preferences."""

import random

import pytest

from gr1hw.errors import LimitReached, SpecError
from gr1hw.library import load
from gr1hw.spec.load import loads
from gr1hw.spec.model import Kind, When
from gr1hw.spec.write import to_gr1
from tests.spec.runs import broken_in, columns, with_monitors

HEAD = "input n[3]: -1..2\ninput e[2]: {A, B, C}\ninput m[2][3], w[2][3]\ninput k: 0..3\n"
RANGES = {"n_0": (-1, 2), "n_1": (-1, 2), "n_2": (-1, 2), "e_0": (0, 2), "e_1": (0, 2)}
RANGES |= {"m": (0, 63), "w": (0, 63), "k": (0, 3)}


def test_ports():
    assert {s.name: (s.lo, s.hi) for s in loads(HEAD).signals} == RANGES
    spec = loads("for i in -1..1, j in 0..1 if i != j: output x[i][j][2]: 0..i+j+2")
    assert [(s.name, s.hi) for s in spec.signals][:3] == [
        ("x_m1_0_0", 1),
        ("x_m1_0_1", 1),
        ("x_m1_1_0", 2),
    ]


@pytest.mark.parametrize(
    ("formula", "flat"),
    [
        ("sum(n) + max(n[1..2])", "n_0 + n_1 + n_2 + max(n_1, n_2)"),
        ("n[k]", "k == 0 ? n_0 : k == 1 ? n_1 : k == 2 ? n_2 : 0"),
        ("e[k] == B", "k == 0 & e_0 == B | k == 1 & e_1 == B"),
        ("stable(e)", "stable(e_0) & stable(e_1)"),
        ("past(n, 2)[1]", "prev(prev(n_1))"),
        ("(k > 1 ? n : [2, 1, 0])[1]", "k > 1 ? n_1 : 1"),
        ("m[1][0] + len(m) + len(m[0])", "m[3] + 5"),
        ("m[k]", "k == 0 ? m[0..2] : k == 1 ? m[3..5] : 0"),
        ("(m & ~w)[1] + rose(m)[0] + prev(w)[1][1]", "(m & ~w)[3..5] + rose(m[0..2]) + prev(w[4])"),
        ("m[1..1][0] + bus(m)[1]", "m[3..5] + m[1]"),
    ],
)
def test_a_formula_means_what_it_does_over_the_ports(formula, flat):
    ports = "input n_0, n_1, n_2: -1..2 input e_0, e_1: {A, B, C} input m[6], w[6] input k: 0..3\n"
    rng = random.Random(2)
    run = [{name: rng.randint(*span) for name, span in RANGES.items()} for _ in range(40)]

    def values(text):
        return [cycle["v"] for cycle in with_monitors(loads(text), run)]

    monitor = "state v: -9..99 reset 0 update "
    assert values(HEAD + monitor + formula) == values(ports + monitor + flat)


def test_each_monitor_of_an_array_has_its_own_range_and_update():
    spec = loads(
        "param TOP = [1, 3]\ninput a[2]\nguarantee p: always t[1] < 3 | seen != 3\n"
        "for i in 0..1: state t[i]: 0..TOP[i] reset i update a[i] ? t[i] + 1 : 0\n"
        "for i in 0..1: state seen[i] reset 0 update seen[i] | a[i]"
    )
    run = columns(a="23310")
    assert [(c["t_0"], c["t_1"]) for c in with_monitors(spec, run)] == [
        (0, 1),
        (0, 2),
        (1, 3),
        (1, 3),
        (1, 0),
    ]
    assert broken_in(spec, spec.guarantees[0], run) == [2, 3]
    assert spec.guarantees[0].text == "always t[1] < 3 | seen != 3"


@pytest.mark.parametrize(
    "text", ["input x[9999][9999]: 0..3", "input x[99][99]", "input x" + "[1]" * 17]
)
def test_a_huge_array_is_refused(text):
    with pytest.raises(LimitReached):
        loads(text)


def test_covers_and_preferences_survive_conversion():
    spec = loads(
        "input a[2] output b cover for i in 0..1: a[i] & next b\n"
        "prefer calm: always stable(b) prefer !b cover long: eventually held(b, 3)"
    )
    assert [(p.name, p.when) for p in spec.properties] == [
        *[("cover1[0]", When.STEP), ("cover1[1]", When.STEP), ("long", When.ALWAYS)],
        *[("calm", When.ALWAYS), ("preference2", When.ALWAYS)],
    ]
    again = loads(to_gr1(spec))
    assert len(again.of_kind(Kind.MONITOR)) == 2
    for kind in ("covers", "preferences"):
        before, after = (
            [(p.name, p.when, p.formula) for p in getattr(s, kind)] for s in (spec, again)
        )
        assert before == after


@pytest.fixture
def project(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/width.gr1").write_text('version 1\nparam N = 2\nimport "../top.gr1"')
    (tmp_path / "lib/bus.gr1").write_text(
        'import "width.gr1"\ndefine one(x) = at_most_one(x)\nassume calm: always one(r)'
    )
    (tmp_path / "top.gr1").write_text(
        '# Top.\nimport "lib/bus.gr1"\nimport "lib/width.gr1"\n'
        "input r[N]\noutput g[N]\nguarantee mutex: always one(g)"
    )
    return tmp_path


def test_an_import_is_read_once_from_beside_its_importer(project):
    spec = load(project / "top.gr1", params={"N": 3})
    assert (spec.description, spec.by_name["g"].width) == ("Top.", 3)
    assert [(p.text, str(p.location)) for p in spec.properties] == [
        ("always one(r)", f"{project}/lib/bus.gr1:3:1"),
        ("always one(g)", f"{project}/top.gr1:6:1"),
    ]


def test_imported_text_counts_in_the_digest(project):
    before = load(project / "top.gr1").digest
    (project / "lib/width.gr1").write_text("param N = 2")
    assert load(project / "top.gr1").digest != before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nparam N = M", r"width.gr1:2:11: unknown name 'M'"),
        ("\nparam N = = 2", r"width.gr1:2:11: unexpected '='"),
        ("param N = 2\ninput g", r"top.gr1:5:8: 'g' is also declared on line 2 of .*width.gr1"),
        ('import "."', r"width.gr1:1:8: .* no ordinary file"),
    ],
)
def test_an_error_names_the_file_that_it_is_in(project, text, message):
    (project / "lib/width.gr1").write_text(text)
    with pytest.raises(SpecError, match=message):
        load(project / "top.gr1")
