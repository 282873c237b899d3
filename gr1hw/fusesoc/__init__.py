"""The `gr1hw-fusesoc` command: a FuseSoC generator.

With no argument it prints the folder of the core that registers it. FuseSoC then runs it in an
empty folder, with that core and a YAML file of parameters as its arguments.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from gr1hw import cli
from gr1hw.errors import Gr1Error, SpecError
from gr1hw.files import write_atomically
from gr1hw.spec.parameters import show_parameter
from gr1hw.spec.validate import unknown_name

_USAGE = "usage: fusesoc library add gr1hw $(gr1hw-fusesoc)"
_SWITCHES = ("harden", "moore", "reset_active_low", "reset_async", "reset_outputs", "status")
_VALUES = (
    "clock",
    "enable",
    "engine",
    "format",
    "max_memory",
    "optimize",
    "reset",
    "robustness",
    "timeout",
)
_TYPES: Mapping[str, tuple[type, ...]] = {
    "spec": (str,),
    "module": (str,),
    "params": (dict,),
    "hard": (list,),
    **dict.fromkeys((*_SWITCHES, "monitor", "prove"), (bool,)),
    **dict.fromkeys(_VALUES, (str, int, float)),
}
_EXPECTED = {str: "a name or a value", dict: "a mapping", list: "a list", bool: "true or false"}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments:
        print(Path(__file__).resolve().parent)
        return 0
    if arguments[0] in ("-h", "--help"):
        print(_USAGE)
        return 0
    try:
        return _generate(_read(Path(arguments[-1])))
    except Gr1Error as error:
        print(f"gr1hw: error: {error}", file=sys.stderr)
        return error.exit_code


def _read(path: Path) -> Mapping[str, Any]:
    try:
        request = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise SpecError(f"cannot read {path} as YAML", hint=_USAGE) from error
    if not isinstance(request, dict) or not {"files_root", "vlnv"} <= request.keys():
        raise SpecError(f"{path} is not the input of a FuseSoC generator", hint=_USAGE)
    return request


def _generate(request: Mapping[str, Any]) -> int:
    given = _checked(request.get("parameters") or {})
    module = given.get("module", Path(given["spec"]).stem)
    if "/" in module:
        raise SpecError(f"the module '{module}' names its file too, so it cannot hold '/'")
    files = [f"{module}.v"]
    options = [f"--output=./{module}.v", *_options(given)]
    if given.get("monitor"):
        files.append(f"{module}_monitor.v")
        options.append(f"--monitor=./{files[-1]}")
    path = Path(request["files_root"], given["spec"])
    bundled = given["spec"].isidentifier() and not path.is_file()
    if code := cli.run(["synth", *options, "--", given["spec"] if bundled else str(path)]):
        return code
    core = {
        "name": request["vlnv"],
        "filesets": {"rtl": {"files": files, "file_type": "verilogSource-2005"}},
        "targets": {"default": {"filesets": ["rtl"]}},
    }
    write_atomically(Path("generated.core"), "CAPI=2:\n" + yaml.safe_dump(core))
    return 0


def _checked(given: Mapping[str, Any]) -> Mapping[str, Any]:
    for name, value in given.items():
        if name not in _TYPES:
            raise unknown_name(str(name), _TYPES, None, "generator parameter")
        if type(value) not in _TYPES[name]:
            expected = _EXPECTED[_TYPES[name][0]]
            raise SpecError(f"the generator parameter '{name}' must be {expected}, not {value!r}")
    if "spec" not in given:
        hint = "a file, or a bundled name such as arbiter4"
        raise SpecError("the generator needs the parameter 'spec'", hint=hint)
    return given


def _options(given: Mapping[str, Any]) -> list[str]:
    options = [f"--{name.replace('_', '-')}" for name in _SWITCHES if given.get(name)]
    options += [f"--{name.replace('_', '-')}={given[name]}" for name in _VALUES if name in given]
    options += [
        f"--param={name}={show_parameter(v)}" for name, v in given.get("params", {}).items()
    ]
    options += [f"--hard={name}" for name in given.get("hard", ())]
    if "prove" in given:
        options.append("--prove" if given["prove"] else "--no-prove")
    return options
