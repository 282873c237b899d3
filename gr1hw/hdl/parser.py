"""pyverilog's parser, without the files that it drops or the second it spends on its tables."""

from __future__ import annotations

import hashlib
import json
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from ply import yacc

from gr1hw.cache import cache_file
from gr1hw.errors import CheckFailed, SpecError
from gr1hw.files import write_atomically

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # its source has invalid escape sequences
    import pyverilog
    from pyverilog.vparser.lexer import VerilogLexer
    from pyverilog.vparser.parser import ParseError, VerilogParser

# The stock rules for these lists copy a tuple for each element, which takes quadratic time.
_LIST_RULES = ("p_items", "p_block_statements")


def parse(text: str) -> Any:
    """The syntax tree of `text`, which is not preprocessed."""
    grammar = _grammar()
    tables = yacc.LRTable()
    actions, gotos, rules = _tables()
    tables.lr_action, tables.lr_goto = dict(enumerate(actions)), dict(enumerate(gotos))
    tables.lr_productions = [yacc.MiniProduction("", *rule, "", 0) for rule in rules]
    for rule in tables.lr_productions[1:]:
        rule.callable = _append if rule.func in _LIST_RULES else getattr(grammar, rule.func)
    try:
        return yacc.LRParser(tables, grammar.p_error).parse(text + "\n", lexer=grammar.lexer)
    except ParseError as error:
        cause = str(error).removeprefix("None:").strip()
        raise CheckFailed(f"pyverilog cannot parse the Verilog: {cause}") from error


def _append(production: Any) -> None:
    items = production[1] if isinstance(production[1], list) else list(production[1])
    items.append(production[2])
    production[0] = items
    production.set_lineno(0, production.lineno(1))


def _grammar() -> Any:
    """A `VerilogParser` but for its tables, which its constructor would build and write out."""
    grammar = VerilogParser.__new__(VerilogParser)
    grammar.lexer = VerilogLexer(error_func=grammar._lexer_error_func)
    grammar.lexer.build()
    grammar.tokens = grammar.lexer.tokens
    return grammar


@cache
def _tables() -> Any:
    """Action table, goto table and rules. The cache holds them as JSON after a checksum."""
    path = cache_file(f"pyverilog-{pyverilog.__version__}-ply-{yacc.__version__}.tables")
    if path:
        with suppress(OSError):
            checksum, _, data = path.read_bytes().partition(b"\n")
            if checksum == _checksum(data):
                return json.loads(data)
    built = yacc.yacc(
        module=_grammar(),
        start="source_text",
        tabmodule="gr1hw.hdl.no_tables",  # lest it import a parsetab.py that lies about
        debug=False,
        write_tables=False,
        errorlog=yacc.NullLogger(),
    )
    states = range(len(built.action))
    tables = (
        [built.action[state] for state in states],
        [built.goto[state] for state in states],
        [(rule.name, rule.len, rule.func) for rule in built.productions],
    )
    data = json.dumps(tables, separators=(",", ":")).encode()
    if path:
        with suppress(SpecError):
            write_atomically(path, _checksum(data) + b"\n" + data)
    return json.loads(data)


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
