"""sim and verify."""

import os
import shlex

from tests.cli.specs import FIGURE_1A, write

ODD = """\
param W = 1
input a[W]
output b[W]
guarantee "late echo": always next b == a
"""


def test_sim_totals_beside_proven_figures(gr1hw):
    data = gr1hw("sim", "arbiter2", "--cycles", 1500, "--seed", 7, "--json").data
    assert (data["exit_code"], data["passed"], data["seed"], data["cycles"]) == (0, True, 7, 1500)
    assert 0 < data["guarantee_violations"] <= data["assumption_violations"]
    assert data["violations"]["mutex"] == 0
    assert {"observed": 1, "proven": 1} in data["figures"].values()
    assert os.listdir() == []


def test_failed_sim_says_how_to_repeat_it_and_leaves_a_waveform(gr1hw, tmp_path):
    options = ["--verilog", FIGURE_1A, "--cycles", 1500, "--no-prove"]
    result = gr1hw("sim", "paper_arbiter2", *options, "--report", "page.html")
    assert result.code == 1
    assert result.out.startswith("figure1a: FAILED")
    assert "waveform: figure1a.fail.vcd" in result.out
    assert "$enddefinitions" in (tmp_path / "figure1a.fail.vcd").read_text()
    assert "<svg" in (tmp_path / "page.html").read_text()
    _, *repeat = shlex.split(result.out.partition("to repeat: ")[2])
    assert gr1hw(*repeat).out == result.out.replace("report: page.html\n", "")


def test_verify_proves_and_refutes_a_module_of_the_users(gr1hw, tmp_path):
    correct = gr1hw("verify", "paper_arbiter2", FIGURE_1A, "--robustness", "none")
    assert (correct.code, os.listdir()) == (0, [])
    assert correct.out.startswith("figure1a: proven against paper_arbiter2")
    robust = gr1hw("verify", "paper_arbiter2", FIGURE_1A)
    assert robust.code == 1
    assert "refuted  finitely many faults give finitely many violations" in robust.out
    assert "fault: one_request" in robust.out
    assert "for ever" in robust.out
    assert "$enddefinitions" in (tmp_path / "figure1a.fail.vcd").read_text()


def test_ports_that_do_not_match(gr1hw):
    result = gr1hw("verify", "paper_arbiter3", FIGURE_1A)
    assert result.code == 2
    assert "'req'" in result.err


def test_options_come_from_the_header_unless_given(gr1hw, tmp_path):
    spec = write(tmp_path, ODD)
    clocking = ["--clock", "ck", "--reset-active-low", "--reset-async", "--enable", "en"]
    promise = ["-p", "W=2", "--hard", "late echo", "--robustness", "recover", "--moore"]
    assert gr1hw("synth", spec, *clocking, *promise, "--no-prove").code == 0

    data = gr1hw("verify", spec, "spec.v", "--json").data
    assert (data["exit_code"], data["robustness"], data["warnings"]) == (0, "recover", [])
    assert (data["spec"]["parameters"], data["spec"]["moore"]) == ({"W": 2}, True)
    assert "late echo" in [claim["subject"] for claim in data["proof"]["claims"]]

    simulated = gr1hw("sim", spec, "--verilog", "spec.v", "--cycles", 300, "--waves", "--no-prove")
    assert simulated.code == 0
    assert " rst_n " in (tmp_path / "spec.vcd").read_text()

    write(tmp_path, ODD + "# edited\n")
    wrong = gr1hw("verify", spec, "spec.v", "--no-reset-active-low")
    assert wrong.code == 2
    assert "'rst'" in wrong.err
    assert "spec.v was generated from another version of spec.gr1" in wrong.err


def test_outputs_spare_the_verilog(gr1hw, tmp_path):
    (tmp_path / "mine.v").write_text(FIGURE_1A.read_text())
    result = gr1hw("sim", "paper_arbiter2", "--verilog", "mine.v", "--report", "mine.v")
    assert result.code == 2
    assert "--report would overwrite the Verilog file" in result.err
