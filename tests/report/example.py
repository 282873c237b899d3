"""A small simulation result for the reports to show."""

from dataclasses import replace

from gr1hw.logic import expr
from gr1hw.logic.trace import Cycle
from gr1hw.spec.model import Kind, Property, Robustness, Shape, Signal, Spec, When
from gr1hw.verify.proof import Bound
from gr1hw.verify.sim.result import (
    Check,
    Episode,
    Failure,
    Figure,
    Latency,
    ScenarioTotals,
    Share,
    SimResult,
    Unexercised,
)


def example(name):
    """A result that passed and one that failed, with `name` wherever a user's text can stand."""
    signal = Signal(name, Kind.INPUT, Shape.ENUM, 0, 1, (name, name + "2"))
    rule = Property(name, When.ALWAYS, expr.TRUE, hard=True, text=f"always {name}")
    spec = Spec(name, (signal,), guarantees=(rule,), source=name)
    episode = Episode(f"Breaking {name}", 0, (Cycle({name: 0}, (name,), (name,)),) * 20)
    result = SimResult(
        *(spec, name, Robustness.FULL, 7, 12_000, 40, 10, 0),
        faults={name: 40},
        violations={name: 1234},
        fairness={},
        goals={},
        triggers={name: 56},
        unexercised={name: Unexercised.AFTER_FAULTS},
        covers={f"cover {name}": 3},
        latencies={name: Latency(4, 1.25, 2)},
        shares={name: Share(30, 0.75)},
        ordinary=Episode("Ordinary operation", 0, (Cycle({name: 1}),)),
        scenarios=(ScenarioTotals("burst", 3, 500, 40, 10, 2, 0),),
        figures=(
            Figure("a", "worst", 1, Bound(2)),
            Figure("b", "endless", 9, Bound(unbounded=True)),
        ),
        checks=(Check.CORRECT, Check.RECOVERY),
        failures=(),
        episodes=(episode,),
        notes=(f"note on {name}",),
    )
    failure = Failure(Check.RECOVERY, name, "burst", 5, 0, replace(episode, title=f"lost {name}"))
    return result, replace(result, failures=(failure,))
