"""What `gr1hw sim` says of its own coverage."""

from pathlib import Path

REQUIREMENTS = Path(__file__).parents[2] / "bench" / "requirements"


def test_a_delay_beyond_the_cycles_is_named_as_never_exercised(gr1hw, tmp_path):
    spec, module = REQUIREMENTS / "delay.gr1", REQUIREMENTS / "delay.v"
    options = ["--verilog", module, "--no-prove", "--cycles", 1000, "--report", "page.html"]
    data = gr1hw("sim", spec, *options, "--json").data
    assert data["passed"]
    assert data["triggers"] == dict.fromkeys(["early", "late", "stays"], 0)
    assert data["never_exercised"] == dict.fromkeys(data["triggers"], "never triggered")
    assert data["too_few_cycles"]["parameters"] == {"MIN": 25, "MAX": 50}
    assert (
        "Use --cycles 2000000, or scale the timers down with -p MIN=25 -p MAX=50"
        in data["notes"][1]
    )
    page = (tmp_path / "page.html").read_text()
    assert "Never exercised: early, late, stays" in page
    assert "<title>Ordinary operation</title>" in page
