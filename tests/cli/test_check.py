"""check, convert, list, show, and what all commands share."""

import pytest

import gr1hw as package
from gr1hw.cli.arguments import parse
from gr1hw.report import notices
from gr1hw.report.text import names
from tests.cli.specs import BRITTLE, CLASH, ECHO, write


def test_realizable(gr1hw, tmp_path):
    result = gr1hw("check", "arbiter4")
    assert (result.code, result.err) == (0, "")
    assert result.out == "arbiter4: realizable, with robustness 'full'\n"
    assert list(tmp_path.iterdir()) == []


def test_json(gr1hw):
    data = gr1hw("check", "arbiter", "-p", "N=3", "--engine", "streett", "--json").data
    assert data["spec"]["name"] == "arbiter3"
    assert data["spec"]["parameters"] == {"N": 3}
    assert (data["verdict"], data["realizable"], data["engine"]) == ("realizable", True, "streett")
    assert (data["strongest_robustness"], data["exit_code"], data["ok"]) == ("full", 0, True)


def test_unrealizable_gives_the_verdict_then_the_conflict_and_a_run(gr1hw, tmp_path):
    result = gr1hw("check", write(tmp_path, CLASH))
    lines = [line.split() for line in result.out.splitlines()]
    assert result.code == 3
    assert result.out.startswith("spec: unrealizable")
    for line, name in enumerate(("first", "second", "mutex"), 3):
        assert [f"spec.gr1:{line}", name] in [words[:2] for words in lines]
    assert lines[lines.index(["cycle", "a", "b", "p", "q"]) + 1][:3] == ["0", "1", "1"]


def test_durations_are_shown_in_cycles(gr1hw, tmp_path):
    spec = write(tmp_path, "clock 50 MHz\ninput a\noutput o\nguarantee a -> o within 70 ns\n")
    assert "50 MHz: 70 ns = 3 cycles (rounded down)" in gr1hw("check", spec).out
    durations = gr1hw("check", spec, "--json").data["spec"]["durations"]
    assert durations == [{"text": "70 ns", "cycles": 3, "rounded": "down"}]


def test_diagnosis_as_json_or_not_at_all(gr1hw, tmp_path):
    spec = write(tmp_path, CLASH)
    data = gr1hw("check", spec, "--json").data
    assert (data["verdict"], data["realizable"]) == ("unrealizable", False)
    assert [g["name"] for g in data["diagnosis"]["conflict"]] == ["first", "second", "mutex"]
    assert len(gr1hw("check", spec, "--no-diagnosis").out.splitlines()) == 1


def test_not_robust_names_the_level_that_works(gr1hw, tmp_path):
    spec = write(tmp_path, BRITTLE)
    result = gr1hw("check", spec)
    assert result.code == 4
    assert "--robustness none" in result.out.splitlines()[0]
    assert "fault: calm" in result.out
    assert gr1hw("check", spec, "--robustness", "none").code == 0


def test_moore_hard_and_format(gr1hw, tmp_path):
    spec = write(tmp_path, ECHO, "spec.txt")
    assert gr1hw("check", spec, "--format", "gr1").code == 0
    assert gr1hw("check", spec, "--format", "tlsf").code == 2
    assert gr1hw("check", spec, "--moore").code == 3
    assert gr1hw("check", "paper_arbiter2", "--hard", "mutex").code == 0
    assert gr1hw("check", "paper_arbiter2", "--hard", "mutex", "--hard", "serve").code == 3


def test_error_has_place_line_caret_and_mend(gr1hw, tmp_path):
    spec = write(tmp_path, "input ready\noutput go\nguarantee always go == redy\n")
    result = gr1hw("check", spec)
    place, line, caret, hint = result.err.splitlines()
    assert (result.code, result.out) == (2, "")
    assert place.startswith("spec.gr1:3:24: error: ")
    assert line[caret.index("^") :] == "redy"
    assert hint == "  hint: did you mean 'ready'?"
    error = gr1hw("check", spec, "--json").data["error"]
    assert (error["kind"], error["location"]["line"]) == ("bad_input", 3)


def test_caret_in_a_long_line():
    text = "a & " * 500 + "HERE" + " & b" * 500
    at = {"file": "f", "line": 1, "column": 2001, "text": text}
    _, line, caret = notices.as_text("error", {"cause": "", "location": at, "hint": ""}).split("\n")
    assert line[caret.index("^") :].startswith("HERE")
    assert len(line) < 120


def test_warnings_go_to_standard_error_or_into_the_object(gr1hw, tmp_path):
    spec = write(tmp_path, "input spare\n" + ECHO)
    assert gr1hw("check", spec).err.startswith("spec.gr1:1:7: warning: ")
    result = gr1hw("check", spec, "--json")
    assert (result.code, result.err) == (0, "")
    assert "spare" in result.data["warnings"][0]["cause"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required: COMMAND"),
        (["check"], "required: SPEC"),
        (["check", "arbiter2", "--robust", "none"], "unrecognized arguments: --robust none"),
        (["check", "arbiter2", "-p", "N"], "'N' is not NAME=VALUE"),
        (["check", "arbiter2", "--timeout", "0"], "'0' is not a positive amount"),
        (["check", "arbiter2", "--max-memory", "lots"], "'lots' is not a positive amount"),
        (["sim", "arbiter2", "--cycles", "0"], "'0' is not a whole number from 1 up"),
        (["synth", "arbiter2", "--harden", "--robustness", "none"], "cannot be hardened"),
        (["verify", "arbiter2", "absent.v"], "cannot read absent.v: No such file"),
        (["show", "arbitr"], "no bundled spec is named 'arbitr'"),
        (["convert", "arbiter2", "-o", "a.tlsf"], "cannot write the format tlsf"),
        (["convert", "arbiter2", "-o", "a.gr1", "--to", "slugsin"], "would be read as gr1"),
    ],
)
def test_bad_usage(gr1hw, arguments, cause):
    plain, as_json = gr1hw(*arguments), gr1hw(*arguments, "--json")
    assert (plain.code, plain.out, as_json.code, as_json.err) == (2, "", 2, "")
    assert cause in plain.err
    assert cause in as_json.data["error"]["cause"]


def test_units_of_limits():
    args = parse(["list", "--timeout", "1.5m", "--max-memory", "2GiB"])
    assert (args.timeout, args.max_memory) == (90, 2 << 30)
    assert parse(["list", "--max-memory", "300"]).max_memory == 300 << 20


def test_version_and_help(gr1hw):
    assert gr1hw("--version").out == f"gr1hw {package.__version__}\n"
    assert "3  unrealizable" in gr1hw("--help").out


def test_each_listed_spec_can_be_shown_and_read_back(gr1hw, tmp_path):
    listed = [entry["name"] for entry in gr1hw("list", "--json").data["specs"]]
    assert {"arbiterN", "handshakeN", "paper_arbiterN"} <= set(listed)
    assert all(name in gr1hw("list").out for name in listed)
    for name in listed:
        sized = name.endswith("N")
        spec = write(tmp_path, gr1hw("show", name[:-1] + "2" if sized else name).out)
        data = gr1hw("check", spec, "--no-diagnosis", "--json").data
        assert data["verdict"] == "realizable", name
        assert not sized or data["spec"]["parameters"]["N"] == 2


@pytest.mark.parametrize(("text", "code"), [(ECHO, 0), (CLASH, 3)])
def test_convert_keeps_the_verdict(gr1hw, tmp_path, text, code):
    assert gr1hw("convert", write(tmp_path, text), "-o", "there.slugsin").code == 0
    assert "[SYS_TRANS]" in (tmp_path / "there.slugsin").read_text()
    back = write(tmp_path, gr1hw("convert", "there.slugsin").out, "back.gr1")
    assert gr1hw("check", back).code == code


def test_convert_spares_its_source(gr1hw, tmp_path):
    result = gr1hw("convert", write(tmp_path, ECHO), "-o", "./spec.gr1")
    assert result.code == 2
    assert "-o would overwrite the spec" in result.err


def test_lists_of_names_are_short():
    assert names(["a[0]", "a[1]", "a[2]", "a[4]", "b", "c[0][1]"]) == "a[0..2], a[4], b, c[0][1]"
    assert names("abcde", most=3) == "a, b, and 3 more"
