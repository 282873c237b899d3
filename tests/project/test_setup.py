"""The Makefile, scripts/need and the wheel."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

from tests.project import ROOT
from tests.project.pages import play


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def make(*arguments):
    environment = {k: v for k, v in os.environ.items() if k in ("PATH", "HOME")}
    command = ["make", "-s", "-C", ROOT, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_help_lists_the_targets():
    listed = {line.split()[1] for line in make().stdout.splitlines() if line.startswith("  make")}
    assert listed == {"help", "synth", "sim", "test", "lint", "bench", "rtl", "clean", "fpga"}


@pytest.mark.parametrize("spec", ["arbiter4", "-my spec's \"$(info x)$HOME `id`;#*.gr1"])
def test_spec_reaches_the_command_as_it_is(tmp_path, spec):
    program(tmp_path / "bin/gr1hw", 'printf "%s\\n" "$@"')
    (tmp_path / ".has-gr1hw").touch()
    words = make("synth", f"VENV={tmp_path}", f"SPEC={spec}", "ARGS=--moore").stdout.splitlines()
    assert words == ["synth", "-o", "rtl/", "--moore", "--", spec]


@pytest.fixture
def need(tmp_path):
    """Runs scripts/need as the given user, with only the programs in `tmp_path` on PATH."""

    def run(user, *tools):
        program(tmp_path / "id", f"echo {user}")
        command = [ROOT / "scripts/need", *tools]
        settings = {"env": {"PATH": str(tmp_path)}, "stdin": subprocess.DEVNULL}
        return subprocess.run(command, capture_output=True, text=True, **settings)

    return run


def test_need_installs_only_what_is_missing(tmp_path, need):
    program(tmp_path / "yosys", "")
    copy = f"{shutil.which('cp')} {tmp_path}/yosys {tmp_path}/dot"
    program(tmp_path / "apt-get", f'echo "$@" >> {tmp_path}/log; {copy}')
    assert [need(0, "yosys", "dot").returncode for _ in range(2)] == [0, 0]
    log = (tmp_path / "log").read_text()
    assert log == "update\ninstall -y --no-install-recommends graphviz\n"


@pytest.mark.parametrize(
    ("manager", "user", "command"),
    [
        ("dnf", 1000, "sudo dnf install -y iverilog"),
        ("brew", 1000, "brew install icarus-verilog"),
        ("pacman", 0, "pacman -S --needed --noconfirm iverilog"),
    ],
)
def test_need_prints_the_command_when_it_cannot_install(tmp_path, need, manager, user, command):
    program(tmp_path / manager, "exit 1")
    done = need(user, "iverilog")
    assert done.returncode == 5
    assert done.stderr.endswith(f"missing: iverilog. To install, run:\n    {command}\n")


def test_the_wheel_holds_the_whole_package_and_runs_elsewhere(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    shutil.copytree(ROOT / "gr1hw", source / "gr1hw", ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, capture_output=True, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert wanted <= set(wheel.namelist())
    install = ["install", "--no-deps", "--no-index", "--target", site, wheel.filename]
    subprocess.run([sys.executable, "-m", "pip", *install], capture_output=True, check=True)

    work.mkdir()
    command = [sys.executable, "-m", "gr1hw", "sim", "arbiter2", "--cycles", "300"]
    environment = {**os.environ, "PYTHONPATH": str(site), "TMPDIR": str(work)}
    done = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    assert done.stdout.startswith("arbiter2: passed"), done.stderr
    assert list(work.iterdir()) == []

    where = [sys.executable, "-c", "import gr1hw; print(gr1hw.__file__)"]
    assert subprocess.check_output(where, cwd=work, env=environment, text=True).startswith(
        str(site)
    )
    play("docs/verify.md", work, site / "bin", PYTHONPATH=str(site))


def test_the_exact_versions_lie_in_the_declared_ranges_and_so_does_an_older_amaranth():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ranges = {each.name: each.specifier for each in map(Requirement, declared)}
    pins = re.findall(r"^(\S+)==(\S+)$", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    assert {"dd", "amaranth", "pyosys"} <= dict(pins).keys()
    assert [pin for pin in [*pins, ("amaranth", "0.5.4")] if pin[1] not in ranges[pin[0]]] == []
