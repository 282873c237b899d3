"""Fault injection: a cocotb bench under Icarus Verilog, for any spec and any module.

`simulation.simulate` compiles the spec's `monitors` and the `harness`. In the simulator's process,
`bench` runs a `campaign` of `scenarios`, and the `scoreboard` checks each run.
"""
