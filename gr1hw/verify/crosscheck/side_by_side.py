"""Running the source and the netlist that is proven together, under Icarus."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from gr1hw.errors import SpecError, ToolMissing
from gr1hw.files import scratch_folder
from gr1hw.hdl.names import identifier
from gr1hw.logic import expr
from gr1hw.logic.circuit import Vector, flat
from gr1hw.logic.work import OverBudget
from gr1hw.spec.model import Kind, Remark, Shape, Signal
from gr1hw.verify.crosscheck import tuning
from gr1hw.verify.crosscheck.runs import Difference, rows_of, run_to, shown
from gr1hw.verify.crosscheck.stimulus import BenchRun, Levels, runs_for
from gr1hw.verify.crosscheck.undefined import Resolver
from gr1hw.verify.frontend import icarus, text
from gr1hw.verify.frontend.binding import ENABLE, RESET, leaves_of, with_inputs
from gr1hw.verify.frontend.dut import register_paths
from gr1hw.verify.frontend.module import BoundModule

_TOP, _STEPS, _CONTENTS, _SEEN = "gr1hw$bench", "steps.hex", "contents.hex", "seen.txt"
_HINT = "the proof is of Yosys' netlist, so it says nothing of the source as Icarus runs it"

# A module's own checks may stop the simulation, since random inputs break its assumptions.
_STOPS = re.compile(r'(%vpi_call\S* \d+ \d+) "\$(finish|stop|fatal)"')


@dataclass(frozen=True)
class SideBySide:
    cycles: int  # in which the two agreed
    skipped: str = ""  # why the check was not made, or not to its end
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class _Column:
    """An output, a state variable or a register, which the bench prints of both modules."""

    signal: Signal
    source: str
    netlist: str
    bits: Vector = ()  # of a register, those that the netlist has
    gaps: Container[int] = ()  # the places of the others, counted from the left


def run_side_by_side(module: BoundModule) -> SideBySide:
    """Raises `Difference` if a bit that the netlist defines is another in the source."""
    try:
        icarus.require()
    except ToolMissing:
        return SideBySide(0, "Icarus Verilog is not installed")
    with scratch_folder() as folder:
        try:
            bench = _Bench(module, folder)
            lines = bench.run()
        except SpecError as error:
            return SideBySide(0, f"{error.cause}{f' ({error.location})' if error.location else ''}")
    return bench.judge(lines)


class _Bench:
    """Each step sets the inputs, lets the clock fall, prints both modules, and lets it rise."""

    def __init__(self, module: BoundModule, folder: Path) -> None:
        self._module, self._folder, lowered = module, folder, module.lowered
        self._spec = with_inputs(module.asked, module.wiring.free)
        self._wrapper = text.wrapper(module, self._spec)
        program = icarus.build(folder, module.sources, text.WRAPPER, after=self._wrapper)
        paths = register_paths(program, module.flat, wrapped=True)
        self._columns = [
            _Column(self._spec.by_name[name], identifier(name), identifier(name))
            for name in lowered.circuit.outputs
        ]
        bits = {register.name: register.bits for register in lowered.circuit.registers}
        for name, (held, width) in text.netlist_registers(lowered).items():
            if name in paths:
                signal = Signal(name, Kind.STATE, Shape.BUS, 0, 2**width - 1)
                gaps = set(range(width)) - {width - 1 - lowered.positions[b] for b in bits[name]}
                self._columns.append(_Column(signal, paths[name][0], held, bits[name], gaps))
        inputs = [leaves_of(signal) for signal in self._spec.inputs]
        self._runs = runs_for(lowered, inputs, module.binding.reset_cycles)
        self._resolver = Resolver()
        self._bits = [RESET, ENABLE, *flat(inputs)]

    def run(self) -> list[str]:
        module, folder = self._module, self._folder
        steps = [
            (run.contents is not None and not cycle) | _packed(levels, self._bits) << 1
            for run in self._runs
            for cycle, levels in enumerate(run.cycles)
        ]
        contents = [self._contents(run.contents) for run in self._runs if run.contents is not None]
        netlist = text.netlist(module.lowered, self._spec, module.interface)
        bench = "\n".join(self._text(len(steps), len(contents)))
        # The bench comes last, so that its delays have the time unit of the source's.
        program = icarus.build(folder, module.sources, _TOP, after=self._wrapper + netlist + bench)
        (folder / icarus.PROGRAM).write_text(_STOPS.sub(r'\1 "$write"', program), "utf-8")
        for name, words in ((_STEPS, steps), (_CONTENTS, contents)):
            (folder / name).write_text("".join(f"{word:x}\n" for word in words))
        try:
            subprocess.run(
                ["vvp", "-n", icarus.PROGRAM, "-none"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=tuning.HANG_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise SpecError("under Icarus the source never ends") from None
        if not (folder / _SEEN).exists():
            raise SpecError("Icarus compiles the source, but cannot run it")
        return (folder / _SEEN).read_text().splitlines()

    def _contents(self, levels: Levels) -> int:
        lowered, word = self._module.lowered, 0
        for column in reversed(self._columns):
            if column.bits:
                value = sum(levels[bit] << lowered.positions[bit] for bit in column.bits)
                word = word << column.signal.width | value
        return word

    def _text(self, steps: int, loads: int) -> Iterator[str]:
        interface, low = self._module.interface, "~" * self._module.interface.reset_active_low
        registers = [column for column in self._columns if column.bits]
        ports = {interface.clock: "clock", interface.reset: f"{low}inputs[0]"}
        ports |= {interface.enable: "inputs[1]"} if interface.enable else {}
        offset = 2
        for signal in self._spec.inputs:
            ports[signal.name] = f"inputs[{offset} +: {signal.width}]"
            offset += signal.width
        connections = ", ".join(f".{identifier(port)}({net})" for port, net in ports.items())
        yield f"module {_TOP};"
        yield f"reg [{offset}:0] steps [1:{steps}];"
        yield f"reg [{sum(r.signal.width for r in registers)}:0] contents [0:{loads - 1}];"
        yield f"reg [{offset - 1}:0] inputs; reg clock, pad; integer step, load, seen;"
        yield f"{text.WRAPPER} source ({connections});"
        yield f"{text.NETLIST} netlist ({connections});"
        yield f'initial begin $readmemh("{_STEPS}", steps); $readmemh("{_CONTENTS}", contents);'
        yield f'seen = $fopen("{_SEEN}", "w"); load = 0;'
        yield f"for (step = 1; step <= {steps}; step = step + 1) begin"
        yield "#1000 if (steps[step][0]) begin"
        # An x first wakes each block that reads it. Beside `pad`, an enum takes any bits.
        yield from (
            "inputs[0] = 0; #1000;",
            *(f"{{source.{r.source}, pad}} = 'bx;" for r in registers),
        )
        offset = 0
        yield "#1000;"
        for r in registers:
            value = f"contents[load][{offset} +: {r.signal.width}]"
            yield f"{{source.{r.source}, pad}} = {{{value}, 1'b0}}; netlist.{r.netlist} = {value};"
            offset += r.signal.width
        yield "load = load + 1; end"
        yield "#1000 inputs = steps[step] >> 1; #1000 clock = 0; #2000;"
        for c in self._columns:
            yield f'$fwrite(seen, "%b %b ", source.{c.source}, netlist.{c.netlist});'
        yield '$fwrite(seen, "\\n"); clock = 1; end'
        yield "$fclose(seen); $finish_and_return(0); end\nendmodule\n"

    def judge(self, lines: Sequence[str]) -> SideBySide:
        done, tries, remarks = 0, tuning.REACH_TRIES, []
        for run in self._runs:
            rows = [line.split() for line in lines[done : done + len(run.cycles)]]
            if len(rows) < len(run.cycles) or len(rows[-1]) < 2 * len(self._columns):
                return SideBySide(done, f"the simulation ended after {done:,} cycles")
            done += len(rows)
            if not (found := self._first_difference(run, rows)):
                continue
            if not run.jumps:
                raise self._difference(run, rows, *found, [])
            try:
                if (tries := tries - 1) < 0:
                    raise OverBudget
                if before := self._cycles_before(run):
                    raise self._difference(run, rows, *found, before)
            except OverBudget:
                name = self._columns[found[1]].signal.name
                cause = f"the source and its netlist give '{name}' different values in a state"
                remarks.append(Remark(f"{cause} that may be out of reach", hint=_HINT))
        return SideBySide(done, remarks=tuple(remarks[:1]))

    def _first_difference(self, run: BenchRun, rows: Sequence[list[str]]) -> tuple[int, int] | None:
        """The cycle and the column. An output is preferred to a register that differs earlier."""
        found = []
        for cycle in range(0 if run.jumps else self._module.binding.reset_cycles, len(rows)):
            for k in range(len(self._columns)):
                source, netlist = rows[cycle][2 * k : 2 * k + 2]
                if gaps := self._columns[k].gaps:
                    netlist = "".join("-" if n in gaps else bit for n, bit in enumerate(netlist))
                    rows[cycle][2 * k + 1] = netlist
                if "x" in netlist:
                    netlist = rows[cycle][2 * k + 1] = self._resolved(run, rows, cycle, k)
                # At power-up, a simulator's x spreads further than that of single gates.
                allowed = "xz" if run.contents is None else ""
                if source != netlist and any(
                    bit in "01" and other != bit and other not in allowed
                    for other, bit in zip(reversed(source), reversed(netlist), strict=False)
                ):
                    found.append((bool(self._columns[k].bits), cycle, k))
        return min(found)[1:] if found else None

    def _resolved(self, run: BenchRun, rows: Sequence[list[str]], cycle: int, k: int) -> str:
        """The netlist's bits in a column, given the inputs and the source's registers."""
        lowered, column, bits = self._module.lowered, self._columns[k], rows[cycle][2 * k + 1]
        cause = cycle - bool(column.bits)  # the cycle that gives the column its value
        if cause < 0 or self._resolver.spent or (column.bits and run.contents is None):
            return bits
        known = {bit: int(run.cycles[cause][bit]) for bit in self._bits}
        for other, held in zip(self._columns, rows[cause][::2], strict=True):
            levels = {b: held[-1 - lowered.positions[b]] for b in other.bits}
            known.update((bit, int(level)) for bit, level in levels.items() if level in "01")
        if column.bits:
            formulas = {lowered.positions[bit]: lowered.circuit.nexts[bit] for bit in column.bits}
        else:
            formulas = dict(enumerate(lowered.circuit.outputs[column.signal.name]))
        return self._resolver.resolve(bits, formulas, known)

    def _cycles_before(self, run: BenchRun) -> list[list[str]]:
        """A table of a run from reset that ends with the contents that `run` jumps to."""
        module, lowered, contents = self._module, self._module.lowered, run.contents or {}
        bits = flat(column.bits for column in self._columns)
        there = expr.and_(*(bit if contents[bit] else expr.not_(bit) for bit in bits))
        trace = run_to(module, lowered, module.spec.inputs, {"there": there}, {}, tuning.REACH_WORK)
        return rows_of(module, trace, module.spec.inputs, {}) if trace else []

    def _difference(
        self, run: BenchRun, seen: Sequence[list[str]], last: int, k: int, before: list[list[str]]
    ) -> Difference:
        module, signal = self._module, self._columns[k].signal
        interface, inputs = module.interface, module.spec.inputs
        first = int(before[-1][0].replace(",", "")) if before else -module.binding.reset_cycles
        controls = [interface.reset, *filter(None, [interface.enable])]
        names = [*controls, *(s.name for s in inputs)]
        rows = [["cycle", *names, f"{signal.name} (Icarus)", f"{signal.name} (netlist)"]]
        rows += ([*row, "", ""] for row in before[1:-1])
        for cycle, levels in enumerate(run.cycles[: last + 1]):
            pins = [levels[RESET] ^ interface.reset_active_low, levels[ENABLE]][: len(controls)]
            given = [shown(s, f"{_packed(levels, leaves_of(s)):0{s.width}b}") for s in inputs]
            both = [shown(signal, bits[-signal.width :]) for bits in seen[cycle][2 * k :][:2]]
            number = f"{first + cycle:,}" if first + cycle >= 0 else ""
            rows.append([number, *(str(int(pin)) for pin in pins), *given, *both])
        taps = module.wiring.taps.get(signal.name)
        name = module.flat.owners.get(taps[0].bit, ("", 0))[0] if taps else signal.name
        net = module.flat.nets.get(signal.name if self._columns[k].bits else name)
        return Difference(
            f"the source and its netlist differ: in cycle {rows[-1][0]}, '{signal.name}' is "
            f"{rows[-1][-2]} under Icarus and {rows[-1][-1]} in the netlist",
            rows,
            module.flat.locate(net.source if net else ""),
            _HINT,
        )


def _packed(levels: Levels, bits: Sequence[expr.Expr]) -> int:
    return sum(levels[bit] << k for k, bit in enumerate(bits))
