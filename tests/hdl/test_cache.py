import pytest
import wasmtime

from gr1hw.cache import cache_file
from gr1hw.errors import ToolMissing
from gr1hw.hdl import parser, wasi
from gr1hw.hdl.yosys import rtlil_to_verilog

EXITS_WITH = """(module
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (memory (export "memory") 1)
  (func (export "_start") (call $exit (i32.const {}))))"""


def test_the_cache_is_in_the_users_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    assert cache_file("x") == tmp_path / ".cache" / "gr1hw" / "x"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "other"))
    assert cache_file("x") == tmp_path / "other" / "gr1hw" / "x"


def test_parser_tables_survive_a_damaged_or_unwritable_cache(monkeypatch, tmp_path):
    builds = []

    def build_once(real=parser.yacc.yacc, **options):
        builds.append(builds[0] if builds else real(**options))
        return builds[0]

    def load(folder):
        monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
        assert parser._tables.__wrapped__() == expected
        return len(builds)

    expected = parser._tables()
    monkeypatch.setattr(parser.yacc, "yacc", build_once)
    monkeypatch.chdir(tmp_path)
    assert (load(tmp_path), load(tmp_path)) == (1, 1)
    (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
    file.write_bytes(file.read_bytes().replace(b"1", b"2"))
    assert (load(tmp_path), load(tmp_path)) == (2, 2)
    assert (load(file / "no folder"), load(file / "no folder")) == (3, 4)


def test_compiled_code_is_reused_only_while_whole_and_private(tmp_path):
    program, cache = tmp_path / "program.wasm", tmp_path / "cache" / "code"

    def exit_code(compiled_to_give, cache=cache):
        program.write_bytes(wasmtime.wat2wasm(EXITS_WITH.format(compiled_to_give)))
        return wasi.main(str(program), str(cache))

    assert (exit_code(1), exit_code(2)) == (1, 1)
    cache.chmod(0o666)
    assert (exit_code(3), exit_code(4)) == (3, 3)
    data = cache.read_bytes()
    cache.unlink()
    cache.write_bytes(data[:100])
    assert exit_code(5) == 5
    assert exit_code(6, program / "no folder" / "code") == 6
    assert exit_code(7, "") == 7
    assert list(cache.parent.iterdir()) == [cache]


def test_a_failure_of_yosys_is_reported():
    with pytest.raises(ToolMissing, match=r"Amaranth's Yosys failed: .*ERROR"):
        rtlil_to_verilog(lambda: "nonsense")
