"""Where results that are slow to make, and safe to delete, are kept between runs."""

from __future__ import annotations

import os
import stat
from contextlib import suppress
from pathlib import Path


def cache_file(name: str) -> Path | None:
    """A file in the user's cache folder, which may not exist or be writable.

    What is cached gets executed, so this is None unless nobody else can write to the folder.
    """
    homes = (os.environ.get("XDG_CACHE_HOME", ""), os.path.expanduser("~/.cache"))
    home = next(filter(os.path.isabs, homes), None)
    with suppress(OSError):
        if home and _is_private(folder := Path(home, "gr1hw")):
            return folder / name
    return None


def _is_private(folder: Path) -> bool:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if status.st_uid not in (0, os.getuid()) or status.st_mode & stat.S_IWOTH:
        return False
    if status.st_mode & stat.S_IWGRP:  # made under `umask 002`: close it, and trust nothing in it
        for path in folder.iterdir():
            path.unlink(missing_ok=True)
        folder.chmod(0o700)
    return True
