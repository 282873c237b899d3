"""Finding the module under test, and the registers that hold its state."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface
from gr1hw.spec.model import Kind, Spec
from gr1hw.verify import frontend
from gr1hw.verify.frontend import Design, Net, Port
from gr1hw.verify.sim import icarus
from gr1hw.verify.sim.harness import Dut
from gr1hw.verify.sim.listing import Listing, read_listing, read_modules

# With these, the simulator may see state that the front end does not.
_SIMULATION_ONLY = re.compile(r"`(ifn?def|elsif)\s+(SYNTHESIS|YOSYS|__ICARUS__)|translate_off")


def find_dut(
    folder: Path, spec: Spec, verilog: str, interface: Interface, top: str | None, file: str
) -> Dut:
    """Yosys tells which variables are registers. A module that only Icarus reads goes without."""
    try:
        design = frontend.read_design(verilog, spec, interface, top=top, file=file)
    except frontend.Unreadable as refusal:
        try:
            name = top or _likeliest(read_modules(icarus.build(folder, verilog, file, None)), spec)
            listing = read_listing(icarus.build(folder, verilog, file, name), name)
        except SpecError:
            raise refusal from None
        design = _outline(listing, verilog, file)
        frontend.check_boundary(design, spec, interface)
        registers, observable = {}, False
    else:
        listing = read_listing(icarus.build(folder, verilog, file, design.name), design.name)
        wanted = _registers(design, spec)
        found = (listing.variables[name] for name in wanted if name in listing.variables)
        registers = {variable.path: variable.width for variable in found}
        observable = len(registers) == len(wanted) and not _SIMULATION_ONLY.search(verilog)
    flag = design.ports.get(interface.fault_seen)
    has_flag = flag == Port(interface.fault_seen, "output", 1)
    return Dut(design.name, interface, registers, observable, has_flag)


def _registers(design: Design, spec: Spec) -> list[str]:
    """The registers in the cone of the outputs and state variables."""
    inner = {s.name: Port(s.name, "output", s.width) for s in spec.of_kind(Kind.STATE)}
    return list(replace(design, ports={**inner, **design.ports}).registers)


def _likeliest(modules: dict[str, set[str]], spec: Spec) -> str:
    """The outermost of the modules that have the most of the spec's ports."""
    ports = {signal.name for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT)}
    return max(modules, key=lambda name: len(ports & modules[name]), default="")


def _outline(listing: Listing, verilog: str, file: str) -> Design:
    ports = {name: Port(name, *shape) for name, shape in listing.ports.items()}
    widths = {name: port.width for name, port in ports.items()} | listing.widths
    nets = {name: Net(("x",) * width) for name, width in widths.items()}
    return Design(listing.name, ports, nets, (), file or "<verilog>", verilog)
