"""The Python interface. Import its names from `gr1hw`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, Unpack

from gr1hw import flow
from gr1hw.decide import decide
from gr1hw.files import write_atomically
from gr1hw.options import Options
from gr1hw.report import proof as proof_report
from gr1hw.report import synthesis
from gr1hw.spec.model import Remark, Spec
from gr1hw.stopwatch import Stopwatch

if TYPE_CHECKING:
    from amaranth.lib import wiring

Source: TypeAlias = str | PathLike[str]
Level: TypeAlias = Literal["full", "recover", "none", "best"]


class _GameOptions(TypedDict, total=False):
    params: Mapping[str, int | str | Sequence[int | str]]
    format: str | None
    hard: Sequence[str]
    moore: bool
    robustness: Level
    engine: Literal["auto", "streett"]


class _CircuitOptions(_GameOptions, total=False):
    optimize: Literal["latency", "area"]
    harden: bool
    status: bool
    reset_outputs: bool
    enable: str | None
    prove: bool | None


class _ModuleOptions(_CircuitOptions, total=False):
    module: str | None
    clock: str | None
    reset: str | None
    reset_active_low: bool
    reset_async: bool


@dataclass(frozen=True)
class Verdict:
    """Whether a spec can be met. It is true if that is so at the robustness asked for."""

    robustness: str
    """The level that was asked for. For "best" it is `strongest`, if there is one."""
    strongest: str | None
    """The strongest level that can be met, up to that one. None if the spec is unrealizable."""

    @property
    def realizable(self) -> bool:
        return self.strongest is not None

    def __bool__(self) -> bool:
        return self.strongest == self.robustness


@dataclass(frozen=True)
class Design:
    """A synthesised controller, as `synthesize` returns it."""

    module: str
    """The name of the Verilog module."""
    verilog: str = field(repr=False)
    """The text that `gr1hw synth` writes."""
    proven: bool
    """Whether every promise was proven of that text."""
    summary: Mapping[str, Any] = field(repr=False, compare=False)
    """Size, paths, proven figures and times, under the keys of `gr1hw synth --json`."""
    _result: synthesis.Synthesis = field(repr=False, compare=False)

    @property
    def robustness(self) -> str:
        """The level that the controller has, which is what "best" came to."""
        return self._result.options.level.value

    def component(self) -> wiring.Component:
        """A new Amaranth component with the same circuit, in the `sync` domain."""
        from gr1hw.hdl.component import Controller

        return Controller(self._result.spec, self._result.netlist, self._result.interface)

    def write(self, path: Source) -> None:
        """Replace the file `path` with the Verilog in one step, or leave it as it was."""
        write_atomically(Path(path), self.verilog)


def check(spec: Source, **options: Unpack[_GameOptions]) -> Verdict:
    """Say whether `spec` can be met. Its arguments are those of `controller`."""
    from gr1hw.game.diagnosis import warnings_of

    loaded, chosen = _read("check", spec, options, _GameOptions)
    found = decide(loaded, chosen, Stopwatch())
    _warn(loaded, warnings_of(loaded, found.plain), stacklevel=3)
    level = found.strongest if found.strongest in chosen.levels else None
    return Verdict((level or chosen.level).value, found.strongest and found.strongest.value)


def synthesize(spec: Source, **options: Unpack[_ModuleOptions]) -> Design:
    """Synthesise `spec` to Verilog, check its structure and prove it.

    Beside the arguments of `controller` it takes `module`, `clock`, `reset`, `reset_active_low`
    and `reset_async`, which shape the Verilog only.
    """
    watch = Stopwatch()
    with watch.stage("read", "reading"):
        loaded, chosen = _read("synthesize", spec, options, _ModuleOptions)
    return _design(loaded, chosen, watch)


def controller(spec: Source, **options: Unpack[_CircuitOptions]) -> wiring.Component:
    """An Amaranth component that meets `spec`, ready for `m.submodules`.

    `spec` is a bundled name such as "arbiter4", a path, or the text of a spec: a string with a
    line break in it. The options are those of `gr1hw synth`, with `params` for `-p`.

    The circuit is proven first. If the proof's work budget runs out there is a warning;
    `prove=True` lifts the budget, and `prove=False` skips the proof.

    Raises `SpecError`, `Unrealizable`, `NotRobust` or another `Gr1Error`.
    """
    loaded, chosen = _read("controller", spec, options, _CircuitOptions)
    if chosen.prove is not False:
        return _design(loaded, chosen, Stopwatch()).component()
    from gr1hw.hdl.component import Controller

    interface = flow.interface_of(loaded, chosen)
    solution = flow.solve(loaded, chosen, Stopwatch())
    _warn(loaded, solution.warnings, stacklevel=3)
    return Controller(loaded, solution.circuit.netlist, interface)


def _read(
    caller: str, source: Source, given: Mapping[str, Any], known: Any
) -> tuple[Spec, Options]:
    for name in given:
        if name not in known.__optional_keys__:
            raise TypeError(f"{caller}() got an unexpected keyword argument '{name}'")
    options = Options(**{name: value for name, value in given.items() if value is not None})
    spec = options.load(source, is_text=isinstance(source, str) and "\n" in source)
    _warn(spec, spec.remarks)
    return spec, options


def _warn(spec: Spec, remarks: Sequence[Remark], stacklevel: int = 4) -> None:
    for remark in remarks:
        warnings.warn(f"{remark.location or spec.name}: {remark.cause}", stacklevel=stacklevel)


def _design(spec: Spec, options: Options, watch: Stopwatch) -> Design:
    result = flow.synthesize(spec, options, spec.name, watch)
    _warn(spec, result.warnings)
    proven = result.proof is not None and result.proof.proven
    if result.proof and not proven:
        warnings.warn(f"{spec.name} is {proof_report.status(result.proof)}", stacklevel=3)
    summary = synthesis.as_data(result, watch.seconds())
    return Design(result.module, result.verilog, proven, summary, result)
