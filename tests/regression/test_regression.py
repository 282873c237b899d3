from dataclasses import replace

from gr1hw import library
from gr1hw.verify.sim.result import Check
from sim import cases
from sim.__main__ import main


def control():
    return next(case for case in cases.cases() if case.label == "Figure 1(a), robust")


def test_every_bundled_spec_runs_plain_and_under_upsets():
    families = {entry.name.removesuffix("N") for entry in library.entries()}
    for upsets in (False, True):
        run = {case.spec.rstrip("0123456789") for case in cases.cases() if case.upsets == upsets}
        assert run >= families


def test_the_table_shows_a_control_as_caught(capsys):
    assert main(["unused code, upsets", "--jobs", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[:5] == ["paper_arbiter2", "unused", "code,", "upsets", "2,000"]
    assert lines[1].endswith("caught")
    assert lines[-1] == "1 of 1 cases as expected (seed 1)"


def test_a_control_that_gets_through_is_a_surprise():
    outcome = cases.run(replace(control(), file="sim/unused_code.v", cycles=100), seed=3)
    assert (control().caught, outcome.verdict) == (Check.RECOVERY, "SURPRISE")
    assert outcome.surprise == (
        "the control was not caught\n  to repeat: gr1hw sim paper_arbiter2 --robustness full "
        "--seed 3 --cycles 100 --verilog sim/unused_code.v"
    )


def test_a_rule_that_is_never_exercised_is_a_surprise():
    delay = "bench/requirements/delay.gr1"
    case = replace(control(), spec=delay, file="bench/requirements/delay.v", caught=None, cycles=50)
    assert cases.run(case, seed=1).surprise.startswith("never exercised: early, late, stays")


def test_directed_tests_that_match_nothing_do_not_pass(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_CURRENT_TEST", "restored afterwards")
    outcome = cases.run(replace(control(), spec="paper_arbiter2", directed=True), seed=1)
    assert (outcome.verdict, outcome.surprise[:11]) == ("FAILED", "no test ran")
