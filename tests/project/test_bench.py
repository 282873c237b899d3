"""The bench measures what it says, and judges targets honestly."""

import re
import shutil

import pytest

from bench import sections
from bench.__main__ import PLOTS, SECTIONS
from bench.baselines import ARBITERS, served
from bench.runs import NO_CORPUS, Run, Runner
from bench.size import cells
from bench.tables import MET, MISSED, UNKNOWN, Table, outcome, replace_block
from bench.traffic import Service
from tests.cli.specs import ENDLESS
from tests.project import ROOT

TWO_REGISTERS = """
module two(input clk, input [3:0] a, output reg all, output {name});
  reg odd;
  always @(posedge clk) begin all <= &a; odd <= ^a; end
  assign {name} = odd;
endmodule
"""


@pytest.mark.skipif(not shutil.which("yosys"), reason="yosys is not on PATH")
def test_cells_leave_fault_seen_open():
    for name, expected in (("fault_seen", (1, 1)), ("parity", (2, 2))):
        assert cells(TWO_REGISTERS.format(name=name).encode()) == expected


def test_runs_are_kept_cut_short_or_skipped(tmp_path):
    (tmp_path / "hard").mkdir()
    (tmp_path / "hard/endless.gr1").write_text(ENDLESS)
    runner = Runner(tmp_path, tmp_path, longest=60)
    run = runner.check("arbiter2")
    assert (run.problem, run.data["verdict"]) == ("", "realizable")
    assert run.megabytes > 10
    assert runner.check("arbiter2") is run
    assert runner.check("hard/endless.gr1", timeout=0.2).problem == "> 0.2 s"
    assert runner.check("hard/absent.gr1") is NO_CORPUS


def test_plain_rtl_is_proven_and_measured_at_the_size_asked_for(tmp_path):
    runner, ring = Runner(tmp_path, tmp_path, longest=60), ARBITERS[3].at(5)
    run = runner.plain_rtl(ring.module, ring.values, "handshake5")
    assert (run.proven, run.flip_flops, served(ring, run)) == (True, 7, Service(5, 0))
    unfit = runner.plain_rtl("handshake_prompt", {"N": 3}, "handshake3")  # it meets `recover` only
    assert (unfit.proven, unfit.luts) == (False, None)


class Canned:
    """Each check takes a second; slugs takes what it is told."""

    def __init__(self, slugs):
        self.slugs = slugs

    def check(self, *_, **__):
        return Run(seconds=1.0, data={"verdict": "realizable"})

    def peer(self, *_, **__):
        return self.slugs


@pytest.mark.parametrize(
    ("slugs", "each", "mean"),
    [
        (Run(seconds=7.0, data={"verdict": "realizable"}), MET, MISSED),
        (Run("> 7 s", 7.0, timed_out=True), MET, UNKNOWN),
        (Run("not installed"), UNKNOWN, UNKNOWN),
    ],
)
def test_races(slugs, each, mean):
    assert [row[-1] for row in sections.peers(Canned(slugs)).targets] == [each] * 5 + [mean]


def test_a_run_without_a_result_misses_its_target():
    assert outcome(True, Run("> 5 s", 5, timed_out=True)) == MISSED
    assert outcome(True, NO_CORPUS) == UNKNOWN


def test_each_section_has_its_place_in_the_docs():
    docs = (ROOT / "docs/benchmarks.md").read_text() + (ROOT / "README.md").read_text()
    assert sorted(re.findall(r"<!-- bench:(\w+) -->", docs)) == sorted([*SECTIONS, "machine"])
    assert sorted(re.findall(r"\(bench_(\w+)\.svg\)", docs)) == sorted(PLOTS)
    content = Table(["spec", "LUTs"], [["a\\1", "12"]]).markdown()
    assert content == "| spec | LUTs |\n| ---- | ---: |\n| a\\1  |   12 |"
    rewritten = replace_block(docs, "size", content)
    assert f"<!-- bench:size -->\n{content}\n<!-- /bench -->" in rewritten
    assert replace_block(rewritten, "size", "") == replace_block(docs, "size", "")
