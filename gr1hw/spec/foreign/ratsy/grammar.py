"""The syntax of the PSL in RATSY's requirements.

In PSL a temporal operator reaches far to its right: `X(a) && b` is `X(a && b)`. Projects are often
written as if it did not, so a formula can be grouped in each of the ways its author may have meant.
"""

from __future__ import annotations

import re
from enum import Enum
from typing import Any

from gr1hw.spec.foreign.syntax import Grammar, Node, fold, words
from gr1hw.spec.foreign.terms import Operator, Term, group
from gr1hw.spec.text import Source


class Reading(Enum):
    USUAL = "as in PSL, except that G(...), F(...), X(...) and next(...) end at their bracket"
    PSL = "as in PSL"
    LTL = "with each temporal operator on the next operand only"


# Loosest first, each operator as `name spelling spelling ...`. All group to the left.
_LEVELS = (
    ("each forall", "some forany"),
    ("G G always", "never never"),
    ("implies ->", "iff <->"),
    ("X next next! next_a next_a! next_e next_e!", "F eventually! eventually"),
    ("U U until! until!_ before! before!_", "W W until until_ before before_"),
    ("X X X!", "F F"),
    ("or || or",),
    ("and && and",),
    ("or |",),
    ("xor ^ xor", "iff xnor"),
    ("and &",),
    (),  # where LTL has its temporal operators
    ("= = ==", "!= !="),
    ("< <", "<= <=", "> >", ">= >="),
    ("+ +", "- -"),
    ("* *", "/ /", "% % mod"),
    ("not ! not", "Y prev rose fell stable"),
)
_OPERATORS = {
    spelling: (entry.split()[0], level)
    for level, entries in enumerate(_LEVELS)
    for entry in entries
    for spelling in entry.split()[1:]
}
_BRACKET = re.compile(r"\s*\(")
_GRAMMAR = Grammar(
    r"""
    start: chain ";"?
    chain: _operand ((INFIX | MINUS) _operand)*
    _operand: (prefix | replicator)* _atom
    prefix: PREFIX | MINUS
    replicator: FOR name "in" (members | booleans) ":"
    members: BRACE _member ("," _member)* "}"
    booleans: BOOLEAN
    _member: chain | span
    span: chain ":" chain
    _atom: _reference | number | bracket
    _reference: name | index
    name: NAME
    index: _reference "[" chain "]"
    number: NUMBER
    bracket: "(" chain ")" | "[" chain "]"

    COMMENT.4: /--.*/
    INFIX.3: /<->|->|&&?|\|\|?|[=!<>]=|[=<>+*\/%^]/
           | /(?:until|before)(?:!_|!|_\b|\b)|(?:and|or|xn?or|mod|[UW])(?![\w.$#])/
    PREFIX.2: /(?:(?:X|next)!?\[[0-9]+|next_[ae]!?\[[0-9]+:[0-9]+)\](?=\s*[\w(!])/
            | /(?:X|next|eventually)!|!/
            | /(?:[GFX]|always|never|next|eventually|not)(?![\w.$#])/
            | /(?:prev|rose|fell|stable)(?=\s*\()/
    FOR.2: /(?:forall|forany)\b/
    MINUS: "-"
    BRACE: "{"
    BOOLEAN: "boolean"
    NAME: /[^\W\d][\w.$#]*/
    NUMBER: /[0-9]+/
    %ignore /\s+/
    %ignore COMMENT
    """,
    words("NAME NUMBER PREFIX FOR LPAR", "INFIX", MINUS="", LSQB="", SEMICOLON=""),
)


def parse(source: Source) -> Node:
    return _GRAMMAR.parse(source.text, source)


def shape(tree: Node, text: str, reading: Reading) -> Term:
    """The parsed `text`, grouped as `reading` says."""

    def operator(token: Node, args: list[Term], prefix: bool) -> Operator:
        op, level = _OPERATORS[token.partition("[")[0]]
        if prefix and op == "-":
            op, level = "negative", len(_LEVELS)
        elif prefix and op in ("G", "F", "X", "never"):
            called = (token in ("G", "F", "X", "next") or "[" in token) and _BRACKET.match(
                text, token.end_pos
            )
            if called and reading is not Reading.PSL:
                level = len(_LEVELS)
            elif reading is Reading.LTL:
                level = _LEVELS.index(())
        right = reading is Reading.LTL and token == "->"
        return Operator(Term(op, token.start_pos, args, str(token)), level, prefix, right)

    def visit(rule: str, parts: list[Any]) -> Any:
        match rule:
            case "start":
                return parts[0]
            case "chain":
                return group(operator(p, [], False) if isinstance(p, str) else p for p in parts)
            case "prefix" | "replicator":
                return operator(parts[0], parts[1:], True)
            case "bracket":
                parts[0].bracketed = True
                return parts[0]
            case "index" | "span":
                return Term(rule, parts[0].offset, parts, parts[0].text)
        return Term(rule, parts[0].start_pos, parts[1:], str(parts[0]))

    term: Term = fold(tree, visit)
    return term
