"""Regenerate the Verilog of the bundled specs in rtl/: `make rtl`."""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import gr1hw
from gr1hw import library

FOLDER = Path(__file__).resolve().parents[1] / "rtl"


def names() -> list[str]:
    return [library.resolve(entry.name, {}) for entry in library.entries()]


def main() -> int:
    warnings.filterwarnings("ignore", ".*during reset")  # docs/library.md says what each bus needs
    for name in names():
        try:
            design = gr1hw.synthesize(name, prove=True)
        except gr1hw.Gr1Error as error:
            print(f"{name}: {error}", file=sys.stderr)
            return error.exit_code
        design.write(FOLDER / f"{name}.v")
        print(f"rtl/{name}.v: {design.summary['size']['lines']} lines, proven")
    return 0


if __name__ == "__main__":
    sys.exit(main())
