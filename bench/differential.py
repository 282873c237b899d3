"""Compare both engines, their circuits and the diagnosis with the oracle on random specs.

From the project's root: python -m bench.differential [--seeds 500] [--show SEED]
"""

import argparse
import sys
from collections import Counter

from tests.circuit.compare import ENGINES, Comparison
from tests.game.audit import audit
from tests.oracle import random_spec


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=500, help="how many specs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--wires", type=int, default=6, help="the most wires in a spec")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one spec and compare it")
    parser.add_argument("--no-circuits", action="store_true", help="verdicts and diagnoses only")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    if options.show is not None:
        from gr1hw.spec.write import to_gr1

        print(to_gr1(random_spec(options.show, options.wires)))
        seeds = range(options.show, options.show + 1)

    verdicts: Counter[str] = Counter()
    circuits = failures = 0
    for seed in seeds:
        comparison = Comparison(random_spec(seed, options.wires))
        problems = []
        try:
            for engine in ENGINES:
                problems.extend(comparison.verdicts(engine))
            if not options.no_circuits:
                problems.extend(comparison.circuits(status=seed % 2 == 1))
            problems.extend(f"diagnosis: {problem}" for problem in audit(comparison.spec))
        except Exception as error:  # a crash on one seed must not hide the others
            problems.append(f"CRASH {error!r}")
        for problem in problems:
            print(f"seed {seed}: {problem}", flush=True)
        verdicts[comparison.expected.strongest or "unrealizable"] += 1
        circuits += comparison.circuits_checked
        failures += bool(problems)
    mix = ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items()))
    print(f"{len(seeds)} specs ({mix}), {circuits} circuits: {failures} specs disagree")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
