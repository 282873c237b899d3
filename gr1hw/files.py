"""Writing files so that a failure loses nothing, and is reported as what it is."""

from __future__ import annotations

import os
import resource
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from gr1hw.errors import LimitReached, SpecError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content` in one step, or leave it as it was."""
    with writing({path: content}):
        pass


@contextmanager
def writing(files: Mapping[Path, str | bytes]) -> Iterator[None]:
    """Replace all `files` when the block ends, or, if a write or the block fails, none.

    A pipe or a device cannot be replaced. It is written once every file has its draft.
    """
    contents = {path: c.encode() if isinstance(c, str) else c for path, c in files.items()}
    with ExitStack() as cleanup:
        drafts = {}
        for path, data in contents.items():
            with _blaming(path):
                if path.is_file() or not path.exists():
                    drafts[path] = _draft(path, data, cleanup)
        for path in contents:
            if path not in drafts:
                with _blaming(path):
                    path.write_bytes(contents[path])
        yield
        with ExitStack() as undo:
            for number, (path, draft) in enumerate(drafts.items(), 1):
                target = Path(os.path.realpath(path))
                with _blaming(path):
                    if number < len(drafts):
                        _remember(target, undo, cleanup)
                    draft.replace(target)
            undo.pop_all()


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}") from error


def _beside(target: Path, cleanup: ExitStack) -> Path:
    """A name that no other process or thread uses, and that `cleanup` removes."""
    name = target.with_name(f".gr1hw-{os.urandom(8).hex()}.tmp")
    cleanup.callback(_remove, name)
    return name


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _draft(path: Path, data: bytes, cleanup: ExitStack) -> Path:
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _beside(target, cleanup)
    draft.write_bytes(data)
    with suppress(FileNotFoundError):
        draft.chmod(target.stat().st_mode)
    return draft


def _remember(target: Path, undo: ExitStack, cleanup: ExitStack) -> None:
    """Let `undo` put `target` back as it is now."""
    if not target.exists():
        undo.callback(_remove, target)
        return
    copy = _draft(target, target.read_bytes(), cleanup)

    def restore() -> None:
        with suppress(OSError):
            copy.replace(target)

    undo.callback(restore)


def temporary_folder() -> AbstractContextManager[str]:
    from tempfile import TemporaryDirectory

    try:
        return TemporaryDirectory(prefix="gr1hw-", ignore_cleanup_errors=True)
    except OSError as error:
        cause = f"cannot make a temporary folder: {error.strerror}"
        raise LimitReached(cause, hint="set TMPDIR to a writable folder") from None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder for an external tool.

    Tools do not notice a failed write, and leave a cut file. So however the block ends, a full
    disk or a file at the size limit is raised as the cause.
    """
    with temporary_folder() as name:
        try:
            yield Path(name)
        except Exception:
            _check_room(Path(name))
            raise
        _check_room(Path(name))


def _check_room(folder: Path) -> None:
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if limit != resource.RLIM_INFINITY and any(
        path.is_file() and path.stat().st_size >= limit for path in folder.rglob("*")
    ):
        cause = f"cannot write a temporary file: the system limits files to {limit:,} bytes"
        raise LimitReached(cause, hint="raise 'ulimit -f'")
    disk = os.statvfs(folder)
    if disk.f_blocks and not (disk.f_bavail if os.geteuid() else disk.f_bfree):
        cause = "cannot write a temporary file: its disk is full"
        raise LimitReached(cause, hint="set TMPDIR to a folder with room")
