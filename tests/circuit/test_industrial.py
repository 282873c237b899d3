"""Specs too large for the oracle: the prover reads their emitted Verilog."""

import pytest

import gr1hw
from tests import corpus


@corpus.needs_corpus
@pytest.mark.filterwarnings("ignore:.*binds one step late")
@pytest.mark.parametrize(("file", "most"), [("tlsf/amba2.tlsf", 1), ("slugsin/genbuf2.slugsin", 2)])
def test_an_isolated_fault_costs_few_violating_cycles(file, most):
    design = gr1hw.synthesize(corpus.ROOT / file, prove=True)
    assert design.proven
    assert design.summary["proof"]["figures"]["isolated_cost"] in range(most + 1)
