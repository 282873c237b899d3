"""Connecting a module's ports to a spec's signals, by their names or as the user's flags say."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface, give_way
from gr1hw.logic import expr
from gr1hw.logic.bits import wires
from gr1hw.logic.expr import Expr
from gr1hw.spec.model import Kind, Shape, Signal, Spec
from gr1hw.verify.frontend import tuning
from gr1hw.verify.frontend.flat import Bit, FlatModule, FlatNet
from gr1hw.verify.frontend.selections import Tap, constant, names_in, select, slice_of

# No leaf of ours has an `@` in its name, and every wire of a spec has.
CLOCK, RESET, ENABLE = map(expr.var, ("clock", "reset", "enable"))
"""The leaves for the control ports. `RESET` is 1 while the reset is active, at either level."""


@dataclass(frozen=True)
class Binding:
    """What `--port`, `--tie`, `--free` and `--reset-cycles` say, as the user wrote it."""

    ports: tuple[tuple[str, str], ...] = ()
    ties: tuple[tuple[str, str], ...] = ()
    free: tuple[str, ...] = ()
    reset_cycles: int = 1

    def names(self, spec: Spec) -> set[str]:
        """The names that the spec's outputs and state variables may have in the module."""
        own = {signal.name for signal in spec.of_kind(Kind.OUTPUT, Kind.STATE)}
        return own.union(*(names_in(text) for _, text in self.ports))


@dataclass(frozen=True)
class Wiring:
    """A binding, resolved bit by bit."""

    feeds: Mapping[Bit, Expr]  # for each bit of an input port: a leaf, its complement or a constant
    taps: Mapping[str, Sequence[Tap]]  # for each output, and each state variable that has a net
    free: tuple[Signal, ...]  # the inputs that `--free` adds


class Mismatch(SpecError):
    """The module's ports are not the spec's."""

    unbound: Sequence[str] = ()  # the signals and control ports that have no port, or a wrong one
    spare: Sequence[str] = ()  # the ports that are not wholly in use


def leaves_of(signal: Signal) -> tuple[Expr, ...]:
    """The signal's wires in the present cycle."""
    return tuple(expr.var(wire, primed=True) for wire in wires(signal))


def control_ports(interface: Interface) -> dict[str, Expr]:
    """The level on each control port."""
    reset = expr.not_(RESET) if interface.reset_active_low else RESET
    ports = {interface.clock: CLOCK, interface.reset: reset}
    return ports | ({interface.enable: ENABLE} if interface.enable else {})


def bind(flat: FlatModule, spec: Spec, interface: Interface, binding: Binding) -> Wiring:
    """Raises `Mismatch` unless every input port and every port of the spec is connected.

    Further outputs are allowed. A state variable without a net is left out.
    """
    return _Binder(flat, spec, interface).bind(binding)


@contextmanager
def _blaming(flag: str) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise SpecError(f"{flag}: {error.cause}", hint=error.hint) from None


class _Binder:
    def __init__(self, flat: FlatModule, spec: Spec, interface: Interface) -> None:
        self._flat, self._spec = flat, spec
        self._roles = dict(
            zip(control_ports(interface), ("clock", "reset", "clock enable"), strict=False)
        )
        controls = {name: (level,) for name, level in control_ports(interface).items()}
        self._sources = {**controls, **{signal.name: leaves_of(signal) for signal in spec.inputs}}
        self._driven = {s.name: s for s in spec.of_kind(Kind.OUTPUT, Kind.STATE)}
        self._inputs = {
            bit: port.name
            for port in flat.ports.values()
            if port.direction == "input"
            for bit in flat.nets[port.name].bits
        }
        self._feeds: dict[Bit, Expr] = {}
        self._taps: dict[str, dict[int, Tap]] = {}
        self._connected: dict[str, set[int]] = {}  # the bits of each signal that a flag has named
        self._free: list[Signal] = []
        self._floating: set[str] = set()  # the inouts that are free

    def bind(self, binding: Binding) -> Wiring:
        for name, text in binding.ports:
            with _blaming(f"--port {name}={text}"):
                self._port(name, text)
        for text, value in binding.ties:
            with _blaming(f"--tie {text}={value}"):
                self._tie(text, value)
        problems = dict(self._by_name())
        for text in binding.free:
            with _blaming(f"--free {text}"):
                self._set_free(text)
        self._check(problems)
        taps = {n: [bits[k] for k in sorted(bits)] for n, bits in self._taps.items()}
        return Wiring(self._feeds, taps, tuple(self._free))

    def _width(self, name: str) -> int:
        return len(self._sources[name]) if name in self._sources else self._driven[name].width

    def _direction(self, name: str) -> str:
        return "input" if name in self._sources else self._driven[name].kind.value

    def _port(self, target: str, text: str) -> None:
        known = [*self._sources, *self._driven]
        name, indices = (target, None) if target in known else slice_of(target)
        if name not in known:
            close = get_close_matches(name, known, 1)
            hint = f"did you mean '{close[0]}'?" if close else "the spec's name comes first"
            raise SpecError(f"the spec has no signal '{name}'", hint=hint)
        width = self._width(name)
        places = range(width) if indices is None else indices
        if not all(0 <= place < width for place in places):
            raise SpecError(f"'{name}' has the bits {width - 1} to 0")
        self._connected.setdefault(name, set()).update(places)
        if not text and name in self._sources:
            return
        taps = select(self._flat, text)
        if len(taps) != len(places):
            raise SpecError(f"'{target}' has width {len(places)}, and '{text}' has {len(taps)}")
        self._connect(name, places, taps)

    def _connect(self, name: str, places: Sequence[int], taps: Sequence[Tap]) -> None:
        for place, tap in zip(places, taps, strict=True):
            if name in self._sources:
                self._feed(tap, self._sources[name][place])
            elif self._taps.setdefault(name, {}).setdefault(place, tap) != tap:
                raise SpecError(f"'{name}' is connected twice")

    def _feed(self, tap: Tap, value: Expr) -> None:
        if tap.bit not in self._inputs:
            owner = self._flat.owners.get(tap.bit) if isinstance(tap.bit, int) else None
            what = f"'{owner[0]}'" if owner else "a constant"
            raise SpecError(f"{what} is not an input of the module '{self._flat.name}'")
        if tap.bit in self._feeds:
            raise SpecError(f"the input '{self._inputs[tap.bit]}' is connected twice")
        self._feeds[tap.bit] = expr.not_(value) if tap.inverted else value

    def _tie(self, text: str, value: str) -> None:
        taps = select(self._flat, text)
        number = constant(value, len(taps))
        for place, tap in enumerate(taps):
            self._feed(tap, expr.const(number >> place & 1))

    def _set_free(self, text: str) -> None:
        """The bits that nothing else drives become a further input of the spec.

        An inout needs none: it is undefined wherever the module does not drive it.
        """
        inouts = [port.name for port in self._flat.ports.values() if port.direction == "inout"]
        self._floating.update(name for name in inouts if fnmatchcase(name, text))
        if text in inouts:
            return
        if re.search(r"[*?]", text):
            ports = dict.fromkeys(self._inputs.values())
            names = [port for port in ports if fnmatchcase(port, text)]
            if not names and not any(fnmatchcase(name, text) for name in inouts):
                raise SpecError(f"no input of the module '{self._flat.name}' matches")
            groups = {name: list(map(Tap, self._flat.nets[name].bits)) for name in names}
        else:
            groups = {text: select(self._flat, text)}
            if all(tap.bit in self._feeds for tap in groups[text]):
                raise SpecError(f"the input '{text}' is connected already")
        for name, group in groups.items():
            if taps := [tap for tap in group if tap.bit not in self._feeds]:
                taken = {*self._spec.by_name, *self._sources, *(s.name for s in self._free)}
                name = give_way(re.sub(r"\W+", "_", name).strip("_") or "free", taken)
                shape = Shape.BUS if len(taps) > 1 else Shape.BOOL
                self._free.append(Signal(name, Kind.INPUT, shape, 0, (1 << len(taps)) - 1))
                for tap, leaf in zip(taps, leaves_of(self._free[-1]), strict=True):
                    self._feed(tap, leaf)

    def _by_name(self) -> Iterator[tuple[str, str]]:
        """Connect each signal that no flag names to its namesake. Yields those that fail."""
        for name in (*self._sources, *self._driven):
            width, port = self._width(name), self._flat.ports.get(name)
            direction = self._direction(name)
            net = self._flat.nets.get(name, FlatNet(()))
            if name in self._connected:
                if missing := set(range(width)) - self._connected[name]:
                    yield name, f"no --port names bit {min(missing)} of '{name}'"
            elif direction == "state":
                if len(net.bits) == width:
                    self._connect(name, range(width), list(map(Tap, net.bits)))
            elif port is None or any(bit in self._feeds for bit in net.bits):
                yield name, f"it has no {self._roles.get(name, direction)} '{name}'"
            elif port.direction != direction:
                yield name, f"'{name}' is an {port.direction}, not an {direction}"
            elif port.width != width:
                yield name, f"'{name}' has width {port.width}, not {width}"
            else:
                self._connect(name, range(width), list(map(Tap, net.bits)))

    def _check(self, unbound: Mapping[str, str]) -> None:
        flat = self._flat
        used = {*self._feeds, *(t.bit for taps in self._taps.values() for t in taps.values())}
        used.update(bit for name in self._floating for bit in flat.nets[name].bits)
        spare = [name for name in flat.ports if not used >= set(flat.nets[name].bits)]
        unnamed = [name for name in spare if name not in unbound]
        problems = []  # the net to point at, and what is wrong
        for name, problem in unbound.items():
            alike = [n for n in unnamed if flat.ports[n].direction == self._direction(name)]
            if name not in flat.ports and (close := get_close_matches(name, alike, 1)):
                unnamed.remove(close[0])
                name, problem = close[0], f"{problem} (is it '{close[0]}'?)"
            problems.append((name, problem))
        for name in unnamed:
            if (direction := flat.ports[name].direction) != "output":
                part = "" if used.isdisjoint(flat.nets[name].bits) else "a part of "
                problems.append((name, f"{part}its {direction} '{name}' is not in the spec"))
        if not problems:
            return
        shown = [problem for _, problem in problems[: tuning.MOST_PROBLEMS]]
        shown += [f"and {more} more"] if (more := len(problems) - len(shown)) else []
        at = next((n for n in (*dict(problems), *flat.ports) if n in flat.ports), None)
        error = Mismatch(
            f"the module '{flat.name}' does not match the spec: {'; '.join(shown)}",
            flat.locate(flat.nets[at].source if at else ""),
        )
        error.unbound, error.spare = list(unbound), spare
        raise error


def with_inputs(spec: Spec, inputs: Sequence[Signal]) -> Spec:
    return replace(spec, signals=(*spec.signals, *inputs)) if inputs else spec
