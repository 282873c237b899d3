"""The tuning constants of the simulation. Odds and run lengths stand in their scenarios."""

PLANNING_WORK = 1_000_000  # work: about a second for all fixpoints; less only costs coverage
LOOKAHEAD = 64  # cycles for which dead ends are foreseen: a timer's must not take a round a count
FAIRNESS_PASSES = 8  # times that states without a fair future are taken out, for the same reason
STEERING_NODES = 40_000  # BDD nodes: the simulator's process has to load them all

GRAPH_EDGES = 200_000  # transitions that the state graph keeps, to bound its memory
GRAPH_DEPTH = 3000  # cycles of a run that enter it: a long wait adds nothing to explore
SEARCH_EDGES = 1500  # transitions searched for a state to explore; further on, chance is faster
INPUT_DRAWS = 6  # random draws in a cycle to find an input that is new to the state
FAILED_SEARCHES = 3  # such cycles without success, after which the state counts as explored
ENUMERATED_BITS = 7  # input bits up to which listing all inputs is cheap enough
FAULT_TRIES = 8  # assumptions tried in a cycle that is to be a fault: each is a walk of a BDD

SHORTEST_TIMER = 8  # cycles: random inputs run shorter counters to their end often enough
CYCLES_A_COUNT = 20  # cycles for each cycle of the longest timer: about a dozen whole waits
TIMER_SHARES = (0.1, 0.6)  # of the cycles, at least and at most: the other scenarios need some too
LONGEST_WAIT = 0.8  # of the cycles: one wait may take this much, if a timer cannot expire in less
UNBROKEN_WAITS = 4  # waits before the first is interrupted: a sequence of stages must run through
WAITS_A_RUN = 12  # waits: with more timers than this, they take their turns in several runs
LONGEST_RUN = 600_000  # cycles after which no further wait begins: a run takes 1 kB for each
BUSY_SHARES = (0.05, 0.2)  # of the cycles, to measure shares: dozens of rounds, or of timers a few

QUIET_CYCLES = 12  # cycles without a violation after which a run may end
LEAST_TIMEOUT = 1000  # cycles: a wait without a loop is never a failure before this
HANG_SECONDS = 5.0  # CPU time in one clock period: thousands of times what a large module takes
