"""The prover's tuning constants. They change times and what fits a budget, never a verdict."""

CLUSTER_NODES = 30_000  # nodes: a larger part of a transition relation costs more than two
SPARE_BYTES = 400 << 20  # bytes for CUDD's tables, besides 100 for each node that a budget allows
FIRST_SIFT_NODES = 20_000  # live nodes: below this, looking for an order costs more than it saves
CHEAP_SIFT_NODES = 150_000  # live nodes: above this, sifting may cost only the work done so far
