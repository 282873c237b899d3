"""TLSF, the format of the synthesis competition, wherever its formulas fall in GR(1)."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gr1hw.errors import SpecError
from gr1hw.spec.foreign.syntax import check_brackets
from gr1hw.spec.foreign.tlsf import full
from gr1hw.spec.foreign.tlsf.header import read_info, without_comments
from gr1hw.spec.foreign.tlsf.semantics import to_spec
from gr1hw.spec.model import Spec
from gr1hw.spec.parameters import Parameter
from gr1hw.spec.text import Source


def sniff(text: str) -> bool:
    return bool(re.search(r"(?im)(?:^|\*/) *INFO\s*\{|(?:^|\}) *MAIN\s*\{", text))


def read(text: str, file: str, params: Mapping[str, Parameter]) -> Spec:
    source = Source(text, file)
    info, body = read_info(without_comments(source), source)
    check_brackets(body, source)
    numbers = {name: value for name, value in params.items() if isinstance(value, int)}
    if other := next((name for name in params if name not in numbers), None):
        raise SpecError(f"the parameter {other} must be an integer, as all of TLSF's are")
    return to_spec(info, full.read_main(body, source, numbers, info.strict), source)
