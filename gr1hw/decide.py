"""Whether a spec can be met. This is apart from `flow`, whose imports a verdict seldom needs."""

from __future__ import annotations

from gr1hw.game.verdict import Realizability, check
from gr1hw.logic.bdd import backend
from gr1hw.logic.memory import collector_paused
from gr1hw.options import Options
from gr1hw.spec.model import Spec
from gr1hw.stopwatch import Stopwatch


@collector_paused()
def decide(spec: Spec, options: Options, watch: Stopwatch) -> Realizability:
    """With many deadlines, that may take a circuit and its proof."""
    backend()  # importing the BDD library is not solving
    if any(guarantee.response and guarantee.response.deadline for guarantee in spec.guarantees):
        from gr1hw.flow import proven_verdict

        return proven_verdict(spec, options, watch)
    with watch.stage("solve", "solving"):
        return check(spec, options.level, options.engine)
