"""Imports point one way, and every imported package is declared."""

import ast
import re
import sys
import tomllib
from collections import Counter
from importlib import metadata

import pytest

from tests.project import ROOT

BASE = ("errors", "files", "cache", "progress", "stopwatch")
MAY_IMPORT = {
    "logic": set(),
    "spec": {"logic"},
    "library": {"logic", "spec"},
    "game": {"logic", "spec"},
    "circuit": {"logic", "spec", "options", "game"},
    "hdl": {"logic", "spec"},
    "verify": {"logic", "spec", "hdl"},
    "report": {"logic", "spec", "game", "hdl", "verify", "options"},
    "options": {"spec", "library"},
    **{name: set() for name in BASE},
}


def imports(part):
    """Each file of a package or module of gr1hw, with each name that it imports, lazily too."""
    files = [*(ROOT / "gr1hw" / part).rglob("*.py"), *(ROOT / "gr1hw").glob(f"{part}.py")]
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_stage_imports_only_from_those_before_it(part):
    allowed = {part, "__version__", *BASE, *MAY_IMPORT[part]}
    ours = [(file, name) for file, name in imports(part) if name.startswith("gr1hw.")]
    assert [f"{file}: {name}" for file, name in ours if name.split(".")[1] not in allowed] == []


def test_every_part_has_its_place():
    parts = {path.relative_to(ROOT / "gr1hw").parts[0] for path in ROOT.glob("gr1hw/**/*.py")}
    joining = {"__init__", "__main__", "api", "candidates", "cli", "decide", "flow", "fusesoc"}
    assert {part.removesuffix(".py") for part in parts} - {*MAY_IMPORT, *joining} == set()


def test_every_imported_package_is_declared():
    def tidy(name):
        return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", name)[0]).lower()

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = set(map(tidy, project["dependencies"]))
    providers = metadata.packages_distributions()
    used = {name.split(".")[0] for _, name in imports(".")} - {"gr1hw", *sys.stdlib_module_names}
    assert {
        name for name in used if not declared & set(map(tidy, providers.get(name, [name])))
    } == set()


def test_a_public_class_name_has_one_meaning():
    texts = (file.read_text("utf-8") for file in ROOT.glob("gr1hw/**/*.py"))
    names = Counter(name for text in texts for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in names.items() if count > 1] == []
