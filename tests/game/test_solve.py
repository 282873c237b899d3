import subprocess
import sys

import pytest

from gr1hw.errors import NotRobust, Unrealizable
from gr1hw.game.solve import solve
from gr1hw.game.verdict import check
from gr1hw.library import load
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from tests import corpus
from tests.circuit.compare import ENGINES, Comparison
from tests.oracle import random_spec

NONE, RECOVER, FULL = Robustness
SLOW = ("arbiter64", "handshake32", "robot_grid", "genbuf10", "genbuf20", "genbuf40", "revised8")
SLOW += ("revised16", "amba3", "amba4", "amba6", "amba8", "amba12")
QUICK_ROWS = [
    row
    for row in corpus.rows()
    if row["plain"].endswith("realizable") and not any(word in row["file"] for word in SLOW)
]


def small(text):
    return loads("input a\noutput o\n" + text)


@pytest.mark.parametrize("seed", range(100, 150))
def test_both_engines_agree_with_the_oracle(seed):
    comparison = Comparison(random_spec(seed))
    assert [problem for engine in ENGINES for problem in comparison.verdicts(engine)] == []


@corpus.needs_corpus
@pytest.mark.parametrize("row", QUICK_ROWS or [{"file": "corpus"}], ids=lambda row: row["file"])
def test_corpus_verdict(row):
    spec, strongest = load(corpus.ROOT / row["file"]), row["strongest_robustness"]
    for engine in ENGINES if len(spec.signals) <= 10 else ENGINES[:1]:
        verdict = check(spec, FULL if strongest else NONE, engine)
        assert verdict.realizable == (row["plain"] == "realizable")
        assert not strongest or verdict.strongest == strongest


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("assumed", ["a", "next a"])
@pytest.mark.parametrize("goal", ["a", "next a"])
def test_liveness_may_read_either_cycle(engine, assumed, goal):
    spec = small(f"assume always eventually {assumed}\nguarantee always eventually {goal}")
    assert check(spec, FULL, engine).strongest is FULL


@pytest.mark.parametrize("engine", ENGINES)
def test_a_spec_that_is_not_robust_enough_names_the_level_that_works(engine):
    spec = small("assume always a\nguarantee always eventually a")
    with pytest.raises(NotRobust, match="not with robustness 'full'") as caught:
        solve(spec, FULL, engine)
    assert (caught.value.exit_code, caught.value.strongest) == (4, "recover")
    assert "--robustness recover" in caught.value.hint
    assert solve(spec, RECOVER, engine).robustness is RECOVER


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("level", Robustness)
def test_hard_guarantees_bind_under_faults_at_every_level(engine, level):
    spec = small("assume always a\nguarantee hard always o & a")
    assert check(spec, level, engine).hard_conflict
    with pytest.raises(Unrealizable, match="hard guarantees cannot be kept"):
        solve(spec, level, engine)


def test_moore_outputs_cannot_follow_the_inputs():
    assert check(small("guarantee always o == a"), FULL).realizable
    assert not check(small("moore\nguarantee always o == a"), FULL).realizable
    assert check(small("moore\nguarantee always next o == a"), FULL).realizable


WITHOUT_CUDD = """
import sys
sys.modules["dd.cudd"] = sys.modules["oxidd"] = None
from gr1hw.logic.bdd import backend
from gr1hw.library import load
from tests.circuit.compare import Comparison
from tests.game.audit import audit
from tests.oracle import random_spec

problems = []
for name, engine in ("arbiter2", "streett"), ("handshake2", "auto"):
    comparison = Comparison(load(name))
    problems += comparison.circuit(engine, comparison.met[-1])
for seed in range(8):
    problems += audit(random_spec(seed))
print(backend().__name__, problems)
"""


def test_without_cudd_and_oxidd_it_warns_once_and_is_still_right(request):
    command = [sys.executable, "-c", WITHOUT_CUDD]
    done = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True)
    assert done.stdout == "dd.autoref []\n", done.stderr
    assert done.stderr.count("dd has no CUDD on this platform") == 1
