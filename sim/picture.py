"""Draw docs/waveform.svg, the first picture of `gr1hw sim arbiter4 --report`."""

from __future__ import annotations

from gr1hw import flow
from gr1hw.files import write_atomically
from gr1hw.options import Options
from gr1hw.report import waveform
from gr1hw.stopwatch import Stopwatch
from gr1hw.verify.sim.simulation import simulate
from sim.cases import ROOT


def main() -> None:
    options = Options()
    spec = options.load("arbiter4")
    made = flow.synthesize(spec, options, spec.name, Stopwatch())
    result = simulate(spec, made.verilog, made.interface, proof=made.proof)
    write_atomically(ROOT / "docs" / "waveform.svg", waveform.svg(spec, result.episodes[0]))


if __name__ == "__main__":
    main()
