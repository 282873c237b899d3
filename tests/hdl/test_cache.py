from concurrent.futures import ThreadPoolExecutor

import pytest

from gr1hw.cache import cache_file
from gr1hw.errors import ToolMissing
from gr1hw.hdl import parser, yosys


def test_the_cache_is_in_the_users_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    assert cache_file("x") == tmp_path / ".cache" / "gr1hw" / "x"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "other"))
    assert cache_file("x") == tmp_path / "other" / "gr1hw" / "x"


def test_parser_tables_are_cached_and_survive_damage(monkeypatch, tmp_path):
    def load():
        grammar = parser._grammar.__wrapped__()
        assert grammar.parse("module a; endmodule").description.definitions[0].name == "a"
        (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
        return file, file.stat().st_ino

    tables = cache_file("x") and next(cache_file("x").parent.glob("pyverilog*.pickle"), None)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    if tables:  # spares building them twice
        cache_file(tables.name).write_bytes(tables.read_bytes())
    file, first = load()
    assert load() == (file, first)
    file.write_bytes(file.read_bytes()[:1000])
    assert load()[1] != first
    assert file.stat().st_size > 1000


def test_threads_share_the_parser():
    def count(wires):
        text = "".join(f"wire w{k};" for k in range(wires))
        return len(parser.parse(f"module a; {text} endmodule").description.definitions[0].items)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, range(300, 308))) == list(range(300, 308))


def test_a_failure_of_yosys_is_reported():
    with pytest.raises(ToolMissing, match=r"Yosys failed: .*ERROR"):
        yosys.netlist(lambda: "nonsense")
