"""The generated Verilog in rtl/."""

import pytest

import gr1hw
from gr1hw.hdl.interface import Interface
from gr1hw.library import load
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import prove
from scripts.rtl import FOLDER, names


@pytest.mark.parametrize("name", names())
def test_fresh(name):
    assert (FOLDER / f"{name}.v").read_text() == gr1hw.synthesize(name).verilog, "run 'make rtl'"


@pytest.mark.parametrize("name", names())
def test_proven_without_the_help_of_the_solver(name):
    spec, verilog = load(name), (FOLDER / f"{name}.v").read_text()
    assert prove(spec, verilog, Interface.of(spec), robustness=Robustness.FULL).proven
