"""Where results that are slow to make, and safe to delete, are kept between runs."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path


def cache_file(name: str) -> Path | None:
    """A file in the user's cache folder, which may not exist or be writable. None without one."""
    for folder in (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache")):
        if os.path.isabs(folder):
            return Path(folder, "gr1hw", name)
    return None


def private_cache_file(name: str) -> Path | None:
    """As `cache_file`, but only in a folder that nobody else can write to: for pickles."""
    path = cache_file(name)
    with suppress(OSError):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            status = path.parent.stat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o22:
                return path
    return None
