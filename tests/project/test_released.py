"""What users stored with the release 182c536 still opens, whole. Never regenerate these files."""

import json
from pathlib import Path

import pytest

from gr1hw import cli

FOLDER = Path(__file__).with_name("released")


def verify(capfd, *arguments):
    assert cli.run(["verify", *map(str, arguments), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*4.v")), ids=lambda file: file.stem)
def test_a_bundled_controller_is_still_proven(capfd, file):
    found = verify(capfd, file.stem, file, "--no-side-by-side")
    assert (found["proof"]["status"], found["robustness"]) == ("proven", "full")


def test_a_spec_keeps_its_names_and_digest_and_a_header_its_options(capfd):
    found = verify(capfd, FOLDER / "words.gr1", FOLDER / "words.v")
    assert (found["proof"]["status"], found["robustness"]) == ("proven", "recover")
    assert found["spec"]["parameters"] == {"N": 3}
    assert found["spec"]["digest"] in (FOLDER / "words.v").read_text()
    assert "copy" in [claim["subject"] for claim in found["proof"]["claims"]]
