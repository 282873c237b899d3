"""The prover's tuning constants. They change times and what fits a budget, never a verdict."""

CLUSTER_NODES = 30_000  # nodes: a larger part of a transition relation costs more than two
SPARE_BYTES = 400 << 20  # bytes for CUDD's tables, besides 100 for each node that a budget allows
FIRST_SIFT_NODES = 20_000  # live nodes: below this, looking for an order costs more than it saves
LARGE_NODES = 100  # nodes for each variable: a BDD with more shows that the order is bad
CHEAP_SIFT_NODES = 150_000  # live nodes: above this, sifting may cost only the work done so far
FIGURE_WORK = 40_000_000  # work: what a worst case may cost after promises that cost less
SPARE_STATE_BITS = 20  # bits that only other rules remember, from which a rule may do without them
SHARED_WORK = 20_000_000  # work: for exploring all of those at once, before it does

# The variable order.
MANY_CLIENTS = 8  # bits of a spec's buses, from which their index matters more than all else
CLIENTS_SHARE = 0.75  # of the wires: so many must have such an index for it to give the order
BUS_BITS = 5  # bits: narrower buses stay small in any order

# Counters.
COUNTER_BITS = 5  # bits: a narrower word is stepped through faster than it is recognised
LONG_COUNTER_BITS = 6  # bits: only a counter this wide is worth changing the variable order for
SHARED_MONITOR_BITS = 8  # bits: wide monitors with more in all are explored one rule at a time
TALLY_SPARE_BITS = 12  # bits: a worst case may be 4,096 times the longest counter
LISTED_BITS = 7  # bits: up to this width of counters, a worst case is first counted step by step
SAMPLES = 8192  # random states in which an update is tried: enough to meet 8 conditions at once
RARE = 128  # a signal that is 1 in fewer than one sample of so many is made more frequent

# Fixpoints. Most end within a few rounds, before looking for a short cut would pay.
PLAIN_ROUNDS = 8  # rounds before the first jump
JUMP_ROUNDS = 4  # rounds between jumps: waits that begin a few cycles apart then share them
PERIOD_ROUNDS = 24  # rounds between two searches for a wait that repeats with a longer period
PERIOD_TRIES = 8  # sets of counters that one such search tries
SETTLING_ROUNDS = 3  # cycles after a fault, within which most controllers have stopped violating
STARVED_ROUNDS = 2  # cycles that a goal has starved, and will, before a pointer has to stop for it
POINTER_VALUES = 300  # values of a group of registers, beyond which it is no round-robin pointer
DIRECTION_WORK = 5_000_000  # work: the first try of a search over counters, in each direction

# Counterexamples.
REPLAYED_ROWS = 2_000  # cycles: a wait up to this long is played whether it folds or not
FOLDED_ROWS = 100  # rows: a longer wait that needs more of them is shown without its outputs
LOOP_ROUNDS = 40  # rounds of a loop in which the logic outside its cone has to repeat too
CLOCKED_CYCLES = 10_000  # cycles: a longer waveform stops its clock during waits
