"""The promise of `--harden`. After an upset anything may break for a while, so only loops count."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import count

from gr1hw.logic.bdd import Node
from gr1hw.spec.model import Robustness
from gr1hw.verify.proof import tuning
from gr1hw.verify.proof.cones import Cones, Runs
from gr1hw.verify.proof.counting import Bits
from gr1hw.verify.proof.fairness import FairLoops, fair_loops, starvation
from gr1hw.verify.proof.findings import Explain, Explained
from gr1hw.verify.proof.product import Product
from gr1hw.verify.proof.transitions import Transitions
from gr1hw.verify.proof.wiring import change_in_pause
from gr1hw.verify.proof.witness import Witness


def lasting_damage(
    product: Product, level: Robustness, enable: str | None, groups: Mapping[Bits, Sequence[Node]]
) -> Explain | None:
    """A run from any contents of the registers that never gets back to the promises of `level`."""
    cones = Cones(product, product.anywhere, [])
    witness = partial(Witness, product, enable=enable, upset=True)
    if enable and (explain := change_in_pause(product, cones, witness)):
        return explain
    for runs, what, loops in _searches(product, cones, level, groups):
        if loops:
            return partial(_explained, witness(runs), f"after an upset, {what}", loops)
    return None


def _explained(witness: Witness, cause: str, loops: FairLoops) -> Explained:
    return cause, witness.lasso(loops)


def _searches(
    product: Product, cones: Cones, level: Robustness, groups: Mapping[Bits, Sequence[Node]]
) -> Iterator[tuple[Runs, str, FairLoops | None]]:
    """For each way to stay broken: the runs that were searched, that way, and its loops."""
    lasting, guarantees = cache(_lasting), product.spec.guarantees

    def again(runs: Runs, legal: Node, steps: Node) -> FairLoops | None:
        return fair_loops(lasting(runs).where(legal), [steps], lasting(runs).domain)

    for in_range in product.in_range.values():
        runs, what = cones.of(in_range), "an output leaves its range again and again"
        yield runs, what, again(runs, product.bdd.true, ~in_range)
    hard = [conjunct for p in guarantees if p.hard for conjunct in cones.conjuncts(p)]
    for runs, conjuncts in cones.grouped(hard, cones.of).items():
        what = "a hard guarantee is violated again and again"
        yield runs, what, again(runs, product.bdd.true, runs.violating(conjuncts))
    if level is Robustness.NONE:
        return
    soft = [c for p in guarantees if p.is_safety and not p.hard for c in cones.conjuncts(p)]
    for runs, conjuncts in cones.grouped(soft, cones.assuming).items():
        what = "without faults, a guarantee is violated again and again"
        yield runs, what, again(runs, runs.legal, runs.violating(conjuncts))
    liveness = [conjunct for p in guarantees if not p.is_safety for conjunct in cones.conjuncts(p)]
    for runs, conjuncts in cones.grouped(liveness, cones.assuming).items():
        among = lasting(runs) if level is Robustness.FULL else lasting(runs).where(runs.legal)
        found = starvation(among, list(runs.fair.values()), [c.kept for c in conjuncts], groups)
        for conjunct, loops in zip(conjuncts, found, strict=True):
            yield runs, f"'{conjunct.name}' is never met in a fair loop", loops


def _lasting(runs: Runs) -> Transitions:
    """The relation without states that occur only soon after the upset, and so on no loop."""
    relation, states = runs.relation, runs.relation.domain
    for _ in range(tuning.PLAIN_ROUNDS) if runs.space.counters else count():
        if (later := relation.image(states)) == states:
            break
        states = later
    return relation.within(states)
