"""`.gr1` text to a syntax tree, with syntax errors in users' words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from gr1hw.cache import cache_file
from gr1hw.errors import SpecError
from gr1hw.spec import limits
from gr1hw.spec.text import Source, shorten
from gr1hw.spec.validate import suggest

VERSION = 1
RESERVED = ("always", "eventually", "false", "for", "hard", "initially", "next", "true")
STATEMENTS = (
    *("version", "moore", "param", "enum", "input", "output", "state", "define"),
    *("assume", "guarantee", "cover", "prefer", "clock", "import"),
)
KEYWORDS = (*RESERVED, *STATEMENTS, "if", "in", "reset", "until", "update", "within")

_QUOTED_OR_COMMENT = r'"(?:[^"\\\n]|\\.)*"?|#[^\n]*'
_NUMBER = re.compile(r"0x([0-9a-f]+)|0b([01]+)|([0-9]+)")
_LEVELS = (
    "<->",
    "->",
    "until within for",
    "| ||",
    "^",
    "& &&",
    "== != < <= > >=",
    "<< >>",
    "+ -",
    "* / %",
)
_PRECEDENCE = {word: level for level, words in enumerate(_LEVELS) for word in words.split()}
_WORDS = {
    **dict.fromkeys(["VERSION", "MOORE", "PARAM", "ENUM", "KIND", "DEFINE", "CLOCK", "IMPORT"], ""),
    **dict.fromkeys(["HARD", "MINUS", "QUESTION", "LASTING", "UNIT", "$END"], ""),
    **{name: f"'{name.strip('_').lower()}'" for name in ("_IN", "_IF", "_RESET", "_UPDATE", "FOR")},
    **{"SIDE": "a new statement", "OPERATOR": "an operator", "NAME": "a name"},
}
# What people write from habit: the text at the error, and its mend.
_HABITS = (
    (r"=>|\|[-=]>|implies\b", "implication is '->'"),
    (r"=(?!=)", "equality is '=='"),
    (r"'[bdh][0-9a-fA-F]", "write numbers as 10, 0b1010 or 0xA"),
    (r"'", "the next value of x is 'next x'"),
    (r"\.", "a range is 0..3"),
    (r"and\b", "write '&'"),
    (r"or\b", "write '|'"),
    (r"(U|W)\b", "write 'a -> b until c'"),
    (r";", "a statement needs no ';'"),
    (r"//|/\*", "a comment starts with '#'"),
    (r'"', 'a quoted name is not empty, ends on its line, and escapes only \\" and \\\\'),
    ("[\u201c\u201d]", 'quote a name with plain "'),
    ("[\u2013\u2014\u2212]", "write a plain '-'"),
    (r"\[\d+:\d+\]|:\d+\]", "declare a bus as req[4], and take a slice as req[0..2]"),
    (r"cycles?\b", "a number of cycles has no unit"),
    (r"(?i)([pnum]?s(ec\w*)?|min|[kmg]?hz)\b", "the units are ps ns us ms s, and Hz kHz MHz GHz"),
)


@dataclass(eq=False, slots=True)
class Node:
    """`kind` is a rule of the grammar; `word` its name, number, keyword or operator."""

    kind: str
    word: str
    offset: int
    parts: list[Any]  # nodes, and None for an optional part that is left out


class _ChainedComparison(Exception):
    """Its argument is the offset of the second comparison."""


class _Builder(Transformer[Token, Node]):
    def __default__(self, kind: str, children: list[Any], meta: Any) -> Any:
        if kind.startswith("_"):
            return super().__default__(kind, children, meta)
        tokens = [child for child in children if isinstance(child, Token)]
        parts = [child for child in children if not isinstance(child, Token)]
        if tokens:
            return Node(str(kind), str(tokens[0]), tokens[0].start_pos or 0, parts)
        return Node(str(kind), "", next((part.offset for part in parts if part), 0), parts)

    def name(self, children: list[Token]) -> Node:
        (token,) = children
        word = re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else str(token)
        return Node("name", word, token.start_pos or 0, [])

    def chain(self, children: list[Any]) -> Node:
        operands: list[Node] = children[:1]
        pending: list[Token] = []

        def join() -> None:
            operator, right, left = pending.pop(), operands.pop(), operands[-1]
            if operator[0] in "&|" and left.kind == "junction" and left.word == operator:
                left.parts.append(right)
            else:
                kind = "junction" if operator[0] in "&|" else "binary"
                operands[-1] = Node(kind, str(operator), operator.start_pos or 0, [left, right])

        for operator, operand in zip(children[1::2], children[2::2], strict=True):
            level = _PRECEDENCE[operator]
            while pending and _PRECEDENCE[pending[-1]] >= level + (operator == "->"):
                if _PRECEDENCE[pending[-1]] == level == _PRECEDENCE["=="]:
                    raise _ChainedComparison(operator.start_pos)
                join()
            pending.append(operator)
            operands.append(operand)
        while pending:
            join()
        return operands[0]

    def dots(self, children: list[Any]) -> Node:
        """`a..b` is the window of the `within` that ends `a`, or else the range of a slice."""
        first, dots, last = children
        inner = first
        while inner.kind == "binary" and inner.word == "->":
            inner = inner.parts[1]
        if inner.kind != "binary" or inner.word != "within":
            return Node("dots", "..", dots.start_pos, [first, last])
        inner.parts[1] = Node("window", "..", dots.start_pos, [inner.parts[1], last])
        whole: Node = first
        return whole

    def select(self, children: list[Any]) -> Node:
        operand, bracket, index = children
        index.kind = "range" if index.kind == "dots" else index.kind
        return Node("select", "[", bracket.start_pos, [operand, index])

    def signals(self, children: list[Any]) -> Node:
        loop, keyword, *others = children
        start = loop.offset if loop else keyword.start_pos
        return Node("signals", str(keyword), start, [loop, *others])

    def property(self, children: list[Any]) -> Node:
        keyword, hard, title, rule = children
        parts = [hard is not None, title and title.parts[0], rule]
        return Node("property", str(keyword), keyword.start_pos, parts)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text("utf-8")
    tables = cache_file("gr1.lark")  # lark builds them anew if they are stale or damaged
    return Lark(grammar, parser="lalr", transformer=_Builder(), cache=bool(tables) and str(tables))


def parse(source: Source) -> list[Node]:
    """The statements of a spec."""
    code = _blanked(source.text)
    _check_version(code, source)
    unclosed = _check_brackets(code, source)
    try:
        tree: Any = _parser().parse(source.text)
    except UnexpectedInput as error:
        raise _explain(error, code, source, unclosed) from None
    except _ChainedComparison as error:
        place = source.at_offset(error.args[0])
        raise SpecError("comparisons cannot be chained", place, "join them with '&'") from None
    return list(tree.parts)


def literal_value(node: Node) -> int | None:
    """The integer that `node` spells, with or without a minus, if it is one."""
    negative = node.kind == "unary" and node.word == "-"
    node = node.parts[0] if negative else node
    match = node.kind == "literal" and _NUMBER.fullmatch(node.word.lower().replace("_", ""))
    if not match:
        return None
    base = 16 if match[1] else 2 if match[2] else 10
    return (-1 if negative else 1) * limits.number(match[1] or match[2] or match[3], None, base)


def written(text: str) -> str:
    """A piece of a spec on one line, without its comments."""
    bare = re.sub(_QUOTED_OR_COMMENT, lambda m: "" if m[0][0] == "#" else m[0], text)
    return " ".join(bare.split())


def _blanked(text: str) -> str:
    """`text` with blanks for comments and underscores for quoted names."""
    return re.sub(_QUOTED_OR_COMMENT, lambda m: (" " if m[0][0] == "#" else "_") * len(m[0]), text)


def _check_version(code: str, source: Source) -> None:
    """A later version may have another grammar, so this comes before parsing."""
    match = re.match(r"\s*version +(\S+)", code)
    if match and match[1] != str(VERSION):
        raise SpecError(
            f"this spec is in version {shorten(match[1])} of the .gr1 language, "
            f"and this gr1hw reads version {VERSION}",
            source.at_offset(match.start(1)),
            "upgrade gr1hw",
        )


def _check_brackets(code: str, source: Source) -> int | None:
    """Refuse deep nesting, and return the offset of the last bracket that is never closed."""
    opened: list[int] = []
    for match in re.finditer(r"[(\[{]|([)\]}])", code):
        if not match[1]:
            opened.append(match.start())
            if len(opened) > limits.MAX_NESTING:
                limits.check_nesting(len(opened), source.at_offset(match.start()))
        elif opened:
            opened.pop()
    return opened[-1] if opened else None


def _explain(error: UnexpectedInput, code: str, source: Source, unclosed: int | None) -> SpecError:
    token = getattr(error, "token", None)
    at_end = token is not None and token.type == "$END"
    offset = len(code) if at_end else error.pos_in_stream or 0
    before = code[:offset].rstrip()
    starts_line = "\n" in code[len(before) : offset] or not before
    previous = before.rpartition("\n")[2].strip()
    accepted = getattr(error, "accepts", None) or set()

    # The keyword of a statement passes for the operand that the line before it lacks.
    if previous in STATEMENTS and not starts_line and "OPERATOR" in accepted:
        end = len(before.removesuffix(previous).rstrip())
        return SpecError("the line ends too early: expected a value", source.at_offset(end))
    new_statement = at_end or (starts_line and token in STATEMENTS)
    if new_statement and unclosed is not None and unclosed < offset:
        return SpecError(f"this '{code[unclosed]}' is never closed", source.at_offset(unclosed))
    if token and starts_line and token[0].isalpha() and "SIDE" in accepted:
        hint = _hint_from("", token, set()) or suggest(token, STATEMENTS)
        hint = hint or "start a property with 'assume' or 'guarantee'"
        cause = f"no statement starts with '{shorten(token)}'"
        return SpecError(cause, source.at_offset(offset), _habit(source.text, offset) or hint)
    words = dict(_WORDS)
    if "PREFIX" in accepted:
        words |= dict.fromkeys(["PREFIX", "TEMPORAL", "LITERAL", "NAME", "LPAR"], "a value")
        words["LSQB"] = ""
    elif "OPERATOR" in accepted:
        words |= {"LPAR": "", "LSQB": ""}
    if "SIDE" in accepted:
        words["FOR"] = ""
    if "QUESTION" in accepted:
        words["DOTS"] = ""
    hint = _hint_from(previous, token, accepted) or _habit(source.text, offset)
    return source.syntax_error(error, _parser(), words, hint=hint)


def _habit(text: str, offset: int) -> str:
    return next((mend for habit, mend in _HABITS if re.compile(habit).match(text, offset)), "")


def _hint_from(line: str, token: Token | None, accepted: set[str]) -> str:
    """A mend from the part of the line before the error."""
    word = line[-40:].rpartition(" ")[2].lstrip("(!")
    ltl = {"G": "always", "F": "eventually", "GF": "always eventually", "X": "next", "not": "!"}
    if token == "=" and accepted & {"_RESET", "_IN"}:
        return "write 'state x: 0..3 reset 0 update ...'" if "_RESET" in accepted else "write 'in'"
    if token and token[0] not in ",)" and word in ltl:
        return f"write '{ltl[word]}' for '{word}'"
    if word == "for":
        return "put 'for i in 0..N-1:' before 'always', or write all(x[i] for i in 0..N-1)"
    if token in ("assume", "guarantee", "cover", "prefer") and "KIND" in accepted:
        return f"write '{token} NAME: for i in 0..N-1: ...'"
    if token == "hard":
        return "write 'guarantee hard NAME: ...'"
    if token in ("always", "initially", "for") and "COLON" in accepted:
        return "a ':' is missing before it"
    if (
        token is not None
        and "OPERATOR" in accepted
        and word.isidentifier()
        and word not in RESERVED
    ):
        late = suggest(token, ("until", "within", "reset", "update"))
        return late or (suggest(word, RESERVED) if token.type in ("NAME", "PREFIX") else "")
    return ""
