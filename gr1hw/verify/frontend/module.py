"""Reading a user's module: from its sources to a netlist whose ports are bound to a spec."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING

from gr1hw.errors import SpecError
from gr1hw.hdl.interface import Interface
from gr1hw.logic import expr
from gr1hw.logic.memory import collector_paused
from gr1hw.spec.model import Kind, Remark, Signal, Spec
from gr1hw.verify.frontend.binding import Binding, Mismatch, Wiring, bind, leaves_of, with_inputs
from gr1hw.verify.frontend.flat import Bit, FlatModule, counterparts
from gr1hw.verify.frontend.lower import LoweredModule, lower
from gr1hw.verify.frontend.sources import YOSYS, Sources, Tool
from gr1hw.verify.frontend.yosys import Unreadable, YosysReader, flatten

if TYPE_CHECKING:
    from gr1hw.verify.frontend.syntax import Elaboration


@dataclass(frozen=True)
class BoundModule:
    sources: Sources  # with its top
    flat: FlatModule
    binding: Binding
    wiring: Wiring
    interface: Interface
    asked: Spec

    @cached_property
    def cone(self) -> set[Bit]:
        """The bits that the spec's outputs and state variables depend on."""
        return self.flat.cone(tap.bit for taps in self.wiring.taps.values() for tap in taps)

    @cached_property
    def spec(self) -> Spec:
        """The spec, with those `--free` inputs that matter as further inputs."""
        feeds = (feed for bit, feed in self.wiring.feeds.items() if bit in self.cone)
        read = set(expr.variables(*feeds)) if self.wiring.free else set()
        return with_inputs(self.asked, [s for s in self.wiring.free if read & set(leaves_of(s))])

    @property
    def computed(self) -> list[Signal]:
        """The state variables that the module has no net for."""
        return [s for s in self.asked.of_kind(Kind.STATE) if s.name not in self.wiring.taps]

    @cached_property
    @collector_paused()
    def lowered(self) -> LoweredModule:
        """The module alone. Raises `SpecError` unless it is synchronous logic."""
        return lower(self.flat, self.wiring, self.spec, self.interface)

    @cached_property
    def observer(self) -> LoweredModule | None:
        """The circuit for `computed`. Raises `SpecError` unless the rules determine them."""
        if not self.computed:
            return None
        from gr1hw.verify.frontend.state import observer

        return observer(self.asked, self.computed)

    @cached_property
    def observed(self) -> LoweredModule:
        """The module with a formula for every output and state variable."""
        if self.observer is None:
            return self.lowered
        from gr1hw.verify.frontend.state import observed

        return observed(self.lowered, self.observer)

    def with_reset_cycles(self, cycles: int) -> BoundModule:
        return replace(self, binding=replace(self.binding, reset_cycles=cycles))

    def by_its_ports(self) -> BoundModule:
        """Without the nets that were taken for state variables by their names alone."""
        named = {name.partition("[")[0] for name, _ in self.binding.ports}
        guessed = {signal.name for signal in self.asked.of_kind(Kind.STATE)} - named
        taps = {name: bits for name, bits in self.wiring.taps.items() if name not in guessed}
        return replace(self, wiring=replace(self.wiring, taps=taps))


def find_top(sources: Sources, ports: Callable[[], Collection[str]]) -> Elaboration:
    """The module to judge. `ports` gives those that it should have, should that decide."""
    from gr1hw.verify.frontend.syntax import SyntaxView

    view = SyntaxView(sources)
    found = view.elaborate(view.top(ports))
    known = found.parameters
    for name in sources.parameters:
        if known is not None and name not in known:
            close = get_close_matches(name, known, 1)
            hint = (
                f"did you mean '{close[0]}'?" if close else f"it has {', '.join(known) or 'none'}"
            )
            cause = f"-G {name}: the module '{found.top}' has no parameter of that name"
            raise SpecError(cause, view.modules[found.top].location, hint)
    return found


def port_names(spec: Spec, binding: Binding) -> set[str]:
    """The ports that a module has if it fits, as far as no flag renames them."""
    renamed = {name.partition("[")[0] for name, _ in binding.ports}
    return {signal.name for signal in spec.of_kind(Kind.INPUT, Kind.OUTPUT)} - renamed


def read_module(
    sources: Sources, spec: Spec, interface: Interface, binding: Binding | None = None
) -> BoundModule:
    """Raises `Unreadable` if Yosys refuses the text, and `SpecError` if the ports do not fit."""
    binding = binding or Binding()
    roots = {*binding.names(spec), interface.fault_seen}
    if sources.top is not None and sources.generated:
        flat = flatten(sources, sources.top, YosysReader.VERILOG, roots)
        wiring = bind(flat, spec, interface, binding)
        return BoundModule(sources, flat, binding, wiring, interface, spec)
    text = find_top(sources, lambda: port_names(spec, binding))
    remarks = () if sources.top else tuple(_other_tops(text))
    sources = replace(sources, top=text.top)

    def read(reader: YosysReader) -> BoundModule:
        flat = _flatten(text, reader, roots, YOSYS)
        flat = replace(flat, remarks=remarks + flat.remarks)
        if reader is YosysReader.VERILOG and text.misread:
            cause = f"Yosys may misread {text.misread[0]}, and slang could not read this module"
            flat = replace(flat, remarks=(Remark(cause, text.misread[1]), *flat.remarks))
        wiring = bind_or_advise(flat, spec, interface, binding, text)
        return BoundModule(sources, flat, binding, wiring, interface, spec)

    if sources.system_verilog or text.misread:
        return _first_to_work(lambda: read(_slang(text)), lambda: read(YosysReader.VERILOG))
    try:
        return read(YosysReader.VERILOG)
    except Unreadable as refusal:
        try:
            return read(_slang(text))
        except Unreadable as second:
            raise _clearest([second, refusal]) from None


def read_as(module: BoundModule, tool: Tool, reader: YosysReader | None = None) -> LoweredModule:
    """The same module, as another tool reads its text. By default slang stands in for it."""
    from gr1hw.verify.frontend.syntax import SyntaxView

    text = SyntaxView(module.sources, tool).elaborate(module.flat.name)
    flat = _flatten(text, reader or _slang(text), module.binding.names(module.asked), tool)
    names = counterparts(flat.nets, module.flat.nets)
    flat = replace(flat, nets={names.get(name, name): net for name, net in flat.nets.items()})
    wiring = bind(flat, module.asked, module.interface, module.binding)
    spec = with_inputs(module.asked, wiring.free)
    return lower(flat, wiring, spec, module.interface, latches=True)


def bind_or_advise(
    flat: FlatModule, spec: Spec, interface: Interface, binding: Binding, text: Elaboration
) -> Wiring:
    """As `bind`, with what would probably mend a mismatch as its hint."""
    try:
        return bind(flat, spec, interface, binding)
    except Mismatch as error:
        from gr1hw.verify.frontend.suggestions import flags_for

        flags = flags_for(error, flat, spec, interface, text.parameters or {})
        hints = [f"these flags would probably fit: {flags}"] if flags else []
        wanted, modules = port_names(spec, binding), text.view.modules
        if not modules[text.top].ports >= wanted:
            fitting = [n for n, module in modules.items() if module.ports >= wanted]
            hints[:0] = [f"to judge '{n}' by itself, give --module {n}" for n in fitting[:1]]
        error.hint = "; else ".join(hints)
        raise


def _other_tops(text: Elaboration) -> Iterator[Remark]:
    view = text.view
    others = [name for name in view.outermost if name != text.top]
    if others and text.top != view.namesake:
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        cause = f"'{text.top}' is taken for the top by its ports, and not '{others[0]}'{more}"
        yield Remark(cause, view.modules[text.top].location, "name the top with --module")


def _slang(text: Elaboration) -> YosysReader:
    return YosysReader.SLANG_2005 if text.view.verilog_2005 else YosysReader.SLANG


def _flatten(
    text: Elaboration, reader: YosysReader, roots: Collection[str], tool: Tool
) -> FlatModule:
    if reader is YosysReader.VERILOG:
        return flatten(text.view.sources, text.top, reader, roots)
    flat = flatten(text.without_messages, text.top, reader, roots, tool)
    declared = {name: flat.ports[name] for name in text.ports if name in flat.ports}
    return replace(flat, ports={**declared, **flat.ports}, by_slang=True).with_parts(text.parts)


def _first_to_work(*readings: Callable[[], BoundModule]) -> BoundModule:
    """The first reading that can be lowered, else the first at all, else the first's refusal."""
    modules, refusals = [], []
    for read in readings:
        try:
            modules.append(read())
        except Unreadable as refusal:
            refusals.append(refusal)
            continue
        try:
            modules[-1].lowered  # noqa: B018 - it raises, or is kept
        except SpecError:
            continue
        return modules[-1]
    if not modules:
        raise _clearest(refusals)
    return modules[0]


def _clearest(refusals: Sequence[Unreadable]) -> Unreadable:
    """The first that has a line to show."""
    return next((r for r in refusals if r.location and r.location.text), refusals[0])
