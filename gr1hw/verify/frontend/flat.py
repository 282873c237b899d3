"""The top module as Yosys gives it: one flat netlist of gates and registers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from gr1hw.errors import Location
from gr1hw.spec.model import Remark

Bit = int | str
"""The number of a one-bit net, or one of the constants "0", "1", "x" and "z"."""

FLIP_FLOPS = ("$dff", "$adff", "$aldff", "$dffsr")
LATCHES = ("$dlatch", "$adlatch", "$dlatchsr", "$sr")


@dataclass(frozen=True)
class FlatPort:
    name: str
    direction: str  # "input", "output" or "inout"
    width: int


@dataclass(frozen=True)
class FlatNet:
    bits: tuple[Bit, ...]  # least significant first
    source: str = ""  # Yosys' note of where it stands in the text
    lowest: int = 0  # the least index that it is declared with
    ascending: bool = False  # as in [0:7], where the least index is the most significant bit

    def position(self, index: int) -> int | None:
        """Where in `bits` a declared index lies."""
        place, width = index - self.lowest, len(self.bits)
        return (width - 1 - place if self.ascending else place) if 0 <= place < width else None


@dataclass(frozen=True)
class Part:
    """An element or a member of a variable that Yosys has made one long vector."""

    name: str
    offset: int
    width: int
    is_word: bool  # of an unpacked array
    lowest: int
    ascending: bool


@dataclass(frozen=True)
class Cell:
    """A cell of Yosys' internal library: a one-bit gate, or a flip-flop or latch of any width."""

    kind: str
    inputs: Mapping[str, Sequence[Bit]]
    outputs: Sequence[Bit]
    parameters: Mapping[str, str]  # in binary, most significant bit first
    source: str

    def fan_in(self, index: int) -> list[Bit]:
        """The bits that one bit of its output depends on."""
        sliced = self.kind in FLIP_FLOPS + LATCHES
        return [
            bit
            for pin, bits in self.inputs.items()
            for bit in ([bits[index]] if sliced and pin in ("D", "AD") else bits)
        ]


@dataclass(frozen=True)
class FlatModule:
    """Inner names are paths, such as `core.state` or `ram[3]`."""

    name: str
    ports: Mapping[str, FlatPort]
    nets: Mapping[str, FlatNet]  # those that the text names, ports included
    cells: tuple[Cell, ...]
    locate: Callable[[str], Location]  # the place that a note of Yosys names
    parts: Mapping[str, FlatNet] = field(default_factory=dict)  # `data[2]` or `bus.valid` of a port
    remarks: tuple[Remark, ...] = ()  # Yosys' warnings
    by_slang: bool = False  # and not by Yosys' reader of Verilog-2005

    @cached_property
    def drivers(self) -> dict[Bit, list[tuple[Cell, int]]]:
        """For each bit, the cells that drive it, and which of their output bits it is."""
        found: dict[Bit, list[tuple[Cell, int]]] = {}
        for cell in self.cells:
            for index, bit in enumerate(cell.outputs):
                found.setdefault(bit, []).append((cell, index))
        return found

    @cached_property
    def owners(self) -> dict[Bit, tuple[str, int]]:
        """For each bit of a named net, that name and the bit's position. A port's name wins."""
        names = sorted(self.nets, key=lambda name: name in self.ports)
        return {bit: (name, k) for name in names for k, bit in enumerate(self.nets[name].bits)}

    def cone(self, roots: Iterable[Bit]) -> set[Bit]:
        """All bits that `roots` depend on, in this cycle or through registers."""
        stack = list(roots)
        seen = set(stack)
        while stack:
            for cell, index in self.drivers.get(stack.pop(), ()):
                new = set(cell.fan_in(index)) - seen
                seen |= new
                stack += new
        return seen

    def registers(self, cone: Iterable[Bit]) -> dict[str, int]:
        """The width of each register and latch that has a bit in `cone`."""
        found = {
            self.owners[bit][0]
            for bit in cone
            for cell, _ in self.drivers.get(bit, ())
            if cell.kind in FLIP_FLOPS + LATCHES and bit in self.owners
        }
        return {name: len(self.nets[name].bits) for name in sorted(found)}

    def with_parts(self, parts: Mapping[str, Sequence[Part]]) -> FlatModule:
        """Each inner array split into its words, and names for the parts of ports.

        Bit 0 of a port that is an array becomes that of its word with the least index.
        """
        nets, named = dict(self.nets), {}
        for name, members in parts.items():
            if (net := nets.get(name)) is None:
                continue
            cut = {
                p.name: FlatNet(net.bits[p.offset :][: p.width], net.source, p.lowest, p.ascending)
                for p in members
            }
            words = sorted((part.name for part in members if part.is_word), key=natural)
            bits = tuple(bit for word in words for bit in cut[word].bits)
            if name in self.ports:
                named.update(cut)
                if len(bits) == len(net.bits):
                    nets[name] = FlatNet(bits, net.source)
            elif len(bits) == len(net.bits):
                del nets[name]
                nets.update((word, cut[word]) for word in words)
        return replace(self, nets=nets, parts=named)


def counterparts(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """For each of `names`, the same net among `others`, if it can be told.

    Tools differ in which generate blocks without a name they count, and in how they number them.
    """
    sides: list[dict[str, list[str]]] = [{}, {}]
    for side, listed in zip(sides, (names, others), strict=True):
        for name in listed:
            side.setdefault(re.sub(r"\bgenblk\d+\.?", "", name), []).append(name)
    return {
        name: other
        for path, ours in sides[0].items()
        if len(ours) == len(theirs := sides[1].get(path, []))
        for name, other in zip(sorted(ours, key=natural), sorted(theirs, key=natural), strict=True)
    }


def natural(name: str) -> list[Any]:
    """A key that sorts `a2` before `a10`."""
    return [int(s) if k % 2 else s for k, s in enumerate(re.split(r"(-?\d+)", name))]


def from_json(name: str, module: Any, locate: Callable[[str], Location]) -> FlatModule:
    def plain(identifier: str) -> str:
        return identifier.removeprefix("\\")

    ports = [FlatPort(plain(n), p["direction"], len(p["bits"])) for n, p in module["ports"].items()]
    nets = {
        plain(n): FlatNet(
            tuple(net["bits"]),
            net["attributes"].get("src", ""),
            net.get("offset", 0),
            bool(net.get("upto")),
        )
        for n, net in module["netnames"].items()
        if not net["hide_name"]
    }
    cells = []
    for cell in module["cells"].values():
        inputs, directions = cell["connections"], cell.get("port_directions", {})
        driven = [port for port in inputs if directions.get(port) != "input"]
        outputs = [bit for port in driven for bit in inputs.pop(port)]
        source = cell["attributes"].get("src", "")
        cells.append(Cell(cell["type"], inputs, outputs, cell["parameters"], source))
    return FlatModule(name, {port.name: port for port in ports}, nets, tuple(cells), locate)
