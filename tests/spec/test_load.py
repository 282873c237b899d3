import codecs
import re

import pytest

from gr1hw.errors import SpecError
from gr1hw.library import load
from gr1hw.spec.load import EXTENSIONS, loads
from tests import corpus

TEXT = """\
# A caf\xe9's lamp.
param N = 2
input  a[N]  # \xb5s
output g[N]
assume    calm:   always at_most_one(a)
guarantee mutex:  always at_most_one(g)
guarantee follow: for i in 0..N-1: always a[i] -> next g[i]
guarantee lit:    always eventually true
"""
SAVED = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16-le, no mark": TEXT.encode("utf-16-le"),
    "utf-16-be, no mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "cp1252": TEXT.encode("cp1252"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "crlf twice": TEXT.replace("\n", "\r\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "zero width": TEXT.replace("mutex", "mu\u200btex").encode(),
    "decomposed": TEXT.replace("\xe9", "e\u0301").encode(),
    "trailing blanks": TEXT.replace("\n", " \t\n").encode(),
    "no final newline": TEXT.rstrip().encode(),
    "end mark": TEXT.encode() + b"\n\x1a",
}


def refusal(read, *args, **options):
    with pytest.raises(SpecError) as caught:
        read(*args, **options)
    return str(caught.value)


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    path = tmp_path / "lamp.gr1"
    path.write_text(TEXT, "utf-8")
    clean = load(path)
    path.write_bytes(SAVED[form])
    assert (load(path), load(path).digest) == (clean, clean.digest)
    assert (clean.name, clean.source, clean.format) == ("lamp", "lamp.gr1", "gr1")


@pytest.mark.parametrize("encoding", ["shift_jis", "cp1251", "gbk"])
def test_any_code_page_may_fill_a_comment(tmp_path, encoding):
    path = tmp_path / "x.gr1"
    path.write_bytes("input a  # \u0436\u0434\u0443\noutput b\n".encode(encoding))
    assert list(load(path).by_name) == ["a", "b"]


def test_a_name_in_an_unknown_code_page_is_refused(tmp_path):
    path = tmp_path / "x.gr1"
    path.write_bytes("input caf\xe9\n".encode("cp1252"))
    assert refusal(load, path).endswith("code page is not known (save the file as UTF-8)")
    path.write_text("input caf\xe9\n", "utf-8")
    assert list(load(path).by_name) == ["caf\xe9"]


@pytest.mark.parametrize("data", [b"\x7fELF\0\0\1\0abc", codecs.BOM_UTF16_LE + b"a"])
def test_a_binary_file_is_refused(tmp_path, data):
    (tmp_path / "x.gr1").write_bytes(data)
    assert "x.gr1:1:1: this is not a text file" in refusal(load, tmp_path / "x.gr1")


def test_an_error_shows_no_terminal_escape():
    with pytest.raises(SpecError) as caught:
        loads("input \x1b[2J")
    assert caught.value.location.text == "input \ufffd[2J"


def test_missing_files_and_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lamp.gr1").write_text(TEXT, "utf-8")
    assert refusal(load, "lmap.gr1").endswith("no such file (did you mean 'lamp.gr1'?)")
    assert refusal(load, "arbitre8").endswith("named 'arbitre8' (did you mean 'arbiter8'?)")
    assert refusal(load, "zzz").endswith("('gr1hw list' shows the bundled specs)")
    assert refusal(load, tmp_path) == f"cannot read {tmp_path}: Is a directory"


def test_a_file_hides_a_bundled_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "arbiter2").write_text(TEXT, "utf-8")
    (tmp_path / "arbiter3").mkdir()
    assert [load(name).inputs[0].name for name in ("arbiter2", "arbiter3")] == ["a", "req"]


def test_the_format_option_beats_the_extension(tmp_path):
    path = tmp_path / "x.slugsin"
    path.write_text(TEXT, "utf-8")
    assert load(path, format="gr1").format == load(path, format="GR1").format == "gr1"
    assert refusal(load, path, format="smv").startswith("unknown format 'smv' (use anzu, gr1, ")
    assert "the spec has no sections" in refusal(load, path)


def test_text_of_no_format():
    assert refusal(loads, "Dear reader\n").startswith("spec:1:1: cannot tell the format")
    assert refusal(loads, "# soon", format="gr1").startswith("spec:1:1: the spec is empty")
    assert "did you mean 'input'?" in refusal(loads, "imput a\nguarantee always a")
    assert refusal(loads, " \n") == "spec:1:1: the spec is empty"


@corpus.needs_corpus
def test_content_tells_the_format_of_the_corpus():
    readable = [corpus.ROOT / row["file"] for row in corpus.rows() if row["plain"] != "error"]
    small = [path for path in readable if 40 < path.stat().st_size < 3000]
    assert len(small) > 50
    for path in small:
        spec = loads(path.read_text("utf-8"))
        assert spec.format == EXTENSIONS.get(path.suffix, "anzu"), path


def test_parameters():
    spec = loads(TEXT, params={"N": 5})
    assert (spec.parameters, spec.inputs[0].width) == ((("N", 5),), 5)
    assert refusal(loads, TEXT, params={"M": 1}) == "spec has no parameter 'M' (it has N)"
    assert refusal(loads, TEXT, params={"N": "2"}).endswith("must be an integer, not '2'")


def test_moore_by_option_or_statement():
    assert [loads(TEXT).moore, loads(TEXT, moore=True).moore] == [False, True]
    assert loads("moore\n" + TEXT).moore


@pytest.mark.parametrize(
    ("wishes", "names"),
    [
        (["mutex"], ["mutex"]),
        (["follow"], ["follow[0]", "follow[1]"]),
        (["follow[1]", "6"], ["mutex", "follow[1]"]),
        (["7"], ["follow[0]", "follow[1]"]),
    ],
)
def test_hard_by_name_family_or_line(wishes, names):
    assert [p.name for p in loads(TEXT, hard=wishes).guarantees if p.hard] == names


def test_hard_by_line_in_another_format():
    spec = loads("[OUTPUT]\na\nb\n[SYS_TRANS]\n!(a' & b')\na' | b'\n", hard=["5"])
    assert [(p.location.line, p.hard) for p in spec.guarantees] == [(5, True), (6, False)]


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ("mutx", "cannot make 'mutx' hard: no guarantee has that name (did you mean 'mutex'?)"),
        ("3", "no guarantee starts there (the safety guarantees are mutex (line 6) and follow"),
        ("calm", "spec:5:1: 'calm' is an assumption, and only a guarantee can be hard"),
        ("lit", "spec:8:1: 'lit' is a liveness guarantee"),
    ],
)
def test_what_cannot_be_hard(wish, message):
    assert re.search(re.escape(message), refusal(loads, TEXT, hard=[wish]))
