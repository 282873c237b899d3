"""The flags that would probably make a module's ports fit a spec, guessed from names and widths."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher

from gr1hw.hdl.interface import Interface
from gr1hw.spec.model import Spec
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.binding import Mismatch
from gr1hw.verify.frontend.flat import FlatModule, natural

_AFFIXES = {"i", "o", "in", "out", "io", "n", "ni", "no"}
_ACTIVE_LOW = re.compile(r"(_n[io]?|(rst|reset)_?[nbl])(_(i|o|in|out))?$|^n_|^n(rst|reset)")
_TIED = {
    0: re.compile(r"flush|cle?a?r|test|scan|lock|stall|busy|err"),
    1: re.compile(r"ready|rdy|^(en|ce|enable|gnt|grant)$"),
}


def flags_for(
    error: Mismatch, flat: FlatModule, spec: Spec, interface: Interface, values: Mapping[str, str]
) -> str:
    """As a part of a command line. `values` are those of the top's parameters."""
    return shlex.join(_Guess(error, flat, spec, interface, values).words())


def _words(name: str) -> list[str]:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    return [word for word in re.findall(r"[a-z]+", words) if word not in _AFFIXES] or [name]


def _likeness(wanted: str, port: str) -> float:
    """1 for the same words; high if one abbreviates a word of the other, as `gnt` does `grant`."""
    a, b = "".join(_words(wanted)), "".join(_words(port))
    pairs = [(a, word) for word in (b, *_words(port))] + [(b, a)]
    shortened = b in _words(wanted) or any(
        len(short) > 1 and re.match(".?" + ".*".join(map(re.escape, short)), long)
        for short, long in pairs
    )
    ratio = SequenceMatcher(None, a, b).ratio()
    return tuning.LIKENESS + (1 - tuning.LIKENESS) * ratio if shortened else ratio * 0.8


class _Guess:
    def __init__(
        self,
        error: Mismatch,
        flat: FlatModule,
        spec: Spec,
        interface: Interface,
        values: Mapping[str, str],
    ) -> None:
        self._spec, self._interface, self._values = spec, interface, values
        self._unbound = list(error.unbound)
        self._spare = {name: flat.ports[name] for name in error.spare}
        self._sizes: dict[str, str] = {}  # a flag for each parameter to set

    def words(self) -> Iterator[str]:
        flags: dict[str, list[str]] = {name: [] for name in self._unbound}
        while match := self._best():
            name, ports = match
            flags[name] = self._flag(name, ports)
            for port in ports:
                del self._spare[port]
            self._unbound.remove(name)
        for setting, flag in self._sizes.items():
            yield from (flag, setting)
        yield from (word for flag in flags.values() for word in flag)
        for name in self._unbound:
            if name not in self._spare:  # an input can stay unconnected; an output needs a net
                yield from ("--port", f"{name}={'NET' * (self._shape(name)[0] != 'input')}")
        yield from self._further_inputs()

    def _further_inputs(self) -> Iterator[str]:
        """A control input is tied to the level at which the module works. The rest are free."""
        free = []
        for name, port in self._spare.items():
            if port.direction == "output" or name in self._unbound:
                continue
            core = "".join(_words(name))
            level = next((v for v, names in _TIED.items() if names.search(core)), None)
            if level is None or port.width > 1 or port.direction == "inout":
                free.append(name)
            else:
                yield from ("--tie", f"{name}={level ^ bool(_ACTIVE_LOW.search(name.lower()))}")
        yield from ("--free", ",".join(free)) if free else ()

    def _shape(self, name: str) -> tuple[str, int]:
        signal = self._spec.by_name.get(name)
        return (signal.kind.value, signal.width) if signal else ("input", 1)

    def _best(self) -> tuple[str, list[str]] | None:
        """The likeliest of all pairs of a signal and its ports."""
        options = [(s, name, ports) for name in self._unbound for s, ports in self._options(name)]
        best = max(options, key=lambda option: option[0], default=None)
        return best and best[1:]

    def _options(self, name: str) -> Iterator[tuple[float, list[str]]]:
        direction, width = self._shape(name)
        ports = [port for port in self._spare.values() if port.direction == direction]
        alike = {
            p.name: like for p in ports if (like := _likeness(name, p.name)) >= tuning.LIKENESS
        }
        fitting = [port.name for port in ports if port.width == width]
        for port in ports:
            if port.name in alike and port.width == width:
                yield alike[port.name] + 0.1, [port.name]
            elif port.name in alike and width > 1 and self._size(width, port.width):
                yield alike[port.name], [port.name]
        single = sorted((p.name for p in ports if p.width == 1 and p.name in alike), key=natural)
        for family in (single, [port for port in single if len(_words(port)) > 1]):
            if len(family) == width > 1:
                yield min(map(alike.__getitem__, family)) + 0.1, family[::-1]
        if len(fitting) == 1 and name in self._spec.by_name:
            yield 0.1, fitting

    def _size(self, wanted: int, found: int) -> tuple[str, str] | None:
        """A parameter that probably gives a port or a signal its width."""
        for name, value in self._values.items():
            if value == str(found) and found > 1:
                return f"{name}={wanted}", "-G"
        sizes = (name for name, value in self._spec.parameters if value == wanted)
        return next(((f"{name}={found}", "-p") for name in sizes), None)

    def _flag(self, name: str, ports: list[str]) -> list[str]:
        interface, port = self._interface, ports[0]
        low = bool(_ACTIVE_LOW.search(port.lower()))
        if name == interface.reset:
            level = "--reset-active-low" if low else "--no-reset-active-low"
            return ["--reset", port] + [level] * (low != interface.reset_active_low)
        if name in (interface.clock, interface.enable):
            return ["--clock" if name == interface.clock else "--enable", port]
        if len(ports) > 1:
            return ["--port", f"{name}={','.join(ports)}"]
        width, found = self._shape(name)[1], self._spare[port].width
        if width != found and (size := self._size(width, found)):
            self._sizes.update([size])
        inverted = low != bool(_ACTIVE_LOW.search(name.lower()))
        return [] if name == port else ["--port", f"{name}={'~' * inverted}{port}"]
