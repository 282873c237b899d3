"""The bench measures what it says, and judges targets honestly."""

import re
import shutil

import pytest

from bench import sections
from bench.runs import NO_CORPUS, Run, Runner
from bench.size import cells
from bench.tables import MET, MISSED, UNKNOWN, Table, outcome, replace_block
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
def test_cells_leave_fault_seen_open(tmp_path):
    for name, expected in (("fault_seen", (1, 1)), ("parity", (2, 2))):
        (tmp_path / "two.v").write_text(TWO_REGISTERS.format(name=name))
        assert cells(tmp_path / "two.v") == expected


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
    (table,) = sections.peers(Canned(slugs))
    assert [row[-1] for row in table.rows] == [each] * 5 + [mean]


def test_a_run_without_a_result_misses_its_target():
    assert outcome(True, Run("> 5 s", 5, timed_out=True)) == MISSED
    assert outcome(True, NO_CORPUS) == UNKNOWN


def test_each_section_has_its_place_in_the_docs():
    docs = (ROOT / "docs/benchmarks.md").read_text() + (ROOT / "README.md").read_text()
    assert sorted(re.findall(r"<!-- bench:(\w+) -->", docs)) == sorted(
        [*sections.SECTIONS, "machine", "plot"]
    )
    content = Table(["spec", "LUTs"], [["a\\1", "12"]]).markdown()
    assert content == "| spec | LUTs |\n| ---- | ---: |\n| a\\1  |   12 |"
    rewritten = replace_block(docs, "size", content)
    assert f"<!-- bench:size -->\n{content}\n<!-- /bench -->" in rewritten
    assert replace_block(rewritten, "size", "") == replace_block(docs, "size", "")
