"""The tuning constants of the game. `logic/work.py` defines the unit of work."""

CLUSTER_NODES = 100
"""BDD nodes up to which factors are joined: below this, a call costs more than its nodes."""

BLIND_CLUSTER_NODES = 1_000
"""The same, for factors that read no input. The sets that they meet are smaller."""

LONG_BITS = 6
"""Bits from which a counter is jumped over. Below that, a round for each count is as cheap."""

MOST_INTERLEAVED = 5
"""Counters whose bits are interleaved because they time the same outputs. Each one more makes
the transition relation about five times as large."""

MOST_LOOSELY_INTERLEAVED = 3
"""The same, for counters that meet only through other rules or through inputs."""

EXACT_LAYERS = 16
"""Violating cycles up to which a wait is ranked cycle by cycle. Each takes a GR(1) solve."""

COUNTING_WORK = 5_000_000
"""Work for finding the fewest violations of every state, in a game with long counters."""

EXPOSURE_WORK = 2_000_000
"""Work for finding out whether the controller could corner or starve its environment. It is
about two seconds, which AMBA with 6 masters already uses up."""

CROWD = 4
"""Counters in one group from which a verdict is first sought in games with fewer of them."""

COOPERATION_WORK, COOPERATION_SHARE = 1_000_000, 2
"""Work for finding a controller that does not block: this much, or so many times the work so far.
The usual case takes one more solve, but keeping every goal within reach can take dozens."""

WHOLE_STRATEGY_NODES = 30_000
"""BDD nodes of one relation, above which a strategy is only outlined: extraction would take
minutes. The bundled specs stay far below."""
