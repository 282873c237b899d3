"""The command line runs in the test's process, so that its forked worker finds all imported."""

import json
from dataclasses import dataclass
from importlib import import_module

import pytest

from gr1hw import cli
from gr1hw.library import load


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def data(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def warm():
    for name in ("cli.sim", "cli.verify", "circuit.build", "hdl.checks", "hdl.component"):
        import_module(f"gr1hw.{name}")
    for name in ("dd", "amaranth.back.rtlil"):
        import_module(name)
    load("arbiter2")


@pytest.fixture
def gr1hw(warm, tmp_path, monkeypatch, capfd):
    """Runs a command line in `tmp_path`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return Result(code, *capfd.readouterr())

    return run
