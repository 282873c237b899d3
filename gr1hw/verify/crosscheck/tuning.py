"""The tuning constants of the cross-check. They bound its time, and so what it can find."""

SEED = 1  # of the random inputs; the same module always gets the same runs
RUNS = 32  # random runs from a reset, each with its own odds for every input
RUN_CYCLES = 32  # cycles in one: several turns of a small arbiter
GATE_CYCLES = 1_500_000  # gates times cycles: about a second of Icarus; a large module runs fewer
FEWEST_RUNS = 4  # random runs, however large the module

AIMS = 100  # gates that random inputs never switched and that get runs of their own, at most
AIM_GATES = 200_000  # gates times aims: each aim evaluates the netlist once
AIM_WORK = 100_000  # work: for the BDD of one such gate
AIMS_WORK = 3_000_000  # work: for all of them; half a second
VARIANTS = 4  # runs for each aim, which differ in what the gate does not read
TAIL_CYCLES = 3  # cycles after the aim, for a difference to reach an output

RESOLVED_GATES = 100_000  # gates evaluated to tell whether an x cancels out; a third of a second
RESOLVED_BIT_GATES = 1000  # gates: the price of the BDD manager that confirms one such bit

REACH_WORK = 20_000_000  # work: to find a run from reset to a difference; a few seconds
REACH_TRIES = 8  # differences in states that were set directly, which are tested for such a run
SHOWN_CYCLES = 12  # cycles of a difference's run that the error shows

UNROLLED_STATEMENTS = 20_000  # statements of one block: after these, loops are walked only once
ENUMERATED_BITS = 12  # bits of a selector: a `case` on a wider one is not taken to be full
HANG_SECONDS = 120  # seconds: only a loop without a delay keeps Icarus this long
