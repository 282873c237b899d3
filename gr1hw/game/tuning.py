"""The tuning constants of the game. `logic/work.py` defines the unit of work."""

CLUSTER_NODES = 100
"""BDD nodes up to which factors are joined: below this, a call costs more than its nodes."""
