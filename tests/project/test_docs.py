"""The commands and programs in the docs run, and print what the docs say."""

import os
import re
import subprocess
import sys

import pytest

import gr1hw
from gr1hw.cli.arguments import parser
from tests.project import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each fenced block: its language, the file to save it as, and its text."""
    text = (ROOT / page).read_text("utf-8")
    return re.findall(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/diagnosis.md"])
def test_sessions(page, tmp_path):
    """In the output shown, `...` stands for any text."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    ran = 0
    for language, file, text in blocks(page):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                settings = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "text": True}
                done = subprocess.run(command, shell=True, capture_output=True, **settings)
                pattern = ".*".join(map(re.escape, re.split(r" ?\.\.\.\n?", shown)))
                assert re.fullmatch(pattern, done.stdout, re.DOTALL), done.stdout + done.stderr
                assert done.stderr == ""
                ran += 1
    assert ran > 0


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
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")
