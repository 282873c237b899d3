"""pyverilog's parser, without the files that it drops or the second it spends on its tables."""

from __future__ import annotations

import os
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from ply import yacc

from gr1hw.cache import cache_file
from gr1hw.errors import CheckFailed

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # its source has invalid escape sequences
    import pyverilog
    from pyverilog.vparser import ast as ast
    from pyverilog.vparser.lexer import VerilogLexer
    from pyverilog.vparser.parser import ParseError, VerilogParser

_parsing = Lock()


def parse(text: str) -> Any:
    """The syntax tree of `text`, which is not preprocessed."""
    with _parsing:
        grammar = _grammar()
        grammar.lexer.reset_lineno()
        try:
            return grammar.parse(text + "\n")
        except ParseError as error:
            cause = str(error).removeprefix("None:").strip()
            raise CheckFailed(f"pyverilog cannot parse the Verilog: {cause}") from error


class _Grammar(VerilogParser):
    def __init__(self, tables: Path | None) -> None:
        """The tables are read from that file if it is there, and else written to it."""
        self.lexer = VerilogLexer(error_func=_refuse)
        self.lexer.build()
        self.tokens = self.lexer.tokens
        self.parser = yacc.yacc(
            module=self,
            start="source_text",
            tabmodule="gr1hw.hdl.no_tables",  # lest it import a parsetab.py that lies about
            picklefile=tables and str(tables),
            debug=False,
            write_tables=False,
            errorlog=yacc.NullLogger(),
        )

    def p_items(self, p: Any) -> None:
        "items : items item"  # the stock rule copies a tuple for each, which takes quadratic time
        p[0] = p[1] if isinstance(p[1], list) else list(p[1])
        p[0].append(p[2])


def _refuse(cause: str, line: int, column: int) -> None:
    raise ParseError(f"line:{line}: {cause}")


@cache
def _grammar() -> _Grammar:
    path = cache_file(f"pyverilog-{pyverilog.__version__}-ply-{yacc.__version__}.pickle")
    if path is None:
        return _Grammar(None)
    with suppress(Exception):  # a damaged pickle can raise anything
        if path.exists():
            return _Grammar(path)
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    grammar = _Grammar(draft)
    with suppress(OSError):
        draft.replace(path)
    return grammar
