"""Verilog and `Spec` to findings: proof by model checking, and fault injection."""
