"""The tuning constants of the choice of moves. Work is counted as in `gr1hw.logic.work`."""

CHOICE_WORK = 15_000_000  # for a rotation, and again for the wishes: 64 clients take a third
COUNTING_WORK = 30_000  # for counting broken guarantees, which is exponential at worst
JOINT_WORK = 2_000_000  # for finding moves that pursue all goals at once
JOINT_NODES = 20_000  # of those moves: goals that are independent need far fewer
LOOKAHEAD = 32  # cycles, up to which the shortest way to a goal is sought: each takes a preimage
COLOURING_STEPS = 2_000  # of backtracking, before a further group of obligations is allowed
WAVEFRONT_GOALS = 17  # from here on picks are guessed: the game takes 2 s for 16, and fails at 25
