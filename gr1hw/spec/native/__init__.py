"""The reader of `.gr1`, gr1hw's own language."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gr1hw.spec.model import Spec
from gr1hw.spec.native.imports import JoinedSource
from gr1hw.spec.native.reader import Reader
from gr1hw.spec.native.syntax import STATEMENTS
from gr1hw.spec.parameters import Parameter

__all__ = ["read", "sniff"]


def read(text: str, file: str, params: Mapping[str, Parameter]) -> Spec:
    return Reader(JoinedSource(text, file)).spec(params)


def sniff(text: str) -> bool:
    """Whether the first word starts a statement or, should it be misspelt, a line a guarantee."""
    first = re.search(r"^ *([^#\s]\w*)", text, re.MULTILINE)
    if first is None or first[1][0] == "[":
        return False
    return first[1] in (*STATEMENTS, "for") or bool(
        re.search(r"^ *guarantee +\w", text, re.MULTILINE)
    )
