"""An explicit-state reference for solver, circuits and prover, on small specs.

It shares only the data types with them: it has no BDDs, no bit-blasting and no GR(1) fixpoint.
"""

from tests.oracle.checker import Findings, model_check
from tests.oracle.games import Answer, answer, least_cost, wins
from tests.oracle.generate import random_spec
from tests.oracle.mutate import mutants
from tests.oracle.rules import Rules

__all__ = [
    "Answer",
    "Findings",
    "Rules",
    "answer",
    "least_cost",
    "model_check",
    "mutants",
    "random_spec",
    "wins",
]
