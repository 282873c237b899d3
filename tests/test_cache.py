import os
import subprocess
import sys

from gr1hw.cache import cache_file

READ = "from gr1hw.library import load; print(load('arbiter3').by_name['req'].width)"


def test_a_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (tmp_path / "gr1hw").mkdir(mode=0o700)
    assert cache_file("x") == tmp_path / "gr1hw" / "x"
    (tmp_path / "gr1hw").chmod(0o777)
    assert cache_file("x") is None


def test_a_shared_umask_still_gives_a_private_cache(tmp_path):
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", READ], env=environment, umask=0o002, check=True)
    assert (tmp_path / "gr1hw").stat().st_mode & 0o777 == 0o700
    assert (tmp_path / "gr1hw" / "gr1.lark").is_file()


def test_a_folder_that_the_group_could_write_to_is_emptied_and_closed(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    cache_file("planted").write_text("")
    (tmp_path / "gr1hw").chmod(0o775)
    assert not cache_file("planted").exists()
    assert (tmp_path / "gr1hw").stat().st_mode & 0o777 == 0o700


def test_specs_are_read_whatever_state_the_parser_tables_are_in(tmp_path):
    def read():
        environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", READ], env=environment, capture_output=True)
        return done.stdout, done.stderr

    (tmp_path / "gr1hw").mkdir(mode=0o700)
    tables = tmp_path / "gr1hw" / "gr1.lark"
    assert read() == read() == (b"3\n", b"")
    tables.write_bytes(tables.read_bytes()[:500])
    assert read() == (b"3\n", b"")
    tables.unlink()
    tables.mkdir()
    assert read() == (b"3\n", b"")
