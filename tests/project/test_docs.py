"""The commands and programs in the docs run, and print what the docs say."""

import os
import re
import subprocess
import sys

import pytest

import gr1hw
from gr1hw.cli.arguments import parser
from tests.project import ROOT
from tests.project.pages import blocks, play

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/diagnosis.md"])
def test_sessions(page, tmp_path):
    play(page, tmp_path, os.path.dirname(sys.executable))


def test_api_examples(tmp_path):
    source = "".join(text for language, _, text in blocks("docs/api.md") if language == "python")
    subprocess.run([sys.executable, "-c", source], cwd=tmp_path, check=True)
    assert "module dma_arbiter" in (tmp_path / "dma_arbiter.v").read_text()


def test_every_option_and_public_name_is_documented():
    cli, api = ((ROOT / "docs" / name).read_text("utf-8") for name in ("cli.md", "api.md"))
    commands = parser()._subparsers._group_actions[0].choices.values()
    options = {o for command in commands for a in command._actions for o in a.option_strings}
    assert [option for option in options - {"-h"} if f"`{option}" not in cli] == []
    assert [name for name in gr1hw.__all__ if f"`{name}" not in api] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([\w./]*)#([^)]+)\)", prose):
        titles = re.findall(
            r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8")
        )
        assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in PAGES[0].read_text("utf-8")
