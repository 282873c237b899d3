"""Limits, signals and broken streams."""

import os
import pty
import select
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from gr1hw.cli import check, synth
from tests.cli.specs import CLASH, ENDLESS, write

COMMAND = [sys.executable, "-m", "gr1hw"]
PATIENCE = 60  # seconds after which a test fails instead of hanging


def test_timeout_ends_a_cudd_call(gr1hw, tmp_path):
    (tmp_path / "out.v").write_text("precious")
    result = gr1hw("synth", write(tmp_path, ENDLESS), "-o", "out.v", "--timeout", "0.5")
    assert result.code == 5
    assert "error: the time limit of 0.5 s was reached" in result.err
    assert (tmp_path / "out.v").read_text() == "precious"


def test_a_limit_names_the_rule_that_made_the_work_large(gr1hw, tmp_path):
    text = "input go\ninput a: 0..65535\ninput b: 0..65535\noutput p: 0..4294967295\noutput q\n"
    text += "guarantee echo: always go -> next q\nguarantee product: always p == a * b\n"
    result = gr1hw("check", write(tmp_path, text), "--timeout", "2")
    assert result.code == 5
    assert "look at rule 'product' (line 7)\n" in result.err


def devour(*_):
    hoard = f"import time; hoard = b'x' * (200 << 20); time.sleep({PATIENCE})"
    subprocess.run([sys.executable, "-c", hoard])


def test_memory_limit_counts_every_process(gr1hw, monkeypatch):
    monkeypatch.setattr(check, "run_check", devour)
    limit = psutil.Process().memory_info().rss // 2**20 + 100
    result = gr1hw("check", "arbiter2", "--max-memory", f"{limit}MB", "--json")
    assert result.code == result.data["exit_code"] == 5
    assert result.data["error"]["kind"] == "limit"
    assert f"the memory limit of {limit} MB was reached" in result.data["error"]["cause"]


def test_limit_during_the_diagnosis_keeps_the_verdict(gr1hw, tmp_path, monkeypatch):
    monkeypatch.setattr(check, "_diagnose", devour)
    limit = psutil.Process().memory_info().rss // 2**20 + 100
    result = gr1hw("check", write(tmp_path, CLASH), "--max-memory", limit)
    assert result.code == 3
    assert result.out.startswith("spec: unrealizable")
    assert "warning: the diagnosis is incomplete: the memory limit" in result.err


def gone(pid):
    try:
        process = psutil.Process(pid)
        for _ in range(PATIENCE * 100):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            select.select([], [], [], 0.01)
    except psutil.NoSuchProcess:
        return True
    return False


def test_a_dying_worker_leaves_no_process_and_no_file(gr1hw, tmp_path, monkeypatch):
    def crash(args, reply):
        helper = subprocess.Popen(["sleep", str(10 * PATIENCE)])
        reply.tell(helper=helper.pid, folder=tempfile.mkdtemp())
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(synth, "run_synth", crash)
    result = gr1hw("synth", "arbiter2", "--json")
    assert result.code == 5
    assert "the system killed the work" in result.data["error"]["cause"]
    assert gone(result.data["helper"])
    assert not Path(result.data["folder"]).parent.exists()


def test_a_bug_is_reported_without_a_traceback(gr1hw, monkeypatch):
    monkeypatch.setattr(check, "run_check", lambda *_: {}["key"])
    result = gr1hw("check", "arbiter2")
    assert result.code == 1
    assert result.err.startswith("gr1hw: error: internal error: KeyError: 'key'\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_progress_on_a_terminal_and_a_signal_ends_all(tmp_path, number):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "synth", write(tmp_path, ENDLESS)],
        cwd=tmp_path,
        env={**os.environ, "TERM": "xterm", "TMPDIR": str(scratch)},
        stderr=terminal,
    )
    try:
        shown = b""
        while b"solving" not in shown and b"encoding" not in shown:
            assert select.select([screen], [], [], PATIENCE)[0], shown
            shown += os.read(screen, 1000)
        (worker,) = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert process.wait(PATIENCE) == -number
        assert gone(worker.pid)
        if number == signal.SIGINT:
            while b"gr1hw: error: interrupted" not in shown:
                assert select.select([screen], [], [], PATIENCE)[0], shown
                shown += os.read(screen, 1000)
            assert list(scratch.iterdir()) == []
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)


def test_closed_pipe_keeps_the_exit_code(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "check", write(tmp_path, CLASH)]
    done = subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (3, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_lost_output_is_an_error():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "show", "arbiter2"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert b"cannot write the output: No space left on device" in done.stderr


def test_ascii_terminal_and_control_characters(tmp_path):
    spec = write(tmp_path, "input a\nguarantee always \u00e9t\u00e9 # \x1b[2J\n")
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*COMMAND, "check", spec], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.returncode == 2
    assert rb"\xe9t\xe9" in done.stderr
    assert b"\x1b" not in done.stderr


def test_check_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "gr1hw", "check", "arbiter2"]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "lark" in imported
    assert not imported & {"amaranth", "pyverilog", "cocotb", "networkx.classes", "tqdm", "psutil"}


def test_without_cudd_and_oxidd_there_is_a_warning_and_the_same_verdict():
    hide = "import sys; sys.modules['dd.cudd'] = sys.modules['oxidd'] = None"
    code = f"{hide}; from gr1hw.cli import main; main()"
    command = [sys.executable, "-c", code, "check", "handshake2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "handshake2: realizable, with robustness 'full'\n")
    assert done.stderr.startswith("gr1hw: warning: dd has no CUDD")
