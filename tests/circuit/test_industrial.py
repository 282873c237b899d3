"""Specs too large for the oracle: the prover reads their emitted Verilog."""

from pathlib import Path

import pytest

import gr1hw
from tests import corpus

SPECS = Path(__file__).with_name("specs")
pytestmark = pytest.mark.filterwarnings("ignore:.*(binds one step late|during reset)")


@pytest.mark.parametrize(
    ("file", "optimize", "most"),
    [
        (SPECS / "burst_bus.gr1", "area", 0),
        (SPECS / "mailbox.gr1", "latency", 0),
        pytest.param(corpus.ROOT / "tlsf/amba2.tlsf", "area", 1, marks=corpus.needs_corpus),
        pytest.param(corpus.ROOT / "slugsin/genbuf2.slugsin", "area", 2, marks=corpus.needs_corpus),
    ],
    ids=["burst_bus", "mailbox", "amba2", "genbuf2"],
)
def test_an_isolated_fault_costs_few_violating_cycles(file, optimize, most):
    design = gr1hw.synthesize(file, optimize=optimize, prove=True)
    assert design.proven
    assert design.summary["proof"]["figures"]["isolated_cost"] in range(most + 1)
