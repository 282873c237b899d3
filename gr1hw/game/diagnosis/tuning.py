"""The tuning constants of the diagnosis. `logic/work.py` defines the unit of work."""

WORK = 5_000_000  # work for one question, such as the conflict: a few seconds
WARNING_SHARE = 5  # times less work for a warning, which every command has to wait for
SIDE_SHARE = 25  # times less again for a question that a large spec need not wait for
LONGEST_EXAMPLE = 300  # rows: nobody reads more
MOST_NAMES = 6  # names in one sentence
