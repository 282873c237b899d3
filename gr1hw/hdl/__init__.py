"""`Circuit` to Verilog: the Amaranth component, its elaboration and structural checks."""
