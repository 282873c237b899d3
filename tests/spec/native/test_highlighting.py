"""The TextMate grammar, against what the parser takes each word for.

The grammar has only one-line `match` rules, in the syntax that Oniguruma and `re` share.
"""

import json
import re
from pathlib import Path

import pytest

from gr1hw import library
from gr1hw.spec.native import syntax
from gr1hw.spec.native.functions import FUNCTIONS
from tests.spec.native.test_reference import EXAMPLES

FOLDER = Path(__file__).parents[3] / "editors"
GRAMMAR = json.loads((FOLDER / "gr1.tmLanguage.json").read_text("utf-8"))
RULES = [(re.compile(rule["match"]), rule) for rule in GRAMMAR["patterns"]]
TEXTS = {entry.name: library.text(entry.name) for entry in library.entries()}
TEXTS["manual"] = "".join(text for text, _ in EXAMPLES)
TEXTS["words as names"] = """version 1
import "a # b.gr1"
input clock, state, reset, ms, within, in
for i in 0..1: state t[i]: 0..1.5us reset 0x1 update t[i] + reset
guarantee hard cover: always in & reset ->
  clock & state within 0b11..2 ms
"""


def scopes(text):
    """The scope of each character: the earliest match wins, and of those the first rule."""
    found = []
    for line in text.split("\n"):
        marks, at = [""] * (len(line) + 1), 0
        while hits := [(hit, rule) for regex, rule in RULES if (hit := regex.search(line, at))]:
            hit, rule = min(hits, key=lambda pair: pair[0].start())
            for group, scope in rule.get("captures", {"0": rule}).items():
                start, end = hit.span(int(group))
                marks[start:end] = [scope["name"]] * (end - start)
            at = hit.end()
        found += marks
    return found


def expected(token, text):
    if token.type == "NAME":
        if token in FUNCTIONS and text[token.end_pos] == "(":
            return "support.function"
        return "$|entity|variable|string"
    if token.type == "LITERAL":
        return "constant"
    if token[0].isalpha():
        return "keyword(?!.operator)|storage"
    return "$" if token in "()[]{},:" else "keyword.operator"


@pytest.mark.parametrize("name", TEXTS)
def test_each_word_is_coloured_as_what_it_is(name):
    text = TEXTS[name]
    marks = scopes(text)
    tokens = list(syntax._parser().parse_interactive(text).iter_parse())
    assert len(tokens) > 20
    for token in tokens:
        (scope,) = set(marks[token.start_pos : token.end_pos])
        assert re.match(expected(token, text), scope), (token, token.line)
        marks[token.start_pos : token.end_pos] = [None] * len(token)
    others = {
        mark
        for mark, letter in zip(marks, text, strict=False)
        if mark is not None and letter.strip()
    }
    assert others <= {"comment.line.number-sign.gr1"}


def test_every_function_is_known():
    assert {scopes(f"{name}(x)")[0] for name in FUNCTIONS} == {"support.function.gr1"}


def test_the_folder_is_an_extension_for_vs_code():
    offered = json.loads((FOLDER / "package.json").read_text("utf-8"))["contributes"]
    (language,), (grammar,) = offered["languages"], offered["grammars"]
    assert json.loads((FOLDER / language["configuration"]).read_text("utf-8"))["comments"]
    assert (
        json.loads((FOLDER / grammar["path"]).read_text("utf-8"))["scopeName"]
        == grammar["scopeName"]
    )
