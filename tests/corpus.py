"""The shared corpus of real specs, which is not part of the project and may be absent."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2] / "shared" / "corpus"
needs_corpus = pytest.mark.skipif(not ROOT.is_dir(), reason="../shared/corpus is absent")


def rows(*folders):
    """The rows of verdicts.tsv, for all folders or the given ones."""
    if not ROOT.is_dir():
        return []
    with (ROOT / "verdicts.tsv").open(newline="") as table:
        found = csv.DictReader(table, delimiter="\t")
        return [row for row in found if not folders or row["file"].split("/")[0] in folders]
