import re
from pathlib import Path

import pytest

from gr1hw.game.verdict import check
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness

PAGE = (Path(__file__).parents[3] / "docs" / "formats.md").read_text()


@pytest.mark.parametrize("format", ["structuredslugs", "gr1c", "tlsf", "anzu", "ratsy"])
def test_the_example_is_realizable_and_draws_no_remark(format):
    spec = loads(re.search(rf"```{format}\n(.*?)```", PAGE, re.DOTALL)[1])
    assert (spec.format, spec.remarks) == (format, ())
    assert check(spec, Robustness.NONE).realizable
