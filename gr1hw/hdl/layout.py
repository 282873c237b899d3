"""The text of a module: ports, registers, logic and one `always` block."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gr1hw.hdl import tuning
from gr1hw.hdl.formulas import Target
from gr1hw.hdl.interface import Interface
from gr1hw.hdl.names import CPP_WORDS, Scope, comment, identifier
from gr1hw.hdl.nets import Declaration, clocking_ports
from gr1hw.hdl.reset import RESET
from gr1hw.hdl.vectors import feeding_themselves
from gr1hw.hdl.words import WordWriter
from gr1hw.logic import expr
from gr1hw.logic.circuit import Circuit, Register
from gr1hw.logic.expr import Expr, Op


def lay_out(
    module: str,
    interface: Interface,
    declared: Sequence[Declaration],
    circuit: Circuit,
    tail: Sequence[str] = (),
    read: Iterable[str] = (),
) -> str:
    """`declared` has the ports in order, and any inner nets. The circuit's names are final.

    `tail` holds further lines for the module's end, which `read` those one-bit nets.
    """
    return _Layout(module, interface, declared, circuit).text(tail, read)


class _Layout:
    def __init__(
        self, module: str, interface: Interface, declared: Sequence[Declaration], circuit: Circuit
    ) -> None:
        self._module, self._interface = module, interface
        self._nets = nets = {net.name: net for net in declared}
        for register in circuit.registers:
            nets.setdefault(register.name, Declaration(register.name, width=len(register.bits)))
        buses = {name: bits for name, bits in circuit.nets.items() if bits[1:]}
        nets |= {name: Declaration(name, width=len(bits)) for name, bits in buses.items()}
        self._scope = Scope([module, *nets, *circuit.nets])
        enums = dict.fromkeys(net.labels for net in nets.values() if net.labels)
        self._enums = {labels: tuple(map(self._scope.fresh, labels)) for labels in enums}
        for net in declared:
            nets[net.name] = replace(net, labels=self._enums.get(net.labels, ()))

        # From here on, each variable is named by the Verilog text that reads it.
        reset = expr.var(identifier(interface.reset))
        texts = {RESET: expr.not_(reset) if interface.reset_active_low else reset}
        for name, bits in {**circuit.inputs, **{r.name: r.bits for r in circuit.registers}}.items():
            texts.update(zip(bits, map(expr.var, nets[name].bits), strict=True))
        circuit = circuit.rewritten(texts)
        circuit = circuit.rewritten(_enum_tests(circuit, nets.values()))
        self._registers = {
            r.name: replace(r, bits=tuple(map(texts.__getitem__, r.bits)))
            for r in circuit.registers
        }
        driven = {**circuit.outputs, **circuit.nets}
        self._driven = {n: driven[n] for n in nets if n in driven and n not in self._registers}
        looped = feeding_themselves(self._driven.values())
        targets = [
            Target(nets[name].bits[k], formula, f"{name}_{k}" if bits in looped else "")
            for name, bits in self._driven.items()
            for k, formula in enumerate(bits)
        ]
        labels = {bits[0]: name for name, bits in circuit.nets.items() if name not in buses}
        own = (r for r in self._registers.values() if not self._copy(r))
        clocked: list[Expr] = []
        numbers: dict[Expr, int] = {}
        for register in own:
            cases = _cases(register)
            clocked += [when for when, _ in cases] or register.next
            numbers |= {value: max(numbers.get(value, 0), len(register.bits)) for _, value in cases}
        self._writer = WordWriter(
            list(nets.values()), targets, clocked, numbers, labels, self._scope
        )

    def text(self, tail: Sequence[str], read: Iterable[str]) -> str:
        self._writer.read.update(read)
        inner = [net for net in self._nets.values() if not net.direction]
        assignments, always = list(self._assignments()), list(self._always())
        sections = [
            self._parameters(),
            *(
                _noted((f"{kind} {net.type}{identifier(net.name)};", net.note) for net in group)
                for kind in ("reg", "wire")
                if (group := [net for net in inner if self._kind(net) == kind])
            ),
            self._writer.wires,
            assignments,
            always,
            self._initial(),
            self._unused(),
            tail,
        ]
        body = [part for lines in sections if lines for x in ["", *lines] for part in _wrap(x)]
        lines = [*self._head(), *body, "", "endmodule"]
        for warning in self._waivers():
            lines = [f"// verilator lint_off {warning}", *lines, f"// verilator lint_on {warning}"]
        return "\n".join([*lines, ""])

    def _kind(self, net: Declaration) -> str:
        return "reg" if net.name in self._registers else "wire"

    def _waivers(self) -> list[str]:
        """Verilator's warnings about legal names that the user chose."""
        applies = {
            "SYMRSVDWORD": any(n.name in CPP_WORDS for n in self._nets.values() if n.direction),
            "VARHIDDEN": self._module in self._nets,
            "DECLFILENAME": "." in self._module,
        }
        return [warning for warning, needed in applies.items() if needed]

    def _head(self) -> list[str]:
        ports = [net for net in self._nets.values() if net.direction]
        room = max(len(port.type) for port in ports)
        lines = [
            f"  {port.direction:6} {self._kind(port):4} {port.type:{room}}{identifier(port.name)},"
            for port in ports
        ]
        lines[-1] = lines[-1].removesuffix(",")
        lines = _noted(zip(lines, (port.note for port in ports), strict=True))
        return [f"module {identifier(self._module)} (", *lines, ");"]

    def _parameters(self) -> list[str]:
        lines = []
        for labels in self._enums.values():
            net = Declaration("", width=expr.width_of(0, len(labels) - 1))
            values = ", ".join(f"{label} = {net.constant(k)}" for k, label in enumerate(labels))
            lines.append(f"localparam {net.type}{values};")
        return lines and ["// verilator lint_off UNUSED", *lines, "// verilator lint_on UNUSED"]

    def _assignments(self) -> Iterator[str]:
        for name in self._driven:
            texts = [self._writer.driver(place) for place in self._nets[name].bits]
            yield from (f"assign {left} = {right};" for left, right in self._pairs(name, texts))

    def _pairs(self, name: str, texts: Sequence[str]) -> Iterable[tuple[str, str]]:
        """The sides of the assignments to a net: one for all bits, if that is shorter."""
        whole = self._writer.slices.concatenation(texts)
        if " " not in whole.strip() or 3 * len(whole) < 2 * len(", ".join(texts)):
            return [(identifier(name), whole)]
        return zip(self._nets[name].bits, texts, strict=True)

    def _copy(self, register: Register) -> list[str]:
        """The bits of the output that the register follows, if there is one."""
        width = len(register.next)
        sources = (name for name, bits in self._driven.items() if bits[:width] == register.next)
        return next((self._nets[name].bits[:width] for name in sources if width > 1), [])

    def _always(self) -> Iterator[str]:
        if not self._registers:
            return
        interface = self._interface
        events, reset = f"posedge {identifier(interface.clock)}", identifier(interface.reset)
        if interface.reset_async:
            events += f" or {'negedge' if interface.reset_active_low else 'posedge'} {reset}"
        yield f"always @({events})"
        yield f"  if ({'!' * interface.reset_active_low}{reset}) begin"
        yield from (f"    {left} <= {right};" for left, right in self._resets())
        enabled = f"if ({identifier(interface.enable)}) " if interface.enable else ""
        yield f"  end else {enabled}begin"
        self._writer.read.update(port.bits[0] for port in clocking_ports(interface))
        for register in self._registers.values():
            yield from (f"    {line}" for line in self._update(register))
        yield "  end"

    def _update(self, register: Register) -> list[str]:
        self._writer.read.update(copied := self._copy(register))
        if not copied and (cases := _cases(register)):
            net, lines = self._nets[register.name], list[str]()
            for when, value in cases:
                test = "" if when is expr.TRUE else f"if ({self._writer.clocked(when)}) "
                action = f"{identifier(net.name)} <= {self._writer.number(value, net)};"
                lines.append(("else " if lines else "") + test + action)
            return lines
        texts = copied or [self._writer.clocked(formula) for formula in register.next]
        return [f"{left} <= {right};" for left, right in self._pairs(register.name, texts)]

    def _resets(self) -> Iterator[tuple[str, str]]:
        for name, register in self._registers.items():
            yield identifier(name), self._nets[name].constant(register.reset)

    def _initial(self) -> list[str]:
        # Not in the declarations: from 5.036 on, Verilator warns of that.
        values = " ".join(f"{left} = {right};".replace(" ", "\0") for left, right in self._resets())
        lines = textwrap.wrap(
            values, tuning.COLUMNS - 4, break_long_words=False, break_on_hyphens=False
        )
        body = ["  " + line.replace("\0", " ") for line in lines]
        return body and ["initial begin  // power-up is a reset", *body, "end"]

    def _unused(self) -> list[str]:
        """Lint tools pass over a net that only feeds one called `unused`."""
        nets = (net for net in self._writer.slices.nets if net.direction != "output")
        idle = ([bit for bit in net.bits if bit not in self._writer.read] for net in nets)
        parts = ", ".join(part for bits in idle for part in self._writer.slices.parts(bits))
        return [f"wire {self._scope.fresh('unused')} = &{{1'b0, {parts}}};"] if parts else []


def _enum_tests(circuit: Circuit, nets: Iterable[Declaration]) -> dict[Expr, Expr]:
    """A comparison with a label for each gate that tests all bits of an enum, and nothing else."""
    tests = {}
    for net in (net for net in nets if net.labels and net.width > 1):
        bits = [expr.var(text) for text in net.bits]
        for value in range(len(net.labels)):
            literals = frozenset(x if value >> k & 1 else expr.not_(x) for k, x in enumerate(bits))
            tests[literals] = expr.eq(expr.cat(bits), expr.const(value))
    cubes: dict[Expr, frozenset[Expr]] = {}
    for node in expr.walk(*circuit.roots) if tests else ():
        if node.op is Op.AND:
            cubes[node] = frozenset().union(*(cubes.get(arg, [arg]) for arg in node.args))
    return {node: tests[cube] for node, cube in cubes.items() if cube in tests}


def _cases(register: Register) -> list[tuple[Expr, Expr]]:
    """Its cases, if it is updated as a number and not bit by bit."""
    word = expr.packed(register.next)
    return (
        []
        if word.is_boolean or word.op in (Op.CAT, Op.CONST) or not register.bits[1:]
        else register.cases
    )


def _noted(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Declarations, with their comments in one column."""
    lines = list(pairs)
    room = max((len(code) for code, note in lines if note), default=0)
    found: list[str] = []
    for code, note in lines:
        parts = textwrap.wrap(note, max(tuning.COLUMNS - room - 7, 40), break_long_words=False)
        found += (f"{'' if k else code:{room}}  {comment(part)}" for k, part in enumerate(parts))
        found += [] if parts else [code]
    return found


def _wrap(line: str) -> list[str]:
    line = f"  {line}" if line[:1] not in "`" else line
    if len(line) <= tuning.COLUMNS or "//" in line:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.wrap(
        line,
        tuning.COLUMNS,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
