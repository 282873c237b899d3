"""From a user's Verilog or SystemVerilog to a circuit with the spec's names. See docs/verify.md.

`syntax` finds the top, `yosys` makes a `flat` netlist of it, `binding` connects its ports to the
spec, and `lower` turns what the spec depends on into a circuit. `module` joins these steps, and
`dut` makes the same module ready for Icarus.
"""
