"""The tuning constants of `hdl`. They change how a circuit is written, never what it does."""

COLUMNS = 100  # characters in a line of Verilog
EXPRESSION_COLUMNS = 72  # characters in an expression, which leaves room for its target
CHAIN_TERMS = 32  # operands in one chain of operators: readers of Verilog recurse on each
AMARANTH_DEPTH = 12  # operators nested in one expression, which Amaranth walks recursively

# The limits of `--dot`, beyond which Graphviz' picture is of no use
DOT_STATES, DOT_EDGES = 64, 400
DOT_INPUT_WIRES = 10  # every value of them is tried in every state
DOT_WORK = 2_000_000  # gates evaluated and steps recorded before equal states are merged: seconds
DOT_COUNTER_BITS = 4  # a counter of the assumptions this wide is no part of the state
