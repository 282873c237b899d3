"""The tuning constants of the diagnosis. `logic/work.py` defines the unit of work."""

WORK = 5_000_000  # work for one question of `check`, such as the conflict: a few seconds
WARNING_WORK = 1_500_000  # work for one kind of warning, which every other command waits for
SIDE_SHARE = 10  # times less work for a step that only sharpens an answer

SAMPLES = 256  # random values of each kind that a rule is tried on before a BDD is built
LOOKAHEAD = 4  # cycles in which a loss is foreseen where the game is too large to solve
DEADLINE_BITS = 12  # bits of deadline counters, up to which triggers are sought with them exactly
MOST_BLAMED = 3  # triggers that never occur whose cause is sought: later ones tend to share it

LONGEST_EXAMPLE = 300  # rows: nobody reads more
MOST_NAMES = 6  # names in one sentence
