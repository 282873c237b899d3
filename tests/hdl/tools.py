"""Running Icarus, Verilator and Yosys on Verilog text."""

import shutil
import subprocess

import pytest

from gr1hw.hdl.names import identifier
from gr1hw.hdl.parser import parse


def needs(*tools):
    missing = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


def run(folder, *command, **options):
    """What a command that must succeed prints."""
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def complaints(folder, text, module):
    """All that Verilator, Icarus and Yosys have to say about a module."""
    file = f"./{module}.v"
    (folder / file).write_text(text, encoding="utf-8")
    return (
        run(folder, "verilator", "--lint-only", "-Wall", file).partition("- V e r")[0]  # its report
        + run(folder, "iverilog", "-g2005", "-Wall", "-o", "lint.vvp", file)
        + run(folder, "yosys", "-q", "-p", "proc; check -assert", file)
    )


def icarus(folder, text, clock, cycles, watched):
    """Drive the module `top` with the inputs of each cycle, and read nets just before its edge."""
    module = parse(text).description.definitions[0]
    declared = [getattr(port, "first", None) for port in module.portlist.ports]
    declared += [part for item in module.items for part in getattr(item, "list", ())]
    ports = [port for port in declared if type(port).__name__ in ("Input", "Output")]
    nets = {port.name.removeprefix("\\"): f"w{k}" for k, port in enumerate(ports)}
    lines = ["module bench;"]
    for port, net in zip(ports, nets.values(), strict=True):
        kind = "reg" if type(port).__name__ == "Input" else "wire"
        lines.append(f"{kind} [{port.width.msb.value if port.width else 0}:0] {net};")
    pins = ", ".join(f".{identifier(name)}({net})" for name, net in nets.items())
    probes = ", ".join(f"dut.{identifier(name)}" for name in watched)
    lines += [f"top dut({pins});", "initial begin"]
    for cycle in cycles:
        lines += [f"{nets[name]} = {value};" for name, value in {clock: 0, **cycle}.items()]
        lines.append(f'#1 $display("{"%b " * len(watched)}", {probes}); {nets[clock]} = 1; #1;')
    (folder / "bench.v").write_text("\n".join([text, *lines, "end endmodule", ""]), "utf-8")
    run(folder, "iverilog", "-g2012", "-o", "bench.vvp", "bench.v")
    rows = run(folder, "vvp", "bench.vvp").splitlines()
    # int() refuses an X or a Z.
    return [dict(zip(watched, (int(b, 2) for b in row.split()), strict=True)) for row in rows]
