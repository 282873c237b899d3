"""A user's module, made ready for a test bench that knows only the spec's ports."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface
from gr1hw.spec.model import Spec
from gr1hw.verify.frontend import icarus, text
from gr1hw.verify.frontend.binding import Binding, with_inputs
from gr1hw.verify.frontend.flat import FlatModule, FlatNet, FlatPort, counterparts
from gr1hw.verify.frontend.listing import read_listing
from gr1hw.verify.frontend.module import (
    BoundModule,
    bind_or_advise,
    find_top,
    port_names,
    read_module,
)
from gr1hw.verify.frontend.sources import Sources
from gr1hw.verify.frontend.yosys import Unreadable

# With these, the simulator may see state that the front end does not.
_SIMULATION_ONLY = re.compile(r"`(ifn?def|elsif)\s+(SYNTHESIS|YOSYS|__ICARUS__)|translate_off")


@dataclass(frozen=True)
class Dut:
    name: str  # of the user's module
    top: str  # the module to instantiate, with the spec's ports and a net for each state variable
    spec: Spec  # with the `--free` inputs that matter
    interface: Interface
    registers: Mapping[str, int]  # the width of each, by its Verilog path from within `top`
    observable: bool  # the registers are known to be all of its state
    has_fault_seen: bool
    remark: str  # why the netlist stands in for the source, if it does
    sources: Sources
    wrapper: str = ""

    @property
    def register_bits(self) -> int:
        return sum(self.registers.values())

    def compile(self, folder: Path, bench: str, bench_top: str) -> None:
        """Write the program `icarus.PROGRAM`."""
        icarus.build(folder, self.sources, bench_top, bench, self.wrapper)


def prepare_dut(
    folder: Path, sources: Sources, spec: Spec, interface: Interface, binding: Binding | None = None
) -> Dut:
    """Read the module, with Icarus alone if Yosys refuses it."""
    binding = binding or Binding()
    try:
        module = read_module(sources, spec, interface, binding)
    except Unreadable as refusal:
        module = _outline(folder, sources, spec, interface, binding, refusal)
        dut = _from_source(folder, module, with_inputs(spec, module.wiring.free))
        return replace(dut, observable=False)
    return dut_of(folder, module)


def dut_of(folder: Path, module: BoundModule) -> Dut:
    """The source if Icarus compiles it, else the netlist that Yosys makes of it."""
    interface = module.interface
    module.observer  # noqa: B018 - its error is not one that the netlist could mend
    try:
        return _from_source(folder, module, module.spec)
    except SpecError as error:
        try:
            lowered = module.observed
        except SpecError:
            raise error from None
        where = f"{error.location}: " if error.location else ""
        return Dut(
            module.flat.name,
            text.NETLIST,
            module.spec,
            interface,
            dict(text.netlist_registers(module.lowered).values()),
            observable=True,
            has_fault_seen=False,
            remark=f"Yosys' netlist was simulated in place of the source ({where}{error.cause})",
            sources=Sources.of(text.netlist(lowered, module.spec, interface)),
        )


def register_paths(program: str, flat: FlatModule, wrapped: bool) -> dict[str, tuple[str, int]]:
    """The Verilog path and the width of each register, by its name in the flat module."""
    listing = read_listing(program, text.INSTANCE if wrapped else None)
    prefix = f"{text.INSTANCE}." if wrapped else ""
    found = {n: listing.variables[v] for n, v in counterparts(flat.nets, listing.variables).items()}
    return {name: (prefix + variable.path, variable.width) for name, variable in found.items()}


def _from_source(folder: Path, module: BoundModule, spec: Spec) -> Dut:
    flat, sources, flag = module.flat, module.sources, module.interface.fault_seen
    renamed = replace(module.binding, reset_cycles=1) != Binding()
    wrapped = bool(renamed or sources.parameters or module.computed)
    wrapper = text.wrapper(module, spec, module.observer) if wrapped else ""
    top = text.WRAPPER if wrapped else flat.name
    paths = register_paths(icarus.build(folder, sources, top, after=wrapper), flat, wrapped)
    has_flag = flat.ports.get(flag) == FlatPort(flag, "output", 1)
    wanted = flat.registers(module.cone | flat.cone(flat.nets[flag].bits if has_flag else ()))
    registers = dict(paths[name] for name in wanted if name in paths)
    hidden = any(_SIMULATION_ONLY.search(file.text) for file in sources.with_included)
    observable = len(registers) == len(wanted) and not hidden
    return Dut(
        flat.name,
        top,
        spec,
        module.interface,
        registers,
        observable,
        has_flag,
        "",
        sources,
        wrapper,
    )


def _outline(
    folder: Path,
    sources: Sources,
    spec: Spec,
    interface: Interface,
    binding: Binding,
    refusal: Unreadable,
) -> BoundModule:
    """The ports and nets of a module that only Icarus reads."""
    found = find_top(sources, lambda: port_names(spec, binding))
    instance = f"{sources.instantiated(found.top)} {text.INSTANCE} ();"
    try:
        outer = f"module {text.WRAPPER}; {instance} endmodule\n"
        program = icarus.build(folder, sources, text.WRAPPER, after=outer)
    except SpecError:
        raise refusal from None
    listing = read_listing(program, text.INSTANCE)
    ports = {name: FlatPort(name, *shape) for name, shape in listing.ports.items()}
    widths = {name: port.width for name, port in ports.items()} | listing.widths
    numbers = count()
    nets = {name: FlatNet(tuple(next(numbers) for _ in range(w))) for name, w in widths.items()}
    place = found.view.modules[found.top].location
    flat = FlatModule(found.top, ports, nets, (), lambda _: place)
    wiring = bind_or_advise(flat, spec, interface, binding, found)
    return BoundModule(replace(sources, top=found.top), flat, binding, wiring, interface, spec)
