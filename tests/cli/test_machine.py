"""Small machines and failing writes."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest


def limited(kind, limit, *arguments, **settings):
    def lower():
        resource.setrlimit(kind, (limit, limit))

    command = [sys.executable, "-m", "gr1hw", *arguments]
    return subprocess.run(command, preexec_fn=lower, capture_output=True, text=True, **settings)


def test_a_machine_with_half_a_gigabyte(gr1hw, monkeypatch):
    real = os.sysconf
    pages = (512 << 20) // real("SC_PAGE_SIZE")
    monkeypatch.setattr(os, "sysconf", lambda key: pages if key == "SC_PHYS_PAGES" else real(key))
    assert gr1hw("synth", "arbiter2", "--json").data["proof"]["status"] == "proven"


def test_two_gigabytes_of_address_space(tmp_path):
    done = limited(resource.RLIMIT_AS, 2_000_000 << 10, "synth", "arbiter2", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Status: proven" in (tmp_path / "arbiter2.v").read_text()


@pytest.mark.parametrize("command", ["synth", "sim"])
def test_a_limit_on_file_sizes_is_named(gr1hw, tmp_path, command):
    assert gr1hw("synth", "arbiter2", "-o", "warm.v").code == 0  # fills the cache
    done = limited(resource.RLIMIT_FSIZE, 1024, command, "arbiter2", cwd=tmp_path)
    assert done.returncode == 5
    assert "cannot write a temporary file: the system limits files to 1,024 bytes" in done.stderr
    assert os.listdir(tmp_path) == ["warm.v"]


def test_no_output_changes_if_one_cannot_be_written(gr1hw):
    Path("a.aag").write_text("before")
    result = gr1hw("synth", "arbiter2", "--aiger", "a.aag", "--dot", "a.dot", "-o", "/dev/full")
    assert (result.code, os.listdir(), Path("a.aag").read_text()) == (2, ["a.aag"], "before")


def test_no_output_changes_if_standard_output_is_full(tmp_path):
    command = [sys.executable, "-m", "gr1hw", "synth", "arbiter2", "--aiger", "a.aag", "-o", "-"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, os.listdir(tmp_path)) == (2, [])
    assert done.stderr.count(b"cannot write the output") == 1
