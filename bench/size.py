"""iCE40 LUT4s and flip-flops of one spec or Verilog file.

Usage: python -m bench.size SPEC... [options of gr1hw synth]
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from functools import cache
from itertools import takewhile
from pathlib import Path

_YOSYS_SECONDS = 120


@cache
def cells(verilog: bytes) -> tuple[int, int]:
    """LUT4s and flip-flops after Yosys `synth_ice40`, with `fault_seen` left open."""
    script = (
        "read_verilog design.v; hierarchy -auto-top; delete -port o:fault_seen; "
        "synth_ice40; tee -q -o stat.json stat -json"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "design.v").write_bytes(verilog)
        command = ["yosys", "-qq", "-p", script]
        subprocess.run(command, cwd=folder, check=True, timeout=_YOSYS_SECONDS)
        counts = json.loads(Path(folder, "stat.json").read_text())["design"]["num_cells_by_type"]
    flip_flops = sum(count for cell, count in counts.items() if cell.startswith("SB_DFF"))
    return counts.get("SB_LUT4", 0), flip_flops


def main(arguments: list[str]) -> int:
    specs = list(takewhile(lambda argument: not argument.startswith("-"), arguments))
    if not specs:
        print(__doc__, file=sys.stderr)
        return 2
    for spec in specs:
        with tempfile.TemporaryDirectory() as folder:
            verilog = Path(spec) if spec.endswith(".v") else Path(folder, "design.v")
            if not spec.endswith(".v"):
                synth = [sys.executable, "-m", "gr1hw", "synth", spec, "-o", str(verilog)]
                options = ["--no-prove", *arguments[len(specs) :]]
                if code := subprocess.run(synth + options, stdout=subprocess.DEVNULL).returncode:
                    return code
            luts, flip_flops = cells(verilog.read_bytes())
            lines = len(verilog.read_text().splitlines())
        print(f"{spec}: {luts} LUTs, {flip_flops} flip-flops, {lines} lines", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
