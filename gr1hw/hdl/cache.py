"""Where results that are slow to make, and safe to delete, are kept between runs."""

from __future__ import annotations

import os
from pathlib import Path


def cache_file(name: str) -> Path | None:
    """A file in the user's cache folder, which may not exist or be writable. None without one."""
    for folder in (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")):
        if os.path.isabs(folder):
            return Path(folder, "gr1hw", name)
    return None
