"""`Strategy` to `Netlist`: function extraction and logic optimisation."""
