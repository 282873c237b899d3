"""Names in sentences."""

from __future__ import annotations

from collections.abc import Iterable

from gr1hw.game.diagnosis.tuning import MOST_NAMES
from gr1hw.spec.text import listing


def quoted(names: Iterable[str], last: str = "and") -> str:
    """`'a', 'b' and 'c'`, each name once; a long list is cut short."""
    words = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(words) > MOST_NAMES:
        words[MOST_NAMES - 1 :] = [f"{len(words) - MOST_NAMES + 1} more"]
    return listing(words, last)
