import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gr1hw.errors import LimitReached, SpecError
from gr1hw.files import scratch_folder, write_atomically, writing


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_threads_can_write_one_path(tmp_path):
    path, text = tmp_path / "a.v", "x" * 5000

    def write(_):
        write_atomically(path, text)
        return path.read_text()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write, range(400))) == {text}
    assert contents(tmp_path) == {"a.v": text}


@pytest.mark.parametrize("bad", ["/dev/full", "old/inside"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_one_failed_write_changes_no_file(tmp_path, bad, place):
    (tmp_path / "old").write_text("before")
    paths = [tmp_path / "old", tmp_path / "new"]
    paths.insert(place, tmp_path / bad)
    files = dict.fromkeys(paths, "after")
    with pytest.raises(SpecError, match=f"cannot write .*{bad}"), writing(files):
        pass
    assert contents(tmp_path) == {"old": "before"}


def test_a_failed_rename_puts_the_earlier_files_back(tmp_path):
    (tmp_path / "old").write_text("before")
    files = {tmp_path / name: "after" for name in ("old", "new", "last")}
    with pytest.raises(SpecError, match=r"cannot write .*last"), writing(files):
        (tmp_path / "last").mkdir()
    (tmp_path / "last").rmdir()
    assert contents(tmp_path) == {"old": "before"}


def test_the_longest_name_can_be_written(tmp_path):
    write_atomically(tmp_path / ("n" * 255), "text")
    assert contents(tmp_path) == {"n" * 255: "text"}


@pytest.mark.parametrize("noticed", [False, True])
def test_a_cut_scratch_file_is_the_cause_of_whatever_follows(monkeypatch, noticed):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (512, 512))
    with scratch_folder() as folder:
        Path(folder, "small").write_bytes(bytes(511))
    with pytest.raises(LimitReached, match="limits files to 512 bytes"), scratch_folder() as folder:
        Path(folder, "cut").write_bytes(bytes(512))
        if noticed:
            raise ValueError("not JSON")
    assert not folder.exists()
