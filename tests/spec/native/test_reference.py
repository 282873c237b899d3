"""The examples and figures of docs/language.md."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from gr1hw.game.verdict import check
from gr1hw.spec import limits
from gr1hw.spec.load import loads
from gr1hw.spec.model import Robustness
from gr1hw.spec.native.functions import FUNCTIONS
from gr1hw.spec.native.syntax import RESERVED
from tests.spec.runs import broken_in, columns

PAGE = (Path(__file__).parents[3] / "docs" / "language.md").read_text("utf-8")
EXAMPLES = re.findall(r"```gr1\n(.*?)```(?:\n\n```error\n(.*?)```)?", PAGE, re.DOTALL)


@pytest.mark.parametrize("text", [text for text, error in EXAMPLES if not error], ids=len)
def test_an_example_can_be_met_at_full_robustness(text):
    assert check(loads(text), Robustness.FULL).strongest is Robustness.FULL


def test_the_error_shown(tmp_path):
    ((text, shown),) = [example for example in EXAMPLES if example[1]]
    (tmp_path / "spec.gr1").write_text(text)
    command = [sys.executable, "-m", "gr1hw", "check", "spec.gr1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, shown)


def test_the_run_shown():
    lines = re.search(r"```trace\n(.*?)\n```", PAGE, re.DOTALL)[1].split("\n")
    rows = {name: marks.split() for name, marks in (re.split(" {2,}", line) for line in lines)}
    run = columns(**{name: rows.pop(name) for name in "abc"})
    for rule, marks in rows.items():
        spec = loads(f"input a, b, c\nguarantee {rule}")
        expected = [t for t, mark in enumerate(marks) if mark == "x"]
        assert broken_in(spec, spec.guarantees[0], run) == expected, rule


def test_each_declaration_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bus.gr1").write_text("input a")
    section = PAGE.partition("## Declarations")[2].partition("###")[0]
    statements = re.findall(r"^\| `(.*?)` \|", section, re.MULTILINE)
    assert len(statements) > 10
    for statement in statements:
        context = {"output gnt[N]": "param N = 2", "define both = a & b": "input a, b"}
        assert loads(f"{statement}\n{context.get(statement, '')}").format == "gr1"


def test_words_and_limits_are_listed():
    assert [word for word in (*RESERVED, *FUNCTIONS) if f"`{word}" not in PAGE] == []
    values = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert re.findall(r"\| ([\d,]{2,}) \|\n", PAGE) == [f"{value:,}" for value in values]
