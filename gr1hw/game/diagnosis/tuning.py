"""The tuning constants of the diagnosis. `logic/work.py` defines the unit of work."""

WORK = 5_000_000  # work for one question of `check`, such as the conflict: a few seconds
WARNING_WORK = 1_500_000  # work for one kind of warning, which every other command waits for
SOLVING_SHARE = 4  # a warning may also take this many times less work than the solving took
SIDE_SHARE = 10  # times less work for a step that only sharpens an answer

SAMPLES = 256  # random values of each kind that a rule is tried on before a BDD is built
LOOKAHEAD = 4  # cycles in which a loss is foreseen where the game is too large to solve
DEADLINE_BITS = 12  # bits of deadline counters, up to which triggers are sought with them exactly
PLAIN_STEPS = 8  # steps of a search for runs after each of which it looks whether it is done
MOST_BLAMED = 3  # triggers that never occur whose cause is sought: later ones tend to share it

LONGEST_PLAY = 1_500  # cycles and waits that are played in search of an example's end
FEW_FAULTS = 3  # faults, up to which an example has no more than the environment needs
LONGEST_PERIOD = 32  # cycles in a pattern whose repetitions are skipped
SHORT_REPETITION = 300  # cycles: fewer are played in full, since skipping them hides their values
SHORT_COUNTER = 32  # cycles: a shorter wait is played cycle by cycle, and its deadline kept exact
MOST_NAMES = 6  # names in one sentence

MOST_MENDS = 2  # mends that are shown: a second gives a choice, and each costs a solve
MOST_EDITS = 3  # edits in one mend, each for a conflict that the ones before it leave
FOLLOWED_UP = 2  # edits that leave another conflict, and are taken further
PAIRED = 6  # edits that are also tried in twos: the pairs grow with the square
DOUBLINGS = 3  # times that a number is doubled or halved before it is taken not to matter
MEND_FACTOR = 3  # times more work for all mends than for solving one of them
TRIAL_SHARE = 3  # times less work for a first try, which must leave enough for the next
SECOND_MEND_SHARE = 4  # times less work for finding a second mend, which is a luxury
READING = 10  # work for each character of a text that is read again
