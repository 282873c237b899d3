"""The tuning constants of the front end."""

MOST_PARTS = 4096  # words of an array or members of a port that get a name; a larger one has none
MOST_WARNINGS = 10  # warnings of Yosys that are shown one by one; more would bury the verdict
MOST_PROBLEMS = 5  # mismatches of ports that one error lists
LIKENESS = 0.6  # of two names, from 0 to 1: from here on one is suggested for the other
TAUTOLOGY_WORK = 500_000  # work: to show, say, that a latch never closes; a tenth of a second
STATE_WORK = 20_000_000  # work: to solve the rules for the state variables; a few seconds
