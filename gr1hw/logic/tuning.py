"""The tuning constants of `logic`. They change times and circuit sizes, never a verdict."""

# The price of work. Its unit is the time that visiting one BDD node takes.
CALL = 20  # work: Python's own share of one operation
PAIRS_A_UNIT = 4000  # pairs of operand nodes: an operation visits few of those that it could
CACHED_NODES = 50_000  # nodes: at this size a BDD outgrows the CPU's cache, and each costs double
SIFT_STEPS_A_UNIT = 16  # steps of sifting, measured on the bundled arbiters
NEW_MANAGER = 10_000  # work: CUDD clears its tables, and a spec is encoded anew

# Sifting takes a step for each node and variable, so it has to be rare.
REVIEW_WORK = 50_000  # work: the least between two decisions whether to sift
SIFT_PATIENCE = 0.5  # work that a fixpoint does for each step of sifting that it may spend
LINEAR_NODES = 30  # nodes for each variable: a BDD within this has a good order already
QUICK_SIFT_GROWTH = 1.05  # times the best size, at which a variable stops: half the time of 1.2
SMALL_NODES = 500  # nodes: below this no order is worth looking for

HUB_CONJUNCTS, HUB_RATIO = 4, 1.75  # a hub is in so many conjuncts, and so many times the median

NOTABLE_NODES = 5_000  # nodes: from here on, each doubling is announced, with where the nodes are
SAMPLED_PATHS = 60  # paths that tell where: they take about a hundredth of a second

EQUIVALENCE_WORK = 100_000  # work to tell whether two conditions are equal: hundredths of a second

KEPT_CUBES = 400  # sets of variables kept ready for quantifying: each holds on to its nodes
CUDD_CACHE = 1 << 16  # entries at first, which CUDD doubles as needed: dd's default takes 20 ms
CUDD_LOOSE_SLOTS = 100_000  # slots up to which its tables grow before they shed their dead nodes
CUDD_BYTES = 1 << 30  # bytes that CUDD plans its cache for (dd's default). It is no limit.

# OxiDD's tables do not grow. They take address space at once, and memory as they fill.
OXIDD_BYTES = 4 << 30  # bytes for one manager at most
OXIDD_SHARE = 8  # times less than the usable memory for one manager, as several live at once
OXIDD_BYTES_A_NODE = 48  # bytes, with the node's place in the unique table
OXIDD_CACHE = 1 << 18  # entries: each garbage collection clears them all, which takes 2 ms
OXIDD_GARBAGE = 1_000_000  # dead nodes that may gather before they are collected
OXIDD_STACK_BYTES = 16 << 20  # for its worker thread, which only reordering might use
OXIDD_SIFTED_NODES = 20  # nodes: smaller BDDs are many, and have no say in the order
OXIDD_SIFT_GROWTH = 1.2  # times the best size, at which a variable is moved no further (as in CUDD)
