"""The tuning constants of extraction and optimisation. Work is counted as in `gr1hw.logic.work`."""

LATENCY_WORK = 10_000_000  # for a prompt circuit: one for 32 clients takes a quarter of it
EXACT_WORK = 10_000_000  # for the exact game, where a circuit is already proven
VERDICT_WORK = 2_000_000  # for its verdict, before a circuit is built to settle that
DICTATED_WIRES = 24  # outputs and state bits: on fewer, extraction is quick and no worse
DICTATED_WORK = 40_000_000  # for reading the functions off such a spec
TOKEN_WORK = 12_000_000  # for a circuit with a token
RIVAL_WORK = 3_000_000  # for another way to take turns, once there is a circuit
SEARCH_WORK = 4_000_000  # for further plans, once there is a circuit: a few seconds
LARGE_WORK = 12_000_000  # after so much, the first circuit has to do
QUICK_NODES = 20_000  # of all cases' moves: below this, extraction has always been quick
HOPELESS_NODES = 100_000  # above this it never has, and the strategy's outline has to do
WHOLE_STRATEGY_WORK = 13_000_000  # for a first circuit in between
STEP_WORK = 1_000_000  # an optional step may always take this much
STEP_NODES, STEP_NODES_PER_WIRE = 10_000, 200  # the largest BDD that an optional step may make
PLANS, ROUNDS = 5, 3  # further orders of the wires, and care sets for each: more gain little
GENTLE_SHARE, GENTLE_GATES = 1.25, 24  # what breaking fewer guarantees may add to the size
DIVISOR_SUPPORT = 4  # variables: a narrower divisor fits into its reader's LUT

SCALED_GAP = 8  # cycles that stand for a long wait: more than a controller needs to react
LARGEST_RATIO = 4  # between two scaled waits: a few short ones may have to fit into a long one
MOST_TURNING_POINTS = 24  # values of a counter at which the moves change, to give each a flag

DEEP_LEVELS = 4  # of LUTs: a deeper wire is read only if nothing else will do
DEPTH_NODES = 10_000  # of moves: a larger circuit grows too much if its depth is limited
GATES_PER_LEVEL = 2  # what one level of LUTs less is worth
ONE_ORDER_NODES = 50_000  # of an on set and off set, above which one elimination order is tried
SAMPLE_AT = (4, 16, 64)  # essential variables, after which more are looked for all at once
COVER_STEP_WORK = 100  # for one step of the search for a cover
FLAT_CUBES = 400  # ABC factors a shorter cover better; a longer one stays as it was found

# The back end
ABC_QUICK = "sweep; sop; fx; strash; dc2"  # for logic that only status signals read
ABC_THOROUGH = f"{ABC_QUICK}; dc2"  # for the outputs' logic: a third pass gains nothing
ABC_LARGE = f"{ABC_THOROUGH}; resub -K 10 -N 3; dc2; resub -K 12 -N 2 -z; dc2"
LARGE_GATES = 400  # of the outputs' logic: above this, resubstitution saves a few percent
WORD_BITS = 4  # a narrower counter is smaller as plain logic, which can use its don't-cares
ENABLED_BITS = 3  # flip-flops: an enable for fewer saves no LUT
LUT_INPUTS = 4  # any comparison of a counter this narrow is one LUT
RANDOM_RUNS, RANDOM_CYCLES = 1024, 12  # of the simulations that compare circuits and match names
NAME_CANDIDATES = 4  # gates that simulate like a `define`, and are then compared with it exactly
