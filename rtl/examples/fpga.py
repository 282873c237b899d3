"""The two steps of `make fpga` that are not a tool's.

fpga.py wrap SPEC        print the module SPEC_timed: SPEC between input and output registers
fpga.py report PATH...   print a table from each PATH.json (Yosys) and PATH.timing.json (nextpnr)
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from gr1hw.hdl.interface import Interface
from gr1hw.hdl.nets import ports
from gr1hw.library import load

TARGET_MHZ = 100


def wrap(name: str) -> str:
    """With these registers, every path through the arbiter counts towards Fmax."""
    spec = load(name)
    _, *pins = ports(spec, Interface.of(spec), robust=True, status=False)
    head, body, connections = ["input wire clk"], [], [".clk(clk)"]
    for pin in pins:
        size, inner = f"[{pin.width - 1}:0]", f"{pin.name}_inner"
        if pin.direction == "input":
            head.append(f"input wire {size} {pin.name}")
            body += [f"reg {size} {inner};", f"always @(posedge clk) {inner} <= {pin.name};"]
        else:
            head.append(f"output reg {size} {pin.name}")
            body += [f"wire {size} {inner};", f"always @(posedge clk) {pin.name} <= {inner};"]
        connections.append(f".{pin.name}({inner})")
    body.append(f"{name} arbiter ({', '.join(connections)});")
    return "\n  ".join([f"module {name}_timed ({', '.join(head)});", *body]) + "\nendmodule"


def report(paths: list[str]) -> str:
    row = "{:22} {:>5} {:>11} {:>11} {:>11}{}".format
    lines = [row("iCE40 HX8K", "LUTs", "flip-flops", "block RAMs", "Fmax (MHz)", "")]
    for path in paths:
        top = Path(path).name
        cells = json.loads(Path(f"{path}.json").read_text())["modules"][top]["cells"].values()
        counts = [
            sum(cell["type"].startswith(kind) for cell in cells)
            for kind in ("SB_LUT4", "SB_DFF", "SB_RAM")
        ]
        clocks = json.loads(Path(f"{path}.timing.json").read_text())["fmax"].values()
        fmax = min(clock["achieved"] for clock in clocks)
        missed = top.endswith("_timed") and fmax < TARGET_MHZ
        note = f"  misses {TARGET_MHZ} MHz: see {path}.log" if missed else ""
        lines.append(row(top.removesuffix("_timed"), *counts, f"{fmax:.1f}", note))
    lines.append(
        "Arbiters are measured with a register on each input and output, and fault_seen used."
    )
    return "\n".join(lines)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["wrap", name]:
            print(wrap(name))
        case ["report", *paths]:
            print(report(paths))
        case _:
            sys.exit(__doc__)
