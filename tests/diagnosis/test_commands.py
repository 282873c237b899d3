"""Every command and the API give the same warnings, and take the best level of robustness."""

import warnings

import pytest
import yaml

import gr1hw as api
from gr1hw import fusesoc
from tests.cli.conftest import gr1hw, warm  # noqa: F401 - fixtures
from tests.cli.specs import BRITTLE, CLASH, write

# ruff: noqa: F811

HOLLOW = """\
input a, b
output o
assume    calm:   always !(a & b)
assume    acked:  always eventually prev(o) & a
guarantee quiet:  always !o
guarantee clash:  always a & b -> next !o
guarantee hollow: always o | !o
"""
SAID = ["wins only by starving", "'hollow' is constantly true", "trigger of 'clash' can never"]
RECOVERS = """\
input a
output b
assume    on:   always a
guarantee seen: always eventually a
guarantee echo: always b == a
"""


def says_all(causes):
    return all(any(said in cause for cause in causes) for said in SAID)


def test_every_command_warns(gr1hw, tmp_path):
    spec = write(tmp_path, HOLLOW)
    for words in (
        ["check", spec],
        ["synth", spec, "-o", "m.v"],
        ["verify", spec, "m.v"],
        ["sim", spec, "--verilog", "m.v", "--cycles", "20", "--no-prove"],
    ):
        data = gr1hw(*words, "--robustness", "none", "--json").data
        assert says_all([warning["cause"] for warning in data["warnings"]]), words


@pytest.mark.parametrize(
    ("call", "options"), [(api.check, {}), (api.synthesize, {}), (api.controller, {"prove": False})]
)
def test_the_api_warns_at_the_callers_line(call, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(HOLLOW, **options)
    assert says_all([str(each.message) for each in caught if each.filename == __file__])


@pytest.mark.parametrize(("text", "level"), [(RECOVERS, "recover"), (BRITTLE, "none")])
def test_best_takes_the_strongest_level_and_names_it(gr1hw, tmp_path, text, level):
    spec, best = write(tmp_path, text), ("--robustness", "best")
    for words in (["check", spec], ["synth", spec, "-o", "m.v"], ["verify", spec, "m.v"]):
        result = gr1hw(*words, *best)
        assert result.code == 0 and f"robustness '{level}'" in result.out.splitlines()[0]
    assert f"--robustness {level}\n" in (tmp_path / "m.v").read_text()


@pytest.mark.filterwarnings("ignore:.*during reset")
@pytest.mark.parametrize(("text", "level"), [(RECOVERS, "recover"), (BRITTLE, "none")])
def test_best_in_the_api(text, level):
    assert api.check(text, robustness="best") == api.Verdict(level, level)
    assert api.synthesize(text, robustness="best", prove=False).robustness == level


@pytest.mark.parametrize("module", [(), ("--verilog", "m.v")])
def test_best_in_a_simulation(gr1hw, tmp_path, module):
    spec = write(tmp_path, RECOVERS)
    (tmp_path / "m.v").write_text("module m(input clk, rst, a, output b); assign b = a; endmodule")
    data = gr1hw("sim", spec, *module, "--robustness", "best", "--cycles", "50", "--json").data
    assert (data["exit_code"], data["robustness"]) == (0, "recover")


def test_best_cannot_help(gr1hw, tmp_path):
    best = ("--robustness", "best")
    assert gr1hw("check", write(tmp_path, CLASH), *best).code == 3
    assert not api.check(CLASH, robustness="best")
    assert gr1hw("synth", write(tmp_path, BRITTLE), *best, "--harden").code == 4
    (tmp_path / "m.v").write_text("module m(input clk, rst, a, output b); assign b = 1; endmodule")
    assert gr1hw("verify", "spec.gr1", "m.v", *best).code == 1
    assert gr1hw("sim", "spec.gr1", "--verilog", "m.v", *best, "--no-prove").code == 2


def test_best_in_fusesoc(gr1hw, tmp_path):
    parameters = {"spec": write(tmp_path, RECOVERS), "robustness": "best"}
    request = {"files_root": str(tmp_path), "vlnv": "::a:0", "parameters": parameters}
    assert fusesoc.main([write(tmp_path, yaml.safe_dump(request), "request.yml")]) == 0
    assert "--robustness recover\n" in (tmp_path / "spec.v").read_text()
