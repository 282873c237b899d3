"""The script that does `job.json` and writes `design.json`, run by `yosys` as its own process.

Yosys ends its process on an error. Commands are given as lists, so no name is read as script text.
No pass here optimises, because optimisation picks a convenient value for each `x`.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

Run = Callable[..., None]

# An array stays a plain vector, whose indices slang checks as the language defines.
_SLANG = (
    "--no-proc --no-implicit-memories --single-unit --threads 1 --diag-json diagnostics.json "
    "--ignore-assertions --ignore-timing --no-synthesis-define --unroll-limit 100000 "
    "--allow-use-before-declare --allow-hierarchical-const --allow-merging-ansi-ports "
    "--relax-enum-conversions --allow-dup-initial-drivers --timescale 1ns/1ps"
)
_SIMPLE = (
    "$not $and $or $xor $xnor $pos $buf $mux $eq $ne $logic_not $logic_and $logic_or "
    "$reduce_and $reduce_or $reduce_xor $reduce_xnor $reduce_bool"
)
_LEFT_ALONE = (
    "$dff $adff $aldff $dffsr $dlatch $adlatch $dlatchsr $sr $anyseq $scopeinfo $print $check"
)

# Where these cells give x, Yosys' own mapping picks a value. An undriven wire keeps it open.
_KEEP_UNDEFINED = r"""
(* techmap_celltype = "$shiftx" *)
module out_of_range (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] value, valid, undefined;
  \$shift #(.A_SIGNED(0), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH),
            .Y_WIDTH(Y_WIDTH))
    shift_value (.A(A), .B(B), .Y(value)), shift_valid (.A({A_WIDTH{1'b1}}), .B(B), .Y(valid));
  assign Y = value | undefined & ~valid;
endmodule

(* techmap_celltype = "$pmux" *)
module overlapping_cases (A, B, S, Y);
  parameter WIDTH = 1, S_WIDTH = 1;
  input [WIDTH-1:0] A;
  input [WIDTH*S_WIDTH-1:0] B;
  input [S_WIDTH-1:0] S;
  output [WIDTH-1:0] Y;
  wire [WIDTH*(S_WIDTH+1)-1:0] ones, zeros;
  wire [WIDTH-1:0] undefined;
  assign ones[0 +: WIDTH] = 0, zeros[0 +: WIDTH] = 0;
  genvar i;
  for (i = 0; i < S_WIDTH; i = i + 1) begin : arm
    assign ones[(i+1)*WIDTH +: WIDTH] = ones[i*WIDTH +: WIDTH]
                                        | {WIDTH{S[i]}} & B[i*WIDTH +: WIDTH];
    assign zeros[(i+1)*WIDTH +: WIDTH] = zeros[i*WIDTH +: WIDTH]
                                         | {WIDTH{S[i]}} & ~B[i*WIDTH +: WIDTH];
  end
  assign Y = |S ? ones[S_WIDTH*WIDTH +: WIDTH] & (~zeros[S_WIDTH*WIDTH +: WIDTH] | undefined) : A;
endmodule

(* techmap_celltype = "$div $mod" *)
module by_zero (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "";
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] value, undefined;
  if (_TECHMAP_CELLTYPE_ == "$div")
    \$div #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH),
            .Y_WIDTH(Y_WIDTH)) quotient (.A(A), .B(B), .Y(value));
  else
    \$mod #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH),
            .Y_WIDTH(Y_WIDTH)) remainder (.A(A), .B(B), .Y(value));
  assign Y = |B ? value : undefined;
endmodule
"""


def _fold_contents(ys: Any, module: Any) -> None:
    """Put the constants of `initial` blocks on their cells, where `memory_map` looks for them."""
    constants = ys.ConstEval(module, ys.State.Sm)
    for cell in list(module.cells_.values()):
        if cell.type.str().startswith("$meminit"):
            for port in map(ys.IdString, ("\\ADDR", "\\DATA", "\\EN")):
                value = ys.SigSpec(cell.getPort(port))
                constants.eval(value)
                cell.setPort(port, value)


def _guard_reads(ys: Any, module: Any) -> None:
    """Make a read outside a memory give x, where `memory_map` would wrap around."""
    numbers = count()

    def fresh() -> Any:
        return ys.IdString(f"$guard${next(numbers)}")

    address, data, name = map(ys.IdString, ("\\ADDR", "\\DATA", "\\MEMID"))
    for cell in list(module.cells_.values()):
        if cell.type.str().startswith("$memrd"):
            memory = module.memories[ys.IdString(cell.getParam(name).decode_string())]
            first, end = max(memory.start_offset, 0), memory.start_offset + memory.size
            below = module.Lt(fresh(), cell.getPort(address), ys.SigSpec(first, 32))
            above = module.Ge(fresh(), cell.getPort(address), ys.SigSpec(end, 32))
            word, undefined = (ys.SigSpec(module.addWire(fresh(), memory.width)) for _ in range(2))
            outside = module.Or(fresh(), below, above)
            module.addMux(fresh(), word, undefined, outside, cell.getPort(data))
            cell.setPort(data, word)


def _read_verilog(design: Any, run: Run, job: dict[str, Any]) -> None:
    options = ["-defer", "-noblackbox", *(f"-I{folder}" for folder in job["includes"])]
    run("read_verilog", *options, *job["files"])
    top = "\\" + job["top"]
    if job["parameters"]:  # an instance keeps the type of each value, which `-chparam` loses
        Path("outer.v").write_text(f"module gr1hw$outer; {job['instance']} endmodule", "utf-8")
        run("read_verilog", "-defer", "outer.v")
        run("hierarchy", "-top", "gr1hw$outer")
        (instance,) = design.top_module().cells_.values()
        top = instance.type.str()
    run("hierarchy", "-check", "-top", top)
    run("insbuf")  # or two assignments to one net would merge their sources
    run("proc", "-norom", "-noopt")
    run("insbuf")
    run("setattr", "-mod", "-unset", "keep_hierarchy")
    run("setattr", "-unset", "keep_hierarchy")
    run("flatten", "-wb")


def _read_slang(run: Run, job: dict[str, Any]) -> None:
    options = [*_SLANG.split(), "--std", job["language"], f"--top={job['top']}"]
    options += (f"-I{folder}" for folder in job["includes"])
    options += (f"-G{name}={value}" for name, value in job["parameters"].items())
    if not job["synthesis"]:
        options.append("--no-default-translate-off-format")
    run("read_slang", *options, *job["files"])
    if not job["synthesis"]:  # only the text of a process can lose the pragmas on its cases
        run("write_rtlil", "design.il")
        text = Path("design.il").read_bytes()
        Path("design.il").write_bytes(re.sub(rb"attribute .(parallel|full)_case .*", b"", text))
        run("design", "-reset")
        run("read_rtlil", "design.il")
    run("proc", "-norom", "-noopt")


def _prune(ys: Any, module: Any, run: Run, roots: list[str]) -> None:
    """Delete the cells that no root depends on, while a wide operation is still one cell."""
    for name in roots:
        if wire := module.wire(ys.IdString("\\" + name)):
            wire.set_bool_attribute(ys.IdString("\\gr1hw_root"), True)
    if not module.has_memories():
        run("delete", "t:*", "a:gr1hw_root", "%ci*", "%d")
        return
    # A write port has no output, so each memory becomes one cell for as long as this takes.
    run("memory_collect")
    run("delete", "t:*", "a:gr1hw_root", "%ci*", "%d")
    run("memory_unpack")


def main() -> None:
    job = json.loads(Path("job.json").read_text())
    sys.path.append(job["packages"])
    from pyosys import libyosys

    design = libyosys.Design()

    def run(*command: str) -> None:
        libyosys.Pass.call(design, list(command))

    def word_cells() -> set[str]:
        found = {cell.type.str() for cell in design.top_module().cells_.values()}
        return {kind for kind in found if kind[:2] != "$_"} - set(_LEFT_ALONE.split())

    if job["language"]:
        _read_slang(run, job)
    else:
        _read_verilog(design, run, job)
    run("insbuf")
    if design.top_module().has_memories():
        _fold_contents(libyosys, design.top_module())
        _guard_reads(libyosys, design.top_module())
    if job["roots"] is not None:
        _prune(libyosys, design.top_module(), run, job["roots"])
    if design.top_module().has_memories():
        run("memory_map")
    if job["language"]:
        for command in ("dffunmap", "bmuxmap", "demuxmap", "bwmuxmap"):
            run(command)
    if word_cells() <= set(_SIMPLE.split()):
        run("simplemap", *(f"t:{kind}" for kind in _SIMPLE.split()))
    else:
        Path("undefined.v").write_text(_KEEP_UNDEFINED)
        run("setundef", "-anyseq")
        run("techmap", "-max_iter", "1", "-map", "undefined.v")
        run("techmap", *(x for kind in _LEFT_ALONE.split() for x in ("-dont_map", kind)))
    if job["language"]:
        run("insbuf")  # slang's assignments have become connections, which would merge names
    run("json", "-o", "design.json", "A:top")


if __name__ == "__main__":
    main()
