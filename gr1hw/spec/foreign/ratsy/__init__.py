"""RATSY's project files: XML that lists signals, and requirements in PSL."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gr1hw.spec.model import Spec


def sniff(text: str) -> bool:
    return bool(re.match(r"(?i)\s*<(?:\?xml|!--|!DOCTYPE|project)", text))


def read(text: str, file: str, params: Mapping[str, int]) -> Spec:
    # Every file of an unknown format is sniffed here first, and need not pay for an XML parser.
    from gr1hw.spec.foreign.ratsy.requirements import read_project

    return read_project(text, file)
