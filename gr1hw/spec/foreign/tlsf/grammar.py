"""The syntax of TLSF's expressions."""

from __future__ import annotations

from typing import Any

from gr1hw.spec.foreign.syntax import Grammar, fold, words
from gr1hw.spec.foreign.terms import Operator, Term, group
from gr1hw.spec.text import Source

# Loosest first. Each row has its grouping, then operators as `name spelling spelling ...`.
_LEVELS = (
    ("left", "guard :"),
    ("left", "match ~"),
    ("left", "T T"),
    ("right", "S S"),
    ("left", "R R"),
    ("right", "U U"),
    ("right", "W W"),
    ("right", "implies -> IMPLIES", "iff <-> EQUIV"),
    ("left", "or || OR"),
    ("left", "and && AND"),
    ("prefix", "not ! NOT", *(f"{letter} {letter} {letter}[" for letter in "XGFYHO"),
     "big_and &&[ AND[ FORALL[", "big_or ||[ OR[ EXISTS["),
    ("left", "in <- IN ELEM"),
    ("left", "== == EQ", "!= != /= NEQ", "< < LE", "<= <= LEQ", "> > GE", ">= >= GEQ"),
    ("left", "cup (+) CUP"),
    ("left", "cap (*) CAP"),
    ("right", r"setminus (-) (\) SETMINUS"),
    ("prefix", "big_cup (+)[ CUP[", "big_cap (*)[ CAP["),
    ("left", "+ + PLUS", "- - MINUS"),
    ("right", "/ / DIV", "% % MOD"),
    ("left", "* * MUL"),
    ("prefix", "sizeof SIZEOF", "size SIZE", "min MIN", "max MAX", "big_+ +[ SUM[",
     "big_* *[ PROD["),
)  # fmt: skip
_OPERATORS = {
    spelling: (entry.split()[0], level, grouping)
    for level, (grouping, *entries) in enumerate(_LEVELS)
    for entry in entries
    for spelling in entry.split()[1:]
}

# A word is an operator only where one can stand, so a bus may be called R and a parameter MAX.
_GRAMMAR = Grammar(
    r"""
    start: chain+
    chain: _operand ((INFIX | WORD) _operand)*
    _operand: (PREFIX | STRONG | big)* _atom
    big: BIG _list _CLOSE
    _atom: name | number | call | index | bracket | set | range | size
    name: NAME | WORD
    number: NUMBER
    call: (NAME | WORD) "(" _list? ")"
    index: (NAME | WORD) "[" chain _CLOSE
    bracket: "(" chain ")"
    set: BRACE _list? "}"
    range: BRACE _list ".." chain "}"
    size: BAR chain BAR
    _list: chain | _list "," chain

    STRONG.5: "X[!]"
    BIG.4: /(?:&&|\|\||[+*]|\([+*]\)|AND|OR|FORALL|EXISTS|SUM|PROD|CUP|CAP)\s*\[|[XGFYHO]\[!?/
    INFIX.3: /<->|->|<-|&&|\|\||[=!\/<>]=|\([-+*\\]\)|[-+*\/%<>~:]/
    _CLOSE.3: /!?\]/
    PREFIX.2: /!|(?:[XGFYHO]|NOT|SIZEOF|SIZE|MIN|MAX)(?=[\s({]|![^=])/
    WORD.2: /(?:[TSRUW]|IMPLIES|EQUIV|OR|AND|IN|ELEM|N?EQ|[LG]EQ?|C[UA]P|(?:SET)?MINUS)(?![\w@'])/
          | /(?:PLUS|DIV|MOD|MUL)(?![\w@'])/
    NAME: /(?:[^\W\d]|@)[\w@']*/
    NUMBER: /[0-9]+/
    BRACE: "{"
    BAR: "|"
    %ignore /\s+/
    """,
    words(
        "NAME NUMBER BRACE LPAR PREFIX STRONG BIG",
        "INFIX",
        WORD="",
        BAR="",
        LSQB="",
        _CLOSE="']'",
    ),
)


def parse(text: str, start: int, end: int, source: Source) -> list[Term]:
    """The expressions in `text[start:end]`. Only a definition may have more than one."""

    def term(op: str, token: Any, args: list[Any]) -> Term:
        return Term(op, start + token.start_pos, args, str(token))

    def operator(token: Any, args: list[Term]) -> Operator:
        spelling = "X" if token.type == "STRONG" else "".join(token.replace("[!", "[").split())
        op, level, grouping = _OPERATORS[spelling]
        return Operator(term(op, token, args), level, grouping == "prefix", grouping == "right")

    def visit(rule: str, parts: list[Any]) -> Any:
        match rule:
            case "start":
                return parts
            case "chain":
                return group(operator(p, []) if isinstance(p, str) else p for p in parts)
            case "big":
                return operator(parts[0], parts[1:])
            case "bracket":
                parts[0].bracketed = True
                return parts[0]
        return term(rule, parts[0], [part for part in parts if isinstance(part, Term)])

    terms: list[Term] = fold(_GRAMMAR.parse(text[start:end], source, start), visit)
    return terms


def start_of(term: Term) -> int:
    """The offset of the first operand or operator of `term`."""
    while term.args and term.args[0].offset < term.offset:
        term = term.args[0]
    return term.offset
