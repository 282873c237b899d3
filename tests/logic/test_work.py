import pytest

from gr1hw.logic.work import OverBudget, WorkMeter, allowance


def test_an_allowance_spans_meters_and_ends_with_its_block():
    with allowance(10):
        WorkMeter().charge(6)
        with pytest.raises(OverBudget):
            WorkMeter().charge(6)
    WorkMeter().charge(100)


def test_an_inner_allowance_spends_of_the_outer_one():
    with allowance(10):
        with pytest.raises(OverBudget), allowance(5):
            WorkMeter().charge(6)
        WorkMeter().charge(4)
        with pytest.raises(OverBudget), allowance(100):
            WorkMeter().charge(1)
