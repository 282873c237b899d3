"""The Make rule, the FuseSoC core and the monitor of the docs, run as they stand there."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gr1hw import fusesoc
from gr1hw.cli.arguments import parse
from tests.hdl.tools import needs, run

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
ECHO = "param N = 1\ninput x[N]\noutput y[N]\nguarantee always next y == x\n"


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)[1]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "specs").mkdir()
    (tmp_path / "specs" / "echo.gr1").write_text(ECHO)
    return tmp_path


@needs("make")
def test_the_make_rule(project):
    (project / "Makefile").write_text(example("fpga.md", "make"))
    run(project, "make", "build/echo.v")
    built = project / "build" / "echo.v"
    text = built.read_text()
    assert "module echo (" in text
    run(project, "make", "--question", "build/echo.v")

    (project / "specs" / "echo.gr1").write_text(ECHO + "guarantee always y == 0\n")
    os.utime(built, (0, 0))
    failed = subprocess.run(["make", "build/echo.v"], capture_output=True, text=True)
    assert "Error 3" in failed.stderr
    assert built.read_text() == text


@needs("iverilog", "make")
def test_fusesoc_generates_and_simulates(project, monkeypatch):
    (project / "my_design.core").write_text(example("fpga.md", "yaml"))
    monitor = example("assertions.md", "verilog").replace("arbiter4_", "bus_arbiter_")
    (project / "top.v").write_text(f"""
        module top;
          reg clk = 0, rst = 1;
          reg [3:0] req = 0;
          wire [3:0] gnt;
          wire [2:0] y;
          bus_arbiter arbiter (.clk(clk), .rst_n(!rst), .req(req), .gnt(gnt));
          echo echo (.clk(clk), .rst(rst), .x(3'd5), .y(y));
          {monitor.replace(".rst(rst)", ".rst_n(!rst)")}
          initial repeat (10) #5 clk = !clk;
          initial begin
            #10 rst = 0; req = 4'b0100;
            #10 $display("gnt=%b y=%0d", gnt, y); req = 4'b0011;
            #10 req = 0;
          end
        endmodule""")
    (project / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(project / "home"))
    run(project, "fusesoc", "library", "add", "gr1hw", run(project, "gr1hw-fusesoc").strip())
    printed = run(project, "fusesoc", "--cores-root=.", "run", "--target=sim", "my_design")
    assert "gnt=0100 y=5" in printed
    assert re.findall(r"\d+: the .*", printed) == [
        "25: the clients broke an assumption",
        "35: the arbiter broke a guarantee",
    ]


def generate(project, parameters):
    request = {"files_root": str(project), "vlnv": "::a-b:0", "parameters": parameters}
    (project / "input.yml").write_text(yaml.safe_dump(request))
    return fusesoc.main(["gr1hw.core", "input.yml"])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (None, "the generator needs the parameter 'spec'"),
        ({"spec": "arbiter2", "modul": "x"}, "unknown generator parameter 'modul' (did you mean"),
        ({"spec": "arbiter2", "moore": "no"}, "'moore' must be true or false, not 'no'"),
        ({"spec": "arbiter2", "clock": True}, "'clock' must be a name or a value, not True"),
        ({"spec": "arbiter2", "module": "../x"}, "names its file too, so it cannot hold '/'"),
        ({"spec": "specs/absent.gr1"}, "specs/absent.gr1"),
    ],
)
def test_bad_parameters_are_explained(project, capfd, parameters, message):
    assert generate(project, parameters) == 2
    assert message in capfd.readouterr().err
    assert not list(project.glob("*.core"))


def test_every_parameter_reaches_synth(project, monkeypatch):
    calls = []
    monkeypatch.setattr("gr1hw.cli.run", lambda arguments: calls.append(parse(arguments)))
    values = {"clock": "c", "enable": "e", "engine": "streett", "format": "gr1", "reset": "r"}
    values |= {"robustness": "recover", "timeout": 9, "hard": ["mutex"], "prove": False}
    values |= dict.fromkeys(["harden", "moore", "reset_active_low", "reset_async", "status"], True)
    assert generate(project, {"spec": "arbiter2", "max_memory": "1G", **values}) == 0
    assert {name: getattr(calls[0], name) for name in values} == values


def test_input_that_is_not_from_fusesoc_is_refused(project, capsys):
    assert fusesoc.main(["specs/echo.gr1"]) == fusesoc.main(["absent.yml"]) == 2
    assert capsys.readouterr().err.count("usage: fusesoc library add") == 2
