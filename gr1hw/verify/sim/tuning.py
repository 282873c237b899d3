"""The tuning constants of the simulation. Odds and run lengths stand in their scenarios."""

PLANNING_WORK = 1_000_000  # work: about a second for all fixpoints; less only costs coverage
STEERING_NODES = 40_000  # BDD nodes: the simulator's process has to load them all

GRAPH_EDGES = 200_000  # transitions that the state graph keeps, to bound its memory
SEARCH_EDGES = 1500  # transitions searched for a state to explore; further on, chance is faster
INPUT_DRAWS = 6  # random draws in a cycle to find an input that is new to the state
FAILED_SEARCHES = 3  # such cycles without success, after which the state counts as explored
ENUMERATED_BITS = 7  # input bits up to which listing all inputs is cheap enough
FAULT_TRIES = 8  # assumptions tried in a cycle that is to be a fault: each is a walk of a BDD

QUIET_CYCLES = 12  # cycles without a violation after which a run may end
LEAST_TIMEOUT = 1000  # cycles: a wait without a loop is never a failure before this
HANG_SECONDS = 5.0  # CPU time in one clock period: thousands of times what a large module takes
